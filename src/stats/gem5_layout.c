/* stats.txt: the statistics in the layout of gem5's file of that name, for scripts that read it. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/util.h"
#include "stats/run_directory.h"

#define TICKS_PER_SECOND UINT64_C(1000000000000)

static void print_row(FILE *out, const char *prefix, const char *name, char *value,
                      const char *meaning, const char *unit)
{
    char *full_name = alloc_format("%s%s", prefix, name);
    /* The two empty columns are where gem5 puts a vector's percentages. */
    fprintf(out, "%-40s %12s %10s %10s # %s (%s)\n", full_name, value, "", "", meaning, unit);
    free(full_name);
    free(value);
}

static char *count_text(uint64_t count)
{
    return alloc_format("%" PRIu64, count);
}

static char *ratio_text(uint64_t part, uint64_t whole)
{
    return alloc_format("%.6f", stats_ratio(part, whole));
}

static void print_totals(const struct run_totals *totals, FILE *out)
{
    uint64_t ticks = (uint64_t)((unsigned __int128)totals->cycles * TICKS_PER_SECOND /
                                max_u64(totals->frequency_hz, 1));
    print_row(
        out, "", "simSeconds",
        alloc_format("%" PRIu64 ".%012" PRIu64, ticks / TICKS_PER_SECOND, ticks % TICKS_PER_SECOND),
        "Simulated time", "Second");
    print_row(out, "", "simTicks", count_text(ticks), "Simulated time", "Tick");
    print_row(out, "", "simFreq", count_text(TICKS_PER_SECOND), "Ticks in a simulated second",
              "(Tick/Second)");
    print_row(out, "", "simInsts", count_text(totals->instructions), "Instructions committed",
              "Count");
    print_row(out, "", "simOps", count_text(totals->micro_ops), "Micro-ops committed", "Count");
    print_row(out, "system.", "frequency", count_text(totals->frequency_hz), "Clock of the chip",
              "(Cycle/Second)");
    print_row(out, "system.cpu.", "numCycles", count_text(totals->cycles),
              "Length of the run, the same on every core", "Cycle");
    print_row(out, "system.cpu.", "ipc", ratio_text(totals->instructions, totals->cycles),
              "Instructions a cycle, summed over the chip", "(Count/Cycle)");
}

static void print_cpi_stack(const struct thread_stats *thread, const struct cpi_layout *layout,
                            const char *prefix, FILE *out)
{
    char *vector = alloc_format("%s" RUN_CPI_STACK_FIELD "::", prefix);
    uint64_t total = 0;
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        total += thread->slots[cause];
        if (cpi_cause_key(layout, cause))
            print_row(out, vector, cpi_cause_key(layout, cause), count_text(thread->slots[cause]),
                      cpi_cause_meaning(cause), "Count");
    }
    print_row(out, vector, "total", count_text(total), "The core's width times the thread's cycles",
              "Count");
    free(vector);
}

static void print_thread(const struct thread_stats *thread, const struct cpi_layout *layout,
                         FILE *out)
{
    char *prefix = alloc_format("threads.%" PRIu32 ".", thread->id);
    char *vector = alloc_format("%sstall_cycles::", prefix);
    const char *stall_meaning = "Cycles stalled on the log, waits included";
    print_row(out, prefix, "instructions", count_text(thread->instructions),
              "Instructions committed", "Count");
    print_row(out, prefix, "cycles", count_text(thread->cycles),
              "From the thread's start to its end", "Cycle");
    print_row(out, prefix, "wait_cycles", count_text(thread->wait_cycles),
              "Stalled cycles in which the program itself was waiting", "Cycle");
    for (int i = 0; i < STALL_CLASS_COUNT; i++)
        print_row(out, vector, stall_class_names[i], count_text(thread->stall_cycles[i]),
                  stall_meaning, "Cycle");
    print_row(out, vector, "total", count_text(thread_stall_cycles(thread)), stall_meaning,
              "Cycle");
    if (layout->width)
        print_cpi_stack(thread, layout, prefix, out);
    free(vector);
    free(prefix);
}

void stats_print_gem5(const struct stats *stats, FILE *out)
{
    fputs("\n---------- Begin Simulation Statistics ----------\n", out);
    print_totals(stats_totals(stats), out);
    size_t count = 0;
    const struct thread_stats *threads = stats_threads(stats, &count);
    for (size_t i = 0; i < count; i++)
        print_thread(&threads[i], &stats_totals(stats)->cpi, out);
    const struct stats_value *values = stats_values(stats, &count);
    for (size_t i = 0; i < count; i++)
        print_row(out, "", values[i].name, count_text(values[i].value), values[i].meaning,
                  values[i].unit);
    fputs("\n---------- End Simulation Statistics   ----------\n", out);
}
