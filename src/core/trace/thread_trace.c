#include "core/trace/thread_trace.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "stats/run_directory.h"

static bool holds(struct trace_range range, uint64_t value)
{
    return value >= range.first && value < range.end;
}

static bool is_chosen(const struct thread_trace *trace, uint64_t icount, cycle_t now)
{
    return holds(trace->options.icounts, icount) && holds(trace->options.cycles, now);
}

struct thread_trace *thread_trace_create(const struct trace_options *options, const char *directory,
                                         struct feeder_thread *thread)
{
    uint32_t id = thread->feeder->first_thread + thread->id;
    if (!(options->pipeline || options->instructions) || !holds(options->threads, id))
        return NULL;
    struct thread_trace *trace = alloc_zeroed(1, sizeof *trace);
    trace->options = *options;
    trace->thread = thread;
    trace->id = id;
    trace->pipeline.file.path = alloc_format("%s/" RUN_PIPELINE_FILE("%" PRIu32), directory, id);
    trace->instructions.path = alloc_format("%s/" RUN_INSTRUCTIONS_FILE("%" PRIu32), directory, id);
    trace->pipeline.file.error = trace->instructions.error = thread->feeder->error;
    return trace;
}

void thread_trace_destroy(struct thread_trace *trace)
{
    if (!trace)
        return;
    thread_trace_catch_up(trace);
    kanata_close(&trace->pipeline);
    append_file_close(&trace->instructions);
    free(trace);
}

/* Returns its length, which is 0 if the instruction is not traced. */
static size_t make_line(const struct thread_trace *trace, char line[X86_TRACE_LINE_BYTES],
                        uint64_t icount, uint64_t pc, cycle_t now)
{
    if (!trace->options.instructions || !is_chosen(trace, icount, now))
        return 0;
    return x86_trace_line(line, trace->id, icount, pc, x86_text_at(trace->thread->code, pc));
}

void thread_trace_leave_core(struct thread_trace *trace, cycle_t now)
{
    if (!trace || !trace->thread->is_live || trace->thread->trap.kind == TRAP_NONE)
        return;
    const struct x86_cpu *cpu = &trace->thread->cpu;
    trace->held_icount = cpu->icount;
    trace->held_length = make_line(trace, trace->held_line, cpu->icount, cpu->pc, now);
}

void thread_trace_catch_up(struct thread_trace *trace)
{
    if (!trace || !trace->held_length || trace->thread->cpu.icount == trace->held_icount)
        return;
    append_file_add(&trace->instructions, trace->held_line, trace->held_length);
    trace->held_length = 0;
}

void thread_trace_fetch(struct thread_trace *trace, struct uop_place first,
                        const struct x86_instruction *instruction, cycle_t now)
{
    if (trace->options.pipeline && is_chosen(trace, first.icount, now))
        kanata_fetch(&trace->pipeline, trace->id, first, instruction,
                     x86_text_at(trace->thread->code, instruction->pc));
}

void thread_trace_commit(struct thread_trace *trace, uint64_t icount, uint64_t pc, cycle_t now)
{
    char line[X86_TRACE_LINE_BYTES];
    size_t length = make_line(trace, line, icount, pc, now);
    if (length)
        append_file_add(&trace->instructions, line, length);
    trace->held_length = 0;
}
