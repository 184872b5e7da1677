/* Runs a study's missing jobs on this host. Each is a process, so that a crash costs one run. */
#ifndef CMPSIM_STUDY_LOCAL_H
#define CMPSIM_STUDY_LOCAL_H

#include "study/store.h"

/* `width` jobs run at once; 0 means one for each processor. Each gets a line on standard error. One
 * that fails is no error: it stays missing, with its log. */
void local_run(struct store *store, size_t width);

#endif
