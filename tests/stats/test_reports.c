/* One small run, written in each form; the expected figures are worked out by hand. */
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "stats/run_directory.h"
#include "stats/stall_trace.h"
#include "unit.h"

struct pair {
    uint64_t accesses;
    uint64_t misses;
};

static const struct counter cache_counters[] = {
    COUNTER(struct pair, accesses, "Count", "Lookups"),
    COUNTER(struct pair, misses, "Count", "Misses"),
    {0},
};

static const struct counter core_counters[] = {
    {"branches", offsetof(struct pair, accesses), "Count", "Branches"},
    {"mispredicts", offsetof(struct pair, misses), "Count", "Mispredictions"},
    {0},
};

static char *print_and_destroy(struct stats *stats, void (*print)(const struct stats *, FILE *))
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    print(stats, out);
    fclose(out);
    stats_destroy(stats);
    return text;
}

static char *report(void (*print)(const struct stats *, FILE *))
{
    struct stats *stats = stats_create();
    stats_set_totals(stats, &(struct run_totals){.checkpoint = "abc",
                                                 .cycles = 2000,
                                                 .instructions = 3000,
                                                 .micro_ops = 3300,
                                                 .frequency_hz = 2000000000});
    stats_add_thread(stats,
                     &(struct thread_stats){0, 3000, 2000, 0xbeef, 100, {20, 40, 60, 80}, 0, 0});
    stats_add_thread(stats, &(struct thread_stats){.id = 1});
    stats_add_counters(stats, "caches.l1d", cache_counters, &(struct pair){400, 10});
    stats_add_counters(stats, "caches.l1d", cache_counters, &(struct pair){200, 20});
    stats_add_counters(stats, "core", core_counters, &(struct pair){300, 6});
    return print_and_destroy(stats, print);
}

/* Runs of spaces count as one. */
static void expect_lines(char *text, const char *const *lines)
{
    char *end = text;
    for (const char *letter = text; *letter; letter++)
        if (letter[0] != ' ' || letter[1] != ' ')
            *end++ = *letter;
    *end = '\0';
    for (; *lines; lines++)
        if (!strstr(text, *lines))
            fail_msg("'%s' is not in:\n%s", *lines, text);
    free(text);
}

static void json_nests_and_sums(void **state)
{
    (void)state;
    char *text = report(stats_print_json);
    json_t *root = json_loads(text, 0, NULL);
    const char *digest = NULL;
    int version = 0;
    int misses = 0;
    int stalls = 0;
    assert_int_equal(json_unpack(root, "{si s{s{si}} s[{ss s{si}}]}", "format_version", &version,
                                 "caches", "l1d", "misses", &misses, "threads", "digest", &digest,
                                 "stall_cycles", "before_syscall", &stalls),
                     0);
    assert_int_equal(version, 1);
    assert_int_equal(misses, 30);
    assert_int_equal(stalls, 60);
    assert_string_equal(digest, "000000000000beef");
    json_decref(root);
    free(text);
}

static void gem5_layout_has_what_scripts_look_for(void **state)
{
    (void)state;
    expect_lines(report(stats_print_gem5),
                 (const char *const[]){"\n---------- Begin Simulation Statistics ----------\n",
                                       "\nsimSeconds 0.000001000000 #", "\nsimTicks 1000000 #",
                                       "\nsimFreq 1000000000000 #", "\nsimInsts 3000 #",
                                       "\nsimOps 3300 #", ".numCycles 2000 #",
                                       "\nthreads.0.stall_cycles::total 200 #",
                                       "\ncaches.l1d.accesses 600 # Lookups (Count)\n", NULL});
}

static void summary_gives_rates(void **state)
{
    (void)state;
    expect_lines(report(stats_print_summary),
                 (const char *const[]){"IPC 1.500\n", "\n0 3,000 2,000 1.500 5.00% 5.00%\n",
                                       "\n1 0 0 0.000 0.00% 0.00%\n", "\nl1d 600 30 5.00% 10.00\n",
                                       "\nBranches 300 6 2.00% 2.00\n",
                                       "\nafter_syscall 80 4.00%\n", NULL});
}

static void summary_of_a_live_run_leaves_out_spins_and_warm_up(void **state)
{
    (void)state;
    struct stats *stats = stats_create();
    struct stats *earlier = stats_create();
    stats_set_totals(stats, &(struct run_totals){.cycles = 100, .instructions = 80, .live = true});
    stats_add_thread(
        stats, &(struct thread_stats){.instructions = 80, .cycles = 50, .spin_instructions = 20});
    struct stats *later = stats_create();
    stats_add_counters(later, "caches.l2", cache_counters, &(struct pair){50, 9});
    stats_add_counters(earlier, "caches.l2", cache_counters, &(struct pair){10, 5});
    stats_add_growth(stats, later, earlier);
    stats_destroy(later);
    stats_destroy(earlier);
    expect_lines(print_and_destroy(stats, stats_print_summary),
                 (const char *const[]){"IPC 0.600\n20 of the instructions (25.00%)",
                                       "\n0 80 50 1.200", "\nl2 40 4 ", NULL});
}

static void trace_has_a_row_for_each_stall(void **state)
{
    (void)state;
    struct error error = {0};
    char path[] = P_tmpdir "/cmpsim-test-XXXXXX";
    close(mkstemp(path));
    struct stall_trace *trace = stall_trace_create(path, &error);
    assert_true(stall_trace_add(trace, &(struct stall_event){.class = STALL_FALSE, .cycles = 7}));
    assert_true(stall_trace_add(
        trace, &(struct stall_event){1, UINT64_MAX, STALL_AFTER_SYSCALL, true, 1000, 2,
                                     (uint64_t[]){5, 6}, (uint64_t[]){50, 6}, 77, 0x401a0f,
                                     STALL_NO_THREAD, "=f(\"a\",\n\x1b;b)"}));
    assert_true(stall_trace_close(trace, &error));
    size_t length = 0;
    char *text = file_read(path, 1024, &length, &error);
    unlink(path);
    assert_string_equal(text, "thread,icount,class,cycles,wait,start_icounts,end_icounts,"
                              "start_cycle,pc,remote_thread,function\n"
                              "0,0,false,7,0,,,0,0x0,0,\n"
                              "1,18446744073709551615,after_syscall,1000,1,5 6,50 6,77,0x401a0f,,"
                              "\"'=f(?a?,???b)\"\n");
    free(text);
}

static void trace_reports_a_full_disk(void **state)
{
    (void)state;
    struct error error = {0};
    struct stall_trace *trace = stall_trace_create("/dev/full", &error);
    int rows = 0;
    while (rows < 100000 && stall_trace_add(trace, &(struct stall_event){.cycles = 1}))
        rows++;
    assert_true(rows < 100000);
    assert_false(stall_trace_close(trace, &error));
    assert_non_null(strstr(error.message, "No space left"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_nests_and_sums),
        cmocka_unit_test(gem5_layout_has_what_scripts_look_for),
        cmocka_unit_test(summary_gives_rates),
        cmocka_unit_test(summary_of_a_live_run_leaves_out_spins_and_warm_up),
        cmocka_unit_test(trace_has_a_row_for_each_stall),
        cmocka_unit_test(trace_reports_a_full_disk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
