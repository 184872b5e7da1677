/* Lists of cores in a configuration: where a kind of core is, and where a thread may run. */
#ifndef CMPSIM_SIM_CORE_LISTS_H
#define CMPSIM_SIM_CORE_LISTS_H

#include "base/param.h"

enum {
    CORE_LIST_ITEMS = 32
};

struct number_range {
    uint16_t first;
    uint16_t last;
};

/* "0-3 8" has only `cores`. "0:4 1-3:0-2" gives threads their cores. */
struct core_list {
    uint32_t count;
    struct core_list_item {
        struct number_range threads;
        struct number_range cores;
    } items[CORE_LIST_ITEMS];
};

extern const struct param_syntax core_list_syntax;
extern const struct param_syntax affinity_syntax;

bool core_list_has(const struct core_list *list, unsigned core);
/* A thread that the list does not name may run anywhere. */
bool affinity_allows(const struct core_list *list, unsigned thread, unsigned core);
/* -1 if it is empty. */
int core_list_highest(const struct core_list *list);

#endif
