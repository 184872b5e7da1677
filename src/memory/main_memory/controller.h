/* A memory controller. It acknowledges a write at once if its write buffer has room, or else when
 * the write is finished. */
#ifndef CMPSIM_MEMORY_MAIN_MEMORY_CONTROLLER_H
#define CMPSIM_MEMORY_MAIN_MEMORY_CONTROLLER_H

#include "memory/message.h"
#include "stats/stats.h"

struct controller_counters {
    uint64_t reads;
    uint64_t writes;
    uint64_t read_cycles;
    uint64_t row_activations;
    uint64_t refresh_waits;
};

struct controller {
    const struct main_memory_model *model; /* NULL on a tile without a controller */
    unsigned buffered_writes;
    uint64_t bus_free; /* constant: when the bus is next free, counted in bytes it could move */
    struct dram *dram;
    struct controller_counters counters;
};

/* The timing of memory. A model is a row of the table in controller.c. */
struct main_memory_model {
    void (*create)(struct tile *tile); /* these two may be NULL */
    void (*destroy)(struct tile *tile);
    /* Starts an access to `done.line`, and passes `done` to controller_finish now or later. */
    void (*access)(struct tile *tile, struct message done);
};

extern const struct main_memory_model dram_model;

void controller_init(struct tile *tile);
void controller_release(struct tile *tile);
void controller_report(const struct controller *controller, struct stats *stats);
void controller_finish(struct tile *tile, struct message done, cycle_t arrived, cycle_t finish);

/* Receivers of messages and notes. */
void controller_read(struct tile *tile, struct message message);
void controller_write(struct tile *tile, struct message message);
void controller_read_done(struct tile *tile, struct message note);
void controller_free_buffer(struct tile *tile, struct message note);
void dram_bank_ready(struct tile *tile, struct message note);

#endif
