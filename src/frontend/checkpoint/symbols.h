/* The names of the code that a program executed. They serve reports only. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_SYMBOLS_H
#define CMPSIM_FRONTEND_CHECKPOINT_SYMBOLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SYMBOLS_MAX_MODULES = 1 << 12,
    SYMBOLS_MAX_COUNT = 1 << 18,
    SYMBOL_MAX_NAME_BYTES = 255,
};

struct symbol_module {
    char *name;
    uint64_t base; /* how far it lies from the addresses that it was linked for */
};

struct symbol {
    uint64_t start;
    uint64_t end;
    char *name;
    uint32_t module;
    bool unnamed; /* `name` was made from the module and the offset */
};

/* A zeroed struct is empty. */
struct symbol_table {
    struct symbol_module *modules;
    size_t module_count;
    size_t module_capacity;
    struct symbol *symbols; /* rising, and disjoint */
    size_t count;
    size_t capacity;
};

/* Names are cut to SYMBOL_MAX_NAME_BYTES, and bytes that are not printable ASCII become '?'. What
 * goes beyond the limits above is dropped. */

/* Returns the module's index. One that is there already is not added again. */
uint32_t symbol_table_add_module(struct symbol_table *table, const char *name, uint64_t base);
/* The range lies above all earlier ones. `name` is empty for code that has none. */
void symbol_table_add(struct symbol_table *table, uint32_t module, uint64_t start, uint64_t end,
                      const char *name);

/* NULL if no symbol holds the address. */
const struct symbol *symbol_table_find(const struct symbol_table *table, uint64_t address);

void symbol_table_release(struct symbol_table *table);

#endif
