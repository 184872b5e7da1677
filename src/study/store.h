/* The directory of a study. A run is kept under a hash of all that decides its result, so a run
 * that is there is never stale and is never made twice, whatever the study calls it now. A run
 * directory appears whole or not at all, so there is no other state for a kill to damage.
 *
 *     store/KEY/, store/KEY.log       a run, and the messages of one that failed
 *     store/design-HASH.yaml          a design
 *     runs/DESIGN/PROGRAM[/SAMPLE]    links to the finished runs, by name
 */
#ifndef CMPSIM_STUDY_STORE_H
#define CMPSIM_STUDY_STORE_H

#include "base/map.h"
#include "study/study.h"

#define STORE_CSV_FILE "results.csv"
#define STORE_HTML_FILE "report.html"

enum job_state {
    JOB_MISSING,
    JOB_QUEUED, /* waiting or running on Slurm */
    JOB_FINISHED,
};

/* One run, which equal designs share. */
struct job {
    uint64_t key;
    enum job_state state;
    const struct study_design *design; /* the first that needs it; likewise the next two */
    const struct study_program *program;
    const struct study_checkpoint *checkpoint;
    char *directory; /* absolute, as are the other two */
    char *log;
    char *design_path;
};

struct store {
    const struct study *study;
    const char *name; /* as the user gave it */
    char *path;       /* absolute */
    int lock;
    struct job *jobs; /* the longest first */
    size_t job_count;
    struct map jobs_by_key;
};

/* Makes or locks the directory, and finds which jobs are finished. If another sweep has it, waits
 * or refuses. Whatever the result, store_close frees `store`. */
bool store_open(struct store *store, const struct study *study, const char *name, bool waits,
                struct error *error);
void store_unlock(struct store *store);
void store_close(struct store *store);

enum build_policy {
    BUILD_MUST_MATCH,
    BUILD_MAY_DIFFER,
    BUILD_AFRESH, /* discard every run */
};

/* Readies the missing jobs to run, and clears away what killed ones left. Queued jobs must have
 * been marked. Another build of cmpsim may simulate differently, hence `policy`. */
bool store_prepare(struct store *store, enum build_policy policy, struct error *error);

/* Looks again at a job that has ended. */
void store_check_job(struct job *job);

size_t store_count(const struct store *store, enum job_state state);

/* NULL for a checkpoint that cannot be opened. */
struct job *store_job(const struct store *store, const struct study_design *design,
                      const struct study_checkpoint *checkpoint);

/* Makes runs/ anew. */
bool store_link_runs(const struct store *store, struct error *error);
/* Where runs/ has a program's run, or directory of runs. The caller frees it. */
char *store_runs_path(const struct store *store, const struct study_design *design,
                      const struct study_program *program);

/* The arguments after `cmpsim` that run a job. They end with NULL. */
struct job_command {
    const char *words[12];
    char length[24];
};

void job_command(struct job_command *command, const struct store *store, const struct job *job);

/* "PROGRAM/SAMPLE on DESIGN", and why an unfinished job is so. Both are safe to print, and the
 * caller frees them. */
char *job_title(const struct job *job);
char *job_failure(const struct job *job);

#endif
