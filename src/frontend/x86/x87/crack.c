/* Turns x87 instructions into micro-ops: see table.h. */
#include <stddef.h>

#include "base/util.h"
#include "frontend/x86/driver.h"
#include "frontend/x86/families.h"
#include "frontend/x86/x87/table.h"

enum {
    FWAIT = 0x9b,
    FIRST_ESCAPE = 0xd8,
    LAST_ESCAPE = 0xdf,
};

/* Its attribute does the waiting. */
static uint32_t only_wait(STATEFUL_PARAMETERS)
{
    (void)cpu;
    return flags;
}

/* clang-format off */
#define DIGIT(opcode, digit) ((opcode) << 8 | (digit) << 3)
#define CALCULATE(opcode, traits, operation, class, size) \
    {opcode, traits, x87_calculate, X87_##operation, UOP_CLASS_##class, size}
#define SPECIAL(opcode, traits, stateful, size) \
    {opcode, traits, stateful, X87_COPY, UOP_CLASS_VECTOR_ALU, size}
#define LOAD(opcode, digit, operation, size) \
    CALCULATE(DIGIT(opcode, digit), FROM_MEMORY | PUSH, operation, FLOAT_CONVERT, size)
#define STORE(opcode, digit, traits, operation, size) \
    {DIGIT(opcode, digit), FROM_TOP | TO_MEMORY | (traits), x87_convert_for_store, \
     X87_##operation, UOP_CLASS_FLOAT_CONVERT, size}
#define ON_REGISTERS(opcode, traits, operation, class) \
    CALCULATE(opcode, ANY_REGISTER | (traits), operation, class, 0)
#define TRANSCENDENTAL(opcode, traits, operation) \
    CALCULATE(opcode, HOST_RESULT | (traits), operation, FLOAT_DIVIDE, 0)

#define WITH_MEMORY(digit, traits, name, class) \
    CALCULATE(DIGIT(0xd8, digit), FROM_TOP | FROM_MEMORY | (traits), name##_SINGLE, class, 4), \
    CALCULATE(DIGIT(0xda, digit), FROM_TOP | FROM_MEMORY | (traits), name##_INT32,  class, 4), \
    CALCULATE(DIGIT(0xdc, digit), FROM_TOP | FROM_MEMORY | (traits), name##_DOUBLE, class, 8), \
    CALCULATE(DIGIT(0xde, digit), FROM_TOP | FROM_MEMORY | (traits), name##_INT16,  class, 2)
/* A digit computes the same from st(0) and st(i), wherever the result goes. */
#define ARITHMETIC(digit, name, class) \
    WITH_MEMORY(digit, TO_TOP, name, class), \
    ON_REGISTERS(DIGIT(0xd8, digit) | 0xc0, FROM_BOTH | TO_TOP,         name##_STACK, class), \
    ON_REGISTERS(DIGIT(0xdc, digit) | 0xc0, FROM_BOTH | TO_OTHER,       name##_STACK, class), \
    ON_REGISTERS(DIGIT(0xde, digit) | 0xc0, FROM_BOTH | TO_OTHER | POP, name##_STACK, class)
#define COMPARISON(opcode, traits, operation) \
    CALCULATE(opcode, FROM_BOTH | (traits), operation, FLOAT_ADD, 0)

const struct x87_row x87_rows[] = {
    ARITHMETIC(0, ADD,           FLOAT_ADD),
    ARITHMETIC(1, MULTIPLY,      FLOAT_MULTIPLY),
    ARITHMETIC(4, SUBTRACT,      FLOAT_ADD),
    ARITHMETIC(5, SUBTRACT_FROM, FLOAT_ADD),
    ARITHMETIC(6, DIVIDE,        FLOAT_DIVIDE),
    ARITHMETIC(7, DIVIDE_INTO,   FLOAT_DIVIDE),

    WITH_MEMORY(2, SETS_CONDITIONS,       COMPARE, FLOAT_ADD),
    WITH_MEMORY(3, SETS_CONDITIONS | POP, COMPARE, FLOAT_ADD),
    COMPARISON(0xd8d0, ANY_REGISTER | SETS_CONDITIONS,       COMPARE_STACK),   /* fcom */
    COMPARISON(0xd8d8, ANY_REGISTER | SETS_CONDITIONS | POP, COMPARE_STACK),   /* fcomp */
    COMPARISON(0xded9, SETS_CONDITIONS | POP | POP_AGAIN,    COMPARE_STACK),   /* fcompp */
    COMPARISON(0xdbf0, ANY_REGISTER | SETS_FLAGS,            COMPARE_STACK),   /* fcomi */
    COMPARISON(0xdff0, ANY_REGISTER | SETS_FLAGS | POP,      COMPARE_STACK),   /* fcomip */
    COMPARISON(0xdde0, ANY_REGISTER | SETS_CONDITIONS,       COMPARE_QUIETLY), /* fucom */
    COMPARISON(0xdde8, ANY_REGISTER | SETS_CONDITIONS | POP, COMPARE_QUIETLY), /* fucomp */
    COMPARISON(0xdae9, SETS_CONDITIONS | POP | POP_AGAIN,    COMPARE_QUIETLY), /* fucompp */
    COMPARISON(0xdbe8, ANY_REGISTER | SETS_FLAGS,            COMPARE_QUIETLY), /* fucomi */
    COMPARISON(0xdfe8, ANY_REGISTER | SETS_FLAGS | POP,      COMPARE_QUIETLY), /* fucomip */

    LOAD(0xd9, 0, LOAD_SINGLE,   4),
    LOAD(0xdd, 0, LOAD_DOUBLE,   8),
    LOAD(0xdb, 5, LOAD_EXTENDED, 10),
    LOAD(0xdf, 0, LOAD_INT16,    2),
    LOAD(0xdb, 0, LOAD_INT32,    4),
    LOAD(0xdf, 5, LOAD_INT64,    8),
    LOAD(0xdf, 4, LOAD_DECIMAL,  10),
    STORE(0xd9, 2, 0,   STORE_SINGLE,   4),
    STORE(0xd9, 3, POP, STORE_SINGLE,   4),
    STORE(0xdd, 2, 0,   STORE_DOUBLE,   8),
    STORE(0xdd, 3, POP, STORE_DOUBLE,   8),
    STORE(0xdb, 7, POP, STORE_EXTENDED, 10),
    STORE(0xdf, 2, 0,   STORE_INT16,    2),
    STORE(0xdf, 3, POP, STORE_INT16,    2),
    STORE(0xdb, 2, 0,   STORE_INT32,    4),
    STORE(0xdb, 3, POP, STORE_INT32,    4),
    STORE(0xdf, 7, POP, STORE_INT64,    8),
    STORE(0xdf, 6, POP, STORE_DECIMAL,  10),
    STORE(0xdf, 1, POP, TRUNCATE_INT16, 2),
    STORE(0xdb, 1, POP, TRUNCATE_INT32, 4),
    STORE(0xdd, 1, POP, TRUNCATE_INT64, 8),

    ON_REGISTERS(0xd9c0, FROM_OTHER | PUSH,         COPY, VECTOR_ALU), /* fld */
    ON_REGISTERS(0xddd0, FROM_TOP | TO_OTHER,       COPY, VECTOR_ALU), /* fst */
    ON_REGISTERS(0xddd8, FROM_TOP | TO_OTHER | POP, COPY, VECTOR_ALU), /* fstp */
    CALCULATE(0xd9e8, PUSH,                       FLD1,    VECTOR_ALU,    0),
    CALCULATE(0xd9e9, PUSH,                       FLDL2T,  VECTOR_ALU,    0),
    CALCULATE(0xd9ea, PUSH,                       FLDL2E,  VECTOR_ALU,    0),
    CALCULATE(0xd9eb, PUSH,                       FLDPI,   VECTOR_ALU,    0),
    CALCULATE(0xd9ec, PUSH,                       FLDLG2,  VECTOR_ALU,    0),
    CALCULATE(0xd9ed, PUSH,                       FLDLN2,  VECTOR_ALU,    0),
    CALCULATE(0xd9ee, PUSH,                       FLDZ,    VECTOR_ALU,    0),
    CALCULATE(0xd9e0, FROM_TOP | TO_TOP,          FCHS,    VECTOR_ALU,    0),
    CALCULATE(0xd9e1, FROM_TOP | TO_TOP,          FABS,    VECTOR_ALU,    0),
    CALCULATE(0xd9e4, FROM_TOP | SETS_CONDITIONS, FTST,    FLOAT_ADD,     0),
    CALCULATE(0xd9fa, FROM_TOP | TO_TOP,          FSQRT,   FLOAT_DIVIDE,  0),
    CALCULATE(0xd9fc, FROM_TOP | TO_TOP,          FRNDINT, FLOAT_CONVERT, 0),
    CALCULATE(0xd9fd, FROM_BOTH | TO_TOP,         FSCALE,  FLOAT_CONVERT, 0),
    CALCULATE(0xd9f4, FROM_TOP | TO_TOP | PUSH,   FXTRACT, FLOAT_CONVERT, 0),

    /* Processors also differ in how far one step of a partial remainder goes. */
    TRANSCENDENTAL(0xd9f8, FROM_BOTH | TO_TOP | SETS_CONDITIONS, FPREM),
    TRANSCENDENTAL(0xd9f5, FROM_BOTH | TO_TOP | SETS_CONDITIONS, FPREM1),
    TRANSCENDENTAL(0xd9f0, FROM_TOP | TO_TOP,                    F2XM1),
    TRANSCENDENTAL(0xd9f1, FROM_BOTH | TO_OTHER | POP,           FYL2X),
    TRANSCENDENTAL(0xd9f9, FROM_BOTH | TO_OTHER | POP,           FYL2XP1),
    TRANSCENDENTAL(0xd9f3, FROM_BOTH | TO_OTHER | POP,           FPATAN),
    TRANSCENDENTAL(0xd9fe, FROM_TOP | TO_TOP | SETS_C2,          FSIN),
    TRANSCENDENTAL(0xd9ff, FROM_TOP | TO_TOP | SETS_C2,          FCOS),
    TRANSCENDENTAL(0xd9f2, FROM_TOP | TO_TOP | SETS_C2 | PUSH,   FPTAN),
    TRANSCENDENTAL(0xd9fb, FROM_TOP | TO_TOP | SETS_C2 | PUSH,   FSINCOS),

    /* fcmovb, e, be, u; fcmovnb, ne, nbe, nu */
    SPECIAL(0xdac0, ANY_REGISTER | READS_FLAGS, x87_move_if, 0),
    SPECIAL(0xdac8, ANY_REGISTER | READS_FLAGS, x87_move_if, 0),
    SPECIAL(0xdad0, ANY_REGISTER | READS_FLAGS, x87_move_if, 0),
    SPECIAL(0xdad8, ANY_REGISTER | READS_FLAGS, x87_move_if, 0),
    SPECIAL(0xdbc0, ANY_REGISTER | READS_FLAGS, x87_move_if, 0),
    SPECIAL(0xdbc8, ANY_REGISTER | READS_FLAGS, x87_move_if, 0),
    SPECIAL(0xdbd0, ANY_REGISTER | READS_FLAGS, x87_move_if, 0),
    SPECIAL(0xdbd8, ANY_REGISTER | READS_FLAGS, x87_move_if, 0),

    SPECIAL(0xd9c8,         ANY_REGISTER,        x87_exchange,         0), /* fxch */
    SPECIAL(0xddc0,         ANY_REGISTER,        x87_free,             0), /* ffree */
    SPECIAL(0xdfc0,         ANY_REGISTER | POP,  x87_free,             0), /* ffreep */
    SPECIAL(0xd9e5,         SETS_CONDITIONS,     x87_examine,          0), /* fxam */
    SPECIAL(0xd9f6,         0,                   x87_rotate_down,      0), /* fdecstp */
    SPECIAL(0xd9f7,         0,                   x87_rotate_up,        0), /* fincstp */
    SPECIAL(0xdbe2,         NO_WAIT,             x87_clear_exceptions, 0), /* fnclex */
    SPECIAL(0xdbe3,         NO_WAIT,             x87_reset,            0), /* fninit */
    SPECIAL(0xdfe0,         NO_WAIT | TO_AX,     x87_read_status,      0), /* fnstsw */
    SPECIAL(DIGIT(0xdd, 7), NO_WAIT | TO_MEMORY, x87_read_status,      2), /* fnstsw */
    SPECIAL(DIGIT(0xd9, 7), NO_WAIT | TO_MEMORY, x87_read_control,     2), /* fnstcw */
    SPECIAL(DIGIT(0xd9, 5), FROM_MEMORY,         x87_load_control,     2), /* fldcw */
    SPECIAL(0xd9d0,         0,                   only_wait,            0), /* fnop */

    /* Relics of the 8087 and 80287 that do nothing now, and unofficial duplicates. */
    SPECIAL(0xdbe0, NO_WAIT,      NULL,         0),
    SPECIAL(0xdbe1, NO_WAIT,      NULL,         0),
    SPECIAL(0xdbe4, NO_WAIT,      NULL,         0),
    SPECIAL(0xddc8, ANY_REGISTER, x87_exchange, 0),
    SPECIAL(0xdfc8, ANY_REGISTER, x87_exchange, 0),
    SPECIAL(0xd9d8, ANY_REGISTER, x87_store_unchecked, 0),
    COMPARISON(0xdcd0, ANY_REGISTER | SETS_CONDITIONS,       COMPARE_STACK),
    COMPARISON(0xdcd8, ANY_REGISTER | SETS_CONDITIONS | POP, COMPARE_STACK),
    COMPARISON(0xded0, ANY_REGISTER | SETS_CONDITIONS | POP, COMPARE_STACK),
    ON_REGISTERS(0xdfd0, FROM_TOP | TO_OTHER | POP, COPY, VECTOR_ALU),
    ON_REGISTERS(0xdfd8, FROM_TOP | TO_OTHER | POP, COPY, VECTOR_ALU),
};
/* clang-format on */

static const struct x87_row *find_row(const struct encoding *encoding)
{
    unsigned modrm = encoding->mod == 3 ? encoding->modrm : encoding->modrm & 0x38;
    unsigned opcode = (unsigned)encoding->opcode << 8 | modrm;
    for (size_t i = 0; i < ARRAY_LENGTH(x87_rows); i++) {
        if (x87_rows[i].opcode == (x87_rows[i].traits & ANY_REGISTER ? opcode & ~7U : opcode))
            return &x87_rows[i];
    }
    return NULL;
}

static struct uop *name_row(struct uop *uop, const struct builder *builder,
                            const struct x87_row *row)
{
    uop->immediate = row - x87_rows;
    uop->variant = row->traits & ANY_REGISTER ? builder->decoded->encoding.modrm & 7 : 1;
    return uop;
}

static struct uop *emit_row(struct builder *builder, const struct x87_row *row, uint8_t destination,
                            uint8_t source)
{
    struct uop *uop =
        emit_stateful(builder, row->class, row->stateful, destination, source, X86_ZERO);
    uop->flags_read = row->traits & READS_FLAGS ? UOP_ALL_FLAGS : 0;
    uop->flags_written = row->traits & SETS_FLAGS ? UOP_ALL_FLAGS : 0;
    uop->attributes = row->traits & NO_WAIT ? 0 : UOP_WAITS_FOR_X87;
    return name_row(uop, builder, row);
}

static void crack_store(struct builder *builder, const struct x87_row *row)
{
    uint8_t value = emit_row(builder, row, new_temp(builder), X86_ZERO)->destination;
    if (!(row->traits & FROM_TOP)) {
        emit_store(builder, memory_address(builder), value, row->size);
        return;
    }
    uint8_t guard = new_temp(builder);
    emit_compute(builder, UOP_CLASS_ALU, x87_store_goes_ahead, guard, value, X86_ZERO, X86_ZERO);
    emit_guarded_store(builder, memory_address(builder), value, row->size, guard);
    struct uop *finish = emit_stateful(builder, UOP_CLASS_VECTOR_ALU, x87_finish_store, X86_DISCARD,
                                       value, X86_ZERO);
    name_row(finish, builder, row);
}

static struct uop *emit_wait(struct builder *builder, enum uop_class class)
{
    struct uop *uop = emit_stateful(builder, class, only_wait, X86_DISCARD, X86_ZERO, X86_ZERO);
    uop->attributes = UOP_WAITS_FOR_X87;
    return uop;
}

static void crack_row(struct builder *builder, const struct x87_row *row)
{
    if (row->traits & HOST_RESULT) {
        builder->instruction.external = X86_EXTERNAL_HOST_RESULT;
        name_row(emit_wait(builder, row->class), builder, row);
    } else if (row->traits & FROM_MEMORY) {
        uint8_t value = new_temp(builder);
        emit_load(builder, value, memory_address(builder), row->size);
        emit_row(builder, row, X86_DISCARD, value);
    } else if (row->traits & TO_MEMORY) {
        crack_store(builder, row);
    } else if (row->traits & TO_AX) {
        emit_row(builder, row, X86_RAX, X86_RAX);
    } else if (row->stateful) {
        emit_row(builder, row, X86_DISCARD, X86_ZERO);
    }
}

bool x86_crack_x87(struct builder *builder)
{
    const struct encoding *encoding = &builder->decoded->encoding;
    if (encoding->lock || encoding->evex)
        return false;
    if (encoding->map != MAP_ONE_BYTE)
        return x87_crack_save_area(builder);
    if (encoding->opcode == FWAIT) {
        emit_wait(builder, UOP_CLASS_VECTOR_ALU);
        return true;
    }
    if (encoding->opcode < FIRST_ESCAPE || encoding->opcode > LAST_ESCAPE)
        return false;
    const struct x87_row *row = find_row(encoding);
    if (!row)
        return x87_crack_environment(builder);
    crack_row(builder, row);
    return true;
}

void x86_run_on_host(struct x86_cpu *cpu, const struct x86_instruction *instruction)
{
    const union x86_value *zero = &cpu->registers[X86_ZERO];
    x87_calculate(instruction->uops, &cpu->registers[X86_DISCARD], zero, zero, cpu, cpu->flags);
}
