#include "frontend/checkpoint/symbols.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

static char *printable_copy(const char *name)
{
    char *copy = alloc_format("%.*s", SYMBOL_MAX_NAME_BYTES, name);
    for (char *at = copy; *at; at++)
        if (*at < ' ' || *at > '~')
            *at = '?';
    return copy;
}

uint32_t symbol_table_add_module(struct symbol_table *table, const char *name, uint64_t base)
{
    char *copy = printable_copy(name);
    uint32_t index = 0;
    while (index < table->module_count &&
           (table->modules[index].base != base || strcmp(table->modules[index].name, copy) != 0))
        index++;
    if (index < table->module_count || index == SYMBOLS_MAX_MODULES) {
        free(copy);
        return index;
    }
    table->modules =
        alloc_reserve(table->modules, &table->module_capacity, index + 1, sizeof *table->modules);
    table->modules[table->module_count++] = (struct symbol_module){copy, base};
    return index;
}

void symbol_table_add(struct symbol_table *table, uint32_t module, uint64_t start, uint64_t end,
                      const char *name)
{
    if (module >= table->module_count || table->count == SYMBOLS_MAX_COUNT)
        return;
    const struct symbol_module *owner = &table->modules[module];
    table->symbols =
        alloc_reserve(table->symbols, &table->capacity, table->count + 1, sizeof *table->symbols);
    table->symbols[table->count++] = (struct symbol){
        .start = start,
        .end = end,
        .name = *name ? printable_copy(name)
                      : alloc_format("%s+0x%" PRIx64, owner->name, start - owner->base),
        .module = module,
        .unnamed = !*name,
    };
}

static int compare_to_range(const void *key, const void *item)
{
    uint64_t address = *(const uint64_t *)key;
    const struct symbol *symbol = item;
    return (address >= symbol->end) - (address < symbol->start);
}

const struct symbol *symbol_table_find(const struct symbol_table *table, uint64_t address)
{
    if (!table->count)
        return NULL;
    return bsearch(&address, table->symbols, table->count, sizeof(struct symbol), compare_to_range);
}

void symbol_table_release(struct symbol_table *table)
{
    for (size_t i = 0; i < table->module_count; i++)
        free(table->modules[i].name);
    for (size_t i = 0; i < table->count; i++)
        free(table->symbols[i].name);
    free(table->modules);
    free(table->symbols);
    *table = (struct symbol_table){0};
}
