#include "stats/compare/run_set.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "stats/run_directory.h"

enum {
    RUN_LIMIT = 10000,
    NAMED_UNPAIRED_RUNS = 8,
};

static void add_difference(json_t *differences, const char *key, json_t *base, json_t *exp)
{
    if (!json_equal(base, exp))
        json_array_append_new(differences,
                              json_pack("{ss sO? sO?}", "key", key, "base", base, "exp", exp));
}

json_t *design_differences(json_t *base, json_t *exp)
{
    if (!base || !exp)
        return NULL;
    json_t *differences = json_array();
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (base, key, value)
        add_difference(differences, key, value, json_object_get(exp, key));
    json_object_foreach (exp, key, value)
        if (!json_object_get(base, key))
            add_difference(differences, key, NULL, value);
    return differences;
}

static bool has_file(const char *directory, const char *name)
{
    char *path = alloc_format("%s/%s", directory, name);
    bool found = access(path, F_OK) == 0;
    free(path);
    return found;
}

/* One that has lost its stats.json still counts, so that it is refused and not passed over. */
static bool is_run(const char *directory)
{
    return has_file(directory, RUN_STATS_FILE) || has_file(directory, RUN_STALLS_FILE);
}

static bool add_run(struct run_set *set, const char *directory, struct error *error)
{
    if (set->count == RUN_LIMIT)
        return error_set(error, ERROR_BAD_INPUT, "%s: holds over %d runs; compare fewer at a time",
                         set->directory, RUN_LIMIT);
    set->runs = alloc_resize(set->runs, set->count + 1, sizeof *set->runs);
    set->runs[set->count] = (struct saved_run){0};
    struct saved_run *run = &set->runs[set->count++];
    return saved_run_read(run, directory, error);
}

/* Unfinished runs have hidden names. */
static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static bool add_runs_inside(struct run_set *set, struct error *error)
{
    struct dirent **entries = NULL;
    int count = scandir(set->directory, &entries, is_visible, versionsort);
    const char *separator = count > 0 && strchr(set->directory, '\0')[-1] == '/' ? "" : "/";
    bool ok = true;
    for (int i = 0; i < count; i++) {
        char *path = alloc_format("%s%s%s", set->directory, separator, entries[i]->d_name);
        ok = ok && (!is_run(path) || add_run(set, path, error));
        free(path);
        free(entries[i]);
    }
    free(entries);
    return ok;
}

static bool refuse_both(const struct saved_run *a, const struct saved_run *b, const char *cause,
                        struct error *error)
{
    return error_set(error, ERROR_BAD_INPUT, "%s and %s %s", a->directory, b->directory, cause);
}

static bool check_same_kind(const struct saved_run *a, const struct saved_run *b,
                            struct error *error)
{
    if (a->live != b->live)
        return refuse_both(a, b,
                           "are a live run and a run of a checkpoint, whose times mean different "
                           "things; run both designs in the same way",
                           error);
    if (a->live && strcmp(a->checkpoint, b->checkpoint) != 0)
        return refuse_both(a, b,
                           "are live runs of different programs or arguments; give every run the "
                           "same command",
                           error);
    return true;
}

static bool same_text(const char *a, const char *b)
{
    return a && b && strcmp(a, b) == 0;
}

static bool check_distinct(const struct saved_run *a, const struct saved_run *b,
                           struct error *error)
{
    if (a->live)
        return !same_text(a->seed, b->seed) ||
               refuse_both(a, b,
                           "have the same seed, and so are one run counted twice; give each its "
                           "own --perturb",
                           error);
    if (same_text(a->checkpoint, b->checkpoint))
        return refuse_both(a, b, "are runs of the same checkpoint; keep one on each side", error);
    if (same_text(a->sample_of, b->checkpoint) || same_text(a->checkpoint, b->sample_of))
        return refuse_both(a, b,
                           "are runs of a checkpoint and of a sample of it, which would count "
                           "twice; move one of them away",
                           error);
    return true;
}

static bool refuse_designs(const struct saved_run *a, const struct saved_run *b, const char *key,
                           struct error *error)
{
    return error_set(error, ERROR_BAD_INPUT,
                     "%s and %s are runs of different designs (they differ in %.80s); keep each "
                     "design's runs in a directory of its own",
                     a->directory, b->directory, key);
}

static bool check_designs(struct run_set *set, design_reader *read_design, struct error *error)
{
    const struct saved_run *model = NULL; /* the first whose design is known */
    for (size_t i = 0; i < set->count && !error_is_set(error); i++) {
        const struct saved_run *run = &set->runs[i];
        json_t *design = read_design(run->directory);
        if (!model && design) {
            model = run;
            set->design = json_incref(design);
        }
        json_t *differences = design_differences(set->design, design);
        json_t *key = json_object_get(json_array_get(differences, 0), "key");
        if (model && key)
            refuse_designs(model, run, json_string_value(key), error);
        if (run->frequency_hz != set->runs[0].frequency_hz)
            refuse_designs(&set->runs[0], run, "frequency_hz", error);
        json_decref(differences);
        json_decref(design);
    }
    return !error_is_set(error);
}

bool run_set_read(struct run_set *set, const char *directory, design_reader *read_design,
                  struct error *error)
{
    set->directory = directory;
    if (!is_run(directory) && !add_runs_inside(set, error))
        return false;
    if (!set->count && !add_run(set, directory, error))
        return false;
    for (size_t i = 1; i < set->count; i++)
        if (!check_same_kind(&set->runs[0], &set->runs[i], error))
            return false;
    if (!check_designs(set, read_design, error))
        return false;
    for (size_t i = 1; i < set->count; i++)
        for (size_t j = 0; j < i; j++)
            if (!check_distinct(&set->runs[j], &set->runs[i], error))
                return false;
    return true;
}

void run_set_clear(struct run_set *set)
{
    for (size_t i = 0; i < set->count; i++)
        saved_run_clear(&set->runs[i]);
    free(set->runs);
    json_decref(set->design);
    *set = (struct run_set){0};
}

static struct saved_run *find_twin(const struct run_set *set, const struct saved_run *run)
{
    for (size_t i = 0; i < set->count; i++)
        if (same_text(set->runs[i].checkpoint, run->checkpoint))
            return &set->runs[i];
    return NULL;
}

static bool check_all_paired(const struct run_set sets[SIDE_COUNT], struct error *error)
{
    size_t unpaired = 0;
    for (int side = 0; side < SIDE_COUNT; side++) {
        for (size_t i = 0; i < sets[side].count; i++) {
            const struct saved_run *run = &sets[side].runs[i];
            if (find_twin(&sets[!side], run) || ++unpaired > NAMED_UNPAIRED_RUNS)
                continue;
            error_set(error, ERROR_BAD_INPUT,
                      "%s and %s are runs of different checkpoints; with no partner: ",
                      sets[BASE].directory, sets[EXP].directory);
            error_append(error, "%s%s (%.80s)", unpaired > 1 ? ", " : "", run->directory,
                         run->checkpoint);
        }
    }
    if (unpaired > NAMED_UNPAIRED_RUNS)
        error_append(error, " and %zu more", unpaired - NAMED_UNPAIRED_RUNS);
    if (unpaired)
        error_append(error, "; record once, and run both designs on each checkpoint");
    return !unpaired;
}

bool run_sets_pair(struct run_set sets[SIDE_COUNT], struct error *error)
{
    if (!check_same_kind(sets[BASE].runs, sets[EXP].runs, error))
        return false;
    if (sets[BASE].runs->live)
        return true;
    if (!check_all_paired(sets, error))
        return false;
    for (size_t i = 0; i < sets[BASE].count; i++) {
        const struct saved_run *base = &sets[BASE].runs[i];
        struct saved_run *place = find_twin(&sets[EXP], base);
        struct saved_run twin = *place;
        *place = sets[EXP].runs[i];
        sets[EXP].runs[i] = twin;
        if (base->weight != twin.weight)
            return refuse_both(base, &twin, "give one checkpoint two weights; run it again", error);
    }
    return true;
}
