/* Offers each instruction to the families in turn, and says why when none can run it. */
#include "frontend/x86/decoder.h"

#include <capstone.h>
#include <stdio.h>
#include <string.h>

#include "base/util.h"
#include "frontend/x86/classify.h"
#include "frontend/x86/families.h"

/* Instructions that raise a signal in a Linux program. */
static const struct {
    unsigned id;
    enum x86_obstacle obstacle;
} traps[] = {
    {X86_INS_UD0, X86_INVALID},       {X86_INS_UD2, X86_INVALID},
    {X86_INS_INT1, X86_BREAKPOINT},   {X86_INS_INT3, X86_BREAKPOINT},
    {X86_INS_HLT, X86_PRIVILEGED},    {X86_INS_CLI, X86_PRIVILEGED},
    {X86_INS_STI, X86_PRIVILEGED},    {X86_INS_CLTS, X86_PRIVILEGED},
    {X86_INS_IN, X86_PRIVILEGED},     {X86_INS_OUT, X86_PRIVILEGED},
    {X86_INS_INSB, X86_PRIVILEGED},   {X86_INS_OUTSB, X86_PRIVILEGED},
    {X86_INS_INSW, X86_PRIVILEGED},   {X86_INS_OUTSW, X86_PRIVILEGED},
    {X86_INS_INSD, X86_PRIVILEGED},   {X86_INS_OUTSD, X86_PRIVILEGED},
    {X86_INS_RDMSR, X86_PRIVILEGED},  {X86_INS_WRMSR, X86_PRIVILEGED},
    {X86_INS_RDPMC, X86_PRIVILEGED},  {X86_INS_XSETBV, X86_PRIVILEGED},
    {X86_INS_INVD, X86_PRIVILEGED},   {X86_INS_WBINVD, X86_PRIVILEGED},
    {X86_INS_INVLPG, X86_PRIVILEGED}, {X86_INS_SWAPGS, X86_PRIVILEGED},
    {X86_INS_LGDT, X86_PRIVILEGED},   {X86_INS_LIDT, X86_PRIVILEGED},
    {X86_INS_LLDT, X86_PRIVILEGED},   {X86_INS_LTR, X86_PRIVILEGED},
    {X86_INS_LMSW, X86_PRIVILEGED},   {X86_INS_SYSRET, X86_PRIVILEGED},
    {X86_INS_SYSENTER, X86_INVALID},  {X86_INS_SYSEXIT, X86_INVALID}, /* as on AMD's processors */
    {X86_INS_MONITOR, X86_INVALID},   {X86_INS_MWAIT, X86_INVALID},
    {X86_INS_RSM, X86_INVALID},
};

/* EVEX, and the VEX instructions on mask registers. */
static bool is_avx512(const struct encoding *encoding)
{
    unsigned opcode = encoding->opcode;
    if (!encoding->vex)
        return encoding->evex;
    if (encoding->map == MAP_0F)
        return opcode >> 4 == 0x4 || opcode >> 4 == 0x9;
    return encoding->map == MAP_0F3A && opcode >= 0x30 && opcode <= 0x33;
}

static enum x86_obstacle interrupt_obstacle(uint8_t vector)
{
    enum {
        BREAKPOINT = 3,
        SYSTEM_CALL_32_BIT = 0x80,
    };
    if (vector == BREAKPOINT)
        return X86_BREAKPOINT;
    return vector == SYSTEM_CALL_32_BIT ? X86_UNSUPPORTED : X86_PRIVILEGED;
}

static enum x86_obstacle classify(const struct decoded *decoded)
{
    const struct encoding *encoding = &decoded->encoding;
    if (is_avx512(encoding))
        return X86_UNSUPPORTED;
    if (!decoded->length || encoding->lock)
        return X86_INVALID;
    if (decoded->id == X86_INS_INT)
        return interrupt_obstacle(decoded->bytes[decoded->length - 1]);
    if (decoded->id == X86_INS_MOV) /* with a control or debug register, or else to cs */
        return encoding->map == MAP_0F ? X86_PRIVILEGED : X86_INVALID;
    for (unsigned i = 0; i < ARRAY_LENGTH(traps); i++)
        if (traps[i].id == decoded->id)
            return traps[i].obstacle;
    return X86_UNSUPPORTED;
}

static bool crack(struct builder *builder, const struct decoded *decoded)
{
    static bool (*const families[])(struct builder *) = {
        x86_crack_integer,
        x86_crack_vector,
        x86_crack_x87,
    };
    if (!decoded->length || is_avx512(&decoded->encoding))
        return false;
    /* Only integer instructions can be locked. */
    unsigned family_count = decoded->encoding.lock ? 1 : ARRAY_LENGTH(families);
    for (unsigned i = 0; i < family_count; i++) {
        builder_start(builder, decoded);
        if (families[i](builder) && !builder->unsupported) {
            builder_finish(builder);
            classify_for_timing(builder);
            return true;
        }
    }
    return false;
}

/* Returns false if the instruction runs on into a page that has no code. */
static bool fetch(struct decoder *decoder, uint64_t pc, const uint8_t *page)
{
    struct decoded *decoded = &decoder->decoded;
    uint8_t bytes[X86_SCAN_BYTES] = {0};
    size_t offset = pc % PAGE_BYTES;
    size_t available = min_u64(PAGE_BYTES - offset, X86_MAX_LENGTH);
    memcpy(bytes, page + offset, available);
    bool known = disassemble(decoder->disassembler, pc, bytes, decoded);
    if (available == X86_MAX_LENGTH || (known && decoded->length <= available))
        return true;

    const uint8_t *next_page = decoder->source(decoder->context, pc + available);
    if (!next_page)
        return false;
    memcpy(bytes + available, next_page, X86_MAX_LENGTH - available);
    disassemble(decoder->disassembler, pc, bytes, decoded);
    return true;
}

bool decode(struct decoder *decoder, uint64_t pc, const uint8_t *page)
{
    if (!page || !fetch(decoder, pc, page)) {
        decoder->obstacle = X86_NO_CODE;
        return false;
    }
    if (crack(&decoder->builder, &decoder->decoded))
        return true;
    decoder->obstacle = classify(&decoder->decoded);
    return false;
}

void describe_obstacle(const struct decoder *decoder, char *text, size_t text_bytes)
{
    enum {
        BYTES_SHOWN_OF_UNKNOWN = 8
    };
    const struct decoded *decoded = &decoder->decoded;
    if (decoder->obstacle == X86_NO_CODE) {
        snprintf(text, text_bytes, "no executable code");
        return;
    }
    char bytes[3 * X86_MAX_LENGTH + 1];
    size_t length = decoded->length ? decoded->length : BYTES_SHOWN_OF_UNKNOWN;
    for (size_t i = 0; i < length; i++)
        snprintf(&bytes[3 * i], sizeof bytes - 3 * i, "%02x ", decoded->bytes[i]);

    char assembly[200] = "unknown instruction";
    if (decoded->length)
        disassembler_text(decoder->disassembler, assembly, sizeof assembly);
    const char *remedy = is_avx512(&decoded->encoding) ? "; AVX-512 is not supported" : "";
    snprintf(text, text_bytes, "%s(%s%s)%s", bytes, decoded->encoding.lock ? "lock " : "", assembly,
             remedy);
}
