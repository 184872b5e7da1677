/* What the checkpoint tests share. They compare logs as transcripts: a line of text an entry. */
#ifndef CMPSIM_TESTS_CHECKPOINT_SUPPORT_H
#define CMPSIM_TESTS_CHECKPOINT_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include <cmocka.h>

#include "checkpoint_builder/scratch.h"
#include "frontend/checkpoint/reader.h"
#include "frontend/checkpoint/writer.h"

/* A number in a transcript. Bytes appear as their number and their hash. */
void note(FILE *out, uint64_t value);
void note_bytes(FILE *out, const uint8_t *bytes, uint64_t length);

void note_event(FILE *out, const struct thread_event *event);
void note_data_update(FILE *out, const struct data_update *update);
void note_race(FILE *out, const struct race *race);
void note_digest(FILE *out, const struct digest_entry *digest);
void note_slice(FILE *out, const struct slice *slice);
void note_page(FILE *out, const struct image_entry *page);
void note_thread(FILE *out, const struct checkpoint_thread *thread);

/* The threads, and then every log by kind and owner, as the reader gives them. NULL if it refuses
 * anything. On the way it asserts what the reader promises of entries. */
char *read_transcript(const char *directory, struct error *error);

/* Writes a checkpoint of random entries, with its logs interleaved, and returns its transcript. */
char *write_random_checkpoint(const char *directory, uint64_t seed, uint32_t threads,
                              unsigned entries);

/* A writer for two processors, with Bloom filters of 256 bits. */
struct checkpoint_writer *create_writer(const char *directory);
/* Gives the thread a final digest and one slice, and ends it. Half its instructions are memory
 * operations. */
void end_plain_thread(struct checkpoint_writer *writer, uint32_t thread, uint64_t instructions);
/* Asserts that finishing works, and destroys the writer. */
void finish_writer(struct checkpoint_writer *writer);

void assert_error(const struct error *error, enum error_kind kind, const char *part);
/* Asserts that reading gives ERROR_BAD_INPUT, naming the directory and `cause`. */
void assert_refused(const char *directory, const char *cause);

#endif
