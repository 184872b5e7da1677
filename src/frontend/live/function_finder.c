#include "frontend/live/function_finder.h"

#include <stdlib.h>

#include "base/util.h"

const struct symbol *function_finder_find(struct function_finder *finder,
                                          const struct address_space *space, uint64_t pc)
{
    map_clear(&finder->files.pages, free);
    symbol_table_release(&finder->page);
    finder->page = (struct symbol_table){0};
    symbol_collector_add_page(&finder->files, space, pc - pc % PAGE_BYTES);
    symbol_collector_write(&finder->files, &finder->page);
    return symbol_table_find(&finder->page, pc);
}

void function_finder_release(struct function_finder *finder)
{
    symbol_collector_release(&finder->files);
    symbol_table_release(&finder->page);
}
