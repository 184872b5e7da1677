/* The few figures that a person wants after a run. Scripts should read stats.json instead. */
#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"
#include "stats/run_directory.h"

enum {
    LISTED_THREADS = 32
};

static double percent(uint64_t part, uint64_t whole)
{
    return 100 * stats_ratio(part, whole);
}

static void print_totals(const struct run_totals *totals, uint64_t spins, FILE *out)
{
    fprintf(out, "%s instructions in %s cycles (%.3f ms at %g GHz): IPC %.3f\n",
            GROUPED(totals->instructions), GROUPED(totals->cycles),
            1e3 * stats_ratio(totals->cycles, totals->frequency_hz),
            (double)totals->frequency_hz / 1e9,
            stats_ratio(totals->instructions - spins, totals->cycles));
    if (totals->live)
        fprintf(out, "%s of the instructions (%.2f%%) were in spin loops; IPC leaves them out\n",
                GROUPED(spins), percent(spins, totals->instructions));
}

static void print_estimate(const struct sampling_estimate *estimate, FILE *out)
{
    if (estimate->windows)
        fprintf(out,
                "These are %s windows. All %s instructions would take %s cycles,\n"
                "from %s to %s with 95%% confidence\n",
                GROUPED(estimate->windows), GROUPED(estimate->instructions),
                GROUPED(estimate->cycles), GROUPED(estimate->cycles_low),
                GROUPED(estimate->cycles_high));
}

static void print_threads(const struct thread_stats *threads, size_t count, FILE *out)
{
    fprintf(out, "\n%-8s %15s %15s %7s %8s %8s\n", "Thread", "Instructions", "Cycles", "IPC",
            "Stalls", "Waits");
    for (size_t i = 0; i < count && i < LISTED_THREADS; i++) {
        const struct thread_stats *thread = &threads[i];
        fprintf(out, "%-8" PRIu32 " %15s %15s %7.3f %7.2f%% %7.2f%%\n", thread->id,
                GROUPED(thread->instructions), GROUPED(thread->cycles),
                stats_ratio(thread->instructions - thread->spin_instructions, thread->cycles),
                percent(thread_stall_cycles(thread) - thread->wait_cycles, thread->cycles),
                percent(thread->wait_cycles, thread->cycles));
    }
    if (count > LISTED_THREADS)
        fprintf(out, "and %zu more in " RUN_STATS_FILE "\n", count - LISTED_THREADS);
}

static void print_miss_row(const struct stats *stats, const char *name, uint64_t attempts,
                           uint64_t misses, FILE *out)
{
    fprintf(out, "%-8s %15s %15s %7.2f%% %7.2f\n", name, GROUPED(attempts), GROUPED(misses),
            percent(misses, attempts),
            1e3 * stats_ratio(misses, stats_totals(stats)->instructions));
}

static void print_caches(const struct stats *stats, FILE *out)
{
    fprintf(out, "\n%-8s %15s %15s %8s %7s\n", "Cache", "Accesses", "Misses", "Rate", "MPKI");
    size_t count = 0;
    const struct stats_value *values = stats_values(stats, &count);
    for (size_t i = 0; i < count; i++) {
        const char *counter = values[i].name;
        if (fnmatch("caches.*.accesses", counter, 0) != 0)
            continue;
        const char *start = strchr(counter, '.') + 1;
        char *cache = alloc_format("%.*s", (int)(strrchr(counter, '.') - start), start);
        char *misses = alloc_format("caches.%s.misses", cache);
        print_miss_row(stats, cache, values[i].value, stats_counter(stats, misses), out);
        free(misses);
        free(cache);
    }
}

static void print_branches(const struct stats *stats, FILE *out)
{
    fprintf(out, "\n%-8s %15s %15s %8s %7s\n", "", "Committed", "Mispredicted", "Rate", "MPKI");
    print_miss_row(stats, "Branches", stats_counter(stats, "core.branches"),
                   stats_counter(stats, "core.mispredicts"), out);
}

static void print_stall_row(const char *name, uint64_t cycles, uint64_t all_cycles, FILE *out)
{
    fprintf(out, "%-24s %15s %7.2f%%\n", name, GROUPED(cycles), percent(cycles, all_cycles));
}

static void print_stalls(const struct thread_stats *threads, size_t count, FILE *out)
{
    struct thread_stats sum = {0};
    for (size_t i = 0; i < count; i++) {
        sum.cycles += threads[i].cycles;
        sum.wait_cycles += threads[i].wait_cycles;
        for (int kind = 0; kind < STALL_CLASS_COUNT; kind++)
            sum.stall_cycles[kind] += threads[i].stall_cycles[kind];
    }
    fprintf(out, "\n%-24s %15s %8s\n", "Stalls on the log", "Thread cycles", "Share");
    for (int kind = 0; kind < STALL_CLASS_COUNT; kind++)
        print_stall_row(stall_class_names[kind], sum.stall_cycles[kind], sum.cycles, out);
    print_stall_row("of these, waits", sum.wait_cycles, sum.cycles, out);
    print_stall_row("caused by replay", thread_stall_cycles(&sum) - sum.wait_cycles, sum.cycles,
                    out);
}

void stats_print_summary(const struct stats *stats, FILE *out)
{
    size_t count = 0;
    const struct thread_stats *threads = stats_threads(stats, &count);
    uint64_t spins = 0;
    for (size_t i = 0; i < count; i++)
        spins += threads[i].spin_instructions;
    if (stats_totals(stats)->untimed) {
        fprintf(out, "%s instructions, without timing\n",
                GROUPED(stats_totals(stats)->instructions));
        print_caches(stats, out);
        return;
    }
    print_totals(stats_totals(stats), spins, out);
    print_estimate(&stats_totals(stats)->sampling, out);
    print_threads(threads, count, out);
    print_caches(stats, out);
    print_branches(stats, out);
    if (!stats_totals(stats)->live)
        print_stalls(threads, count, out);
}

void stats_print_line(const struct stats *stats, const char *name, FILE *out)
{
    const struct run_totals *totals = stats_totals(stats);
    fprintf(out, "%s: %s instructions in %s cycles: IPC %.3f\n", name,
            GROUPED(totals->instructions), GROUPED(totals->cycles),
            stats_ratio(totals->instructions, totals->cycles));
}
