/* Temporary directories for checkpoints that tests write. */
#ifndef CMPSIM_TESTS_CHECKPOINT_BUILDER_SCRATCH_H
#define CMPSIM_TESTS_CHECKPOINT_BUILDER_SCRATCH_H

/* A new, empty directory under $TMPDIR or /tmp. */
char *scratch_create(void);
/* Removes it with all that it holds, and frees the name. */
void scratch_remove(char *directory);

#endif
