#include "x86_oracle/forms.h"

#include <string.h>

#include "base/alloc.h"

enum {
    REGISTER_MODE = 0xc0,
    WITH_SIB = 4,
    PLAIN_SIB = 0x18, /* base rax, index 3 */
    ATTEMPTS = 64,
};

/* The first four are in the order of VEX.pp. */
static const char *const legacy_prefixes[] = {
    "", "\x66", "\xf3", "\xf2", "\x66\xf3", "\x66\xf2", "\xf0", "\xf0\x66",
};
static const char *const escapes[] = {"", "\x0f", "\x0f\x38", "\x0f\x3a"};

static const ZydisISASet offered_sets[] = {
    ZYDIS_ISA_SET_I86,          ZYDIS_ISA_SET_I186,          ZYDIS_ISA_SET_I386,
    ZYDIS_ISA_SET_I486,         ZYDIS_ISA_SET_I486REAL,      ZYDIS_ISA_SET_PENTIUMREAL,
    ZYDIS_ISA_SET_PPRO,         ZYDIS_ISA_SET_LONGMODE,      ZYDIS_ISA_SET_CMOV,
    ZYDIS_ISA_SET_CMPXCHG16B,   ZYDIS_ISA_SET_FAT_NOP,       ZYDIS_ISA_SET_PREFETCH_NOP,
    ZYDIS_ISA_SET_SSE_PREFETCH, ZYDIS_ISA_SET_CLFSH,         ZYDIS_ISA_SET_PAUSE,
    ZYDIS_ISA_SET_LAHF,         ZYDIS_ISA_SET_POPCNT,        ZYDIS_ISA_SET_LZCNT,
    ZYDIS_ISA_SET_MOVBE,        ZYDIS_ISA_SET_BMI1,          ZYDIS_ISA_SET_BMI2,
    ZYDIS_ISA_SET_ADOX_ADCX,    ZYDIS_ISA_SET_X87,           ZYDIS_ISA_SET_FCMOV,
    ZYDIS_ISA_SET_SSE3X87,      ZYDIS_ISA_SET_PENTIUMMMX,    ZYDIS_ISA_SET_SSE2MMX,
    ZYDIS_ISA_SET_SSSE3MMX,     ZYDIS_ISA_SET_SSE,           ZYDIS_ISA_SET_SSEMXCSR,
    ZYDIS_ISA_SET_SSE2,         ZYDIS_ISA_SET_SSE3,          ZYDIS_ISA_SET_SSSE3,
    ZYDIS_ISA_SET_SSE4,         ZYDIS_ISA_SET_SSE42,         ZYDIS_ISA_SET_AVX,
    ZYDIS_ISA_SET_AVX2,         ZYDIS_ISA_SET_AVX2GATHER,    ZYDIS_ISA_SET_FMA,
    ZYDIS_ISA_SET_F16C,         ZYDIS_ISA_SET_AES,           ZYDIS_ISA_SET_AVXAES,
    ZYDIS_ISA_SET_PCLMULQDQ,    ZYDIS_ISA_SET_FXSAVE,        ZYDIS_ISA_SET_FXSAVE64,
    ZYDIS_ISA_SET_XSAVE,        ZYDIS_ISA_SET_XSAVEC,        ZYDIS_ISA_SET_XSAVEOPT,
    ZYDIS_ISA_SET_I286REAL,     ZYDIS_ISA_SET_I286PROTECTED, ZYDIS_ISA_SET_RDPMC,
    ZYDIS_ISA_SET_RDTSCP,       ZYDIS_ISA_SET_RDRAND,        ZYDIS_ISA_SET_RDSEED,
};

/* What a form leaves free. */
struct fields {
    uint8_t override;   /* a segment or address-size prefix, or 0 */
    uint8_t extensions; /* R, X and B, as in REX */
    bool long_prefix;   /* REX or three-byte VEX, even if not needed */
    uint8_t vvvv;
    uint8_t tail[ZYDIS_MAX_INSTRUCTION_LENGTH]; /* ModRM and all that follows */
};

static uint8_t *append(uint8_t *end, const char *bytes)
{
    while (*bytes)
        *end++ = (uint8_t)*bytes++;
    return end;
}

static uint8_t *append_vex(uint8_t *end, const struct form *form, const struct fields *fields)
{
    unsigned last = (fields->vvvv ^ 15U) << 3 | form->vex_256 << 2 | form->prefixes;
    if (fields->long_prefix || form->wide || form->map != 1 || fields->extensions & 3) {
        *end++ = 0xc4;
        *end++ = (fields->extensions ^ 7U) << 5 | form->map;
        *end++ = form->wide << 7 | last;
    } else {
        *end++ = 0xc5;
        *end++ = (fields->extensions ? 0 : 0x80) | last;
    }
    return end;
}

static void encode(const struct form *form, const struct fields *fields, uint8_t *bytes)
{
    uint8_t *end = bytes;
    if (fields->override)
        *end++ = fields->override;
    if (form->vex) {
        end = append_vex(end, form, fields);
    } else {
        end = append(end, legacy_prefixes[form->prefixes]);
        if (fields->long_prefix || fields->extensions || form->wide)
            *end++ = 0x40 | form->wide << 3 | fields->extensions;
        end = append(end, escapes[form->map]);
    }
    *end++ = form->opcode;
    memcpy(end, fields->tail, bytes + ZYDIS_MAX_INSTRUCTION_LENGTH - end);
}

static ZydisDecoder make_decoder(void)
{
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    return decoder;
}

bool decode_trial(struct oracle_trial *trial)
{
    ZydisDecoder decoder = make_decoder();
    return ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, trial->bytes, sizeof trial->bytes,
                                               &trial->instruction, trial->operands));
}

static bool is_offered(const ZydisDecodedInstruction *instruction)
{
    for (unsigned i = 0; i < instruction->raw.prefix_count; i++) {
        bool is_rex = instruction->raw.prefixes[i].value >> 4 == 4;
        if (!is_rex && instruction->raw.prefixes[i].type == ZYDIS_PREFIX_TYPE_IGNORED)
            return false;
    }
    for (size_t i = 0; i < ARRAY_LENGTH(offered_sets); i++) {
        if (offered_sets[i] == instruction->meta.isa_set)
            return !(instruction->attributes & ZYDIS_ATTRIB_IS_PRIVILEGED);
    }
    return false;
}

static bool decode_form(const struct form *form, ZydisDecodedInstruction *instruction)
{
    struct fields fields = {.vvvv = form->vvvv, .tail = {form->modrm, PLAIN_SIB}};
    uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH];
    encode(form, &fields, bytes);
    ZydisDecoder decoder = make_decoder();
    if (!ZYAN_SUCCESS(
            ZydisDecoderDecodeInstruction(&decoder, NULL, bytes, sizeof bytes, instruction)))
        return false;
    /* Otherwise the opcode was really a prefix or an escape. */
    return instruction->opcode == form->opcode && instruction->opcode_map == form->map &&
           (instruction->encoding == ZYDIS_INSTRUCTION_ENCODING_VEX) == form->vex;
}

static bool probe(struct form *form, ZydisDecodedInstruction *instruction)
{
    form->vvvv = form->vex ? 15 : 0;
    if (form->vvvv && decode_form(form, instruction))
        return true;
    form->vvvv = 0;
    return decode_form(form, instruction);
}

static bool has_memory_mode(uint8_t modrm)
{
    return modrm < REGISTER_MODE;
}

struct search {
    struct form *forms;
    size_t count;
    size_t capacity;
};

static void add_once(struct search *search, size_t first, const struct form *form)
{
    for (size_t i = first; i < search->count; i++) {
        if (search->forms[i].mnemonic == form->mnemonic &&
            has_memory_mode(search->forms[i].modrm) == has_memory_mode(form->modrm))
            return;
    }
    search->forms =
        alloc_reserve(search->forms, &search->capacity, search->count + 1, sizeof *form);
    search->forms[search->count++] = *form;
}

/* Eight memory forms, then the register forms. Under VEX, ModRM.rm never chooses the opcode. */
static void search_opcode(struct search *search, struct form form)
{
    size_t first = search->count;
    for (unsigned i = 0; i < 8 + 64; i += i >= 8 && form.vex ? 8 : 1) {
        ZydisDecodedInstruction instruction;
        form.modrm = i < 8 ? i << 3 | WITH_SIB : REGISTER_MODE | (i - 8);
        if (!probe(&form, &instruction))
            continue;
        form.mnemonic = instruction.mnemonic;
        if (is_offered(&instruction) && form.select(&instruction))
            add_once(search, first, &form);
        if (!(instruction.attributes & ZYDIS_ATTRIB_HAS_MODRM))
            return;
    }
}

static void search_maps(struct search *search, struct form form)
{
    for (form.map = form.vex; form.map < ARRAY_LENGTH(escapes); form.map++) {
        for (unsigned i = 0; i < 2 * 256; i++) {
            form.opcode = i / 2;
            form.wide = i % 2;
            search_opcode(search, form);
        }
    }
}

struct form *find_forms(bool (*select)(const ZydisDecodedInstruction *), size_t *count)
{
    struct search search = {0};
    for (unsigned i = 0; i < ARRAY_LENGTH(legacy_prefixes); i++)
        search_maps(&search, (struct form){.prefixes = i, .select = select});
    for (unsigned i = 0; i < 8; i++)
        search_maps(
            &search,
            (struct form){.vex = true, .prefixes = i / 2, .vex_256 = i % 2, .select = select});
    *count = search.count;
    return search.forms;
}

static uint8_t random_byte(struct random *random)
{
    static const uint8_t edges[] = {0, 1, 7, 8, 15, 16, 31, 32, 63, 64, 0x7f, 0x80, 0xff};
    switch (random_below(random, 4)) {
    case 0:
        return edges[random_below(random, sizeof edges)];
    case 1:
        return random_below(random, 20);
    default:
        return random_next(random);
    }
}

/* `kept` has the bits of ModRM that stay as in the form. */
static struct fields random_fields(const struct form *form, struct random *random, uint8_t kept)
{
    static const uint8_t overrides[16] = {0x64, 0x67};
    struct fields fields = {
        .extensions = random_below(random, 2) ? random_below(random, 8) : 0,
        .long_prefix = random_below(random, 4) == 0,
        .vvvv = form->vvvv ? random_below(random, 16) : 0,
    };
    for (size_t i = 0; i < sizeof fields.tail; i++)
        fields.tail[i] = random_byte(random);
    unsigned modrm = random_below(random, REGISTER_MODE);
    if (has_memory_mode(form->modrm)) {
        fields.override = overrides[random_below(random, sizeof overrides)];
        fields.tail[1] = random_next(random);
    } else if (random_below(random, 8)) {
        modrm |= REGISTER_MODE;
    } else {
        /* One register for every operand. */
        modrm = REGISTER_MODE | (modrm & 7) * 9;
        fields.extensions = 0;
        fields.vvvv = form->vvvv ? modrm & 7 : 0;
    }
    fields.tail[0] = (form->modrm & kept) | (modrm & ~kept);
    return fields;
}

/* Relative branches stay within the page and off the instruction itself. */
static void tame_branch(struct oracle_trial *trial)
{
    const struct ZydisDecodedInstructionRawImm_ *immediate = &trial->instruction.raw.imm[0];
    if (!immediate->is_relative)
        return;
    int64_t distance = 32 + (int64_t)random_below(trial->random, 96);
    if (random_below(trial->random, 2))
        distance = -distance;
    memcpy(&trial->bytes[immediate->offset], &distance, immediate->size / 8);
    decode_trial(trial);
}

static bool is_of_form(const struct oracle_trial *trial, const struct form *form)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    return instruction->mnemonic == form->mnemonic && is_offered(instruction) &&
           form->select(instruction);
}

void encode_randomly(const struct form *form, struct oracle_trial *trial)
{
    static const uint8_t kept_bits[] = {0x00, 0x38, 0x3f};
    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        struct fields fields = random_fields(form, trial->random, kept_bits[attempt % 3]);
        encode(form, &fields, trial->bytes);
        if (decode_trial(trial) && is_of_form(trial, form)) {
            tame_branch(trial);
            return;
        }
    }
    struct fields fields = {.vvvv = form->vvvv, .tail = {form->modrm, PLAIN_SIB}};
    encode(form, &fields, trial->bytes);
    decode_trial(trial);
    tame_branch(trial);
}
