#include "frontend/x86/mix.h"

static const uint8_t categories_of_classes[UOP_CLASS_COUNT] = {
    [UOP_CLASS_ALU] = X86_MIX_INTEGER,
    [UOP_CLASS_MOVE] = X86_MIX_MOVE,
    [UOP_CLASS_LEA... UOP_CLASS_BIT_COUNT] = X86_MIX_INTEGER,
    [UOP_CLASS_MULTIPLY... UOP_CLASS_MULTIPLY_HIGH] = X86_MIX_MULTIPLY,
    [UOP_CLASS_DIVIDE... UOP_CLASS_SIGNED_DIVIDE_64] = X86_MIX_DIVIDE,
    [UOP_CLASS_LOAD... UOP_CLASS_INDEXED_STORE] = X86_MIX_MOVE,
    [UOP_CLASS_VECTOR_ALU] = X86_MIX_VECTOR,
    [UOP_CLASS_VECTOR_MOVE] = X86_MIX_MOVE,
    [UOP_CLASS_VECTOR_COMPARE... UOP_CLASS_HORIZONTAL_ADD] = X86_MIX_VECTOR,
    [UOP_CLASS_TRANSFER... UOP_CLASS_EXTRACT] = X86_MIX_MOVE,
    [UOP_CLASS_FLOAT_ADD... UOP_CLASS_FLOAT_ROUND] = X86_MIX_FLOAT,
};

static const uint8_t categories_of_branches[] = {
    [X86_CONDITIONAL] = X86_MIX_CONDITIONAL, [X86_JUMP] = X86_MIX_JUMP,
    [X86_INDIRECT_JUMP] = X86_MIX_JUMP,      [X86_CALL] = X86_MIX_CALL,
    [X86_INDIRECT_CALL] = X86_MIX_CALL,      [X86_RETURN] = X86_MIX_RETURN,
};

enum x86_mix_entry x86_category_of(const struct x86_instruction *instruction,
                                   const struct uop *uops)
{
    if (instruction->external)
        return X86_MIX_SYSTEM;
    if (instruction->branch == X86_CONDITIONAL && instruction->attributes & X86_ACCESSES_MEMORY)
        return X86_MIX_REPEAT;
    if (instruction->branch)
        return categories_of_branches[instruction->branch];
    enum x86_mix_entry category = X86_MIX_NOP;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        bool moves_stack = uops[i].destination == X86_RSP && instruction->uop_count > 1;
        if (!moves_stack) /* as push and pop do in passing */
            category = max_u64(category, categories_of_classes[uops[i].class]);
    }
    return category;
}
