/* Temporary directories for checkpoints that tests write. */
#ifndef CMPSIM_TESTS_CHECKPOINT_BUILDER_SCRATCH_H
#define CMPSIM_TESTS_CHECKPOINT_BUILDER_SCRATCH_H

/* A new, empty directory under $TMPDIR or /tmp. */
char *scratch_create(void);
/* Removes it with all that it holds, and frees the name. */
void scratch_remove(char *directory);

/* For cmocka: the state is a scratch directory. */
int create_scratch(void **state);
int remove_scratch(void **state);
#define SCRATCH_TEST(test) cmocka_unit_test_setup_teardown(test, create_scratch, remove_scratch)

#endif
