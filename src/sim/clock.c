/* The tiles run a span of cycles, until a scheduler may have work. Then the schedulers move
 * threads. Only the order within that second part matters, and it is fixed. */
#include "sim/crew.h"
#include "sim/machine.h"
#include "sim/watchdog.h"

/* Simulated cycles between looks at the host's clock and at the protocol's health. */
enum {
    HOUSEKEEPING_CYCLES = 1 << 14
};

/* Cores without timing reach into other tiles, so one host thread must run them all. */
static struct outcome run_tiles(const struct machine *machine, cycle_t end, uint64_t instructions)
{
    struct span span = {machine->now, end, instructions, &machine->programs->feeder->alarm,
                        machine->error};
    return machine->crew && !machine->is_warming
               ? crew_run(machine->crew, span)
               : districts_run(machine->districts, machine->district_count, span);
}

/* Runs at least the present cycle, and perhaps others before `*quiet_until`, which it then sets to
 * the first in which a scheduler may have work. Returns the next cycle in which anything has. */
static cycle_t run_span(struct machine *machine, cycle_t *quiet_until, uint64_t instructions)
{
    struct outcome outcome = run_tiles(machine, *quiet_until, instructions);
    machine->now = outcome.last;
    machine->last_progress = max_u64(machine->last_progress, outcome.last_progress);
    uint64_t committed = machine->ledger.instructions += outcome.instructions;
    for (unsigned i = 0; i < machine->district_count; i++) {
        struct district *district = &machine->districts[i];
        for (unsigned j = 0; j < district->unattended_count; j++)
            scheduler_attend(district->unattended[j], machine->now);
        district->unattended_count = 0;
    }
    cycle_t wake_at = CYCLE_NEVER;
    for (unsigned i = 0; i < machine->program_count; i++)
        wake_at = min_u64(wake_at, scheduler_end_cycle(&machine->programs[i], machine->now));
    if (machine->ledger.instructions != committed)
        machine->last_progress = machine->now;
    /* A span hears only one program's alarm. A queue is served by what the cores are doing. */
    bool is_watched =
        machine->program_count > 1 || machine->programs->queue || machine->options->never_sleep;
    *quiet_until = is_watched ? 0 : wake_at;
    return max_u64(min_u64(outcome.next, wake_at), machine->now + 1);
}

static bool report_deadlock(const struct machine *machine)
{
    const struct scheduler *program = machine->programs;
    while (program + 1 < machine->programs + machine->program_count && !program->unfinished)
        program++;
    return memory_check(machine->memory, machine->error) &&
           watchdog_report(program, machine->memory, machine->now, machine->error);
}

static bool give_up_messages(struct machine *machine)
{
    bool any = false;
    for (unsigned i = 0; i < machine->program_count; i++)
        any |= post_office_give_up(&machine->programs[i].post);
    return any;
}

static void keep_house(const struct machine *machine)
{
    memory_check(machine->memory, machine->error);
    if (machine->options->progress)
        progress_update(machine->options->progress, machine->ledger.instructions);
}

bool clock_run(struct machine *machine, struct clock_limits limits)
{
    const struct ledger *ledger = &machine->ledger;
    cycle_t next_housekeeping = machine->now;
    cycle_t quiet_until = 0;
    while (ledger->instructions < limits.instructions && machine->now < limits.cycle &&
           !machine_is_over(machine) && !error_is_set(machine->error)) {
        quiet_until = min_u64(quiet_until, min_u64(limits.cycle, next_housekeeping));
        cycle_t next = run_span(machine, &quiet_until, limits.instructions - ledger->instructions);
        if (UNLIKELY(next == CYCLE_NEVER) && !machine_is_over(machine) && give_up_messages(machine))
            quiet_until = next = machine->now + 1;
        if (UNLIKELY(next == CYCLE_NEVER) && (limits.may_halt || machine_is_over(machine))) {
            machine->now++;
            break;
        }
        /* A live program may sleep for as long as it likes. */
        if (machine->programs->clock.all_blocked && next != CYCLE_NEVER)
            machine->last_progress = next;
        if (UNLIKELY(next > machine->last_progress + WATCHDOG_CYCLES) &&
            !error_is_set(machine->error))
            return report_deadlock(machine);
        bool stops = ledger->instructions >= limits.instructions || machine_is_over(machine);
        machine->now =
            machine->options->never_sleep || stops ? machine->now + 1 : min_u64(next, limits.cycle);
        if (UNLIKELY(machine->now >= next_housekeeping)) {
            next_housekeeping = machine->now + HOUSEKEEPING_CYCLES;
            keep_house(machine);
        }
    }
    return memory_check(machine->memory, machine->error) && !error_is_set(machine->error);
}

static bool is_clear(const struct machine *machine)
{
    for (unsigned i = 0; i < machine->program_count; i++)
        if (machine->programs[i].feeder->threads_on_cores)
            return false;
    return memory_next_cycle(machine->memory, machine->now) == CYCLE_NEVER;
}

bool clock_clear(struct machine *machine)
{
    for (unsigned i = 0; i < machine->program_count; i++)
        machine->programs[i].is_clearing = true;
    for (cycle_t start = machine->now; !is_clear(machine) && !error_is_set(machine->error);
         machine->now++) {
        if (machine->now - start > WATCHDOG_CYCLES)
            return report_deadlock(machine);
        run_span(machine, &(cycle_t){0}, 0);
    }
    return !error_is_set(machine->error);
}
