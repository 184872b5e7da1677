#include "sim/machine.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "sim/crew.h"

enum {
    /* Perturbation delays few messages, and not for long, so that it leaves the design as it is. */
    PERTURB_CYCLES = 4,
    PERTURB_ONE_IN = 32,
    /* With fewer busy tiles than this, a host thread would mostly wait for the others. */
    TILES_PER_JOB = 16,
};

static struct core_setup setup_of(const struct machine *machine, unsigned port)
{
    const struct sim_config *config = machine->config;
    unsigned thread = port % config->core.threads;
    return (struct core_setup){config_core_of(config, port / config->core.threads),
                               config->system.line_size, memory_port(machine->memory, port),
                               thread ? machine->cores[port - thread] : NULL};
}

static void make_seats(struct machine *machine)
{
    const struct sim_config *config = machine->config;
    unsigned threads = config->core.threads;
    machine->seat_count = config->system.cores * threads;
    machine->seats = alloc_aligned(machine->seat_count, sizeof *machine->seats);
    machine->by_port = alloc_zeroed(machine->seat_count, sizeof(struct seat *));
    machine->cores = alloc_zeroed(machine->seat_count, sizeof(struct core *));
    for (unsigned port = 0; port < machine->seat_count; port++) {
        unsigned tile = port / threads;
        unsigned place = config->placement.order == SEATS_PACKED
                             ? port
                             : port % threads * config->system.cores + tile;
        struct core_setup setup = setup_of(machine, port);
        machine->cores[port] = core_create(&setup);
        machine->by_port[port] = &machine->seats[place];
        machine->seats[place] =
            (struct seat){.core = machine->cores[port], .wake_at = CYCLE_NEVER, .tile = tile};
    }
}

/* A live program, the checker and traces keep state that all tiles share. */
static unsigned count_districts(const struct machine *machine, const struct feeder *feeder)
{
    const struct sim_config *config = machine->config;
    const struct chip_options *options = machine->options;
    if (!feeder->checkpoint || config->core.model == CORE_MODEL_NONE ||
        config->memory.coherence.check || options->tracing.pipeline ||
        options->tracing.instructions)
        return 1;
    unsigned busy_tiles =
        min_u64(config->system.cores, feeder->thread_count + feeder->later_threads);
    unsigned jobs =
        options->jobs ? options->jobs : min_u64(crew_host_cores(), busy_tiles / TILES_PER_JOB);
    return max_u64(min_u64(jobs, config->system.cores / memory_cluster_tiles(machine->memory)), 1);
}

static struct feeder *feeder_of(struct feeder *first, const struct chip_options *options,
                                unsigned program)
{
    return program ? options->companions[program - 1] : first;
}

/* Seats are dealt out one at a time, to the programs that can use another. */
static void share_seats(struct machine *machine, struct feeder *first, unsigned *shares)
{
    unsigned left = machine->seat_count;
    for (unsigned round = 0, before = 0; left && left != before; round++) {
        before = left;
        for (unsigned i = 0; left && i < machine->program_count; i++) {
            const struct manifest *manifest =
                checkpoint_manifest(feeder_of(first, machine->options, i)->checkpoint);
            bool wants = round < min_u64(manifest->thread_count, manifest->setup.processors);
            shares[i] += wants;
            left -= wants;
        }
    }
}

static void join_mix(struct machine *machine, struct feeder *first)
{
    uint32_t all_threads = 0;
    for (unsigned i = 0; i < machine->program_count; i++)
        all_threads += feeder_of(first, machine->options, i)->thread_count;
    machine->mix_icounts = alloc_zeroed(all_threads, sizeof *machine->mix_icounts);
    for (uint32_t i = 0, before = 0; i < machine->program_count; i++) {
        struct feeder *feeder = feeder_of(first, machine->options, i);
        feeder_join_mix(feeder, machine->mix_icounts, before, all_threads);
        before += feeder->thread_count;
    }
}

static void seat_programs(struct machine *machine, struct feeder *first)
{
    unsigned *shares = alloc_zeroed(machine->program_count, sizeof *shares);
    if (machine->program_count > 1)
        share_seats(machine, first, shares);
    else
        shares[0] = machine->seat_count;
    machine->programs = alloc_zeroed(machine->program_count, sizeof *machine->programs);
    for (unsigned i = 0, taken = 0; i < machine->program_count; taken += shares[i++])
        scheduler_init(&machine->programs[i], feeder_of(first, machine->options, i),
                       &machine->seats[taken], shares[i], machine->config, &machine->ledger);
    for (unsigned port = 0; port < machine->seat_count; port++)
        if (machine->by_port[port]->scheduler)
            memory_set_address_space(
                memory_port(machine->memory, port),
                (unsigned)(machine->by_port[port]->scheduler - machine->programs));
    for (struct scheduler *program = machine->programs;
         program < machine->programs + machine->program_count; program++)
        program->post = (struct post_office){machine->memory, program->feeder};
    machine_use_cores(machine);
    free(shares);
}

static bool check_mix(const struct sim_config *config, unsigned programs, struct error *error)
{
    if (programs > config->system.cores * config->core.threads)
        return error_set(error, ERROR_BAD_INPUT,
                         "each of the %u checkpoints needs a hardware thread, and the chip has %u; "
                         "raise system.cores or core.threads",
                         programs, config->system.cores * config->core.threads);
    return programs == 1 || !config->placement.threads.count ||
           error_set(
               error, ERROR_BAD_INPUT,
               "placement.threads is for one program; the checkpoints of a mix take the cores "
               "in the order in which they are named");
}

bool machine_init(struct machine *machine, const struct sim_config *config, struct feeder *feeder,
                  const struct chip_options *options, struct error *error)
{
    if (!check_mix(config, 1 + options->companion_count, error))
        return false;
    struct memory_system_config memory = config->memory;
    memory.jitter.seed = options->perturb_seed;
    memory.jitter.one_in = PERTURB_ONE_IN;
    memory.jitter.most_cycles = memory.jitter.seed ? PERTURB_CYCLES : 0;
    *machine = (struct machine){
        .config = config,
        .options = options,
        .memory = memory_create(&memory),
        .program_count = 1 + options->companion_count,
        .error = error,
    };
    memory_touch_page_tables(machine->memory, config->core.model != CORE_MODEL_NONE);
    ledger_init(&machine->ledger, config);
    make_seats(machine);
    if (machine->program_count > 1)
        join_mix(machine, feeder);
    machine->district_count = count_districts(machine, feeder);
    machine->districts = alloc_aligned(machine->district_count, sizeof *machine->districts);
    for (unsigned number = 0; number < machine->district_count; number++)
        district_init(&machine->districts[number], number, machine->district_count, config,
                      machine->memory, machine->by_port, options);
    districts_divide_network(machine->districts, machine->district_count);
    if (machine->district_count > 1)
        machine->crew =
            crew_create(machine->districts, machine->district_count, options->uses_every_job);
    seat_programs(machine, feeder);
    return true;
}

void machine_release(struct machine *machine)
{
    crew_destroy(machine->crew);
    for (unsigned i = 0; i < machine->program_count; i++)
        scheduler_release(&machine->programs[i]);
    for (unsigned port = machine->seat_count; port-- > 0;) {
        machine->cores[port]->operations->destroy(machine->cores[port]);
        if (machine->warmers)
            machine->warmers[port]->operations->destroy(machine->warmers[port]);
    }
    for (unsigned number = 0; number < machine->district_count; number++)
        district_release(&machine->districts[number]);
    ledger_release(&machine->ledger);
    memory_destroy(machine->memory);
    free(machine->districts);
    free(machine->programs);
    free(machine->mix_icounts);
    free(machine->warmers);
    free(machine->cores);
    free(machine->by_port);
    free(machine->seats);
}

static void set_warming(struct machine *machine, bool is_warming)
{
    machine->is_warming = is_warming;
    for (unsigned i = 0; i < machine->program_count; i++)
        machine->programs[i].post.is_timed =
            !is_warming && machine->config->core.model != CORE_MODEL_NONE;
}

void machine_use_warmers(struct machine *machine, enum functional_duty duty)
{
    if (!machine->warmers)
        machine->warmers = alloc_zeroed(machine->seat_count, sizeof(struct core *));
    for (unsigned port = 0; port < machine->seat_count; port++) {
        struct core_setup setup = setup_of(machine, port);
        if (!machine->warmers[port])
            machine->warmers[port] = functional_core_create(&setup, machine->cores[port]->branches);
        functional_core_set_duty(machine->warmers[port], duty);
        machine->by_port[port]->core = machine->warmers[port];
    }
    set_warming(machine, true);
}

void machine_use_cores(struct machine *machine)
{
    for (unsigned port = 0; port < machine->seat_count; port++)
        machine->by_port[port]->core = machine->cores[port];
    set_warming(machine, false);
}

void machine_report_counters(const struct machine *machine, struct stats *stats)
{
    for (unsigned port = 0; port < machine->seat_count; port++)
        machine->cores[port]->operations->report(machine->cores[port], stats);
    ledger_report_mix(&machine->ledger.ended_mix, stats);
    for (const struct scheduler *program = machine->programs;
         program < machine->programs + machine->program_count; program++)
        for (uint32_t id = 0; id < program->thread_count; id++)
            if (program->threads[id].thread)
                ledger_report_mix(&program->threads[id].thread->mix, stats);
    memory_report(machine->memory, machine->now, stats);
    for (unsigned i = 0; i < machine->program_count; i++)
        post_office_report(&machine->programs[i].post, stats);
}

bool machine_is_over(const struct machine *machine)
{
    bool all_ended = true;
    for (unsigned i = 0; i < machine->program_count; i++)
        all_ended &= !machine->programs[i].unfinished || machine->programs[i].region_ended;
    return all_ended || machine->ledger.trace_failed;
}
