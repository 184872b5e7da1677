/* The stalls of one thread, class and wait flag, packed into a few bytes each so that two traces of
 * tens of millions of rows can be matched in memory. A zeroed struct is an empty list. */
#ifndef CMPSIM_STATS_STALL_LIST_H
#define CMPSIM_STATS_STALL_LIST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct stall_list {
    uint8_t *bytes; /* for each event, its icount less the one before and its cycles, as varints */
    size_t length;
    size_t capacity;
    size_t count;
    uint64_t last_icount;
    bool out_of_order;
};

void stall_list_add(struct stall_list *list, uint64_t icount, uint64_t cycles);

/* Call after the last add. Takes 16 bytes an event for a moment, if they came out of order. */
void stall_list_sort(struct stall_list *list);

/* The sum, over icounts in both lists, of the smaller number of cycles. Events of one list at the
 * same icount add up first. */
uint64_t stall_list_common_cycles(const struct stall_list *a, const struct stall_list *b);

void stall_list_clear(struct stall_list *list);

#endif
