/* Names the code of a running program, from the files that it has mapped at that moment. */
#ifndef CMPSIM_FRONTEND_LIVE_FUNCTION_FINDER_H
#define CMPSIM_FRONTEND_LIVE_FUNCTION_FINDER_H

#include "frontend/record/symbol_collector.h"

/* A zeroed struct is ready for use. */
struct function_finder {
    struct symbol_collector files;
    struct symbol_table page; /* of the latest address */
};

/* The function's part of the page that holds `pc`, valid until the next call; or NULL. */
const struct symbol *function_finder_find(struct function_finder *finder,
                                          const struct address_space *space, uint64_t pc);
void function_finder_release(struct function_finder *finder);

#endif
