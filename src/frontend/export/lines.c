/* The text formats. Every line starts with the thread, its icount and the PC. */
#include "base/fields.h"
#include "frontend/export/formats.h"
#include "frontend/x86/trace_line.h"

enum {
    LINE_BYTES = 128
};

static char *start_line(char *line, const struct replay_block *block, uint64_t icount)
{
    char *end = field_decimal(field_decimal(line, block->thread), icount);
    return field_hexadecimal(end, block->instructions[icount - block->icount].pc);
}

void write_memory_lines(const struct replay_block *block, FILE *out)
{
    for (size_t i = 0; i < block->access_count; i++) {
        const struct replay_access *access = &block->accesses[i];
        char line[LINE_BYTES];
        char *end =
            field_text(start_line(line, block, access->icount), access->is_store ? "W" : "R");
        end = field_decimal(field_hexadecimal(end, access->address), access->size);
        fwrite_unlocked(line, 1, fields_end_line(line, end), out);
    }
}

void write_branch_lines(const struct replay_block *block, FILE *out)
{
    static const char *const kinds[] = {
        [X86_CONDITIONAL] = "conditional",     [X86_JUMP] = "jump",
        [X86_INDIRECT_JUMP] = "indirect_jump", [X86_CALL] = "call",
        [X86_INDIRECT_CALL] = "indirect_call", [X86_RETURN] = "return",
    };
    const struct x86_instruction *last = &block->instructions[block->count - 1];
    if (last->branch == X86_NOT_BRANCH || is_repetition(last))
        return;
    bool taken = is_taken(block);
    char line[LINE_BYTES];
    char *end = start_line(line, block, block->icount + block->count - 1);
    end = field_text(field_text(end, kinds[last->branch]), taken ? "T" : "N");
    end = field_hexadecimal(end, taken ? block->cpu->pc : last->target);
    fwrite_unlocked(line, 1, fields_end_line(line, end), out);
}

void write_instruction_lines(const struct replay_block *block, FILE *out)
{
    for (uint32_t i = 0; i < block->count; i++) {
        uint64_t pc = block->instructions[i].pc;
        char line[X86_TRACE_LINE_BYTES];
        size_t length = x86_trace_line(line, block->thread, block->icount + i, pc,
                                       x86_text_at(block->code, pc));
        fwrite_unlocked(line, 1, length, out);
    }
}
