#include "stats/compare/figures.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/map.h"

/* Summing runs, thread by thread. */

static void add_counters(json_t *sums, json_t *counters, double scale)
{
    const char *name = NULL;
    json_t *count = NULL;
    json_object_foreach (counters, name, count)
        json_object_set_new(sums, name,
                            json_real(json_number_value(json_object_get(sums, name)) +
                                      scale * json_number_value(count)));
}

static void add_thread(struct thread_comparison *sum, struct side_totals *totals, enum side side,
                       const struct saved_thread *thread, double scale)
{
    const struct thread_stats *stats = &thread->stats;
    double stalls = scale * (double)(thread_stall_cycles(stats) - stats->wait_cycles);
    sum->id = stats->id;
    sum->sides[side].instructions +=
        scale * (double)(stats->instructions - stats->spin_instructions);
    sum->sides[side].cycles += scale * (double)stats->cycles;
    sum->sides[side].stalls += stalls;
    sum->sides[side].waits += scale * (double)stats->wait_cycles;
    if (side == BASE) {
        sum->common_stalls += scale * (double)thread->common_cycles[false];
        sum->common_waits += scale * (double)thread->common_cycles[true];
    }
    totals->spin_instructions += scale * (double)stats->spin_instructions;
    totals->thread_cycles += scale * (double)stats->cycles;
    totals->stalls += stalls;
    totals->waits += scale * (double)stats->wait_cycles;
    totals->common_stalls += scale * (double)thread->common_cycles[false];
}

/* Caches are matched by name, wherever they stand in each design. */
static void add_cpi_stacks(struct figures *figures, const struct map *threads, enum side side,
                           const struct saved_run *run, double scale)
{
    figures->lacks_stacks |= !run->cpi.width;
    for (unsigned own = 0; own < CPI_CAUSE_COUNT; own++) {
        const char *key = cpi_cause_key(&run->cpi, own);
        if (!key)
            continue;
        unsigned cause = cpi_layout_admit(&figures->causes, key);
        figures->lacks_stacks |= cause == CPI_CAUSE_COUNT;
        for (size_t i = 0; !figures->lacks_stacks && i < run->thread_count; i++) {
            const struct thread_stats *thread = &run->threads[i].stats;
            struct thread_comparison *sum = map_get(threads, thread->id);
            double cycles = scale * stats_ratio(thread->slots[own], run->cpi.width);
            sum->sides[side].cause_cycles[cause] += cycles;
            figures->totals[side].cause_cycles[cause] += cycles;
        }
    }
}

/* `threads` maps ids to struct thread_comparison. */
static void add_run(struct figures *figures, struct map *threads, enum side side,
                    const struct saved_run *run, double scale)
{
    struct side_totals *totals = &figures->totals[side];
    totals->instructions += scale * (double)run->instructions;
    totals->cycles += scale * (double)run->cycles;
    totals->seconds += scale * saved_run_seconds(run);
    if (!totals->counters)
        totals->counters = json_object();
    add_counters(totals->counters, run->counters, scale);
    for (size_t i = 0; i < run->thread_count; i++) {
        uint32_t id = run->threads[i].stats.id;
        if (!map_get(threads, id))
            map_put(threads, id, alloc_zeroed(1, sizeof(struct thread_comparison)));
        add_thread(map_get(threads, id), totals, side, &run->threads[i], scale);
    }
    add_cpi_stacks(figures, threads, side, run, scale);
}

static int by_id(const void *left, const void *right)
{
    const struct thread_comparison *a = left;
    const struct thread_comparison *b = right;
    return (a->id > b->id) - (a->id < b->id);
}

/* Empties `threads` into the figures, leaving out those that did no work on a side. */
static void list_threads(struct figures *figures, struct map *threads)
{
    struct thread_comparison *list = alloc_zeroed(threads->count, sizeof *list);
    size_t count = 0;
    for (size_t i = 0; i < threads->capacity; i++)
        if (threads->slots[i].value)
            list[count++] = *(struct thread_comparison *)threads->slots[i].value;
    map_clear(threads, free);
    qsort(list, count, sizeof *list, by_id);
    figures->threads = list;
    figures->left_out = alloc_zeroed(count, sizeof *figures->left_out);
    for (size_t i = 0; i < count; i++) {
        if (list[i].sides[BASE].instructions > 0 && list[i].sides[EXP].instructions > 0)
            list[figures->thread_count++] = list[i];
        else
            figures->left_out[figures->left_out_count++] = list[i].id;
    }
}

/* Runs of checkpoints. */

/* A thread that commits anything takes at least one cycle, even if its figures say that every
 * cycle was a stall. */
static double ipc_without(const struct thread_side *side, double removed_cycles)
{
    return side->instructions / fmax(side->cycles - removed_cycles, 1);
}

static struct speedup_range range_of(const struct thread_comparison *thread, bool count_waits,
                                     double common)
{
    const struct thread_side *base = &thread->sides[BASE];
    const struct thread_side *exp = &thread->sides[EXP];
    double base_stalls = base->stalls + (count_waits ? base->waits : 0);
    double exp_stalls = exp->stalls + (count_waits ? exp->waits : 0);
    return (struct speedup_range){
        .low = ipc_without(exp, common) / ipc_without(base, base_stalls),
        .high = ipc_without(exp, exp_stalls) / ipc_without(base, common),
    };
}

static void compare_thread(struct thread_comparison *thread)
{
    for (int i = 0; i < SIDE_COUNT; i++) {
        struct thread_side *side = &thread->sides[i];
        side->ipc = ipc_without(side, 0);
        side->ipc_stalls = ipc_without(side, thread->common_stalls);
        side->ipc_nostalls = ipc_without(side, side->stalls);
    }
    thread->speedups = (struct speedups){
        .plain = thread->sides[EXP].ipc / thread->sides[BASE].ipc,
        .matched = range_of(thread, false, thread->common_stalls),
        .unmatched = range_of(thread, false, 0),
        .with_waits = range_of(thread, true, thread->common_stalls + thread->common_waits),
    };
}

static void add_range(struct speedup_range *sum, struct speedup_range range)
{
    sum->low += range.low;
    sum->high += range.high;
}

static struct speedup_range divide_range(struct speedup_range sum, double count)
{
    return (struct speedup_range){sum.low / count, sum.high / count};
}

/* Dividing last keeps the mean of ones at exactly one, so a run is never faster than itself. */
static struct speedups mean_speedups(const struct thread_comparison *threads, size_t count)
{
    struct speedups sum = {0};
    for (size_t i = 0; i < count; i++) {
        sum.plain += threads[i].speedups.plain;
        add_range(&sum.matched, threads[i].speedups.matched);
        add_range(&sum.unmatched, threads[i].speedups.unmatched);
        add_range(&sum.with_waits, threads[i].speedups.with_waits);
    }
    return (struct speedups){
        .plain = sum.plain / (double)count,
        .matched = divide_range(sum.matched, (double)count),
        .unmatched = divide_range(sum.unmatched, (double)count),
        .with_waits = divide_range(sum.with_waits, (double)count),
    };
}

void figures_from_pairs(struct figures *figures, const struct run_pair *pairs, size_t count)
{
    struct map threads = {0};
    double seconds[SIDE_COUNT] = {0};
    for (size_t i = 0; i < count; i++) {
        for (int side = 0; side < SIDE_COUNT; side++) {
            const struct saved_run *run = pairs[i].runs[side];
            add_run(figures, &threads, side, run, pairs[i].scale);
            seconds[side] += pairs[i].weight * saved_run_seconds(run) / (double)run->instructions;
        }
    }
    list_threads(figures, &threads);
    if (!figures->thread_count)
        return;
    for (size_t i = 0; i < figures->thread_count; i++)
        compare_thread(&figures->threads[i]);
    figures->speedups = mean_speedups(figures->threads, figures->thread_count);
    figures->runtime_speedup = seconds[BASE] / seconds[EXP];
    figures->runtime_interval = (struct speedup_range){NAN, NAN};
}

/* Live runs. */

/* Zero if the run has no such thread. */
static double live_thread_ipc(const struct saved_run *run, uint32_t id)
{
    const struct saved_thread *thread = saved_run_thread(run, id);
    if (!thread)
        return 0;
    return stats_ratio(thread->stats.instructions - thread->stats.spin_instructions,
                       thread->stats.cycles);
}

uint64_t live_run_work(const struct saved_run *run)
{
    uint64_t instructions = run->instructions;
    for (size_t i = 0; i < run->thread_count; i++)
        instructions -= run->threads[i].stats.spin_instructions;
    return instructions;
}

double live_run_ipc(const struct saved_run *run)
{
    return stats_ratio(live_run_work(run), run->cycles);
}

/* With no log there is nothing to match, and no wait that replay could have made. */
static struct speedups live_speedups(double ratio, const struct observations observed[SIDE_COUNT])
{
    struct speedup_range interval = ratio_interval(ratio, &observed[BASE], &observed[EXP]);
    return (struct speedups){ratio, interval, interval, {NAN, NAN}};
}

/* A thread that is idle in any run gets no instructions, and so is left out. */
static void compare_live_thread(struct thread_comparison *thread,
                                const struct run_set sets[SIDE_COUNT])
{
    struct observations ipcs[SIDE_COUNT] = {{0}};
    for (int i = 0; i < SIDE_COUNT; i++) {
        struct thread_side *side = &thread->sides[i];
        for (size_t run = 0; run < sets[i].count; run++) {
            double ipc = live_thread_ipc(&sets[i].runs[run], thread->id);
            if (ipc == 0) {
                side->instructions = 0;
                return;
            }
            observe(&ipcs[i], ipc);
        }
        side->ipc = side->ipc_stalls = side->ipc_nostalls = ipcs[i].mean;
    }
    thread->speedups = live_speedups(ipcs[EXP].mean / ipcs[BASE].mean, ipcs);
}

/* How far one run moves the weighted speedup, to first order. Making one figure of a run's threads
 * keeps their correlation in the interval: threads that share barriers slow down together. */
static double run_score(const struct figures *figures, enum side side, const struct saved_run *run)
{
    double sum = 0;
    for (size_t i = 0; i < figures->thread_count; i++) {
        const struct thread_comparison *thread = &figures->threads[i];
        sum += thread->speedups.plain * live_thread_ipc(run, thread->id) / thread->sides[side].ipc;
    }
    return sum;
}

static void estimate_live_speedups(struct figures *figures, const struct run_set sets[SIDE_COUNT])
{
    struct observations scores[SIDE_COUNT] = {{0}};
    struct observations times[SIDE_COUNT] = {{0}};
    for (int side = 0; side < SIDE_COUNT; side++) {
        for (size_t i = 0; i < sets[side].count; i++) {
            observe(&scores[side], run_score(figures, side, &sets[side].runs[i]));
            observe(&times[side], saved_run_seconds(&sets[side].runs[i]));
        }
        figures->totals[side].ipc_spread = observed_spread(&scores[side]);
        figures->totals[side].runtime_spread = observed_spread(&times[side]);
    }
    figures->speedups =
        live_speedups(mean_speedups(figures->threads, figures->thread_count).plain, scores);
    figures->runtime_speedup = times[BASE].mean / times[EXP].mean;
    figures->runtime_interval = ratio_interval(figures->runtime_speedup, &times[BASE], &times[EXP]);
}

void figures_from_live_runs(struct figures *figures, const struct run_set sets[SIDE_COUNT])
{
    struct map threads = {0};
    for (int side = 0; side < SIDE_COUNT; side++)
        for (size_t i = 0; i < sets[side].count; i++)
            add_run(figures, &threads, side, &sets[side].runs[i], 1 / (double)sets[side].count);
    for (size_t i = 0; i < threads.capacity; i++)
        if (threads.slots[i].value)
            compare_live_thread(threads.slots[i].value, sets);
    list_threads(figures, &threads);
    if (figures->thread_count)
        estimate_live_speedups(figures, sets);
}

void figures_clear(struct figures *figures)
{
    for (int side = 0; side < SIDE_COUNT; side++)
        json_decref(figures->totals[side].counters);
    free(figures->threads);
    free(figures->left_out);
    *figures = (struct figures){0};
}

const char *speedup_verdict(struct speedup_range range)
{
    if (!is_conclusive(range))
        return "inconclusive";
    return range.low > 1 ? "faster" : "slower";
}
