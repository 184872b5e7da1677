#include "sim/block_timer.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "core/core.h"
#include "frontend/feeder/repeated.h"
#include "frontend/x86/float_env.h"

enum {
    RUNS = 2
};

struct block_timer {
    const struct sim_config *config;
    struct memory_system *memory;
    struct feeder *feeder;
    cycle_t now;
};

struct block_timer *block_timer_create(const struct sim_config *config, struct error *error)
{
    if (config->core.model == CORE_MODEL_NONE) {
        error_set(error, ERROR_BAD_INPUT,
                  "core.model is none, which takes no time; use ooo or inorder");
        return NULL;
    }
    struct feeder *feeder = repeated_feeder_create(error);
    if (!feeder)
        return NULL;
    struct memory_system_config memory = config->memory;
    memory.always_hits = true;
    memory.tlb.model = TLB_IDEAL;
    struct block_timer *timer = alloc_zeroed(1, sizeof *timer);
    *timer = (struct block_timer){config, memory_create(&memory), feeder};
    return timer;
}

void block_timer_destroy(struct block_timer *timer)
{
    timer->feeder->source->destroy(timer->feeder);
    memory_destroy(timer->memory);
    free(timer);
}

static cycle_t run_copies(struct block_timer *timer, struct core *core, unsigned copies)
{
    struct core_thread records = {.thread = repeated_start(timer->feeder, copies),
                                  .stalls.feeder = timer->feeder};
    cycle_t start = timer->now;
    slot_account_init(&records.slots, records.thread, &records.stalls, timer->config->core.width,
                      start);
    core->operations->attach(core, &records, records.thread->boundary);
    for (bool is_drained = false; !is_drained; timer->now++) {
        core->operations->tick(core, timer->now, true);
        is_drained = core->operations->publish(core, timer->now).drained;
    }
    core->operations->detach(core);
    slot_account_release(&records.slots);
    if (records.thread->trap.kind)
        error_set(timer->feeder->error, ERROR_BAD_INPUT, "'%s' faults",
                  x86_text_at(records.thread->code, records.thread->cpu.pc)->assembly);
    return timer->now - start;
}

/* Predictors may swing from one run to the next, so, as in BHive, the quickest counts. */
static cycle_t best_run(struct block_timer *timer, struct core *core, unsigned copies)
{
    cycle_t best = CYCLE_NEVER;
    for (unsigned run = 0; run < RUNS; run++)
        best = min_u64(best, run_copies(timer, core, copies));
    return best;
}

/* Longer blocks get fewer copies, so that they would fit in an instruction cache. */
bool block_timer_run(struct block_timer *timer, const uint8_t *code, size_t length, double *cycles,
                     struct error *error)
{
    timer->feeder->error = error;
    if (!repeated_load(timer->feeder, code, length))
        return false;
    unsigned copies = length < 100 ? 100 : length < 200 ? 50 : 16;
    uint32_t own_mxcsr = host_mxcsr();
    struct core *core = core_create(&(struct core_setup){
        &timer->config->core, timer->config->system.line_size, memory_port(timer->memory, 0)});
    run_copies(timer, core, 2 * copies);
    cycle_t longer = best_run(timer, core, 2 * copies);
    cycle_t shorter = best_run(timer, core, copies);
    core->operations->destroy(core);
    set_host_mxcsr(own_mxcsr);
    /* If they never settle, the difference means nothing, and the longer run's mean must do. */
    *cycles =
        longer > shorter ? (double)(longer - shorter) / copies : (double)longer / (2 * copies);
    return !error_is_set(error);
}
