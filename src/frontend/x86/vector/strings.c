/* The SSE4.2 string comparisons. The host compares and aggregates; the lengths, polarity and form
 * of the result are worked out here, which leaves 16 host variants rather than 512. */
#include "frontend/x86/vector/table.h"

/* Bits of the immediate. */
enum {
    WORDS = 1 << 0,
    HOST_CONTROL = 0xf, /* the element format and the aggregation */
    NEGATED = 1 << 4,
    VALID_ONLY = 1 << 5,
    HIGHEST_OR_EXPANDED = 1 << 6,
};

struct comparison {
    uint32_t matches; /* a bit for each element of the second string */
    uint32_t flags;
};

static unsigned element_count(const struct uop *uop)
{
    return uop->immediate & WORDS ? 8 : 16;
}

static unsigned implicit_length(const struct uop *uop, const union x86_value *string)
{
    typedef char bytes __attribute__((vector_size(XMM_BYTES)));
    typedef short words __attribute__((vector_size(XMM_BYTES)));
    bool in_words = uop->immediate & WORDS;
    bytes ends =
        in_words ? (bytes)((words)read_xmm(string) == 0) : (bytes)((bytes)read_xmm(string) == 0);
    return (unsigned)__builtin_ctz(__builtin_ia32_pmovmskb128(ends) | 1 << XMM_BYTES) >> in_words;
}

static uint64_t explicit_length(const struct uop *uop, const union x86_value *value)
{
    int64_t length = uop->size == 8 ? (int64_t)value->q[0] : (int32_t)value->d[0];
    return min_u64(length < 0 ? -(uint64_t)length : (uint64_t)length, element_count(uop));
}

/* Packs rax and rdx into one value, since a micro-op has only three sources. */
static uint32_t pack_lengths(COMPUTE_PARAMETERS)
{
    out->q[0] = explicit_length(uop, a) | explicit_length(uop, b) << 8;
    return flags;
}

#define CONTROL_CASE(control)                                                                      \
    case (control):                                                                                \
        __asm__("vpcmpestrm %5, %2, %1; vmovd %%xmm0, %0"                                          \
                : "=r"(matches)                                                                    \
                : "x"(a), "x"(b), "a"(a_length), "d"(b_length), "i"(control)                       \
                : "xmm0", "cc");                                                                   \
        break;
#define AGGREGATION_CASES(first)                                                                   \
    CONTROL_CASE(first)                                                                            \
    CONTROL_CASE((first) + 1) CONTROL_CASE((first) + 2) CONTROL_CASE((first) + 3)

static uint32_t aggregate(unsigned control, xmm a, unsigned a_length, xmm b, unsigned b_length)
{
    uint32_t matches;
    switch (control) {
    default:
        AGGREGATION_CASES(0x0) /* equal any */
        AGGREGATION_CASES(0x4) /* ranges */
        AGGREGATION_CASES(0x8) /* equal each */
        AGGREGATION_CASES(0xc) /* equal ordered */
    }
    return matches;
}

static struct comparison compare(const struct uop *uop, const union x86_value *a,
                                 const union x86_value *b, const union x86_value *lengths)
{
    unsigned count = element_count(uop);
    bool implicit = uop->sources[2] == X86_ZERO;
    unsigned a_length = implicit ? implicit_length(uop, a) : min_u64(lengths->b[0], count);
    unsigned b_length = implicit ? implicit_length(uop, b) : min_u64(lengths->b[1], count);
    uint32_t matches =
        aggregate(uop->immediate & HOST_CONTROL, read_xmm(a), a_length, read_xmm(b), b_length);
    if (uop->immediate & NEGATED)
        matches ^= (1U << (uop->immediate & VALID_ONLY ? b_length : count)) - 1;
    return (struct comparison){
        .matches = matches,
        .flags = (matches ? X86_CF : 0) | (matches & 1 ? X86_OF : 0) |
                 (a_length < count ? X86_SF : 0) | (b_length < count ? X86_ZF : 0),
    };
}

static uint32_t match_index(COMPUTE_PARAMETERS)
{
    struct comparison comparison = compare(uop, a, b, c);
    if (!comparison.matches)
        out->q[0] = element_count(uop);
    else if (uop->immediate & HIGHEST_OR_EXPANDED)
        out->q[0] = 31 - __builtin_clz(comparison.matches);
    else
        out->q[0] = __builtin_ctz(comparison.matches);
    return replace_flags(flags, comparison.flags);
}

static uint32_t match_mask(COMPUTE_PARAMETERS)
{
    struct comparison comparison = compare(uop, a, b, c);
    union x86_value mask = {.d = {comparison.matches}};
    if (uop->immediate & HIGHEST_OR_EXPANDED) {
        for (unsigned i = 0; i < XMM_BYTES; i++)
            mask.b[i] = -(comparison.matches >> (uop->immediate & WORDS ? i / 2 : i) & 1);
    }
    write_xmm(uop, out, read_xmm(&mask));
    return replace_flags(flags, comparison.flags);
}

static bool emit_comparison(const struct vector_form *form, uint8_t lengths)
{
    uint8_t second = vector_read_rm(form);
    uint8_t destination = form->row->compute == match_index ? X86_RCX : X86_YMM0;
    struct uop *uop = vector_emit(form, destination, vector_read_reg(form), second, lengths);
    uop->flags_written = UOP_ALL_FLAGS;
    return !form->encoding->vex_register;
}

static bool shape_implicit(const struct vector_form *form)
{
    return emit_comparison(form, X86_ZERO);
}

static bool shape_explicit(const struct vector_form *form)
{
    struct uop *pack = emit_compute(form->builder, UOP_CLASS_TRANSFER, pack_lengths,
                                    new_temp(form->builder), X86_RAX, X86_RDX, X86_ZERO);
    pack->size = form->encoding->wide ? 8 : 4;
    pack->immediate = form->immediate;
    return emit_comparison(form, pack->destination);
}

/* pcmpestrm, pcmpestri, pcmpistrm, pcmpistri */
static const struct vector_row rows[] = {
    {0x660f3a60, XMM | UNALIGNED, shape_explicit, match_mask, UOP_CLASS_STRING_COMPARE, 16},
    {0x660f3a61, XMM | UNALIGNED, shape_explicit, match_index, UOP_CLASS_STRING_COMPARE, 16},
    {0x660f3a62, XMM | UNALIGNED, shape_implicit, match_mask, UOP_CLASS_STRING_COMPARE, 16},
    {0x660f3a63, XMM | UNALIGNED, shape_implicit, match_index, UOP_CLASS_STRING_COMPARE, 16},
};

const struct vector_family x86_vector_strings = {rows, ARRAY_LENGTH(rows)};
