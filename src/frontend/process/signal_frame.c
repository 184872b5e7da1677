#include "frontend/process/signal_frame.h"

#include <errno.h>
#include <string.h>

#include "base/util.h"
#include "frontend/x86/xsave_image.h"

#define STACK_AUTODISARM (UINT32_C(1) << 31)

enum {
    RED_ZONE_BYTES = 128,
    MIN_STACK_BYTES = 2048,
    ACTION_HAS_RESTORER = 0x04000000,
    CONTEXT_FLAGS = 7, /* UC_FP_XSTATE, UC_SIGCONTEXT_SS and UC_STRICT_RESTORE_SS */
    DIRECTION_FLAG = 1 << 10,
};

#define USER_SELECTORS (UINT64_C(0x33) | UINT64_C(0x2b) << 48) /* cs and ss */

/* The kernel's ucontext is shorter than the C library's, whose mask has 1024 bits. */
struct frame {
    uint64_t return_address;
    struct {
        uint64_t flags;
        uint64_t link;
        struct signal_stack stack;
        mcontext_t machine;
        uint64_t mask;
    } context;
    siginfo_t info;
};

/* Lies above the frame. */
struct float_state {
    uint8_t image[XSAVE_IMAGE_BYTES];
    uint32_t end_marker;
};

/* The state word that each of a context's registers holds. */
static const uint8_t context_words[] = {
    [REG_R8] = X86_R8,       [REG_R9] = X86_R9,           [REG_R10] = X86_R10, [REG_R11] = X86_R11,
    [REG_R12] = X86_R12,     [REG_R13] = X86_R13,         [REG_R14] = X86_R14, [REG_R15] = X86_R15,
    [REG_RDI] = X86_RDI,     [REG_RSI] = X86_RSI,         [REG_RBP] = X86_RBP, [REG_RBX] = X86_RBX,
    [REG_RDX] = X86_RDX,     [REG_RAX] = X86_RAX,         [REG_RCX] = X86_RCX, [REG_RSP] = X86_RSP,
    [REG_RIP] = X86_WORD_PC, [REG_EFL] = X86_WORD_RFLAGS,
};

static bool lies_on(const struct signal_stack *stack, uint64_t pointer)
{
    return pointer > stack->base && pointer - stack->base <= stack->bytes;
}

static bool is_on_alternate_stack(struct task *task)
{
    const struct signal_stack *stack = &task->signals.stack;
    return !(stack->flags & STACK_AUTODISARM) && lies_on(stack, *task_register(task, X86_RSP));
}

struct signal_stack signal_stack_describe(struct task *task)
{
    struct signal_stack stack = task->signals.stack;
    if (!stack.bytes)
        stack.flags = SS_DISABLE;
    else if (is_on_alternate_stack(task))
        stack.flags |= SS_ONSTACK;
    return stack;
}

int64_t signal_stack_change(struct task *task, struct signal_stack stack)
{
    uint32_t mode = stack.flags & ~STACK_AUTODISARM;
    if (is_on_alternate_stack(task))
        return -EPERM;
    if (mode != 0 && mode != SS_ONSTACK && mode != SS_DISABLE)
        return -EINVAL;
    if (mode != SS_DISABLE && stack.bytes < MIN_STACK_BYTES)
        return -ENOMEM;
    stack.flags &= STACK_AUTODISARM;
    task->signals.stack = mode == SS_DISABLE ? (struct signal_stack){0} : stack;
    return 0;
}

/* Handlers that repair page faults read the kind of access from the processor's error code. */
static void describe_trap(greg_t *registers, enum process_fault fault, const siginfo_t *info)
{
    static const struct {
        int number;
        int error_code;
    } traps[] = {
        [PROCESS_FAULT_READ] = {14, 0x04},   [PROCESS_FAULT_WRITE] = {14, 0x06},
        [PROCESS_FAULT_FETCH] = {14, 0x14},  [PROCESS_FAULT_PROTECTION] = {13, 0},
        [PROCESS_FAULT_DIVIDE] = {0, 0},     [PROCESS_FAULT_INVALID] = {6, 0},
        [PROCESS_FAULT_BREAKPOINT] = {3, 0}, [PROCESS_FAULT_VECTOR] = {19, 0},
        [PROCESS_FAULT_X87] = {16, 0},
    };
    if (!(SIGNAL_BIT(info->si_signo) & FAULT_SIGNALS) || info->si_code <= 0)
        return;
    registers[REG_TRAPNO] = traps[fault].number;
    registers[REG_ERR] = traps[fault].error_code;
    if (traps[fault].error_code)
        registers[REG_CR2] = (greg_t)info->si_addr;
}

static void save_float_state(const struct x86_cpu *cpu, struct float_state *state)
{
    const struct _fpx_sw_bytes layout = {.magic1 = FP_XSTATE_MAGIC1,
                                         .extended_size = sizeof *state,
                                         .xstate_bv = XSAVE_COMPONENTS,
                                         .xstate_size = XSAVE_IMAGE_BYTES};
    x86_xsave_write(cpu, state->image);
    memcpy(&state->image[XSAVE_SOFTWARE_OFFSET], &layout, sizeof layout);
    state->end_marker = FP_XSTATE_MAGIC2;
}

/* A handler starts with the floating-point and vector state of a new program. */
static void reset_float_words(uint64_t words[X86_STATE_WORDS])
{
    struct x86_cpu fresh;
    uint64_t fresh_words[X86_STATE_WORDS];
    x86_cpu_reset(&fresh);
    x86_cpu_export(&fresh, fresh_words);
    memcpy(&words[X86_WORD_MXCSR], &fresh_words[X86_WORD_MXCSR],
           (X86_STATE_WORDS - X86_WORD_MXCSR) * sizeof words[0]);
}

bool signal_frame_push(struct address_space *space, struct task *task,
                       const struct signal_action *action, const siginfo_t *info, uint64_t mask)
{
    struct signal_stack *stack = &task->signals.stack;
    bool nested = is_on_alternate_stack(task);
    bool switches = action->flags & SA_ONSTACK && stack->bytes && !nested;
    uint64_t top =
        switches ? stack->base + stack->bytes : *task_register(task, X86_RSP) - RED_ZONE_BYTES;
    uint64_t float_address = (top - sizeof(struct float_state)) & -UINT64_C(64);
    /* Aligned as if a call had just pushed the return address. */
    uint64_t address = ((float_address - sizeof(struct frame)) & -UINT64_C(16)) - 8;
    if (!(action->flags & ACTION_HAS_RESTORER) ||
        ((nested || switches) && !lies_on(stack, address)))
        return false;

    uint64_t words[X86_STATE_WORDS];
    x86_cpu_export(&task->thread.cpu, words);
    struct frame frame;
    memset(&frame, 0, sizeof frame);
    frame.return_address = action->restorer;
    frame.context.flags = CONTEXT_FLAGS;
    frame.context.stack = signal_stack_describe(task);
    frame.context.mask = mask;
    frame.info = *info;
    greg_t *registers = frame.context.machine.gregs;
    for (size_t index = 0; index < ARRAY_LENGTH(context_words); index++)
        registers[index] = (greg_t)words[context_words[index]];
    registers[REG_CSGSFS] = USER_SELECTORS;
    registers[REG_OLDMASK] = (greg_t)mask;
    describe_trap(registers, task->signals.last_fault, info);
    frame.context.machine.fpregs = host_pointer(float_address);
    struct float_state float_state;
    save_float_state(&task->thread.cpu, &float_state);
    if (!address_space_write(space, float_address, &float_state, sizeof float_state) ||
        !address_space_write(space, address, &frame, sizeof frame))
        return false;

    if (stack->flags & STACK_AUTODISARM)
        *stack = (struct signal_stack){0};
    words[X86_RDI] = (uint64_t)info->si_signo;
    words[X86_RSI] = address + offsetof(struct frame, info);
    words[X86_RDX] = address + offsetof(struct frame, context);
    words[X86_RAX] = 0;
    words[X86_RSP] = address;
    words[X86_WORD_PC] = action->handler;
    words[X86_WORD_RFLAGS] &= ~(uint64_t)DIRECTION_FLAG;
    reset_float_words(words);
    x86_cpu_import(&task->thread.cpu, words);
    return true;
}

bool signal_frame_pop(const struct address_space *space, struct task *task, uint64_t *mask)
{
    struct frame frame;
    uint64_t address = *task_register(task, X86_RSP) - sizeof frame.return_address;
    if (!address_space_read(space, address, &frame, offsetof(struct frame, info)))
        return false;
    uint64_t words[X86_STATE_WORDS];
    x86_cpu_export(&task->thread.cpu, words);
    for (size_t index = 0; index < ARRAY_LENGTH(context_words); index++)
        words[context_words[index]] = (uint64_t)frame.context.machine.gregs[index];
    reset_float_words(words);
    x86_cpu_import(&task->thread.cpu, words);
    *mask = frame.context.mask;
    signal_stack_change(task, frame.context.stack);

    uint8_t image[XSAVE_IMAGE_BYTES];
    uint64_t float_address = (uint64_t)frame.context.machine.fpregs;
    return !float_address || (address_space_read(space, float_address, image, sizeof image) &&
                              x86_xsave_read(&task->thread.cpu, image));
}
