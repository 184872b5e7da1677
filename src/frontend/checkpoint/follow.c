#include "frontend/checkpoint/follow.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "frontend/x86/digest.h"

enum {
    CAUSE_BYTES = 512
};

void follow_start(struct x86_cpu *cpu, const struct thread_start *start)
{
    x86_cpu_reset(cpu);
    x86_cpu_import(cpu, start->words);
}

void follow_register_update(struct x86_cpu *cpu, const struct register_update *update)
{
    uint64_t words[X86_STATE_WORDS];
    x86_cpu_export(cpu, words);
    for (uint32_t i = 0; i < update->count; i++)
        words[update->words[i]] = update->values[i];
    x86_cpu_import(cpu, words);
}

bool follow_digest(const struct checkpoint *checkpoint, uint32_t thread, const struct x86_cpu *cpu,
                   const struct digest_entry *entry, uint64_t *digest, struct error *error)
{
    *digest = x86_digest(cpu, *digest);
    return *digest == entry->digest ||
           follow_diverged(checkpoint, thread, cpu, error,
                           "its digest is %016" PRIx64 ", but %016" PRIx64 " was recorded", *digest,
                           entry->digest);
}

bool follow_diverged(const struct checkpoint *checkpoint, uint32_t thread,
                     const struct x86_cpu *cpu, struct error *error, const char *cause_format, ...)
{
    char cause[CAUSE_BYTES];
    va_list arguments;
    va_start(arguments, cause_format);
    vsnprintf(cause, sizeof cause, cause_format, arguments);
    va_end(arguments);
    return error_set(error, ERROR_FAILED,
                     "%s: thread %u diverged from the recording at icount %" PRIu64
                     ", PC 0x%" PRIx64 ": %s",
                     checkpoint_directory(checkpoint), thread, cpu->icount, cpu->pc, cause);
}

bool follow_obstacle(const struct checkpoint *checkpoint, uint32_t thread,
                     const struct x86_cpu *cpu, struct x86_block_cache *cache, struct error *error)
{
    static const char *const causes[] = {
        [X86_NO_CODE] = "the checkpoint has no code there",
        [X86_INVALID] = "the instruction is invalid",
        [X86_PRIVILEGED] = "the instruction is privileged",
        [X86_BREAKPOINT] = "the instruction is a breakpoint",
        [X86_UNSUPPORTED] = "this version of cmpsim lacks the instruction",
    };
    char text[CAUSE_BYTES / 2] = "";
    enum x86_obstacle obstacle = x86_obstacle_at(cache, cpu->pc, text, sizeof text);
    if (obstacle == X86_TOO_MUCH_CODE)
        return error_set(error, ERROR_BAD_INPUT, "%s: %s", checkpoint_directory(checkpoint), text);
    if (obstacle == X86_NO_CODE)
        return follow_diverged(checkpoint, thread, cpu, error, "%s", causes[obstacle]);
    return follow_diverged(checkpoint, thread, cpu, error, "%s: %s", causes[obstacle], text);
}
