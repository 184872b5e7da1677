/* A cycle has three parts. Each cluster with work ticks its memory side and then its cores, reading
 * only what the others published earlier. Then those cores publish. Last, the scheduler moves
 * threads. Only the order within that last part matters, and it is fixed. */
#include "sim/crew.h"
#include "sim/machine.h"
#include "sim/watchdog.h"

/* Simulated cycles between looks at the host's clock and at the protocol's health. */
enum {
    HOUSEKEEPING_CYCLES = 1 << 14
};

ALWAYS_INLINE void tick_seat(const struct machine *machine, struct seat *seat)
{
    seat->acted =
        seat->core->operations->tick(seat->core, machine->now, !machine->options->never_sleep);
}

/* The hardware threads of a core take turns to go first. */
ALWAYS_INLINE void tick_seats(const struct machine *machine, unsigned cluster)
{
    struct seat *const *seats = &machine->by_port[(size_t)cluster * machine->cluster_seats];
    unsigned threads = machine->config->core.threads;
    unsigned first = machine->now % threads;
    for (unsigned core = 0; core < machine->cluster_seats; core += threads)
        for (unsigned i = first; i < first + threads; i++)
            tick_seat(machine, seats[core + (i < threads ? i : i - threads)]);
}

/* For tests: every cluster, whether or not it has work, and perhaps in a random order. */
static void tick_everything(struct district *district)
{
    struct machine *machine = district->machine;
    unsigned *order = district->visited;
    for (unsigned i = 0; i < district->cluster_count; i++) {
        unsigned other =
            machine->options->shuffle_seed ? random_below(&machine->shuffler, i + 1) : i;
        order[i] = order[other];
        order[other] = i;
    }
    for (unsigned i = 0; i < district->cluster_count; i++) {
        memory_tick(machine->memory, district->first_cluster + order[i], machine->now);
        tick_seats(machine, district->first_cluster + order[i]);
    }
    for (unsigned i = 0; i < district->cluster_count; i++) {
        order[i] = i;
        district->active[i / 64] |= UINT64_C(1) << i % 64;
    }
    district->visited_count = district->cluster_count;
}

/* In a plain chip, a cluster is one tile with one hardware thread. What takes `is_plain` is
 * compiled for both values. */
ALWAYS_INLINE cycle_t memory_wake_of(const struct district *district, unsigned place, bool is_plain)
{
    return is_plain
               ? *district->alarms[place].memory_wake
               : memory_cluster_wake(district->machine->memory, district->first_cluster + place);
}

ALWAYS_INLINE void tick_clusters(struct district *district, bool is_plain)
{
    const struct machine *machine = district->machine;
    cycle_t now = machine->now;
    unsigned count = 0;
    for (unsigned word = 0; 64 * word < district->cluster_count; word++) {
        for (uint64_t bits = district->active[word]; bits; bits &= bits - 1) {
            unsigned i = 64 * word + (unsigned)__builtin_ctzll(bits);
            unsigned cluster = district->first_cluster + i;
            cycle_t memory_wake = memory_wake_of(district, i, is_plain);
            cycle_t core_wake = district->alarms[i].wake_at;
            if (memory_wake <= now) {
                memory_tick(machine->memory, cluster, now);
                if (core_wake > now && !memory_has_events(machine->memory, cluster))
                    continue;
            } else if (core_wake > now) {
                if ((memory_wake & core_wake) == CYCLE_NEVER)
                    district->active[word] &= ~(bits & -bits);
                continue;
            }
            if (is_plain)
                tick_seat(machine, machine->by_port[cluster]);
            else
                tick_seats(machine, cluster);
            district->visited[count++] = i;
        }
    }
    district->visited_count = count;
}

void district_tick(struct district *district)
{
    const struct machine *machine = district->machine;
    if (UNLIKELY(machine->options->shuffle_seed || machine->options->never_sleep))
        tick_everything(district);
    else if (LIKELY(machine->cluster_seats == 1))
        tick_clusters(district, true);
    else
        tick_clusters(district, false);
}

ALWAYS_INLINE cycle_t next_work(const struct district *district, bool is_plain)
{
    cycle_t next = CYCLE_NEVER;
    for (unsigned word = 0; 64 * word < district->cluster_count; word++) {
        for (uint64_t bits = district->active[word]; bits; bits &= bits - 1) {
            unsigned i = 64 * word + (unsigned)__builtin_ctzll(bits);
            next = min_u64(
                next, min_u64(district->alarms[i].wake_at, memory_wake_of(district, i, is_plain)));
        }
    }
    return next;
}

ALWAYS_INLINE void publish_clusters(struct district *district, bool is_plain)
{
    const struct machine *machine = district->machine;
    unsigned seat_count = is_plain ? 1 : machine->cluster_seats;
    cycle_t now = machine->now;
    cycle_t next = CYCLE_NEVER;
    uint64_t instructions = 0;
    unsigned unattended = 0;
    for (unsigned i = 0; i < district->visited_count; i++) {
        unsigned place = district->visited[i];
        struct seat *const *seats =
            &machine->by_port[(size_t)(district->first_cluster + place) * seat_count];
        cycle_t wake_at = CYCLE_NEVER;
        for (unsigned j = 0; j < seat_count; j++) {
            if (seats[j]->acted && UNLIKELY(seat_publish(seats[j], now, &instructions)))
                district->unattended[unattended++] = seats[j];
            wake_at = min_u64(wake_at, seats[j]->wake_at);
        }
        district->alarms[place].wake_at = wake_at;
        next = min_u64(next, wake_at);
    }
    district->instructions = instructions;
    district->unattended_count = unattended;
    district->next = next > now + 1 ? next_work(district, is_plain) : next;
}

void district_publish(struct district *district)
{
    const struct machine *machine = district->machine;
    if (UNLIKELY(machine->crew))
        memory_collect(machine->memory, district->number);
    if (LIKELY(machine->cluster_seats == 1))
        publish_clusters(district, true);
    else
        publish_clusters(district, false);
}

/* A cycle in which only the memory system acts has nothing to publish or to schedule. */
static void tick_until_a_core_acts(struct machine *machine, cycle_t quiet_until)
{
    struct district *district = machine->districts;
    for (district_tick(district); !district->visited_count; district_tick(district)) {
        cycle_t next = max_u64(next_work(district, true), machine->now + 1);
        if (next >= quiet_until)
            return;
        machine->now = next;
    }
}

/* Cores without timing reach into other tiles, so one host thread must run them all. */
static void run_districts(struct machine *machine, cycle_t quiet_until)
{
    if (machine->crew && !machine->is_warming) {
        crew_run_cycle(machine->crew);
        return;
    }
    if (LIKELY(!machine->crew && machine->cluster_seats == 1)) {
        tick_until_a_core_acts(machine, quiet_until);
        district_publish(machine->districts);
        return;
    }
    for (unsigned i = 0; i < machine->district_count; i++)
        district_tick(&machine->districts[i]);
    for (unsigned i = 0; i < machine->district_count; i++)
        district_publish(&machine->districts[i]);
}

/* Returns the next cycle with work. It may run on to any cycle before `*quiet_until`, which it then
 * sets to the first in which a scheduler may have work. */
static cycle_t run_cycle(struct machine *machine, cycle_t *quiet_until)
{
    run_districts(machine, *quiet_until);
    *quiet_until = CYCLE_NEVER;
    cycle_t next = CYCLE_NEVER;
    for (unsigned i = 0; i < machine->district_count; i++) {
        const struct district *district = &machine->districts[i];
        machine->ledger.instructions += district->instructions;
        next = min_u64(next, district->next);
        for (unsigned j = 0; j < district->unattended_count; j++)
            scheduler_attend(district->unattended[j], machine->now);
    }
    for (unsigned i = 0; i < machine->program_count; i++) {
        cycle_t wake_at = scheduler_end_cycle(&machine->programs[i], machine->now);
        next = min_u64(next, wake_at);
        /* A message may arrive in any cycle. */
        *quiet_until =
            machine->programs[i].post.bytes_under_way ? 0 : min_u64(*quiet_until, wake_at);
    }
    return max_u64(next, machine->now + 1);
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
        uint64_t before = ledger->instructions;
        quiet_until = min_u64(quiet_until, min_u64(limits.cycle, next_housekeeping));
        cycle_t next = run_cycle(machine, &quiet_until);
        if (UNLIKELY(next == CYCLE_NEVER) && !machine_is_over(machine) && give_up_messages(machine))
            quiet_until = next = machine->now + 1;
        if (UNLIKELY(next == CYCLE_NEVER) && (limits.may_halt || machine_is_over(machine))) {
            machine->now++;
            break;
        }
        if (ledger->instructions != before)
            machine->last_progress = machine->now;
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
        run_cycle(machine, &(cycle_t){0});
    }
    return !error_is_set(machine->error);
}
