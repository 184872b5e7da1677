/* The rules for fusion are those of Intel's cores since Haswell, as Intel's optimization manual and
 * Agner Fog's "The microarchitecture of Intel, AMD and VIA CPUs" describe them. */
#include "frontend/x86/classify.h"

#include <capstone.h>

#include "frontend/x86/integer/inlined.h"

/* The pairs of opposite conditions, in the order of their opcodes. */
enum {
    ON_OVERFLOW = 1 << 0,
    ON_BELOW = 1 << 1,
    ON_EQUAL = 1 << 2,
    ON_BELOW_OR_EQUAL = 1 << 3,
    ON_SIGN = 1 << 4,
    ON_PARITY = 1 << 5,
    ON_LESS = 1 << 6,
    ON_LESS_OR_EQUAL = 1 << 7,
    ON_SIGNED_ORDER = ON_EQUAL | ON_LESS | ON_LESS_OR_EQUAL,
    ON_ORDER = ON_SIGNED_ORDER | ON_BELOW | ON_BELOW_OR_EQUAL,
    ON_ANYTHING = ON_ORDER | ON_OVERFLOW | ON_SIGN | ON_PARITY,
};

static unsigned condition_of(const struct uop *uop)
{
    return 1U << uop->variant / 2;
}

static bool is_vector(unsigned name)
{
    return name >= X86_YMM0 && name < X86_YMM0 + 16;
}

static bool is_temporary(unsigned name)
{
    return name >= X86_TEMP0 && name < X86_ZERO;
}

static bool has_operand(const struct decoded *decoded, enum operand_kind kind)
{
    for (unsigned i = 0; i < decoded->operand_count; i++)
        if (decoded->operands[i].kind == kind)
            return true;
    return false;
}

static bool is_relative_to_rip(const struct decoded *decoded)
{
    return has_operand(decoded, OPERAND_MEMORY) && (decoded->encoding.modrm & 0xc7) == 0x05;
}

static enum uop_class lea_class(const struct decoded *decoded)
{
    if (is_relative_to_rip(decoded))
        return UOP_CLASS_LEA_RELATIVE;
    bool has_three_parts = decoded->memory.base != X86_ZERO && decoded->memory.index != X86_ZERO &&
                           decoded->encoding.mod != 0;
    return has_three_parts ? UOP_CLASS_LEA_COMPLEX : UOP_CLASS_LEA;
}

static enum uop_class alu_class(const struct decoded *decoded, const struct uop *uop)
{
    if (uop->opcode == OPCODE_select || uop->opcode == OPCODE_set_if)
        return condition_of(uop) == ON_BELOW_OR_EQUAL ? UOP_CLASS_SELECT_UNSIGNED
                                                      : UOP_CLASS_SELECT;
    if (uop->shortcuts & UOP_IMPLICIT)
        return UOP_CLASS_ALU;
    switch (decoded->id) {
    case X86_INS_LEA:
        return lea_class(decoded);
    case X86_INS_MOVZX:
        return uop->variant == 1 && !is_temporary(uop->sources[0]) ? UOP_CLASS_MOVE : UOP_CLASS_ALU;
    case X86_INS_ADC:
    case X86_INS_SBB:
    case X86_INS_ADCX:
    case X86_INS_ADOX:
    case X86_INS_CDQ:
    case X86_INS_CQO:
        return UOP_CLASS_SELECT;
    case X86_INS_ANDN:
    case X86_INS_BLSI:
    case X86_INS_BLSMSK:
    case X86_INS_BLSR:
    case X86_INS_BZHI:
    case X86_INS_BSWAP:
    case X86_INS_MOVBE:
        return UOP_CLASS_BIT_LOGIC;
    default:
        return UOP_CLASS_ALU;
    }
}

static enum uop_class shift_class(const struct decoded *decoded)
{
    if (decoded->id == X86_INS_SHLD || decoded->id == X86_INS_SHRD)
        return UOP_CLASS_DOUBLE_SHIFT;
    bool by_cl = decoded->encoding.map == MAP_ONE_BYTE && decoded->encoding.opcode >= 0xd2;
    return by_cl ? UOP_CLASS_SHIFT_BY_CL : UOP_CLASS_SHIFT;
}

static enum uop_class no_op_class(const struct x86_instruction *instruction)
{
    if (instruction->external)
        return UOP_CLASS_SYSTEM;
    if (instruction->attributes & X86_PAUSE)
        return UOP_CLASS_PAUSE;
    return instruction->attributes & X86_FENCE ? UOP_CLASS_FENCE : UOP_CLASS_NOP;
}

static enum uop_class narrow_class(const struct builder *builder, const struct uop *uop)
{
    const struct decoded *decoded = builder->decoded;
    switch (uop->class) {
    case UOP_CLASS_NOP:
        return no_op_class(&builder->instruction);
    case UOP_CLASS_ALU:
        return alu_class(decoded, uop);
    case UOP_CLASS_SHIFT:
        return shift_class(decoded);
    case UOP_CLASS_DIVIDE:
        if (uop->size < 8)
            return UOP_CLASS_DIVIDE;
        return decoded->id == X86_INS_IDIV ? UOP_CLASS_SIGNED_DIVIDE_64 : UOP_CLASS_DIVIDE_64;
    case UOP_CLASS_LOAD:
        if (!has_operand(decoded, OPERAND_VECTOR))
            return UOP_CLASS_LOAD;
        return decoded->encoding.vex_256 ? UOP_CLASS_WIDE_LOAD : UOP_CLASS_VECTOR_LOAD;
    case UOP_CLASS_STORE:
        return uop->sources[1] == X86_ZERO ? UOP_CLASS_STORE : UOP_CLASS_INDEXED_STORE;
    case UOP_CLASS_TRANSFER:
        return is_vector(uop->destination) ? UOP_CLASS_TRANSFER_IN : UOP_CLASS_TRANSFER;
    case UOP_CLASS_INSERT: /* an element from memory is already on the vector side */
        return has_operand(decoded, OPERAND_MEMORY) ? UOP_CLASS_SHUFFLE : UOP_CLASS_INSERT;
    case UOP_CLASS_CONVERT_AND_MOVE:
        return has_operand(decoded, OPERAND_MEMORY) && is_vector(uop->destination)
                   ? UOP_CLASS_FLOAT_CONVERT
                   : UOP_CLASS_CONVERT_AND_MOVE;
    default:
        return uop->class;
    }
}

static bool reads(const struct uop *uop, unsigned name)
{
    return uop->sources[0] == name || uop->sources[1] == name || uop->sources[2] == name;
}

/* The families drop both sources of an instruction such as xor when they are one register. A
 * comparison for equality then gives ones, and has to be executed. */
static bool is_zero_idiom(const struct decoded *decoded, const struct uop *uop)
{
    if (uop->kind != UOP_COMPUTE || uop->sources[0] != X86_ZERO || uop->sources[1] != X86_ZERO)
        return false;
    if (!is_vector(uop->destination))
        return decoded->id == X86_INS_XOR || decoded->id == X86_INS_SUB;
    unsigned opcode = decoded->encoding.opcode;
    return opcode != 0x29 && (opcode < 0x74 || opcode > 0x76);
}

static bool is_stack_step(const struct decoded *decoded, const struct uop *uop)
{
    return uop->opcode == OPCODE_address && uop->destination == X86_RSP &&
           uop->sources[0] == X86_RSP && decoded->id != X86_INS_LEA && decoded->id != X86_INS_ENTER;
}

static unsigned shortcuts_of(const struct decoded *decoded, const struct uop *uop)
{
    if (is_zero_idiom(decoded, uop))
        return UOP_ZERO_IDIOM;
    if (is_stack_step(decoded, uop))
        return UOP_STACK_STEP;
    bool is_move = uop->class == UOP_CLASS_MOVE || uop->class == UOP_CLASS_VECTOR_MOVE;
    bool is_between_registers = !is_temporary(uop->sources[0]) && !is_temporary(uop->destination);
    return is_move && is_between_registers && uop->sources[0] != uop->destination ? UOP_COPY : 0;
}

/* A fused pair has room for one constant as large as an address, and for an index only if the
 * operation has two operands and reads both. */
static unsigned fusion_with_load(const struct decoded *decoded, const struct uop *consumer)
{
    if (has_operand(decoded, OPERAND_IMMEDIATE) &&
        (is_relative_to_rip(decoded) || has_operand(decoded, OPERAND_VECTOR)))
        return 0;
    bool reads_both = !decoded->encoding.vex && (consumer->destination == X86_DISCARD ||
                                                 reads(consumer, consumer->destination));
    bool has_index = has_operand(decoded, OPERAND_MEMORY) && decoded->memory.index != X86_ZERO;
    bool has_room = !has_index || (reads_both && !has_operand(decoded, OPERAND_IMMEDIATE));
    return UOP_DECODES_WITH_LOAD | (has_room ? UOP_STAYS_WITH_LOAD : 0);
}

static void mark_micro_fusion(struct builder *builder)
{
    unsigned loaded = X86_DISCARD;
    for (unsigned i = 0; i < builder->instruction.uop_count; i++) {
        struct uop *uop = &builder->uops[i];
        if (uop->kind == UOP_LOAD && is_temporary(uop->destination)) {
            loaded = uop->destination;
        } else if (uop->kind != UOP_STORE && !uop->shortcuts && reads(uop, loaded)) {
            uop->shortcuts = (uint8_t)fusion_with_load(builder->decoded, uop);
            loaded = X86_DISCARD;
        }
    }
}

static unsigned fusible_conditions(const struct decoded *decoded)
{
    if (has_operand(decoded, OPERAND_MEMORY) &&
        (has_operand(decoded, OPERAND_IMMEDIATE) || is_relative_to_rip(decoded)))
        return 0;
    bool writes_register = decoded->operands[0].kind == OPERAND_GPR;
    switch (decoded->id) {
    case X86_INS_TEST:
        return ON_ANYTHING;
    case X86_INS_CMP:
        return ON_ORDER;
    case X86_INS_AND:
        return writes_register ? ON_ANYTHING : 0;
    case X86_INS_ADD:
    case X86_INS_SUB:
        return writes_register ? ON_ORDER : 0;
    case X86_INS_INC:
    case X86_INS_DEC:
        return writes_register ? ON_SIGNED_ORDER : 0;
    default:
        return 0;
    }
}

/* The opcodes whose immediate has 4 bytes, or 2 after the prefix. A mov with one is spared. */
static bool prefix_changes_length(const struct encoding *encoding)
{
    unsigned opcode = encoding->opcode;
    if (!encoding->operand_16 || encoding->wide || encoding->map != MAP_ONE_BYTE)
        return false;
    return (opcode < 0x40 && opcode % 8 == 5) || opcode == 0x68 || opcode == 0x69 ||
           opcode == 0x81 || opcode == 0xa9 || (opcode == 0xf7 && encoding->reg % 8 == 0);
}

static bool names_rsp(const struct decoded *decoded)
{
    for (unsigned i = 0; i < decoded->operand_count; i++) {
        const struct operand *operand = &decoded->operands[i];
        if ((operand->kind == OPERAND_GPR && operand->reg == X86_RSP) ||
            (operand->kind == OPERAND_MEMORY && decoded->memory.base == X86_RSP))
            return true;
    }
    return false;
}

static enum uop_register_file file_of(const struct uop *uop)
{
    if (is_vector(uop->destination))
        return UOP_VECTOR_FILE;
    return uop->destination <= X86_R15 || uop->flags_written ? UOP_INTEGER_FILE : UOP_NO_FILE;
}

static bool is_ordinary(const struct builder *builder)
{
    unsigned accesses = 0;
    for (unsigned i = 0; i < builder->instruction.uop_count; i++) {
        const struct uop *uop = &builder->uops[i];
        if (uop->kind == UOP_STATEFUL ||
            uop->attributes & (UOP_GUARDED | UOP_LOCKED | UOP_WAITS_FOR_X87))
            return false;
        accesses += uop->kind == UOP_LOAD || uop->kind == UOP_STORE;
    }
    return accesses <= X86_ORDINARY_ACCESSES &&
           !(builder->instruction.attributes & (X86_CLEARS_UPPER | X86_SEVERAL_LOADS));
}

static bool is_simple(const struct builder *builder)
{
    return builder->instruction.uop_count == 1 && is_ordinary(builder) &&
           !(builder->instruction.attributes & (X86_ACCESSES_MEMORY | X86_SERIALIZING | X86_FENCE));
}

void classify_for_timing(struct builder *builder)
{
    const struct decoded *decoded = builder->decoded;
    struct x86_instruction *instruction = &builder->instruction;
    bool needs_mxcsr = false;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        struct uop *uop = &builder->uops[i];
        uop->class = narrow_class(builder, uop);
        uop->shortcuts |= shortcuts_of(decoded, uop);
        uop->file = file_of(uop);
        needs_mxcsr |= uop->attributes & UOP_USES_MXCSR || uop->kind == UOP_STATEFUL;
    }
    mark_micro_fusion(builder);

    bool jumps_on_flags = builder->uops[0].opcode == OPCODE_CONDITION;
    instruction->conditions =
        (uint8_t)(jumps_on_flags ? condition_of(builder->uops) : fusible_conditions(decoded));
    instruction->opcode_offset = decoded->encoding.opcode_offset;
    instruction->decoding =
        (needs_mxcsr ? X86_NEEDS_MXCSR : 0) | (jumps_on_flags ? X86_JUMPS_ON_FLAGS : 0) |
        (is_ordinary(builder) ? X86_IS_ORDINARY : 0) | (is_simple(builder) ? X86_IS_SIMPLE : 0) |
        (names_rsp(decoded) ? X86_NAMES_RSP : 0) |
        (prefix_changes_length(&decoded->encoding) ? X86_PREFIX_CHANGES_LENGTH : 0);
}
