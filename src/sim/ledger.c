#include "sim/ledger.h"

#include <stdlib.h>

#define MIX(name, entry, meaning)                                                                  \
    {                                                                                              \
        name, offsetof(struct x86_mix, counts[X86_MIX_##entry]), "Count", meaning                  \
    }

static const struct counter mix_table[] = {
    MIX("nop", NOP, "Instructions that do nothing"),
    MIX("move", MOVE, "Instructions that only move data, in or out of memory too"),
    MIX("integer", INTEGER, "Integer arithmetic and logic"),
    MIX("multiply", MULTIPLY, "Integer multiplications"),
    MIX("divide", DIVIDE, "Integer divisions"),
    MIX("vector", VECTOR, "Vector integer, logic and shuffle instructions"),
    MIX("float", FLOAT, "Floating-point instructions"),
    MIX("conditional", CONDITIONAL, "Conditional branches"),
    MIX("jump", JUMP, "Jumps"),
    MIX("call", CALL, "Calls"),
    MIX("return", RETURN, "Returns"),
    MIX("repeat", REPEAT, "Iterations of rep instructions"),
    MIX("system", SYSTEM, "syscall, cpuid, rdtsc and the like"),
    MIX("reads", READS, "Instructions of any of those kinds that read memory"),
    MIX("writes", WRITES, "Instructions of any of those kinds that write memory"),
    {0},
};

/* Every thread has the slots of the widest core, so that the stacks add up over the chip. */
static struct cpi_layout layout_of(const struct sim_config *config)
{
    struct cpi_layout layout = {0};
    if (config->core.model == CORE_MODEL_NONE)
        return layout;
    for (unsigned tile = 0; tile < config->system.cores; tile++)
        layout.width = max_u64(layout.width, config_core_of(config, tile)->width);
    struct hierarchy_shape shape;
    hierarchy_shape_of(&config->memory, &shape, &(struct error){0});
    for (unsigned i = 0; i < config->memory.cache_count; i++)
        if (shape.places[i].holds_data)
            cpi_layout_name_cache(&layout, i, config->memory.caches[i].name);
    return layout;
}

void ledger_init(struct ledger *ledger, const struct sim_config *config)
{
    const struct analysis_config *analysis = &config->memory.analysis;
    unsigned line_size = config->system.line_size;
    *ledger = (struct ledger){
        .layout = layout_of(config),
        .line_size = line_size,
        .sharing = analysis->sharing ? sharing_create(line_size) : NULL,
        .miss_curve =
            analysis->miss_curve ? miss_curve_create(config->system.cores, line_size) : NULL,
    };
}

void ledger_release(struct ledger *ledger)
{
    profile_release(&ledger->profile);
    sharing_destroy(ledger->sharing);
    miss_curve_destroy(ledger->miss_curve);
}

void account_open(struct ledger *ledger, struct thread_account *account,
                  struct feeder_thread *thread, cycle_t next)
{
    struct core_thread *records = &account->records;
    records->thread = thread;
    records->stalls = (struct stall_account){.totals = &account->stats, .feeder = thread->feeder};
    records->trace = thread_trace_create(&ledger->tracing, ledger->directory, thread);
    records->accesses = ledger->sharing || ledger->miss_curve ? &account->accesses : NULL;
    slot_account_init(&records->slots, thread, &records->stalls, ledger->layout.width, next);
    account->published = thread->cpu.icount;
    if (ledger->is_counting)
        account_start_counting(account, next);
}

void account_start_counting(struct thread_account *account, cycle_t next)
{
    struct core_thread *records = &account->records;
    slot_account_settle(&records->slots, next, NULL, NULL);
    stall_restart(&records->stalls, next);
    if (!account->has_counted)
        account->stats.start_cycle = next;
    account->has_counted = true;
    account->first_icount = records->thread->cpu.icount;
    account->first_spins = records->thread->spin_instructions;
    account->first_cycle = next;
}

/* The stall of the oldest instruction counts, although that instruction may never commit. */
void account_stop_counting(struct ledger *ledger, struct thread_account *account, cycle_t next)
{
    struct core_thread *records = &account->records;
    const struct feeder_thread *thread = records->thread;
    slot_account_settle(&records->slots, next, account->stats.slots, &ledger->profile);
    ledger->trace_failed |= !stall_flush(&records->stalls, thread->cpu.icount, ledger->trace, next);
    account->stats.instructions += thread->cpu.icount - account->first_icount;
    account->stats.spin_instructions += thread->spin_instructions - account->first_spins;
    account->stats.cycles += next - account->first_cycle;
}

void account_close(struct ledger *ledger, struct thread_account *account, cycle_t next)
{
    struct core_thread *records = &account->records;
    if (ledger->is_counting)
        account_stop_counting(ledger, account, next);
    ledger->instructions += account_take_progress(account);
    account->stats.digest = records->thread->digest;
    for (unsigned entry = 0; entry < X86_MIX_ENTRIES; entry++)
        ledger->ended_mix.counts[entry] += records->thread->mix.counts[entry];
    thread_trace_destroy(records->trace);
    stall_account_release(&records->stalls);
    slot_account_release(&records->slots);
    free(account->accesses.items);
    account->accesses = (struct access_log){0};
    records->thread = NULL;
}

static const char *name_function(void *account, uint64_t pc)
{
    struct core_thread *records = &((struct thread_account *)account)->records;
    return profile_find(&records->slots.profile, records->thread->feeder, pc)->counts->name;
}

/* The programs of a mix are kept apart by bits that no address has. */
static void analyse(struct ledger *ledger, const struct accessor *accessor,
                    struct logged_access access, uint32_t program)
{
    access.address |= (uint64_t)program << CHECKPOINT_ADDRESS_BITS;
    for (unsigned left = access.size; left; left -= access.size, access.address += access.size) {
        access.size = min_u64(left, ledger->line_size - (access.address & (ledger->line_size - 1)));
        if (ledger->sharing)
            sharing_add(ledger->sharing, accessor, access);
        if (ledger->miss_curve)
            miss_curve_add(ledger->miss_curve, accessor->core,
                           access.address & ~(uint64_t)(ledger->line_size - 1));
    }
}

void account_enter(struct ledger *ledger, struct thread_account *account, unsigned tile)
{
    const struct feeder_thread *thread = account->records.thread;
    ledger->trace_failed |= !stall_commit(&account->records.stalls, thread->cpu.icount,
                                          ledger->is_counting ? ledger->trace : NULL);
    struct accessor accessor = {tile, name_function, account};
    for (size_t i = 0; ledger->is_counting && i < account->accesses.count; i++)
        analyse(ledger, &accessor, account->accesses.items[i], thread->feeder->first_thread);
    account->accesses.count = 0;
}

void ledger_report_mix(const struct x86_mix *mix, struct stats *stats)
{
    stats_add_counters(stats, "mix", mix_table, mix);
}

void ledger_report(const struct ledger *ledger, struct stats *stats)
{
    if (ledger->layout.width)
        profile_report(&ledger->profile, &ledger->layout, stats);
    if (ledger->sharing)
        sharing_report(ledger->sharing, stats);
    if (ledger->miss_curve)
        miss_curve_report(ledger->miss_curve, stats);
}
