#include "frontend/record/state_log.h"

#include "frontend/x86/digest.h"

#define NO_ICOUNT UINT64_MAX

void state_log_start(struct state_log *log, struct checkpoint_writer *writer, uint32_t thread)
{
    *log = (struct state_log){
        .writer = writer,
        .thread = thread,
        .next_digest_icount = DIGEST_INTERVAL,
        .written.icount = NO_ICOUNT,
        .held.icount = NO_ICOUNT,
    };
}

static void hold_digest(struct state_log *log, const struct x86_cpu *cpu)
{
    if (log->held.icount != cpu->icount)
        log->held = (struct digest_entry){cpu->icount, x86_digest(cpu, log->written.digest)};
}

void state_log_update(struct state_log *log, const struct x86_cpu *replayed,
                      const struct x86_cpu *actual, enum register_change change)
{
    hold_digest(log, replayed);
    uint64_t before[X86_STATE_WORDS];
    uint64_t after[X86_STATE_WORDS];
    x86_cpu_export(replayed, before);
    x86_cpu_export(actual, after);

    struct thread_event event = {.kind = EVENT_REGISTERS, .icount = actual->icount};
    struct register_update *update = &event.registers;
    for (unsigned word = 0; word < X86_STATE_WORDS; word++) {
        bool doubtful = change == CHANGE_BY_SIGNAL && word == X86_WORD_RFLAGS;
        if (doubtful || before[word] != after[word]) {
            update->words[update->count] = word;
            update->values[update->count++] = after[word];
        }
    }
    checkpoint_write_event(log->writer, log->thread, &event);
}

void state_log_digest(struct state_log *log, const struct x86_cpu *cpu)
{
    if (log->written.icount == cpu->icount)
        return;
    hold_digest(log, cpu);
    log->written = log->held;
    log->next_digest_icount = cpu->icount + DIGEST_INTERVAL;
    checkpoint_write_digest(log->writer, log->thread, &log->written);
}
