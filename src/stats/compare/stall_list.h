/* The stalls of one thread, class and wait flag, packed into a few bytes each so that two traces of
 * tens of millions of rows can be matched in memory. A zeroed struct is an empty list. */
#ifndef CMPSIM_STATS_COMPARE_STALL_LIST_H
#define CMPSIM_STATS_COMPARE_STALL_LIST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct listed_stall {
    uint64_t icount;
    uint64_t cycles;
    uint32_t function; /* a small number that means something to the caller */
};

struct stall_list {
    uint8_t *bytes; /* each stall's fields as varints; its icount is less the one before */
    size_t length;
    size_t capacity;
    size_t count;
    uint64_t last_icount;
    bool out_of_order;
};

void stall_list_add(struct stall_list *list, struct listed_stall stall);

/* Call after the last add. Takes 24 bytes a stall for a moment, if they came out of order. */
void stall_list_sort(struct stall_list *list);

typedef void match_visitor(void *context, struct listed_stall stall, uint64_t common_cycles);

/* The sum, over icounts in both lists, of the smaller number of cycles. Stalls of one list at the
 * same icount add up first. `visit`, unless NULL, gets each stall of `own` and its common part. */
uint64_t stall_list_match(const struct stall_list *own, const struct stall_list *other,
                          match_visitor *visit, void *context);

void stall_list_clear(struct stall_list *list);

#endif
