/* Writes a checkpoint as a stream: memory does not grow with the length of the run.
 *
 * Entries are copied at once, and must come in the order of their own log; different logs may be
 * interleaved in any way. The first failure is kept, later entries are dropped, and
 * checkpoint_writer_finish reports it. The writer does not judge what entries mean; the reader
 * does.
 */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_WRITER_H
#define CMPSIM_FRONTEND_CHECKPOINT_WRITER_H

#include "base/output_directory.h"
#include "frontend/checkpoint/manifest.h"

enum {
    CHECKPOINT_WRITER_DESCRIPTORS = 2
};

/* For output_directory_begin: how to know an earlier checkpoint. */
extern const struct output_kind checkpoint_output_kind;

struct checkpoint_writer;

/* `directory` exists and is empty. Its files are opened here, so a later chdir does no harm. */
struct checkpoint_writer *checkpoint_writer_create(const char *directory,
                                                   const struct recording_setup *setup,
                                                   struct error *error);

/* Every thread must have been ended. Only after this is the directory a checkpoint. */
bool checkpoint_writer_finish(struct checkpoint_writer *writer, struct program_end end,
                              struct error *error);

/* Writes nothing, so it also serves to give up, or in a forked child. Takes NULL. */
void checkpoint_writer_destroy(struct checkpoint_writer *writer);

/* Whether going on is pointless, as on a full disk. */
bool checkpoint_writer_failed(const struct checkpoint_writer *writer);

/* The writer's descriptors, which have high numbers and close on exec. */
void checkpoint_writer_descriptors(const struct checkpoint_writer *writer,
                                   int descriptors[CHECKPOINT_WRITER_DESCRIPTORS]);

/* These two may be used at any time before the finish. */
void checkpoint_write_sample(struct checkpoint_writer *writer, const struct sample *sample);
/* The writer's own table, for the caller to fill. */
struct symbol_table *checkpoint_writer_symbols(struct checkpoint_writer *writer);

/* Returns the thread's id: 0, 1, 2 and so on. Beyond CHECKPOINT_MAX_THREADS the writer fails. */
uint32_t checkpoint_begin_thread(struct checkpoint_writer *writer,
                                 const struct thread_start *start);

/* Changes the warmup_icount that a thread was begun with. */
void checkpoint_write_warmup(struct checkpoint_writer *writer, uint32_t thread, uint64_t icount);

/* Comes after the thread's last entry, its final digest included, and frees its buffers. Its slices
 * may still follow. */
void checkpoint_end_thread(struct checkpoint_writer *writer, uint32_t thread,
                           const struct thread_totals *totals);

void checkpoint_write_event(struct checkpoint_writer *writer, uint32_t thread,
                            const struct thread_event *event);
void checkpoint_write_data_update(struct checkpoint_writer *writer, uint32_t thread,
                                  const struct data_update *update);
void checkpoint_write_race(struct checkpoint_writer *writer, uint32_t thread,
                           const struct race *race);
/* At least one in every DIGEST_MAX_GAP instructions. */
void checkpoint_write_digest(struct checkpoint_writer *writer, uint32_t thread,
                             const struct digest_entry *digest);
void checkpoint_write_slice(struct checkpoint_writer *writer, uint32_t processor,
                            const struct slice *slice);

/* A page of an initial image: PAGE_BYTES at an aligned address, or NULL for zeros. Each page comes
 * once, in any order. The data image needs every page that is loaded, stored or updated. */
void checkpoint_write_data_page(struct checkpoint_writer *writer, uint64_t address,
                                const uint8_t *bytes);
void checkpoint_write_code_page(struct checkpoint_writer *writer, uint64_t address,
                                const uint8_t *bytes);

#endif
