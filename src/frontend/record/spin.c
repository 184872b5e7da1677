#include "frontend/record/spin.h"

#include <string.h>

#include "base/util.h"

/* All in instructions, but for the count of polls and the counter's step. */
enum {
    MAX_COUNTER_STEP = 16,
    MIN_PROBE_INTERVAL = 1024,
    MAX_PROBE_INTERVAL = 32768,
    POLLS_BEFORE_PROBE = 3,
    /* A loop that counts may end by itself, and one without pause may be real work. Bursts grow so
     * that such a thread is never held back without bound. */
    MAX_PAUSING_BURST = 1024,
    MAX_BURST = SPIN_TIMEOUT / 4,
};

bool spin_is_probing(struct spin *spin, const struct x86_cpu *cpu)
{
    struct spin_probe *probe = &spin->probe;
    if (!probe->active && cpu->icount >= spin->next_probe) {
        probe->active = true;
        probe->failed = probe->in_second_lap = probe->pauses = false;
        probe->steps = probe->matched = probe->reads.count = 0;
        probe->start_pc = cpu->pc;
    }
    return probe->active;
}

static void leave_loop(struct spin *spin)
{
    spin->in_loop = false;
    spin->burst = 0;
}

static enum spin_verdict give_up(struct spin *spin, uint64_t icount)
{
    leave_loop(spin);
    spin->probe.active = false;
    spin->probe_interval =
        min_u64(max_u64(2 * spin->probe_interval, MIN_PROBE_INTERVAL), MAX_PROBE_INTERVAL);
    spin->next_probe = icount + spin->probe_interval;
    return SPIN_NOT_FOUND;
}

unsigned spin_count_counters(const uint64_t before[X86_STATE_WORDS], const struct x86_cpu *cpu)
{
    uint64_t now[X86_STATE_WORDS];
    x86_cpu_export(cpu, now);
    unsigned counters = 0;
    for (unsigned word = 0; word < X86_STATE_WORDS; word++) {
        if (word == X86_WORD_RFLAGS || now[word] == before[word])
            continue;
        uint32_t biased_step = now[word] - before[word] + MAX_COUNTER_STEP;
        counters += word < X86_WORD_PC && biased_step <= 2 * MAX_COUNTER_STEP ? 1 : 2;
    }
    return counters;
}

static enum spin_verdict judge_laps(struct spin *spin, const struct x86_cpu *cpu)
{
    struct spin_probe *probe = &spin->probe;
    unsigned counters = spin_count_counters(probe->words, cpu);
    if (counters > 1 || probe->matched != probe->reads.count)
        return give_up(spin, cpu->icount);
    if (!probe->reads.count) {
        give_up(spin, cpu->icount);
        return probe->pauses ? SPIN_DELAYING : SPIN_NOT_FOUND;
    }
    uint64_t max_burst = probe->pauses || !counters ? MAX_PAUSING_BURST : MAX_BURST;
    spin->burst = min_u64(2 * (spin->burst + probe->steps), max_burst);
    spin->next_probe = cpu->icount + spin->burst;
    spin->awaited = probe->reads;
    spin->in_loop = true;
    probe->active = false;
    return SPIN_FOUND;
}

enum spin_verdict spin_step(struct spin *spin, const struct x86_cpu *cpu, unsigned attributes)
{
    struct spin_probe *probe = &spin->probe;
    probe->pauses |= (attributes & X86_PAUSE) != 0;
    if (probe->failed || ++probe->steps > SPIN_MAX_LAP)
        return give_up(spin, cpu->icount);
    if (cpu->pc != probe->start_pc)
        return SPIN_NOT_FOUND;
    if (probe->in_second_lap)
        return judge_laps(spin, cpu);
    probe->in_second_lap = true;
    probe->steps = 0;
    x86_cpu_export(cpu, probe->words);
    return SPIN_NOT_FOUND;
}

void spin_interrupt(struct spin *spin, uint64_t icount)
{
    spin->probe_interval = 0;
    give_up(spin, icount);
}

void spin_expect(struct spin *spin, uint64_t icount)
{
    spin->probe_interval = MIN_PROBE_INTERVAL;
    spin->next_probe = min_u64(spin->next_probe, icount + MIN_PROBE_INTERVAL);
}

bool spin_note_poll(struct spin *spin, uint64_t address, uint64_t icount)
{
    if (spin->probe.active || spin->in_loop || icount == spin->polled_icount)
        return false;
    bool again = address == spin->polled_address && icount - spin->polled_icount <= SPIN_MAX_LAP;
    spin->polls = again ? spin->polls + 1 : 1;
    spin->polled_address = address;
    spin->polled_icount = icount;
    if (spin->polls != POLLS_BEFORE_PROBE)
        return false;
    spin->next_probe = icount;
    return true;
}

static bool is_of(const struct spin_read *read, uint64_t address, unsigned size)
{
    return read->address == address && read->size == size;
}

static void probe_load(struct spin_probe *probe, uint64_t address, unsigned size, const void *bytes)
{
    struct spin_reads *reads = &probe->reads;
    if (!probe->in_second_lap && reads->count < SPIN_MAX_READS) {
        struct spin_read *read = &reads->items[reads->count++];
        *read = (struct spin_read){.address = address, .size = size};
        memcpy(read->bytes, bytes, size);
    } else if (probe->in_second_lap && probe->matched < reads->count) {
        const struct spin_read *read = &reads->items[probe->matched++];
        probe->failed |= !is_of(read, address, size) || memcmp(read->bytes, bytes, size) != 0;
    } else {
        probe->failed = true;
    }
}

bool spin_note_load(struct spin *spin, uint64_t address, unsigned size, const void *bytes)
{
    if (spin->probe.active)
        probe_load(&spin->probe, address, size, bytes);
    for (uint32_t i = 0; i < spin->awaited.count; i++) {
        const struct spin_read *read = &spin->awaited.items[i];
        if (!is_of(read, address, size))
            continue;
        /* A spin where there has been one before may end too soon for a probe. */
        if (!spin->in_loop)
            return address == spin->polled_address && spin->polls > 1;
        if (memcmp(read->bytes, bytes, size) != 0)
            leave_loop(spin);
        return true;
    }
    return false;
}
