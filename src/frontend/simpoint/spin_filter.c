#include "frontend/simpoint/spin_filter.h"

#include "frontend/record/spin.h"

static void extend_lap(struct lap *lap, const struct replay_block *block)
{
    uint64_t first_pc = block->instructions[0].pc;
    lap->lowest_pc = lap->instructions ? min_u64(lap->lowest_pc, first_pc) : first_pc;
    lap->highest_pc = max_u64(lap->highest_pc, block->instructions[block->count - 1].pc);
    lap->instructions += block->count;
    if (lap->instructions > SPIN_MAX_LAP)
        return;
    for (uint32_t i = 0; i < block->count; i++)
        lap->pauses |= (block->instructions[i].attributes & X86_PAUSE) != 0;
    for (size_t i = 0; i < block->access_count; i++) {
        const struct replay_access *access = &block->accesses[i];
        lap->accesses = (lap->accesses + access->address) * UINT64_C(0x9e3779b97f4a7c15);
        lap->stores |= access->is_store && !access->is_locked;
        lap->stores_atomically |= access->is_store && access->is_locked;
    }
}

static bool may_be_spin(const struct lap *lap, const struct lap *previous)
{
    return lap->accesses == previous->accesses && lap->lowest_pc == previous->lowest_pc &&
           lap->instructions == previous->instructions && lap->instructions <= SPIN_MAX_LAP &&
           (lap->pauses || (lap->accesses && !lap->stores));
}

/* Registers are slow to compare, so a loop is judged once, and then ever more rarely. */
static void end_lap(struct spin_filter *filter, const struct x86_cpu *cpu)
{
    const struct lap *lap = &filter->lap;
    filter->repeats = may_be_spin(lap, &filter->previous) ? filter->repeats + 1 : 0;
    if (!filter->repeats || lap->pauses)
        filter->is_spinning = filter->repeats > 0;
    else if (filter->repeats > 1 && is_power_of_two(filter->repeats - 1))
        filter->is_spinning = spin_count_counters(filter->words, cpu) <= !lap->stores_atomically;
    if (is_power_of_two(filter->repeats))
        x86_cpu_export(cpu, filter->words);
    filter->previous = *lap;
    filter->lap = (struct lap){0};
}

bool spin_filter_step(struct spin_filter *filter, const struct replay_block *block)
{
    const struct x86_instruction *last = &block->instructions[block->count - 1];
    extend_lap(&filter->lap, block);
    filter->is_spinning &= filter->lap.lowest_pc >= filter->previous.lowest_pc &&
                           filter->lap.highest_pc <= filter->previous.highest_pc;
    bool is_spin = filter->is_spinning;
    if ((last->branch == X86_CONDITIONAL || last->branch == X86_JUMP) && block->cpu->pc <= last->pc)
        end_lap(filter, block->cpu);
    return is_spin;
}
