#include "frontend/export/export.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/output_file.h"
#include "base/text.h"
#include "frontend/replay/pacer.h"
#include "frontend/simpoint/block_counter.h"
#include "frontend/simpoint/files.h"

static const struct export_format formats[] = {
    {"champsim", write_champsim, .is_binary = true, .holds_one_thread = true},
    {"bbv", .write = NULL},
    {"memory", .write = write_memory_lines},
    {"branch", .write = write_branch_lines},
    {"instructions", .write = write_instruction_lines},
};

const struct export_format *export_format_named(const char *name, struct error *error)
{
    for (size_t i = 0; name && i < ARRAY_LENGTH(formats); i++)
        if (strcmp(name, formats[i].name) == 0)
            return &formats[i];
    if (name)
        error_set(error, ERROR_BAD_INPUT, "there is no format '%s'; choose one of:", name);
    else
        error_set(error, ERROR_BAD_INPUT, "--format is missing; choose one of:");
    for (size_t i = 0; i < ARRAY_LENGTH(formats); i++)
        error_append(error, "%s %s", i ? "," : "", formats[i].name);
    return NULL;
}

/* One file that is being written. */
struct trace {
    struct output_file *file;
    struct block_counter *counter; /* for basic-block vectors */
    uint64_t counted;              /* instructions of the present interval */
};

struct exporter {
    const struct export_request *request;
    const struct manifest *manifest;
    struct error *error;
    const char *mark;     /* in the path, or NULL if threads share a file */
    struct trace *traces; /* for each thread, or only the first */
};

static bool open_trace(const struct exporter *exporter, struct trace *trace, uint32_t thread)
{
    const struct export_request *request = exporter->request;
    const char *mark = exporter->mark;
    char *path = mark ? alloc_format("%.*s%u%s", (int)(mark - request->path), request->path, thread,
                                     mark + strlen(EXPORT_THREAD_MARK))
                      : alloc_format("%s", request->path);
    trace->file = output_file_open(path, exporter->error);
    free(path);
    if (trace->file && !request->format->write)
        trace->counter = block_counter_create(exporter->manifest, request->drops_spins);
    return trace->file != NULL;
}

static void end_interval(struct trace *trace)
{
    vector_file_write(block_counter_take(trace->counter), output_file_stream(trace->file));
    trace->counted = 0;
}

static void close_trace(struct trace *trace, struct error *error)
{
    if (trace->counted)
        end_interval(trace);
    block_counter_destroy(trace->counter);
    output_file_close(trace->file, error);
    *trace = (struct trace){0};
}

/* An interval may end inside the block. */
static void count_block(struct trace *trace, const struct replay_block *block, uint64_t interval)
{
    uint32_t id = block_counter_identify(trace->counter, block);
    for (uint64_t left = block->count; left;) {
        uint64_t part = min_u64(left, interval - trace->counted);
        block_counter_add(trace->counter, id, part);
        left -= part;
        trace->counted += part;
        if (trace->counted == interval)
            end_interval(trace);
    }
}

static void export_block(void *context, const struct replay_block *block)
{
    struct exporter *exporter = context;
    const struct export_request *request = exporter->request;
    if (request->thread != NO_THREAD && block->thread != request->thread)
        return;
    struct trace *trace = &exporter->traces[exporter->mark ? block->thread : 0];
    if (error_is_set(exporter->error) ||
        (!trace->file && !open_trace(exporter, trace, block->thread)))
        return;
    FILE *out = output_file_stream(trace->file);
    if (trace->counter)
        count_block(trace, block, request->interval);
    else
        request->format->write(block, out);
    /* A program may go through more threads than there can be open files. */
    bool is_complete =
        exporter->mark && block->icount + block->count ==
                              exporter->manifest->threads[block->thread].totals.instructions;
    bool has_failed = ferror_unlocked(out);
    if (is_complete || has_failed)
        close_trace(trace, exporter->error);
    if (has_failed)
        error_set(exporter->error, ERROR_FAILED, "cannot write to standard output");
}

static void replay_one_thread(struct exporter *exporter, struct replay *replay, uint64_t end)
{
    uint64_t *cut = alloc_zeroed(exporter->manifest->thread_count, sizeof *cut);
    cut[exporter->request->thread] = exporter->request->skip;
    if (replay_run_to(replay, cut)) {
        cut[exporter->request->thread] = end;
        replay_trace(replay, export_block, exporter);
        replay_run_to(replay, cut);
    }
    free(cut);
}

static void replay_all_threads(struct exporter *exporter, struct replay *replay,
                               struct checkpoint *checkpoint, uint64_t end)
{
    struct pacer *pacer = pacer_create(replay, checkpoint, exporter->error);
    if (pacer_run_to(pacer, exporter->request->skip)) {
        replay_trace(replay, export_block, exporter);
        pacer_run_to(pacer, end);
    }
    pacer_destroy(pacer);
}

/* Returns where the range ends, or 0 if the checkpoint has nothing in it. */
static uint64_t find_end(struct checkpoint *checkpoint, const struct export_request *request,
                         struct error *error)
{
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    const char *directory = checkpoint_directory(checkpoint);
    bool takes_all = request->thread == NO_THREAD;
    if (!takes_all && request->thread >= manifest->thread_count)
        return error_set(error, ERROR_BAD_INPUT, "%s has no thread %u; its threads are 0 to %u",
                         directory, request->thread, manifest->thread_count - 1);
    uint64_t total =
        takes_all ? manifest->instructions : manifest->threads[request->thread].totals.instructions;
    if (request->skip >= total)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: there is nothing to export after %s instructions, since %s has %s; "
                         "'cmpsim info' lists the threads and their lengths",
                         directory, GROUPED(request->skip),
                         takes_all ? "the checkpoint" : "that thread", GROUPED(total));
    return request->length ? min_u64(request->skip + request->length, total) : total;
}

bool export_checkpoint(struct checkpoint *checkpoint, const struct export_request *request,
                       struct error *error)
{
    uint64_t end = find_end(checkpoint, request, error);
    if (!end)
        return false;
    const struct manifest *manifest = checkpoint_manifest(checkpoint);
    struct exporter exporter = {request, manifest, error, strstr(request->path, EXPORT_THREAD_MARK),
                                alloc_zeroed(manifest->thread_count, sizeof *exporter.traces)};
    struct progress progress;
    progress_start(&progress, "Exporting", request->thread == NO_THREAD ? end : 0);
    /* Standard output may well end up on the terminal too. */
    struct progress *shown = strcmp(request->path, "-") == 0 ? NULL : &progress;
    struct replay *replay = exporter.mark || open_trace(&exporter, exporter.traces, 0)
                                ? replay_create(checkpoint, shown, error)
                                : NULL;
    if (replay && request->thread == NO_THREAD)
        replay_all_threads(&exporter, replay, checkpoint, end);
    else if (replay)
        replay_one_thread(&exporter, replay, end);
    replay_destroy(replay);
    for (uint32_t id = 0; id < manifest->thread_count; id++)
        close_trace(&exporter.traces[id], error);
    progress_finish(&progress);
    free(exporter.traces);
    return !error_is_set(error);
}
