/* Decides when the routers of a district run. They lag behind the nodes for as long as no node can
 * tell, and then catch up in one go, which saves the chip a visit for every flit.
 *
 * Where the district is the whole mesh, that is until a packet could arrive if nothing hindered it.
 * Otherwise it is two cycles, the least that a flit or a credit takes to reach a neighbour. */
#ifndef CMPSIM_INTERCONNECT_TIMETABLE_H
#define CMPSIM_INTERCONNECT_TIMETABLE_H

#include "base/wake_table.h"

enum {
    FORECAST_CYCLES = 64
};

/* The earliest that the packets under way can arrive. */
struct forecast {
    cycle_t first;
    uint64_t cycles;                   /* a bit for each, from `first`, that has packets */
    uint32_t packets[FORECAST_CYCLES]; /* at the cycle modulo the size */
    int64_t overdue;                   /* have left the forecast, less those that are delivered */
};

struct timetable {
    _Alignas(64) cycle_t due; /* for timetable_run */
    cycle_t work;             /* the first cycle in which a router has any */
    struct wake_table wakes;
    struct router *routers;
    unsigned lag; /* that is always safe */
    bool is_whole;
    struct forecast forecast;
};

/* Takes over some routers, which must be idle. */
void timetable_init(struct timetable *timetable, struct router *routers, unsigned count,
                    bool is_whole);
void timetable_release(struct timetable *timetable);

/* A router has been woken from outside: for a packet that cannot be delivered before `arrival`, or
 * for a flit from another district. */
void timetable_add_packet(struct timetable *timetable, cycle_t now, cycle_t arrival);
void timetable_add_work(struct timetable *timetable, cycle_t cycle);

/* Runs the routers through all cycles before `now`, which must not be after `due`. */
void timetable_run(struct timetable *timetable, cycle_t now);

#endif
