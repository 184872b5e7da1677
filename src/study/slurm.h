/* Submits a study's missing jobs as job arrays, with a job after them that writes the report.
 * slurm/JOB.tasks in the study's directory has the key of each task, and is empty for a report. */
#ifndef CMPSIM_STUDY_SLURM_H
#define CMPSIM_STUDY_SLURM_H

#include "study/store.h"

/* What earlier sweeps have in the queue. A zeroed struct is empty. */
struct slurm_queue {
    struct map arrays; /* by job id; the values are the store */
    bool has_report;
};

struct slurm_request {
    char *const *options; /* the user's, for sbatch */
    size_t option_count;
    size_t width; /* tasks of an array that may run at once, or 0 */
};

/* Refuses options that would undo the sweep's own. */
bool slurm_check_request(const struct slurm_request *request, struct error *error);

/* Marks the jobs that are queued. It asks Slurm only if the study has been submitted before. */
bool slurm_find_queued(struct store *store, struct slurm_queue *queue, struct error *error);

/* Prints the id of each job that it submits. */
bool slurm_submit_study(struct store *store, struct slurm_queue *queue,
                        const struct slurm_request *request, struct error *error);

void slurm_queue_clear(struct slurm_queue *queue);

#endif
