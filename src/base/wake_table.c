#include "base/wake_table.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

void wake_table_init(struct wake_table *table, unsigned parts)
{
    table->words = (parts + WAKE_WORD_PARTS - 1) / WAKE_WORD_PARTS;
    table->active = alloc_aligned(table->words, sizeof *table->active);
    table->cycles = alloc_aligned(parts + WAKE_GROUP, sizeof *table->cycles);
    memset(table->cycles, 0xff, (parts + WAKE_GROUP) * sizeof *table->cycles);
}

void wake_table_release(struct wake_table *table)
{
    free(table->cycles);
    free(table->active);
}

struct wake_cell wake_table_cell(const struct wake_table *table, unsigned part)
{
    unsigned first = part - part % WAKE_GROUP;
    return (struct wake_cell){&table->cycles[part], &table->active[part / WAKE_WORD_PARTS],
                              UINT64_C(1) << first % WAKE_WORD_PARTS};
}
