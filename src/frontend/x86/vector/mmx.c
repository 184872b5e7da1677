/* The MMX registers, which are the significands of the x87's, and the MMX instructions that are not
 * simply the low half of their SSE twins. */
#include "frontend/x86/vector/table.h"
#include "frontend/x86/x87/stack.h"

static void reset_stack(struct x86_x87 *x87, uint8_t valid)
{
    x87_set_top(x87, 0);
    x87->valid = valid;
}

static uint32_t read_register(STATEFUL_PARAMETERS)
{
    write_ymm(out, (ymm){(long long)cpu->x87.registers[uop->variant][0], 0, 0, 0});
    return flags;
}

static uint32_t write_register(STATEFUL_PARAMETERS)
{
    cpu->x87.registers[uop->variant][0] = a->q[0];
    cpu->x87.registers[uop->variant][1] = 0xffff;
    reset_stack(&cpu->x87, 0xff);
    return flags;
}

static uint32_t set_valid(STATEFUL_PARAMETERS)
{
    reset_stack(&cpu->x87, uop->variant);
    return flags;
}

static struct uop *emit_step(struct builder *builder, x86_stateful *stateful, uint8_t destination,
                             uint8_t source, unsigned variant)
{
    struct uop *uop =
        emit_stateful(builder, UOP_CLASS_VECTOR_ALU, stateful, destination, source, X86_ZERO);
    uop->variant = (uint8_t)variant;
    uop->attributes = UOP_WAITS_FOR_X87;
    return uop;
}

uint8_t mmx_read(struct builder *builder, unsigned number)
{
    return emit_step(builder, read_register, new_temp(builder), X86_ZERO, number & 7)->destination;
}

void mmx_write(struct builder *builder, unsigned number, uint8_t source)
{
    emit_step(builder, write_register, X86_DISCARD, source, number & 7);
}

void mmx_enter(struct builder *builder)
{
    emit_step(builder, set_valid, X86_DISCARD, X86_ZERO, 0xff);
}

static bool shape_emms(const struct vector_form *form)
{
    emit_step(form->builder, set_valid, X86_DISCARD, X86_ZERO, 0);
    return true;
}

/* Runs the SSE instruction on two vectors made from the operands, and keeps its low half. */
#define HOST_LOW_HALF(name, instruction, first, second)                                            \
    static uint32_t name(COMPUTE_PARAMETERS)                                                       \
    {                                                                                              \
        xmm result;                                                                                \
        __asm__("v" #instruction " %2, %1, %0" : "=x"(result) : "x"(first), "x"(second));          \
        out->q[0] = (uint64_t)result[0];                                                           \
        return flags;                                                                              \
    }

static xmm join(uint64_t low, uint64_t high)
{
    return (xmm){(long long)low, (long long)high};
}

#define HOST_NARROWING(name) HOST_LOW_HALF(name, name, join(a->q[0], b->q[0]), join(0, 0))
#define HOST_UNPACKS(type)                                                                         \
    HOST_LOW_HALF(punpckl##type, punpckl##type, join(a->d[0], 0), join(b->d[0], 0))                \
    HOST_LOW_HALF(punpckh##type, punpckl##type, join(a->d[1], 0), join(b->d[1], 0))

HOST_UNPACKS(bw)
HOST_UNPACKS(wd)
HOST_UNPACKS(dq)
HOST_NARROWING(packsswb)
HOST_NARROWING(packssdw)
HOST_NARROWING(packuswb)
HOST_NARROWING(phaddw)
HOST_NARROWING(phaddd)
HOST_NARROWING(phaddsw)
HOST_NARROWING(phsubw)
HOST_NARROWING(phsubd)
HOST_NARROWING(phsubsw)
HOST_LOW_HALF(pshufb, pshufb, join(a->q[0], a->q[0]), join(b->q[0], 0))

static uint32_t palignr(COMPUTE_PARAMETERS)
{
    unsigned __int128 both = (unsigned __int128)a->q[0] << 64 | b->q[0];
    out->q[0] = uop->immediate < XMM_BYTES ? (uint64_t)(both >> uop->immediate * 8) : 0;
    return flags;
}

/* clang-format off */
#define ROW(opcode, name, size) {opcode, MMX, shape_binary, name, UOP_CLASS_SHUFFLE, size}

static const struct vector_row rows[] = {
    ROW(0x660f60,   punpcklbw, HALF),
    ROW(0x660f61,   punpcklwd, HALF),
    ROW(0x660f62,   punpckldq, HALF),
    ROW(0x660f68,   punpckhbw, WHOLE),
    ROW(0x660f69,   punpckhwd, WHOLE),
    ROW(0x660f6a,   punpckhdq, WHOLE),
    ROW(0x660f63,   packsswb,  WHOLE),
    ROW(0x660f6b,   packssdw,  WHOLE),
    ROW(0x660f67,   packuswb,  WHOLE),
    ROW(0x660f3801, phaddw,    WHOLE),
    ROW(0x660f3802, phaddd,    WHOLE),
    ROW(0x660f3803, phaddsw,   WHOLE),
    ROW(0x660f3805, phsubw,    WHOLE),
    ROW(0x660f3806, phsubd,    WHOLE),
    ROW(0x660f3807, phsubsw,   WHOLE),
    ROW(0x660f3800, pshufb,    WHOLE),
    ROW(0x660f3a0f, palignr,   WHOLE),
    {0x0f77, SSE, shape_emms, NULL, UOP_CLASS_VECTOR_ALU, WHOLE},
};
/* clang-format on */

const struct vector_family x86_vector_mmx = {rows, ARRAY_LENGTH(rows)};
