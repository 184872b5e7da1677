#include "stats/comparison.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/util.h"

/* A thread that commits anything takes at least one cycle, even if its figures say that every
 * cycle was a stall. */
static double ipc_without(const struct thread_side *side, uint64_t removed_cycles)
{
    return stats_ratio(side->instructions, max_u64(side->cycles - removed_cycles, 1));
}

static struct speedup_range range_of(const struct thread_comparison *thread, bool count_waits,
                                     uint64_t common)
{
    const struct thread_side *base = &thread->base;
    const struct thread_side *exp = &thread->exp;
    uint64_t base_stalls = base->stalls + (count_waits ? base->waits : 0);
    uint64_t exp_stalls = exp->stalls + (count_waits ? exp->waits : 0);
    return (struct speedup_range){
        .low = ipc_without(exp, common) / ipc_without(base, base_stalls),
        .high = ipc_without(exp, exp_stalls) / ipc_without(base, common),
    };
}

static struct thread_side side_of(const struct thread_stats *thread, uint64_t common_stalls)
{
    struct thread_side side = {
        .instructions = thread->instructions,
        .cycles = thread->cycles,
        .stalls = thread_stall_cycles(thread) - thread->wait_cycles,
        .waits = thread->wait_cycles,
    };
    side.ipc = ipc_without(&side, 0);
    side.ipc_stalls = ipc_without(&side, common_stalls);
    side.ipc_nostalls = ipc_without(&side, side.stalls);
    return side;
}

static uint64_t common_cycles(const struct saved_thread *base, const struct saved_thread *exp,
                              bool wait)
{
    uint64_t cycles = 0;
    for (int kind = 0; kind < STALL_CLASS_COUNT; kind++)
        cycles += stall_list_common_cycles(&base->stalls[wait][kind], &exp->stalls[wait][kind]);
    return cycles;
}

static struct thread_comparison compare_thread(const struct saved_thread *base,
                                               const struct saved_thread *exp)
{
    struct thread_comparison thread = {
        .id = base->stats.id,
        .common_stalls = common_cycles(base, exp, false),
        .common_waits = common_cycles(base, exp, true),
    };
    thread.base = side_of(&base->stats, thread.common_stalls);
    thread.exp = side_of(&exp->stats, thread.common_stalls);
    thread.speedups = (struct speedups){
        .plain = thread.exp.ipc / thread.base.ipc,
        .matched = range_of(&thread, false, thread.common_stalls),
        .unmatched = range_of(&thread, false, 0),
        .with_waits = range_of(&thread, true, thread.common_stalls + thread.common_waits),
    };
    return thread;
}

static void compare_threads(struct comparison *comparison)
{
    const struct saved_run *base = &comparison->base;
    const struct saved_run *exp = &comparison->exp;
    comparison->threads = alloc_zeroed(base->thread_count, sizeof *comparison->threads);
    comparison->left_out =
        alloc_zeroed(base->thread_count + exp->thread_count, sizeof *comparison->left_out);
    for (size_t i = 0; i < base->thread_count; i++) {
        const struct saved_thread *thread = &base->threads[i];
        const struct saved_thread *twin = saved_run_thread(exp, thread->stats.id);
        if (twin && twin->stats.instructions && thread->stats.instructions)
            comparison->threads[comparison->thread_count++] = compare_thread(thread, twin);
        else
            comparison->left_out[comparison->left_out_count++] = thread->stats.id;
    }
    for (size_t i = 0; i < exp->thread_count; i++)
        if (!saved_run_thread(base, exp->threads[i].stats.id))
            comparison->left_out[comparison->left_out_count++] = exp->threads[i].stats.id;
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

static double instructions_per_second(const struct saved_run *run)
{
    return stats_ratio(run->instructions, run->cycles) * (double)run->frequency_hz;
}

static double stall_share(const struct saved_run *run)
{
    double stalls = 0;
    double cycles = 0;
    for (size_t i = 0; i < run->thread_count; i++) {
        const struct thread_stats *thread = &run->threads[i].stats;
        stalls += (double)(thread_stall_cycles(thread) - thread->wait_cycles);
        cycles += (double)thread->cycles;
    }
    return stalls / cycles;
}

bool comparison_make(struct comparison *comparison, const char *base_directory,
                     const char *exp_directory, struct error *error)
{
    *comparison = (struct comparison){0};
    struct saved_run *base = &comparison->base;
    struct saved_run *exp = &comparison->exp;
    if (!saved_run_read_stats(base, base_directory, error) ||
        !saved_run_read_stats(exp, exp_directory, error))
        return false;
    if (strcmp(base->checkpoint, exp->checkpoint) != 0)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s and %s are runs of different checkpoints (%.80s and %.80s); record "
                         "once, and run both designs on that checkpoint",
                         base_directory, exp_directory, base->checkpoint, exp->checkpoint);
    if (!saved_run_read_stalls(base, error) || !saved_run_read_stalls(exp, error))
        return false;
    compare_threads(comparison);
    if (!comparison->thread_count)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s and %s have no thread that committed instructions in both; run them "
                         "with a greater --length",
                         base_directory, exp_directory);
    comparison->speedups = mean_speedups(comparison->threads, comparison->thread_count);
    comparison->runtime_speedup = instructions_per_second(exp) / instructions_per_second(base);
    comparison->base_stall_share = stall_share(base);
    comparison->exp_stall_share = stall_share(exp);
    return true;
}

static char *copy_unless_null(const char *text)
{
    return text ? alloc_format("%s", text) : NULL;
}

void comparison_add_difference(struct comparison *comparison, const char *key, const char *base,
                               const char *exp)
{
    comparison->differences = alloc_resize(
        comparison->differences, comparison->difference_count + 1, sizeof *comparison->differences);
    comparison->differences[comparison->difference_count++] = (struct config_difference){
        alloc_format("%s", key), copy_unless_null(base), copy_unless_null(exp)};
}

void comparison_clear(struct comparison *comparison)
{
    for (size_t i = 0; i < comparison->difference_count; i++) {
        free(comparison->differences[i].key);
        free(comparison->differences[i].base);
        free(comparison->differences[i].exp);
    }
    free(comparison->differences);
    free(comparison->left_out);
    free(comparison->threads);
    saved_run_clear(&comparison->base);
    saved_run_clear(&comparison->exp);
    *comparison = (struct comparison){0};
}

const char *speedup_verdict(struct speedup_range range)
{
    if (range.low > 1)
        return "faster";
    return range.high < 1 ? "slower" : "inconclusive";
}
