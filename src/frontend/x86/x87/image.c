/* The layout of the fxsave and xsave areas. Nothing in them depends on the host: every component
 * counts as in use, and MXCSR_MASK is fixed. */
#include "frontend/x86/x87/image.h"

#include <string.h>

#include "frontend/x86/float_env.h"
#include "frontend/x86/x87/stack.h"

enum {
    HALF_BYTES = PIECE_BYTES / 2
};

union x86_value xsave_x87_piece(const struct x86_cpu *cpu, unsigned number)
{
    const struct x86_x87 *x87 = &cpu->x87;
    if (number == 0) {
        return (union x86_value){.d = {x87->control | (uint32_t)x87->status << 16, x87->valid,
                                       [XSAVE_MXCSR_OFFSET / 4] = cpu->mxcsr, MXCSR_WRITABLE}};
    }
    struct float80 low = x87_get(x87, 2 * number - 2);
    struct float80 high = x87_get(x87, 2 * number - 1);
    return (union x86_value){.q = {low.significand, low.exponent, high.significand, high.exponent}};
}

void xsave_restore_x87_piece(struct x86_x87 *x87, unsigned number, const union x86_value *piece)
{
    if (number == 0) {
        x87->status = piece->w[1];
        x87->valid = piece->b[4];
        x87_set_control(x87, piece->w[0]);
        return;
    }
    x87_set_bits(x87, 2 * number - 2, (struct float80){piece->q[0], piece->w[4]});
    x87_set_bits(x87, 2 * number - 1, (struct float80){piece->q[2], piece->w[12]});
}

bool xsave_plan_restore(struct restore_plan *plan, uint64_t requested, const union x86_value *first,
                        const union x86_value *second)
{
    uint64_t present = first->q[0];
    uint64_t format = first->q[1];
    plan->requested = requested & XSAVE_COMPONENTS;
    plan->loaded = plan->requested & present;
    if (!(format & XSAVE_COMPACTED)) {
        if (plan->requested & (XSAVE_SSE | XSAVE_AVX)) {
            plan->requested |= XSAVE_MXCSR;
            plan->loaded |= XSAVE_MXCSR;
        }
        return !(present & ~(uint64_t)XSAVE_COMPONENTS) && !format && !first->q[2];
    }
    plan->requested |= plan->requested & XSAVE_SSE ? XSAVE_MXCSR : 0;
    plan->loaded |= plan->loaded & XSAVE_SSE ? XSAVE_MXCSR : 0;
    uint64_t listed = format & ~XSAVE_COMPACTED;
    uint64_t reserved =
        first->q[2] | first->q[3] | second->q[0] | second->q[1] | second->q[2] | second->q[3];
    /* An image that was saved while the program ran natively may list the host's components too.
     * They come after ours, and do no harm unless they are present. */
    return !(listed & ~(uint64_t)(XSAVE_COMPONENTS | XSAVE_HOST_COMPONENTS)) &&
           !(present & ~(listed & XSAVE_COMPONENTS)) && !reserved;
}

void x86_xsave_write(const struct x86_cpu *cpu, uint8_t image[XSAVE_IMAGE_BYTES])
{
    memset(image, 0, XSAVE_IMAGE_BYTES);
    for (unsigned i = 0; i < X87_PIECES; i++) {
        union x86_value piece = xsave_x87_piece(cpu, i);
        memcpy(image + i * PIECE_BYTES, &piece, PIECE_BYTES);
    }
    for (unsigned i = 0; i < 16; i++) {
        const uint8_t *bytes = cpu->registers[X86_YMM0 + i].b;
        memcpy(image + XSAVE_XMM_OFFSET + i * HALF_BYTES, bytes, HALF_BYTES);
        memcpy(image + XSAVE_UPPER_OFFSET + i * HALF_BYTES, bytes + HALF_BYTES, HALF_BYTES);
    }
    image[XSAVE_HEADER_OFFSET] = XSAVE_COMPONENTS;
}

/* The bytes at `offset`, or zeros unless `loaded`. */
static union x86_value piece_at(const uint8_t *image, unsigned offset, unsigned size, bool loaded)
{
    union x86_value piece = {0};
    if (loaded)
        memcpy(&piece, image + offset, size);
    return piece;
}

bool x86_xsave_read(struct x86_cpu *cpu, const uint8_t image[XSAVE_IMAGE_BYTES])
{
    union x86_value first = piece_at(image, XSAVE_HEADER_OFFSET, PIECE_BYTES, true);
    union x86_value second = piece_at(image, XSAVE_HEADER_OFFSET + PIECE_BYTES, PIECE_BYTES, true);
    struct restore_plan plan;
    if (!xsave_plan_restore(&plan, XSAVE_COMPONENTS, &first, &second))
        return false;
    uint32_t mxcsr = MXCSR_DEFAULT;
    if (plan.loaded & XSAVE_MXCSR)
        memcpy(&mxcsr, image + XSAVE_MXCSR_OFFSET, sizeof mxcsr);
    if (mxcsr > MXCSR_WRITABLE)
        return false;

    cpu->mxcsr = mxcsr;
    for (unsigned i = 0; i < X87_PIECES; i++) {
        union x86_value piece =
            piece_at(image, i * PIECE_BYTES, PIECE_BYTES, plan.loaded & XSAVE_X87);
        xsave_restore_x87_piece(&cpu->x87, i, &piece);
    }
    if (!(plan.loaded & XSAVE_X87))
        x87_initialize(&cpu->x87);
    for (unsigned i = 0; i < 16; i++) {
        union x86_value low =
            piece_at(image, XSAVE_XMM_OFFSET + i * HALF_BYTES, HALF_BYTES, plan.loaded & XSAVE_SSE);
        union x86_value high = piece_at(image, XSAVE_UPPER_OFFSET + i * HALF_BYTES, HALF_BYTES,
                                        plan.loaded & XSAVE_AVX);
        cpu->registers[X86_YMM0 + i] =
            (union x86_value){.q = {low.q[0], low.q[1], high.q[0], high.q[1]}};
    }
    return true;
}
