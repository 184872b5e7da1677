/* Slurm's commands. They run with no shell between, and their messages go to standard error. */
#ifndef CMPSIM_STUDY_SLURM_CLIENT_H
#define CMPSIM_STUDY_SLURM_CLIENT_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* How many tasks an array may have. Zero on failure. */
size_t slurm_array_limit(struct error *error);

/* `words` start with "sbatch" and end with NULL. Returns the job's id, or 0 on failure. */
uint32_t slurm_submit(const char *const *words, const char *script, struct error *error);

/* Visits each of the user's jobs that waits or runs. A job that is no array is its own task 0. */
typedef void slurm_task_visitor(void *context, uint32_t job, size_t task);
bool slurm_visit_queue(slurm_task_visitor *visit, void *context, struct error *error);

#endif
