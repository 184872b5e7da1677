/* Each test runs in an empty directory, and ends by listing all that is left there. */
#include <ftw.h>
#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/output_directory.h"
#include "unit.h"

static const struct output_kind kind = {"result", "marker", (const char *const[]){"part*", NULL},
                                        NULL};
static const struct output_kind collection = {"set", NULL, (const char *const[]){"m*", NULL},
                                              &kind};

static int enter_scratch(void **state)
{
    char *path = alloc_format("%s/cmpsim-test-XXXXXX", P_tmpdir);
    *state = path;
    return mkdtemp(path) ? chdir(path) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

static int leave_scratch(void **state)
{
    int result = chdir("/") | nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

static bool put(const char *directory, const char *name, struct error *error)
{
    char *path = alloc_format("%s/%s", directory, name);
    FILE *file = file_create(path, error);
    bool ok = file && fputs("contents", file) >= 0 && file_finish(file, path, error);
    free(path);
    return ok;
}

static void expect_tree(const char *expected)
{
    char listing[1024] = "";
    glob_t found;
    glob("{.[!.]*,*,*/*,*/*/*}", GLOB_BRACE, NULL, &found);
    for (size_t i = 0, used = 0; i < found.gl_pathc; i++)
        used += snprintf(listing + used, sizeof listing - used, "%s%s", i ? " " : "",
                         found.gl_pathv[i]);
    globfree(&found);
    assert_string_equal(listing, expected);
}

static struct output_directory *begin_with(const char *path, unsigned flags, const char *part)
{
    struct error error = {0};
    struct output_directory *output = output_directory_begin(path, &kind, flags, &error);
    assert_non_null(output);
    assert_true(put(output_directory_path(output), "marker", &error));
    assert_true(put(output_directory_path(output), part, &error));
    return output;
}

static void commit(struct output_directory *output)
{
    assert_true(output_directory_commit(output, &(struct error){0}));
}

static void expect_refusal(const char *path, unsigned flags, const char *words)
{
    struct error error = {0};
    assert_null(output_directory_begin(path, &kind, flags, &error));
    assert_int_equal(error.kind, ERROR_BAD_INPUT);
    assert_non_null(strstr(error.message, words));
}

static void appears_only_at_commit(void **state)
{
    struct output_directory *output = begin_with("out//", 0, "part1");
    assert_int_equal(access("out", F_OK), -1);
    assert_int_equal(chdir("/"), 0);
    commit(output);
    assert_int_equal(chdir(*state), 0);
    expect_tree("out out/marker out/part1");
}

static void earlier_output_lasts_until_a_forced_commit(void **state)
{
    (void)state;
    commit(begin_with("out", 0, "part1"));
    expect_refusal("out", 0, "--force");
    output_directory_discard(begin_with("out", OUTPUT_FORCE, "part2"));
    expect_tree("out out/marker out/part1");
    assert_int_equal(symlink("out", "link"), 0);
    commit(begin_with("link/", OUTPUT_FORCE, "part3"));
    expect_tree("link out link/marker link/part3 out/marker out/part3");
}

static void force_spares_what_is_not_an_output(void **state)
{
    (void)state;
    struct error error = {0};
    assert_int_equal(mkdir("out", 0777), 0);
    commit(begin_with("out", OUTPUT_FORCE, "part1"));
    assert_true(put("out", "notes", &error));
    expect_refusal("out", OUTPUT_FORCE, "'notes'");
    expect_refusal("out/notes", OUTPUT_FORCE, "Not a directory");
    expect_refusal(".", OUTPUT_FORCE, "'out'");
    assert_int_equal(unlink("out/notes") | mkdir("out/part2", 0777), 0);
    expect_refusal("out", OUTPUT_FORCE, "'part2'");
    assert_int_equal(rmdir("out/part2") | unlink("out/marker"), 0);
    expect_refusal("out", OUTPUT_FORCE, "no marker");
    expect_refusal("nowhere/out", 0, "No such file");
    expect_refusal("", 0, "No such file");
    expect_tree("out out/part1");
}

static void files_added_meanwhile_are_spared(void **state)
{
    (void)state;
    struct error error = {0};
    struct output_directory *output = begin_with("out", OUTPUT_FORCE, "part1");
    assert_int_equal(mkdir("out", 0777), 0);
    assert_true(put("out", "notes", &error));
    assert_false(output_directory_commit(output, &error));
    expect_tree("out out/notes");
}

static int status_of(pid_t child)
{
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    return status;
}

/* Nothing is left in stdio's buffers for the child to write again. */
static pid_t fork_cleanly(void)
{
    fflush(NULL);
    return fork();
}

static void signals_and_exit_leave_nothing(void **state)
{
    (void)state;
    const int endings[] = {SIGINT, SIGTERM, SIGHUP, 0};
    for (int i = 0; i < 4; i++) {
        pid_t child = fork_cleanly();
        if (child == 0) {
            signal(endings[i], SIG_DFL);
            begin_with("out", OUTPUT_REMOVE_ON_SIGNAL, "part1");
            raise(endings[i]);
            exit(0);
        }
        assert_int_equal(status_of(child), endings[i]);
        expect_tree("");
    }
}

static void a_forked_child_removes_nothing(void **state)
{
    (void)state;
    struct output_directory *output = begin_with("out", 0, "part1");
    pid_t child = fork_cleanly();
    if (child == 0)
        exit(0);
    assert_int_equal(status_of(child), 0);
    commit(output);
    expect_tree("out out/marker out/part1");
}

static void a_size_limit_is_an_error(void **state)
{
    (void)state;
    struct error error = {0};
    struct output_directory *output = begin_with("out", 0, "part1");
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max});
    bool written = put(output_directory_path(output), "part2", &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_false(written);
    assert_int_equal(error.kind, ERROR_FAILED);
    assert_non_null(strstr(error.message, "part2: cannot write: File too large"));
    output_directory_discard(output);
    expect_tree("");
}

static struct output_directory *begin_collection(const char *member, struct error *error)
{
    struct output_directory *output =
        output_directory_begin("set", &collection, OUTPUT_FORCE, error);
    char *path = output ? output_directory_add_member(output, member, error) : NULL;
    assert_true(!output || put(path, "marker", error));
    free(path);
    return output;
}

static void a_collection_is_replaced_only_if_every_member_is_an_output(void **state)
{
    (void)state;
    struct error error = {0};
    output_directory_discard(begin_collection("m1", &error));
    expect_tree("");
    assert_true(output_directory_commit(begin_collection("m1", &error), &error));
    assert_true(output_directory_commit(begin_collection("m2", &error), &error));
    expect_tree("set set/m2 set/m2/marker");

    assert_true(put("set/m2", "notes", &error));
    assert_null(begin_collection("m3", &error));
    assert_non_null(strstr(error.message, "it holds 'm2/notes'"));
    expect_tree("set set/m2 set/m2/marker set/m2/notes");

    assert_int_equal(remove("set/m2/notes") | symlink("m2", "set/m4"), 0);
    error = (struct error){0};
    assert_null(begin_collection("m3", &error));
    assert_non_null(strstr(error.message, "it holds 'm4'"));
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(appears_only_at_commit),
        IN_SCRATCH(earlier_output_lasts_until_a_forced_commit),
        IN_SCRATCH(force_spares_what_is_not_an_output),
        IN_SCRATCH(files_added_meanwhile_are_spared),
        IN_SCRATCH(signals_and_exit_leave_nothing),
        IN_SCRATCH(a_forked_child_removes_nothing),
        IN_SCRATCH(a_size_limit_is_an_error),
        IN_SCRATCH(a_collection_is_replaced_only_if_every_member_is_an_output),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
