#include "x86_oracle/operands.h"

#include <string.h>

#include "frontend/x86/float_env.h"
#include "frontend/x86/x87/stack.h"

enum style {
    ANY_BITS,
    INTEGERS,
    CHARACTERS,
    HALVES,
    SINGLES,
    DOUBLES,
    STYLE_COUNT,
};

static bool one_in(struct random *random, unsigned odds)
{
    return random_below(random, odds) == 0;
}

static uint64_t low_bits(uint64_t value, unsigned bits)
{
    return value & UINT64_MAX >> (64 - bits);
}

static uint64_t random_integer(struct random *random, unsigned bits)
{
    uint64_t nudge = random_below(random, 3) - 1;
    switch (random_below(random, 6)) {
    case 0:
        return low_bits(nudge, bits);
    case 1: /* near the limits of a type */
        return low_bits((UINT64_C(1) << ((8 << random_below(random, 4)) - 1)) + nudge, bits);
    case 2:
        return random_below(random, 70);
    case 3:
        return low_bits(-(random_next(random) >> random_below(random, 64)), bits);
    case 4:
        return low_bits(random_next(random) >> random_below(random, 64), bits);
    default:
        return low_bits(random_next(random), bits);
    }
}

static uint64_t random_fraction(struct random *random, unsigned bits)
{
    switch (random_below(random, 6)) {
    case 0:
    case 1:
        return 0;
    case 2:
        return low_bits(random_below(random, 3) - 1, bits);
    case 3: /* short, so that results are exact or ties */
        return low_bits(random_next(random) << (bits - 4), bits);
    default:
        return low_bits(random_next(random), bits);
    }
}

/* With the sign on top. */
static uint64_t random_exponent(struct random *random, unsigned bits)
{
    uint64_t sign = random_below(random, 2) << bits;
    uint64_t bias = (UINT64_C(1) << (bits - 1)) - 1;
    switch (random_below(random, 8)) {
    case 0:
        return sign | random_below(random, 3) / 2;
    case 1:
        return sign | (2 * bias + 1 - random_below(random, 3) / 2);
    case 2:
        return sign | low_bits(random_next(random), bits);
    case 3: /* the range of integers */
        return sign | low_bits(bias + random_below(random, 66), bits);
    default:
        return sign | (bias - 3 + random_below(random, 8));
    }
}

static uint64_t random_float(struct random *random, unsigned bits, unsigned exponent_bits)
{
    unsigned fraction_bits = bits - 1 - exponent_bits;
    uint64_t exponent = random_exponent(random, exponent_bits);
    return exponent << fraction_bits | random_fraction(random, fraction_bits);
}

static void random_extended(struct random *random, uint64_t words[2])
{
    words[1] = random_exponent(random, 15);
    bool integer_bit = (words[1] & 0x7fff) != 0;
    if (one_in(random, 32))
        integer_bit = !integer_bit; /* unnormals and their kin */
    words[0] = (uint64_t)integer_bit << 63 | random_fraction(random, 63);
}

static uint64_t random_element(struct random *random, enum style style, unsigned bits)
{
    switch (style) {
    case INTEGERS:
        return random_integer(random, bits);
    case CHARACTERS:
        return one_in(random, 16) ? 0 : 0x7e + random_below(random, 4);
    case HALVES:
        return random_float(random, bits, 5);
    case SINGLES:
        return random_float(random, bits, 8);
    case DOUBLES:
        return random_float(random, bits, 11);
    default:
        return random_next(random);
    }
}

static union x86_value random_vector(struct random *random, enum style style)
{
    static const unsigned sizes[STYLE_COUNT] = {
        [ANY_BITS] = 8, [HALVES] = 2, [SINGLES] = 4, [DOUBLES] = 8};
    if (one_in(random, 4))
        style = random_below(random, STYLE_COUNT);
    unsigned size =
        sizes[style] ? sizes[style] : 1U << random_below(random, style == INTEGERS ? 4 : 2);
    union x86_value value = {0};
    for (unsigned offset = 0; offset < sizeof value; offset += size)
        value.q[offset / 8] |= random_element(random, style, size * 8) << offset % 8 * 8;
    return value;
}

static enum style style_of(const struct oracle_trial *trial, const ZydisDecodedOperand *operand)
{
    if (trial->instruction.meta.isa_set == ZYDIS_ISA_SET_SSE42 ||
        trial->instruction.meta.category == ZYDIS_CATEGORY_STTNI)
        return CHARACTERS;
    switch (operand->element_type) {
    case ZYDIS_ELEMENT_TYPE_FLOAT16:
        return HALVES;
    case ZYDIS_ELEMENT_TYPE_FLOAT32:
        return SINGLES;
    case ZYDIS_ELEMENT_TYPE_FLOAT64:
        return DOUBLES;
    default:
        return INTEGERS;
    }
}

/* Exceptions stay masked, since cmpsim does not deliver them. */
static void randomize_x87(struct x86_x87 *x87, struct random *random)
{
    static const uint16_t precisions[] = {0x000, 0x200, 0x300, 0x300};
    for (unsigned i = 0; i < 8; i++)
        random_extended(random, x87->registers[i]);
    x87->control = 0x7f | precisions[random_below(random, 4)] | random_below(random, 4) << 10;
    x87->status = random_next(random) & ~X87_PENDING;
    if (!one_in(random, 4))
        x87->status &= ~X87_STICKY;
    x87->valid = one_in(random, 4) ? random_next(random) : ~(1U << x87_physical(x87, 7));
}

static void randomize_registers(struct oracle_trial *trial)
{
    struct x86_cpu *cpu = &trial->start.cpu;
    struct random *random = trial->random;
    x86_cpu_reset(cpu);
    for (unsigned i = 0; i < X86_ZERO; i++) {
        for (unsigned j = 0; j < 4; j++)
            cpu->registers[i].q[j] = random_next(random);
    }
    for (unsigned i = X86_RAX; i <= X86_R15; i++) {
        bool repeated = i && one_in(random, 8);
        cpu->registers[i].q[0] =
            repeated ? cpu->registers[random_below(random, i)].q[0] : random_integer(random, 64);
    }
    cpu->registers[X86_FS_BASE].q[0] = (uintptr_t)__builtin_thread_pointer();
    cpu->registers[X86_GS_BASE].q[0] = 0;
    cpu->registers[X86_DIRECTION].q[0] = one_in(random, 4) ? UINT64_MAX : 1;
    cpu->pc = ORACLE_PC;
    cpu->flags = random_next(random) & X86_ARITHMETIC_FLAGS;
    if (one_in(random, 2))
        cpu->mxcsr = (random_next(random) & MXCSR_WRITABLE) | MXCSR_MASKS;
    if (!one_in(random, 4))
        cpu->mxcsr &= ~MXCSR_EXCEPTIONS;
    randomize_x87(&cpu->x87, random);
}

union x86_value *find_register(struct oracle_trial *trial, ZydisRegister name)
{
    ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
    if (whole >= ZYDIS_REGISTER_RAX && whole <= ZYDIS_REGISTER_R15)
        return &trial->start.cpu.registers[X86_RAX + whole - ZYDIS_REGISTER_RAX];
    if (whole >= ZYDIS_REGISTER_ZMM0 && whole <= ZYDIS_REGISTER_ZMM15)
        return &trial->start.cpu.registers[X86_YMM0 + whole - ZYDIS_REGISTER_ZMM0];
    return NULL;
}

/* Operands are often equal, or nearly so. */
static union x86_value next_value(struct oracle_trial *trial, const ZydisDecodedOperand *operand,
                                  union x86_value *previous)
{
    union x86_value value = random_vector(trial->random, style_of(trial, operand));
    if (operand->id && one_in(trial->random, 6)) {
        unsigned changed = random_below(trial->random, sizeof value);
        previous->b[changed] = value.b[changed];
        value = *previous;
    }
    *previous = value;
    return value;
}

static void set_register(struct oracle_trial *trial, ZydisRegister name, union x86_value value)
{
    ZydisRegisterClass class = ZydisRegisterGetClass(name);
    if (class == ZYDIS_REGCLASS_XMM || class == ZYDIS_REGCLASS_YMM)
        *find_register(trial, name) = value;
    else if (class == ZYDIS_REGCLASS_MMX)
        trial->start.cpu.x87.registers[name - ZYDIS_REGISTER_MM0][0] = value.q[0];
}

static size_t choose_offset(const struct oracle_trial *trial, const ZydisDecodedOperand *operand)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    size_t size = operand->size / 8;
    size_t offset = PAGE_BYTES / 4 + 64 * random_below(trial->random, 16);
    /* The host may punish an atomic access that is split between lines. */
    bool atomic = instruction->attributes & ZYDIS_ATTRIB_HAS_LOCK ||
                  instruction->mnemonic == ZYDIS_MNEMONIC_XCHG;
    if (one_in(trial->random, 8))
        return offset + random_below(trial->random, atomic ? 48 : 64);
    bool is_plain = operand->visibility != ZYDIS_OPERAND_VISIBILITY_HIDDEN && size <= 32;
    if (is_plain && !atomic && one_in(trial->random, 8))
        return PAGE_BYTES - size + (one_in(trial->random, 3) ? size / 2 : 0);
    return offset;
}

static uint64_t small_signed(struct random *random)
{
    return random_below(random, 64) - 32;
}

static uint64_t choose_index(struct oracle_trial *trial, const ZydisDecodedOperandMem *memory)
{
    union x86_value *index = find_register(trial, memory->index);
    if (!index)
        return 0;
    if (memory->type != ZYDIS_MEMOP_TYPE_VSIB) {
        index->q[0] = small_signed(trial->random);
        return index->q[0] * memory->scale;
    }
    bool quadwords = trial->instruction.opcode & 1;
    for (unsigned i = 0; i < 8; i++) {
        if (quadwords)
            index->q[i / 2] = small_signed(trial->random);
        else
            index->d[i] = small_signed(trial->random);
    }
    return 0;
}

/* Returns how far short it falls, which happens when one register is both base and index. */
static size_t aim(struct oracle_trial *trial, const ZydisDecodedOperandMem *memory, uint64_t target)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    if (memory->segment == ZYDIS_REGISTER_FS)
        target -= trial->start.cpu.registers[X86_FS_BASE].q[0];
    union x86_value *base = find_register(trial, memory->base);
    if (base && base == find_register(trial, memory->index)) {
        base->q[0] = (target - memory->disp.value) / (1 + memory->scale);
        return (target - memory->disp.value) % (1 + memory->scale);
    }
    target -= choose_index(trial, memory);
    if (base) {
        base->q[0] = target - memory->disp.value;
        if (ZydisRegisterGetClass(memory->base) == ZYDIS_REGCLASS_GPR32)
            base->d[1] = random_next(trial->random);
        return 0;
    }
    if (memory->base != ZYDIS_REGISTER_NONE)
        target -= ORACLE_PC + instruction->length;
    memcpy(&trial->bytes[instruction->raw.disp.offset], &target, instruction->raw.disp.size / 8);
    return 0;
}

static void place_operand(struct oracle_trial *trial, const ZydisDecodedOperand *operand,
                          union x86_value value)
{
    size_t offset = choose_offset(trial, operand);
    offset -= aim(trial, &operand->mem, ORACLE_DATA + offset);
    if (operand->element_type == ZYDIS_ELEMENT_TYPE_FLOAT80)
        random_extended(trial->random, value.q);
    memcpy(&trial->start.memory[offset], &value, min_u64(sizeof value, PAGE_BYTES - offset));
    if (!trial->operand_offset)
        trial->operand_offset = offset;
}

/* Keeps within the page what a repeat count or a bit offset would take far beyond it. */
static void limit_reach(struct oracle_trial *trial)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    if (instruction->attributes &
        (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE))
        trial->start.cpu.registers[X86_RCX].q[0] = random_below(trial->random, 6);
    if (instruction->meta.category == ZYDIS_CATEGORY_BITBYTE &&
        trial->operands[0].type == ZYDIS_OPERAND_TYPE_MEMORY &&
        trial->operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER)
        find_register(trial, trial->operands[1].reg.value)->q[0] = small_signed(trial->random) * 37;
}

void randomize_start(struct oracle_trial *trial)
{
    randomize_registers(trial);
    trial->start.signal = 0;
    trial->operand_offset = 0;
    union x86_value values[ZYDIS_MAX_OPERAND_COUNT];
    union x86_value previous = {0};
    for (unsigned i = 0; i < trial->instruction.operand_count; i++) {
        const ZydisDecodedOperand *operand = &trial->operands[i];
        values[i] = next_value(trial, operand, &previous);
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER)
            set_register(trial, operand->reg.value, values[i]);
    }
    limit_reach(trial);
    for (unsigned i = 0; i < trial->instruction.operand_count; i++) {
        const ZydisDecodedOperand *operand = &trial->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY &&
            operand->mem.type != ZYDIS_MEMOP_TYPE_AGEN)
            place_operand(trial, operand, values[i]);
    }
}
