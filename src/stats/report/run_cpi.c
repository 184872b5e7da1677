/* The CPI stacks of a single run. */
#include <inttypes.h>

#include "stats/compare/figures.h"
#include "stats/report/cpi_charts.h"
#include "stats/report/run_report.h"

/* Of one thread or of all. */
struct stack {
    double cycles[CPI_CAUSE_COUNT];
    double all_cycles;
    double instructions; /* without spins */
};

static struct stack sum_threads(const struct saved_run *run, size_t first, size_t end)
{
    struct stack stack = {0};
    for (size_t i = first; i < end; i++) {
        const struct thread_stats *thread = &run->threads[i].stats;
        for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
            stack.cycles[cause] += stats_ratio(thread->slots[cause], run->cpi.width);
        stack.all_cycles += (double)thread->cycles;
        stack.instructions += (double)(thread->instructions - thread->spin_instructions);
    }
    return stack;
}

static struct table causes_table(const struct saved_run *run)
{
    struct stack all = sum_threads(run, 0, run->thread_count);
    struct table table = table_start("CPI stack, all threads|CPI|Share|Without waits");
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++) {
        if (!cpi_cause_key(&run->cpi, cause))
            continue;
        table_add(&table, "%s", cpi_cause_title(&run->cpi, cause));
        table_add(&table, "%.4f", share_of(all.cycles[cause], all.instructions));
        table_add_percent(&table, share_of(all.cycles[cause], all.all_cycles));
        if (cause == CPI_WAITS)
            table_add(&table, "-");
        else
            table_add_percent(&table,
                              share_of(all.cycles[cause], all.all_cycles - all.cycles[CPI_WAITS]));
    }
    return table;
}

static struct table threads_table(const struct saved_run *run)
{
    struct table table = table_start("% of slots");
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        if (cpi_cause_key(&run->cpi, cause))
            table_add_heading(&table, cpi_cause_title(&run->cpi, cause));
    for (size_t i = 0; i < run->thread_count && i < TABLE_ROW_LIMIT; i++) {
        struct stack stack = sum_threads(run, i, i + 1);
        table_add(&table, "Thread %" PRIu32, run->threads[i].stats.id);
        for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
            if (cpi_cause_key(&run->cpi, cause))
                table_add(&table, "%.1f", 100 * share_of(stack.cycles[cause], stack.all_cycles));
    }
    table_add_omitted_row(&table, run->thread_count);
    return table;
}

static void set_bar(double *values, const struct stack *stack, double divisor)
{
    for (unsigned cause = 0; cause < CPI_CAUSE_COUNT; cause++)
        values[cause] = share_of(stack->cycles[cause], divisor);
}

static void print_charts(const struct saved_run *run, struct page *page)
{
    struct chart cpi = cpi_bar_chart("cpi-stack", "CPI stack", "thread");
    struct chart shares = cpi_bar_chart("slots", "Share of each thread's slots", "thread");
    shares.caption = "From the thread's start to its end.";
    shares.axis_title = "Slots";
    shares.in_percent = true;
    struct stack all = sum_threads(run, 0, run->thread_count);
    if (run->thread_count > 1)
        set_bar(chart_add_row(&cpi, "All"), &all, all.instructions);
    for (size_t i = 0; i < run->thread_count; i++) {
        uint32_t id = run->threads[i].stats.id;
        struct stack stack = sum_threads(run, i, i + 1);
        set_bar(chart_add_row(&shares, "Thread %" PRIu32, id), &stack,
                stack.all_cycles * (1 + 1e-12)); /* or rounding could pass 100% */
        if (cpi_is_worth_a_bar(stack.instructions, all.instructions, run->thread_count))
            set_bar(chart_add_row(&cpi, "Thread %" PRIu32, id), &stack, stack.instructions);
    }
    cpi_chart_finish(&cpi, &run->cpi, CPI_WAITS);
    cpi_chart_finish(&shares, &run->cpi, CPI_CAUSE_COUNT);
    page_chart(page, &cpi);
    page_chart(page, &shares);
}

bool print_cpi_stacks(const struct run_view *view, struct page *page,
                      struct error *error MAYBE_UNUSED)
{
    const struct saved_run *run = view->run;
    if (!run->cpi.width)
        return true;
    page_heading(page, "Where the cycles went");
    page_paragraph(page,
                   "A thread has %" PRIu64 " slots in each cycle. One in which nothing commits is "
                   "charged to whatever holds up the oldest instruction.",
                   run->cpi.width);
    print_charts(run, page);
    page_table(page, causes_table(run));
    if (run->thread_count > 1)
        page_table(page, threads_table(run));
    return true;
}
