/* What x87 instructions do to the register stack and the status word. The host does the arithmetic;
 * stack faults are found here. */
#include "frontend/x86/float_env.h"
#include "frontend/x86/x87/table.h"

enum {
    UNDERFLOW_STATUS = X87_INVALID | X87_STACK_FAULT,
    OVERFLOW_STATUS = UNDERFLOW_STATUS | X87_C1,
    SIGN = 0x8000,
    /* What a store's first step leaves beyond the value. */
    STORE_GOES_AHEAD_WORD = 6,
    STORE_STATUS_WORD = 7,
};

/* The quiet NaN that an invalid operation gives. */
static const struct float80 indefinite = {UINT64_C(3) << 62, 0xffff};

static unsigned traits_of(const struct uop *uop)
{
    return x87_rows[uop->immediate].traits;
}

static void set(struct x86_x87 *x87, unsigned position, struct float80 value)
{
    x87_set_bits(x87, position, value);
    x87->valid |= 1U << x87_physical(x87, position);
}

static void set_empty(struct x86_x87 *x87, unsigned position)
{
    x87->valid &= ~(1U << x87_physical(x87, position));
}

static void rotate(struct x86_x87 *x87, unsigned new_top)
{
    x87_set_top(x87, x87_physical(x87, new_top));
}

static void pop_as_asked(struct x86_x87 *x87, unsigned traits)
{
    for (unsigned pops = !!(traits & POP) + !!(traits & POP_AGAIN); pops; pops--) {
        set_empty(x87, 0);
        rotate(x87, 1);
    }
}

/* Takes the exceptions of `status`, and the condition bits that the traits define. */
static void report(struct x86_x87 *x87, unsigned traits, unsigned status)
{
    unsigned defined = X87_C1;
    /* The manuals say that fcomi clears C1, but processors leave it. */
    if (traits & SETS_FLAGS && !(status & X87_STACK_FAULT))
        defined = 0;
    if (traits & SETS_C2)
        defined |= X87_C2;
    if (traits & SETS_CONDITIONS)
        defined = X87_CONDITIONS;
    x87_set_status(x87, (x87->status & ~defined) | (status & (defined | X87_STICKY)));
}

static unsigned stack_fault(const struct x86_x87 *x87, unsigned traits, unsigned other)
{
    if ((traits & FROM_TOP && x87_is_empty(x87, 0)) ||
        (traits & FROM_OTHER && x87_is_empty(x87, other)))
        return UNDERFLOW_STATUS;
    return traits & PUSH && !x87_is_empty(x87, 7) ? OVERFLOW_STATUS : 0;
}

/* Changes nothing. After a stack fault, the operation runs on the indefinite NaN, which gives a
 * store or a comparison the right answer. */
static void evaluate(const struct uop *uop, const struct x86_x87 *x87, struct x87_work *work)
{
    unsigned traits = traits_of(uop);
    unsigned fault = stack_fault(x87, traits, uop->variant);
    if (traits & FROM_TOP)
        work->values[work->depth++] = fault ? indefinite : x87_get(x87, 0);
    if (traits & FROM_OTHER)
        work->values[work->depth++] = fault ? indefinite : x87_get(x87, uop->variant);
    x87_run(x87_rows[uop->immediate].operation, x87, work);
    if (fault) {
        work->values[0] = work->values[1] = indefinite;
        work->status = (work->status & X87_CONDITIONS & ~X87_C1) | fault;
    }
}

static bool is_unmasked(const struct x86_x87 *x87, unsigned exceptions)
{
    return exceptions & ~x87->control & X87_EXCEPTIONS;
}

/* An unmasked exception about an operand leaves the stack as it was; but a denormal is loaded. */
static bool is_cancelled(const struct x86_x87 *x87, unsigned traits, unsigned status)
{
    bool loads = traits & FROM_MEMORY && traits & PUSH;
    return is_unmasked(x87, status & (loads ? FLOAT_INVALID : FLOAT_BAD_OPERAND));
}

static void keep_results(struct x86_x87 *x87, const struct uop *uop, const struct x87_work *work)
{
    unsigned traits = traits_of(uop);
    /* C2 says that an angle was out of range, and that nothing was pushed. */
    bool pushed = traits & PUSH && !(traits & SETS_C2 && work->status & X87_C2);
    if (traits & (TO_TOP | TO_OTHER))
        set(x87, traits & TO_TOP ? 0 : uop->variant, work->values[pushed]);
    if (pushed) {
        rotate(x87, 7);
        set(x87, 0, work->values[0]);
    }
    pop_as_asked(x87, traits);
}

static uint32_t comparison_flags(uint32_t flags, unsigned status)
{
    return (flags & ~(uint32_t)X86_ARITHMETIC_FLAGS) | (status & X87_C0 ? X86_CF : 0) |
           (status & X87_C2 ? X86_PF : 0) | (status & X87_C3 ? X86_ZF : 0);
}

uint32_t x87_calculate(STATEFUL_PARAMETERS)
{
    struct x86_x87 *x87 = &cpu->x87;
    unsigned traits = traits_of(uop);
    struct x87_work work = {.memory = {a->q[0], a->q[1]}};
    evaluate(uop, x87, &work);
    bool cancelled = is_cancelled(x87, traits, work.status);
    if (!cancelled)
        keep_results(x87, uop, &work);
    /* A remainder that is not a number has no quotient bits. */
    if (traits & HOST_RESULT && traits & SETS_CONDITIONS &&
        (cancelled || (work.values[0].exponent | SIGN) == 0xffff))
        traits ^= SETS_CONDITIONS | SETS_C2;
    report(x87, traits, work.status);
    return traits & SETS_FLAGS ? comparison_flags(flags, work.status) : flags;
}

uint32_t x87_convert_for_store(STATEFUL_PARAMETERS)
{
    struct x87_work work = {0};
    evaluate(uop, &cpu->x87, &work);
    *out = (union x86_value){.q = {work.memory[0], work.memory[1]}};
    out->w[STORE_GOES_AHEAD_WORD] = !is_unmasked(&cpu->x87, work.status & ~FLOAT_INEXACT);
    out->w[STORE_STATUS_WORD] = work.status;
    return flags;
}

uint32_t x87_store_goes_ahead(COMPUTE_PARAMETERS)
{
    out->q[0] = a->w[STORE_GOES_AHEAD_WORD];
    return flags;
}

uint32_t x87_finish_store(STATEFUL_PARAMETERS)
{
    if (a->w[STORE_GOES_AHEAD_WORD])
        pop_as_asked(&cpu->x87, traits_of(uop));
    report(&cpu->x87, traits_of(uop), a->w[STORE_STATUS_WORD]);
    return flags;
}

uint32_t x87_store_unchecked(STATEFUL_PARAMETERS)
{
    if (!x87_is_empty(&cpu->x87, 0))
        set(&cpu->x87, uop->variant, x87_get(&cpu->x87, 0));
    pop_as_asked(&cpu->x87, POP);
    report(&cpu->x87, 0, 0);
    return flags;
}

uint32_t x87_exchange(STATEFUL_PARAMETERS)
{
    struct x86_x87 *x87 = &cpu->x87;
    struct float80 top = x87_is_empty(x87, 0) ? indefinite : x87_get(x87, 0);
    struct float80 other =
        x87_is_empty(x87, uop->variant) ? indefinite : x87_get(x87, uop->variant);
    unsigned fault = stack_fault(x87, FROM_BOTH, uop->variant);
    report(x87, 0, fault);
    if (is_unmasked(x87, fault))
        return flags;
    set(x87, 0, other);
    set(x87, uop->variant, top);
    return flags;
}

uint32_t x87_move_if(STATEFUL_PARAMETERS)
{
    static const uint32_t tested[] = {X86_CF, X86_ZF, X86_CF | X86_ZF, X86_PF};
    struct x86_x87 *x87 = &cpu->x87;
    unsigned opcode = x87_rows[uop->immediate].opcode;
    bool negated = opcode >> 8 & 1;
    if (stack_fault(x87, FROM_BOTH, uop->variant)) {
        report(x87, 0, UNDERFLOW_STATUS);
        if (!is_unmasked(x87, UNDERFLOW_STATUS))
            set(x87, 0, indefinite);
    } else if (!!(flags & tested[opcode >> 3 & 3]) != negated) {
        set(x87, 0, x87_get(x87, uop->variant));
    }
    return flags;
}

uint32_t x87_examine(STATEFUL_PARAMETERS)
{
    struct x86_x87 *x87 = &cpu->x87;
    struct x87_work work = {.values = {x87_get(x87, 0)}, .depth = 1};
    if (x87_is_empty(x87, 0))
        work.status = X87_C3 | X87_C0 | (work.values[0].exponent & SIGN ? X87_C1 : 0);
    else
        x87_run(X87_FXAM, x87, &work);
    report(x87, SETS_CONDITIONS, work.status);
    return flags;
}

uint32_t x87_free(STATEFUL_PARAMETERS)
{
    set_empty(&cpu->x87, uop->variant);
    pop_as_asked(&cpu->x87, traits_of(uop));
    return flags;
}

uint32_t x87_rotate_up(STATEFUL_PARAMETERS)
{
    rotate(&cpu->x87, 1);
    report(&cpu->x87, 0, 0);
    return flags;
}

uint32_t x87_rotate_down(STATEFUL_PARAMETERS)
{
    rotate(&cpu->x87, 7);
    report(&cpu->x87, 0, 0);
    return flags;
}

/* Merges the status word into the low bits of a. */
uint32_t x87_read_status(STATEFUL_PARAMETERS)
{
    out->q[0] = (a->q[0] & ~UINT64_C(0xffff)) | cpu->x87.status;
    return flags;
}

uint32_t x87_read_control(STATEFUL_PARAMETERS)
{
    out->q[0] = cpu->x87.control;
    return flags;
}

uint32_t x87_load_control(STATEFUL_PARAMETERS)
{
    x87_set_control(&cpu->x87, a->w[0]);
    return flags;
}

uint32_t x87_clear_exceptions(STATEFUL_PARAMETERS)
{
    x87_set_status(&cpu->x87, cpu->x87.status & ~X87_STICKY);
    return flags;
}

uint32_t x87_reset(STATEFUL_PARAMETERS)
{
    x87_initialize(&cpu->x87);
    return flags;
}
