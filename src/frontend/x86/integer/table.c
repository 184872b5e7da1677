/* Finds an integer instruction's row. */
#include <stddef.h>

#include "frontend/x86/families.h"
#include "frontend/x86/integer/crack.h"

static const struct integer_row *const tables[] = {
    move_rows, arithmetic_rows, branch_rows, stack_rows,  shift_rows,   multiply_rows,
    bit_rows,  atomic_rows,     string_rows, system_rows, segment_rows,
};

/* The sixteen conditions of jcc, setcc and cmovcc share the row of the first. */
static unsigned row_id(const struct decoded *decoded)
{
    const struct encoding *encoding = &decoded->encoding;
    unsigned group = encoding->opcode >> 4;
    if (encoding->map == MAP_ONE_BYTE && group == 0x7)
        return X86_INS_JO;
    if (encoding->map != MAP_0F || encoding->vex)
        return decoded->id;
    switch (group) {
    case 0x4:
        return X86_INS_CMOVO;
    case 0x8:
        return X86_INS_JO;
    case 0x9:
        return X86_INS_SETO;
    default:
        return decoded->id;
    }
}

static bool can_lock(const struct decoded *decoded)
{
    static const unsigned lockable[] = {
        X86_INS_ADD,  X86_INS_ADC,     X86_INS_SUB,       X86_INS_SBB,        X86_INS_AND,
        X86_INS_OR,   X86_INS_XOR,     X86_INS_INC,       X86_INS_DEC,        X86_INS_NEG,
        X86_INS_NOT,  X86_INS_BTS,     X86_INS_BTR,       X86_INS_BTC,        X86_INS_XADD,
        X86_INS_XCHG, X86_INS_CMPXCHG, X86_INS_CMPXCHG8B, X86_INS_CMPXCHG16B,
    };
    if (decoded->operands[0].kind != OPERAND_MEMORY)
        return false;
    for (unsigned i = 0; i < ARRAY_LENGTH(lockable); i++)
        if (lockable[i] == decoded->id)
            return true;
    return false;
}

static const struct integer_row *find_row(unsigned id)
{
    for (unsigned i = 0; i < ARRAY_LENGTH(tables); i++)
        for (const struct integer_row *row = tables[i]; row->crack; row++)
            if (row->id == id)
                return row;
    return NULL;
}

bool x86_crack_integer(struct builder *builder)
{
    const struct decoded *decoded = builder->decoded;
    const struct integer_row *row = find_row(row_id(decoded));
    if (!row || (decoded->encoding.lock && !can_lock(decoded)))
        return false;
    row->crack(builder, &row->meaning);
    return true;
}
