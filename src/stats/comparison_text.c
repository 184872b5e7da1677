/* A comparison for people: the verdict first, then what it rests on. */
#include <inttypes.h>

#include "base/text.h"
#include "stats/comparison.h"

static void print_verdict(const struct comparison *comparison, FILE *out)
{
    struct speedup_range range = comparison->speedups.matched;
    fprintf(out, "Verdict: %s. The weighted speedup of %s over %s is between %.4f and %.4f.\n",
            speedup_verdict(range), comparison->exp.directory, comparison->base.directory,
            range.low, range.high);
}

static void print_differences(const struct comparison *comparison, FILE *out)
{
    if (!comparison->configs_known)
        return;
    if (!comparison->difference_count) {
        fputs("\nThe two configurations are the same.\n", out);
        return;
    }
    fprintf(out, "\n%-32s %12s %12s\n", "Configuration", "Baseline", "Experiment");
    for (size_t i = 0; i < comparison->difference_count; i++) {
        const struct config_difference *difference = &comparison->differences[i];
        fprintf(out, "  %-30s %12s %12s\n", difference->key,
                difference->base ? difference->base : "-", difference->exp ? difference->exp : "-");
    }
}

static void print_range(const char *name, struct speedup_range range, FILE *out)
{
    fprintf(out, "  %-30s %.4f to %.4f\n", name, range.low, range.high);
}

static void print_speedups(const struct comparison *comparison, FILE *out)
{
    const struct speedups *speedups = &comparison->speedups;
    fputs("\nWeighted speedup (mean ratio of the threads' IPC)\n", out);
    print_range("stalls matched", speedups->matched, out);
    print_range("stalls unmatched", speedups->unmatched, out);
    print_range("waits counted as stalls", speedups->with_waits, out);
    fprintf(out, "  %-30s %.4f\n", "all stalls left in", speedups->plain);
    if (comparison->base.frequency_hz != comparison->exp.frequency_hz)
        fputs("  The clocks differ. These figures count cycles; the run time allows for it.\n",
              out);
}

static void print_run_time(const struct comparison *comparison, FILE *out)
{
    const struct saved_run *base = &comparison->base;
    const struct saved_run *exp = &comparison->exp;
    fprintf(out, "\n%-32s %.4f%s\n", "Run-time speedup", comparison->runtime_speedup,
            base->instructions == exp->instructions ? "" : " per committed instruction");
    fprintf(out, "  %-30s %.6g ms, then %.6g ms\n", "simulated time",
            1e3 * stats_ratio(base->cycles, base->frequency_hz),
            1e3 * stats_ratio(exp->cycles, exp->frequency_hz));
    if (base->instructions != exp->instructions)
        fprintf(out, "  %-30s %s, then %s\n", "instructions", GROUPED(base->instructions),
                GROUPED(exp->instructions));
    fprintf(out, "  %-30s %.2f%% of cycles, then %.2f%%\n", "stalls that are not waits",
            100 * comparison->base_stall_share, 100 * comparison->exp_stall_share);
}

static void print_threads(const struct comparison *comparison, FILE *out)
{
    fprintf(out, "\n%6s %15s %38s %23s\n", "", "IPC", "Stall cycles, without waits", "Speedup");
    fprintf(out, "%-6s %7s %7s %12s %12s %12s %7s %7s %7s\n", "Thread", "base", "exp", "base",
            "exp", "common", "plain", "low", "high");
    for (size_t i = 0; i < comparison->thread_count; i++) {
        const struct thread_comparison *thread = &comparison->threads[i];
        fprintf(out, "%-6" PRIu32 " %7.3f %7.3f %12s %12s %12s %7.4f %7.4f %7.4f\n", thread->id,
                thread->base.ipc, thread->exp.ipc, GROUPED(thread->base.stalls),
                GROUPED(thread->exp.stalls), GROUPED(thread->common_stalls), thread->speedups.plain,
                thread->speedups.matched.low, thread->speedups.matched.high);
    }
    if (!comparison->left_out_count)
        return;
    fputs("Left out, having committed nothing in one of the runs:", out);
    for (size_t i = 0; i < comparison->left_out_count; i++)
        fprintf(out, "%s thread %" PRIu32, i ? "," : "", comparison->left_out[i]);
    fputc('\n', out);
}

void comparison_print_text(const struct comparison *comparison, FILE *out)
{
    print_verdict(comparison, out);
    print_differences(comparison, out);
    print_speedups(comparison, out);
    print_run_time(comparison, out);
    print_threads(comparison, out);
}
