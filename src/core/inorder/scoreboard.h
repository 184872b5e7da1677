/* What holds a micro-op back: its sources, and the room in a cycle. Each is packed into a word, so
 * that the host decides without a branch. */
#ifndef CMPSIM_CORE_INORDER_SCOREBOARD_H
#define CMPSIM_CORE_INORDER_SCOREBOARD_H

#include "core/timing.h"
#include "stats/cpi_stack.h"

/* The scoreboard has the registers, and then the flags. */
enum {
    FLAGS_ENTRY = X86_REGISTER_COUNT,
    SCOREBOARD_ENTRIES,
};

/* From the top: a cycle, a rank that breaks ties, and the cause of a wait until that cycle. */
typedef uint64_t readiness;

enum {
    READY_RANK_SHIFT = 5,
    READY_CYCLE_SHIFT = 8,
};
_Static_assert(CPI_CAUSE_COUNT <= 1 << READY_RANK_SHIFT, "a cause fits below the rank");

/* A readiness, with a token in its low bits: the value is on its way from memory. */
#define AWAITS_FILL (UINT64_C(1) << 63)

static inline readiness ready_in(cycle_t cycle, unsigned cause)
{
    return cycle << READY_CYCLE_SHIFT | cause;
}

static inline cycle_t ready_cycle(readiness ready)
{
    return ready >> READY_CYCLE_SHIFT;
}

static inline unsigned ready_cause(readiness ready)
{
    return ready % (1 << READY_RANK_SHIFT);
}

/* Of the source that comes last. In a tie the flags win, and then the sources in their order. */
ALWAYS_INLINE readiness sources_ready(const readiness *scoreboard, const struct uop *uop)
{
    readiness flags = scoreboard[uop->flags_read ? FLAGS_ENTRY : X86_ZERO] | 4 << READY_RANK_SHIFT;
    readiness first = scoreboard[uop->sources[0]] | 3 << READY_RANK_SHIFT;
    readiness second = scoreboard[uop->sources[1]] | 2 << READY_RANK_SHIFT;
    readiness third = scoreboard[uop->sources[2]] | 1 << READY_RANK_SHIFT;
    return max_u64(max_u64(flags, first), max_u64(second, third));
}

/* A field for the free units of each kind, and then one for the free slots. The top bit of each is
 * set, unless more has been taken than there was. */
typedef uint64_t issue_room;

enum {
    ROOM_FIELD_BITS = 7,
    ROOM_SLOTS = UNIT_COUNT,
};

static inline issue_room room_for(unsigned field, uint64_t count)
{
    return count << ROOM_FIELD_BITS * field;
}

#define NO_ROOM UINT64_C(0x4081020408102040)
_Static_assert(NO_ROOM >> ROOM_FIELD_BITS * ROOM_SLOTS == 1 << (ROOM_FIELD_BITS - 1),
               "each field has its top bit");

static inline bool room_suffices(issue_room room, issue_room wanted)
{
    return !(~(room - wanted) & NO_ROOM);
}

/* What a class of micro-op takes. */
struct class_needs {
    issue_room room;
    unsigned latency;
    bool divides;
};

#endif
