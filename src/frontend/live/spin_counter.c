#include "frontend/live/spin_counter.h"

#include "frontend/record/spin.h"

bool spin_counter_access(struct spin_counter *counter, const struct committed_access *access)
{
    uint64_t value = access->value.q[0];
    if (access->size < sizeof value)
        value &= (UINT64_C(1) << 8 * access->size) - 1;
    for (unsigned word = 1; 8 * word < access->size; word++)
        value = rotate_left(value, 13) + access->value.q[word];
    counter->accesses =
        (rotate_left(counter->accesses, 29) + access->address) * UINT64_C(0x9e3779b97f4a7c15) +
        value;
    if (access->is_write)
        return false;
    counter->polled_address = access->address;
    return access->address == counter->spun_address;
}

uint64_t spin_counter_loop(struct spin_counter *counter, const struct x86_cpu *cpu)
{
    uint64_t length = cpu->icount - counter->lap_icount;
    bool is_short = length <= SPIN_MAX_LAP;
    if (is_short && cpu->pc != counter->loop_pc)
        return 0; /* a return, or another branch within the lap */

    bool repeats =
        is_short && counter->polled_address && counter->accesses == counter->previous_accesses;
    bool spins = repeats && counter->has_words && spin_count_counters(counter->words, cpu) <= 1;
    /* It took a lap to see the accesses repeat, and that one was a spin too. */
    uint64_t spun = !spins ? 0 : counter->spun_address ? length : 2 * length;
    counter->spun_address = spins ? counter->polled_address : 0;
    counter->has_words = repeats;
    if (repeats)
        x86_cpu_export(cpu, counter->words);

    counter->loop_pc = cpu->pc;
    counter->lap_icount = cpu->icount;
    counter->previous_accesses = counter->accesses;
    counter->accesses = counter->polled_address = 0;
    return spun;
}
