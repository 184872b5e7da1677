/* The only file that calls Capstone (version 4 or 5), and so the home of every workaround for it.
 *
 * Capstone is trusted for the length, the instruction id and the explicit operands, and never for
 * what is read or written. It misreads unusual prefixes and a few opcodes, so it is shown a plainer
 * instruction with the same meaning; then the faults that remain in its answer are corrected. */
#include "frontend/x86/disassembler.h"

#include <capstone.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/util.h"

enum {
    THREE_BYTE_VEX = 0xc4,
    VEX_W = 0x80, /* in its third byte */
};

struct disassembler {
    csh handle;
    cs_insn *instruction;
    struct operand registers[X86_REG_ENDING]; /* by Capstone's number */
};

/* Each general register's names at 1, 2, 4 and 8 bytes. */
static const x86_reg general_registers[16][4] = {
    {X86_REG_AL, X86_REG_AX, X86_REG_EAX, X86_REG_RAX},
    {X86_REG_CL, X86_REG_CX, X86_REG_ECX, X86_REG_RCX},
    {X86_REG_DL, X86_REG_DX, X86_REG_EDX, X86_REG_RDX},
    {X86_REG_BL, X86_REG_BX, X86_REG_EBX, X86_REG_RBX},
    {X86_REG_SPL, X86_REG_SP, X86_REG_ESP, X86_REG_RSP},
    {X86_REG_BPL, X86_REG_BP, X86_REG_EBP, X86_REG_RBP},
    {X86_REG_SIL, X86_REG_SI, X86_REG_ESI, X86_REG_RSI},
    {X86_REG_DIL, X86_REG_DI, X86_REG_EDI, X86_REG_RDI},
    {X86_REG_R8B, X86_REG_R8W, X86_REG_R8D, X86_REG_R8},
    {X86_REG_R9B, X86_REG_R9W, X86_REG_R9D, X86_REG_R9},
    {X86_REG_R10B, X86_REG_R10W, X86_REG_R10D, X86_REG_R10},
    {X86_REG_R11B, X86_REG_R11W, X86_REG_R11D, X86_REG_R11},
    {X86_REG_R12B, X86_REG_R12W, X86_REG_R12D, X86_REG_R12},
    {X86_REG_R13B, X86_REG_R13W, X86_REG_R13D, X86_REG_R13},
    {X86_REG_R14B, X86_REG_R14W, X86_REG_R14D, X86_REG_R14},
    {X86_REG_R15B, X86_REG_R15W, X86_REG_R15D, X86_REG_R15},
};
static const x86_reg high_bytes[] = {X86_REG_AH, X86_REG_CH, X86_REG_DH, X86_REG_BH};

static struct operand register_operand(enum operand_kind kind, unsigned reg, unsigned size)
{
    return (struct operand){.kind = kind, .reg = (uint8_t)reg, .size = (uint8_t)size};
}

/* The rest, among them rip and version 5's riz, add nothing to an address. */
static void map_registers(struct operand registers[X86_REG_ENDING])
{
    for (unsigned name = 0; name < X86_REG_ENDING; name++)
        registers[name] = register_operand(OPERAND_OTHER, X86_ZERO, 0);
    for (unsigned i = 0; i < ARRAY_LENGTH(general_registers); i++) {
        for (unsigned width = 0; width < 4; width++)
            registers[general_registers[i][width]] = register_operand(OPERAND_GPR, i, 1U << width);
        registers[X86_REG_XMM0 + i] = register_operand(OPERAND_VECTOR, X86_YMM0 + i, 16);
        registers[X86_REG_YMM0 + i] = register_operand(OPERAND_VECTOR, X86_YMM0 + i, 32);
    }
    for (unsigned i = 0; i < ARRAY_LENGTH(high_bytes); i++) {
        registers[high_bytes[i]] = register_operand(OPERAND_GPR, i, 1);
        registers[high_bytes[i]].high_byte = true;
    }
}

struct disassembler *disassembler_create(struct error *error)
{
    int major = 0;
    int minor = 0;
    cs_version(&major, &minor);
    if (major != CS_API_MAJOR) {
        error_set(error, ERROR_FAILED,
                  "cmpsim was built for Capstone %d but is running with Capstone %d; rebuild it",
                  CS_API_MAJOR, major);
        return NULL;
    }
    csh handle = 0;
    cs_err status = cs_open(CS_ARCH_X86, CS_MODE_64, &handle);
    if (status == CS_ERR_OK)
        status = cs_option(handle, CS_OPT_DETAIL, CS_OPT_ON);
    cs_insn *instruction = status == CS_ERR_OK ? cs_malloc(handle) : NULL;
    if (!instruction) {
        error_set(error, ERROR_FAILED, "Capstone cannot decode x86-64 (%s); install a full build",
                  cs_strerror(status));
        cs_close(&handle);
        return NULL;
    }
    struct disassembler *disassembler = alloc_zeroed(1, sizeof *disassembler);
    disassembler->handle = handle;
    disassembler->instruction = instruction;
    map_registers(disassembler->registers);
    return disassembler;
}

void disassembler_destroy(struct disassembler *disassembler)
{
    cs_free(disassembler->instruction, 1);
    cs_close(&disassembler->handle);
    free(disassembler);
}

/* Before Capstone: a plainer instruction. */

static bool in_range(unsigned value, unsigned first, unsigned last)
{
    return value >= first && value <= last;
}

static bool is_near_branch(const struct encoding *encoding)
{
    unsigned opcode = encoding->opcode;
    unsigned extension = encoding->reg & 7;
    if (encoding->map == MAP_0F)
        return in_range(opcode, 0x80, 0x8f);
    return encoding->map == MAP_ONE_BYTE &&
           (in_range(opcode, 0x70, 0x7f) || in_range(opcode, 0xc2, 0xc3) ||
            in_range(opcode, 0xe0, 0xe3) || in_range(opcode, 0xe8, 0xe9) || opcode == 0xeb ||
            (opcode == 0xff && (extension == 2 || extension == 4)));
}

/* Whether 0x66 gives the operand size, as opposed to choosing the instruction. */
static bool is_integer_opcode(const struct encoding *encoding)
{
    unsigned opcode = encoding->opcode;
    if (encoding->map == MAP_0F)
        return opcode <= 0x0d || in_range(opcode, 0x18, 0x1f) || in_range(opcode, 0x30, 0x4f) ||
               (in_range(opcode, 0x80, 0xc1) && opcode != 0xae) || in_range(opcode, 0xc7, 0xcf);
    return encoding->map == MAP_ONE_BYTE ||
           (encoding->map == MAP_0F38 && in_range(opcode, 0xf0, 0xf1));
}

/* Whether 0xf2 or 0xf3 chooses the instruction, as opposed to being rep, bnd or a hint. */
static bool repeat_selects(const struct encoding *encoding)
{
    unsigned opcode = encoding->opcode;
    if (encoding->map == MAP_ONE_BYTE)
        return opcode == 0x90 && encoding->repeat == 0xf3 && !encoding->rex; /* pause */
    if (encoding->map != MAP_0F || !is_integer_opcode(encoding))
        return true;
    return opcode == 0x01 || opcode == 0xb8 || (opcode == 0xc7 && encoding->mod == 3) ||
           (in_range(opcode, 0xbc, 0xbd) && encoding->repeat == 0xf3);
}

/* Near branches ignore 0x66, as on Intel's processors. */
static bool operand_prefix_matters(const struct encoding *encoding)
{
    bool is_pause = encoding->map == MAP_ONE_BYTE && repeat_selects(encoding);
    if (!is_integer_opcode(encoding) || is_pause)
        return !encoding->repeat;
    return !encoding->wide && !is_near_branch(encoding);
}

/* Only here does 0x67 change the length. Elsewhere it can confuse Capstone about operand sizes. */
static bool has_absolute_offset(const struct encoding *encoding)
{
    return encoding->map == MAP_ONE_BYTE && in_range(encoding->opcode, 0xa0, 0xa3);
}

/* Prefetches, endbr64 and rdssp are among the hints, which all become a plain long nop. */
static void simplify_two_byte(struct encoding *encoding)
{
    unsigned opcode = encoding->opcode;
    unsigned extension = encoding->reg & 7;
    bool group_15_register = opcode == 0xae && encoding->mod == 3;
    bool is_incssp = group_15_register && extension == 5 && encoding->prefix == PREFIX_F3;
    if (opcode == 0x0d || in_range(opcode, 0x18, 0x1f) || is_incssp) {
        encoding->opcode = 0x1f;
        encoding->modrm = encoding->mod == 3 ? 0 : encoding->modrm & 0xc7;
    } else if (group_15_register && extension >= 5) {
        encoding->modrm &= 0xf8; /* fences ignore the rm field */
    } else if (opcode == 0x7e && encoding->prefix == PREFIX_F3) {
        encoding->rex &= ~REX_W; /* movq xmm, m64 */
    }
}

/* Version 5 refuses these with VEX.W set, which changes none of their lengths or addresses. */
static bool must_hide_vex_w(const struct encoding *encoding)
{
    unsigned opcode = encoding->opcode;
    if (encoding->map == MAP_0F)
        return in_range(opcode, 0xc4, 0xc5);
    if (encoding->map == MAP_0F38)
        return opcode == 0x06 || opcode == 0x2b;
    return in_range(opcode, 0x14, 0x15) || opcode == 0x20 || in_range(opcode, 0x60, 0x63);
}

/* The unofficial encodings of fcom, fcomp, fxch and fstp, which version 5 lacks. */
static bool is_x87_duplicate(const struct encoding *encoding)
{
    unsigned code = (unsigned)encoding->opcode << 8 | (encoding->modrm & 0xf8);
    return in_range(code, 0xdcd0, 0xdcd8) || code == 0xddc8 || code == 0xded0 ||
           in_range(code, 0xdfc8, 0xdfd8);
}

static void simplify_opcode(struct encoding *encoding)
{
    if (encoding->vex) {
        if (encoding->map == MAP_0F38 && encoding->opcode == 0x5a)
            encoding->opcode = 0x1a; /* vbroadcasti128 does what vbroadcastf128 does */
    } else if (encoding->map == MAP_0F) {
        simplify_two_byte(encoding);
    } else if (encoding->map == MAP_ONE_BYTE) {
        if (is_x87_duplicate(encoding))
            encoding->opcode = 0xd8; /* any other of the same length will do */
        if (encoding->opcode == 0x63 && !encoding->wide)
            encoding->opcode = 0x8b; /* movsxd that extends nothing is mov */
        if (encoding->opcode == 0x8c || encoding->opcode == 0x8e)
            encoding->rex &= ~REX_R; /* it does not extend a segment register */
        if (in_range(encoding->opcode, 0xf6, 0xf7) && (encoding->reg & 7) == 1)
            encoding->modrm &= 0xc7; /* the second encoding of test */
    }
}

/* Writes the plainer instruction, with its prefixes in the order that Capstone expects. Returns how
 * many prefix bytes it left out. */
static unsigned simplify(struct encoding encoding, const uint8_t *bytes, uint8_t *plain)
{
    simplify_opcode(&encoding);
    unsigned count = 0;
    if (encoding.address_32 && has_absolute_offset(&encoding))
        plain[count++] = 0x67;
    if (encoding.operand_16 && operand_prefix_matters(&encoding))
        plain[count++] = 0x66;
    if (encoding.repeat && repeat_selects(&encoding))
        plain[count++] = encoding.repeat;
    if (encoding.rex)
        plain[count++] = encoding.rex;
    memcpy(&plain[count], &bytes[encoding.prefix_bytes], X86_MAX_LENGTH);

    unsigned dropped = encoding.prefix_bytes - count;
    plain[encoding.opcode_offset - dropped] = encoding.opcode;
    plain[encoding.opcode_offset - dropped + 1] = encoding.modrm;
    if (encoding.vex && plain[count] == THREE_BYTE_VEX && must_hide_vex_w(&encoding))
        plain[count + 2] &= ~VEX_W;
    return dropped;
}

/* After Capstone: its answer, converted and corrected. */

static struct address convert_address(const struct disassembler *disassembler,
                                      const x86_op_mem *memory, uint64_t next_pc)
{
    bool relative = memory->base == X86_REG_RIP;
    struct address address = {
        .base = disassembler->registers[memory->base].reg,
        .index = disassembler->registers[memory->index].reg,
        .displacement = (int64_t)((uint64_t)memory->disp + (relative ? next_pc : 0)),
    };
    if (address.index != X86_ZERO)
        address.scale = (uint8_t)__builtin_ctz((unsigned)memory->scale);
    return address;
}

static void convert_operands(const struct disassembler *disassembler, struct decoded *decoded)
{
    const cs_x86 *detail = &disassembler->instruction->detail->x86;
    decoded->operand_count = (uint8_t)min_u64(detail->op_count, X86_MAX_OPERANDS);
    for (unsigned i = 0; i < decoded->operand_count; i++) {
        const cs_x86_op *from = &detail->operands[i];
        struct operand *operand = &decoded->operands[i];
        if (from->type == X86_OP_REG) {
            *operand = disassembler->registers[from->reg];
            if (operand->kind == OPERAND_OTHER)
                operand->size = from->size;
        } else if (from->type == X86_OP_MEM) {
            *operand = register_operand(OPERAND_MEMORY, X86_ZERO, from->size);
            decoded->memory =
                convert_address(disassembler, &from->mem, decoded->pc + decoded->length);
        } else {
            *operand = register_operand(OPERAND_IMMEDIATE, X86_ZERO, from->size);
            operand->immediate = from->imm;
        }
    }
}

/* Capstone folds the predicate into the id, differently in each version. */
static void correct_vector_compare(struct decoded *decoded)
{
    static const unsigned ids[2][4] = {
        {X86_INS_CMPPS, X86_INS_CMPPD, X86_INS_CMPSS, X86_INS_CMPSD},
        {X86_INS_VCMPPS, X86_INS_VCMPPD, X86_INS_VCMPSS, X86_INS_VCMPSD},
    };
    const struct encoding *encoding = &decoded->encoding;
    decoded->id = ids[encoding->vex][encoding->prefix];
    decoded->operand_count = encoding->vex ? 4 : 3;
    struct operand *predicate = &decoded->operands[decoded->operand_count - 1];
    *predicate = register_operand(OPERAND_IMMEDIATE, X86_ZERO, 1);
    predicate->immediate = decoded->bytes[decoded->length - 1];
}

static unsigned corrected_id(unsigned id, const struct encoding *encoding)
{
    switch (id) {
    case X86_INS_MOVSD: /* the string instructions share these two ids with SSE2 */
        return encoding->map == MAP_ONE_BYTE ? X86_INS_MOVSB : id;
    case X86_INS_CMPSD:
        return encoding->map == MAP_ONE_BYTE ? X86_INS_CMPSB : id;
    case X86_INS_JMP: /* some far branches have the ids of near ones */
        return encoding->opcode == 0xff && !is_near_branch(encoding) ? X86_INS_LJMP : id;
    case X86_INS_CALL:
        return encoding->opcode == 0xff && !is_near_branch(encoding) ? X86_INS_LCALL : id;
    case X86_INS_MOVD:
        return encoding->wide ? X86_INS_MOVQ : id;
#if CS_API_MAJOR < 5
    case X86_INS_UD2B:
        return X86_INS_UD2;
    case X86_INS_VCVTPD2PSX:
        return X86_INS_VCVTPD2PS;
    case X86_INS_VCVTPD2DQX:
        return X86_INS_VCVTPD2DQ;
    case X86_INS_VCVTTPD2DQX:
        return X86_INS_VCVTTPD2DQ;
#else
    case X86_INS_UD1:
        return X86_INS_UD2;
#endif
    default:
        return id;
    }
}

static unsigned corrected_memory_size(const struct decoded *decoded, unsigned size)
{
    static const struct {
        unsigned id;
        unsigned size;
    } sizes[] = {
        {X86_INS_COMISS, 4},   {X86_INS_VCOMISS, 4},    {X86_INS_COMISD, 8},
        {X86_INS_VCOMISD, 8},  {X86_INS_FNSTSW, 2},     {X86_INS_FNSAVE, 0},
        {X86_INS_FRSTOR, 0},   {X86_INS_FXSAVE, 0},     {X86_INS_FXSAVE64, 0},
        {X86_INS_FXRSTOR, 0},  {X86_INS_FXRSTOR64, 0},  {X86_INS_XSAVE, 0},
        {X86_INS_XSAVE64, 0},  {X86_INS_XSAVEC, 0},     {X86_INS_XSAVEC64, 0},
        {X86_INS_XSAVEOPT, 0}, {X86_INS_XSAVEOPT64, 0}, {X86_INS_XRSTOR, 0},
        {X86_INS_XRSTOR64, 0},
    };
    for (unsigned i = 0; i < ARRAY_LENGTH(sizes); i++)
        if (sizes[i].id == decoded->id)
            return sizes[i].size;
    const struct encoding *encoding = &decoded->encoding;
    bool is_mmx_unpack = encoding->map == MAP_0F && encoding->prefix == PREFIX_NONE &&
                         in_range(encoding->opcode, 0x60, 0x62);
    return is_mmx_unpack ? 4 : size;
}

static void correct(struct decoded *decoded)
{
    decoded->id = corrected_id(decoded->id, &decoded->encoding);
    if (decoded->encoding.map == MAP_0F && decoded->encoding.opcode == 0xc2)
        correct_vector_compare(decoded);
    for (unsigned i = 0; i < decoded->operand_count; i++) {
        struct operand *operand = &decoded->operands[i];
        if (operand->kind == OPERAND_MEMORY)
            operand->size = (uint8_t)corrected_memory_size(decoded, operand->size);
    }
}

bool disassemble(struct disassembler *disassembler, uint64_t pc,
                 const uint8_t bytes[X86_SCAN_BYTES], struct decoded *decoded)
{
    *decoded = (struct decoded){
        .pc = pc,
        .encoding = scan_encoding(bytes),
        .memory = {.base = X86_ZERO, .index = X86_ZERO},
    };
    memcpy(decoded->bytes, bytes, X86_MAX_LENGTH);
    const struct encoding *encoding = &decoded->encoding;
    if (encoding->opcode_offset >= X86_MAX_LENGTH ||
        (encoding->vex && (encoding->operand_16 || encoding->repeat || encoding->rex)))
        return false;

    uint8_t plain[X86_SCAN_BYTES];
    unsigned dropped = simplify(*encoding, bytes, plain);
    const uint8_t *code = plain;
    size_t code_bytes = X86_MAX_LENGTH - dropped;
    uint64_t address = pc + dropped; /* so that it ends where the real one does */
    cs_insn *instruction = disassembler->instruction;
    if (!cs_disasm_iter(disassembler->handle, &code, &code_bytes, &address, instruction))
        return false;

    decoded->length = (uint8_t)(instruction->size + dropped);
    decoded->id = instruction->id;
    convert_operands(disassembler, decoded);
    correct(decoded);
    return true;
}

void disassembler_text(const struct disassembler *disassembler, char *text, size_t text_bytes)
{
    const cs_insn *instruction = disassembler->instruction;
    snprintf(text, text_bytes, "%s%s%s", instruction->mnemonic, instruction->op_str[0] ? " " : "",
             instruction->op_str);
}

void disassembler_full_text(struct disassembler *disassembler, const struct decoded *decoded,
                            char *text, size_t text_bytes)
{
    disassembler_text(disassembler, text, text_bytes);
    const uint8_t *code = decoded->bytes;
    size_t left = decoded->length;
    uint64_t address = decoded->pc;
    if (cs_disasm_iter(disassembler->handle, &code, &left, &address, disassembler->instruction) &&
        !left)
        disassembler_text(disassembler, text, text_bytes);
}
