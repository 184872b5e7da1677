#include "frontend/region/carrier.h"

#include <asm/prctl.h>
#include <cpuid.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/util.h"
#include "frontend/process/address_space.h"
#include "frontend/process/signals.h"
#include "frontend/x86/xsave_image.h"

enum {
    THREAD_STACK_BYTES = 256 << 10,
    /* An odd size, by which the handler knows that a stack is a carrier's. */
    HANDLER_STACK_BYTES = (256 << 10) + 192,
    RESTORER_BYTES = 16,
    /* From Linux's headers, which the C library's do not repeat. */
    CODE_USER_DISPATCH = 2,
    CAPABILITY_FSGSBASE = 1 << 1,
    ARCHITECTURE_X86_64 = (int)0xc000003e,
};

static const struct {
    unsigned number;
    const char *extension;
} foreign_components[] = {{5, "AVX-512"}, {6, "AVX-512"}, {7, "AVX-512"}, {18, "AMX"}, {19, "APX"}};

struct segment_bases {
    uint64_t fs;
    uint64_t gs;
};

struct carrier {
    struct x86_cpu own_cpu; /* where the host thread goes on at the end */
    struct x86_cpu *cpu;
    carrier_handler *handler;
    void *context;
    pthread_t thread;
    pid_t tid;
    enum {
        STAGE_STARTING,
        STAGE_CARRYING,
        STAGE_FINISHED,
    } stage;
    volatile char selector; /* the kernel reads it at each system call */
    struct segment_bases own_bases;
    const ucontext_t *frame;
    _Alignas(64) char stack[HANDLER_STACK_BYTES];
};

static const int frame_registers[] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP,
                                      REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                      REG_R12, REG_R13, REG_R14, REG_R15, REG_RIP, REG_EFL};

static uint64_t *components_in_use(const ucontext_t *frame)
{
    return (uint64_t *)((char *)frame->uc_mcontext.fpregs + XSAVE_HEADER_OFFSET);
}

static void read_frame(struct x86_cpu *cpu, const ucontext_t *frame, struct segment_bases bases)
{
    uint64_t words[X86_STATE_WORDS] = {
        [X86_WORD_FS_BASE] = bases.fs, [X86_WORD_GS_BASE] = bases.gs};
    for (size_t i = 0; i < ARRAY_LENGTH(frame_registers); i++)
        words[i] = (uint64_t)frame->uc_mcontext.gregs[frame_registers[i]];
    x86_cpu_import(cpu, words);

    uint8_t image[XSAVE_IMAGE_BYTES];
    uint64_t header[(XSAVE_UPPER_OFFSET - XSAVE_HEADER_OFFSET) / sizeof(uint64_t)] = {
        *components_in_use(frame) & XSAVE_COMPONENTS};
    memcpy(image, frame->uc_mcontext.fpregs, sizeof image);
    memcpy(image + XSAVE_HEADER_OFFSET, header, sizeof header);
    x86_xsave_read(cpu, image);
}

/* Components that the cpu lacks stay as they are. */
static struct segment_bases write_frame(ucontext_t *frame, const struct x86_cpu *cpu)
{
    uint64_t words[X86_STATE_WORDS];
    x86_cpu_export(cpu, words);
    for (size_t i = 0; i < ARRAY_LENGTH(frame_registers); i++)
        frame->uc_mcontext.gregs[frame_registers[i]] = (greg_t)words[i];

    uint8_t image[XSAVE_IMAGE_BYTES];
    uint8_t *saved = (uint8_t *)frame->uc_mcontext.fpregs;
    x86_xsave_write(cpu, image);
    memcpy(saved, image, XSAVE_SOFTWARE_OFFSET);
    memcpy(saved + XSAVE_UPPER_OFFSET, image + XSAVE_UPPER_OFFSET,
           XSAVE_IMAGE_BYTES - XSAVE_UPPER_OFFSET);
    *components_in_use(frame) |= XSAVE_COMPONENTS;
    return (struct segment_bases){words[X86_WORD_FS_BASE], words[X86_WORD_GS_BASE]};
}

/* Also takes the pc back to the instruction, where the processor has gone past it. */
static enum carrier_trap classify(siginfo_t *info, ucontext_t *frame, struct x86_cpu *cpu)
{
    int number = info->si_signo;
    if (number == SIGSYS && info->si_code == CODE_USER_DISPATCH) {
        cpu->pc -= SYSCALL_BYTES;
        return (int)info->si_arch == ARCHITECTURE_X86_64 ? CARRIER_AT_CALL : CARRIER_AT_FAULT;
    }
    if (number == SIGTRAP && (info->si_code == SI_KERNEL || info->si_code == TRAP_BRKPT)) {
        const uint8_t *next = host_pointer(cpu->pc);
        cpu->pc -= next[-1] == 0x03 && next[-2] == 0xcd ? 2 : 1; /* int $3, or int3 */
        return CARRIER_AT_BREAKPOINT;
    }
    if (SIGNAL_BIT(number) & FAULT_SIGNALS && info->si_code > 0)
        return CARRIER_AT_FAULT;
    host_signals_catch(number, info, frame);
    return CARRIER_INTERRUPTED;
}

static __attribute__((noinline)) struct segment_bases
take_trap(struct carrier *carrier, siginfo_t *info, ucontext_t *frame, struct segment_bases bases)
{
    bool is_first = carrier->stage == STAGE_STARTING;
    struct x86_cpu *cpu = is_first ? &carrier->own_cpu : carrier->cpu;
    read_frame(cpu, frame, bases);
    /* cmpsim's own C library may have used these. */
    for (size_t i = 0; is_first && i < ARRAY_LENGTH(foreign_components); i++)
        *components_in_use(frame) &= ~(UINT64_C(1) << foreign_components[i].number);
    carrier->frame = frame;
    bool goes_on = carrier->handler(carrier->context, classify(info, frame, cpu));
    carrier->stage = goes_on ? STAGE_CARRYING : STAGE_FINISHED;
    return write_frame(frame, goes_on ? carrier->cpu : &carrier->own_cpu);
}

#define READ_BASES(bases)                                                                          \
    __asm__ volatile("rdfsbase %0; rdgsbase %1" : "=r"((bases).fs), "=r"((bases).gs))
#define WRITE_BASES(bases)                                                                         \
    __asm__ volatile("wrfsbase %0; wrgsbase %1" : : "r"((bases).fs), "r"((bases).gs) : "memory")

/* It starts and ends with the program's thread pointer, so it must use no thread-local storage. */
__attribute__((no_stack_protector, no_sanitize("address", "undefined"))) void
carrier_catch_signal(int number, siginfo_t *info, void *context)
{
    ucontext_t *frame = context;
    struct carrier *carrier = NULL;
    if (frame->uc_stack.ss_size == HANDLER_STACK_BYTES)
        carrier = (void *)((char *)frame->uc_stack.ss_sp - offsetof(struct carrier, stack));
    if (!carrier || carrier->stage == STAGE_FINISHED) {
        host_signals_catch(number, info, context);
        return;
    }
    struct segment_bases bases;
    READ_BASES(bases);
    WRITE_BASES(carrier->own_bases);
    carrier->selector = SYSCALL_DISPATCH_FILTER_ALLOW;
    bases = take_trap(carrier, info, frame, bases);
    if (carrier->stage == STAGE_CARRYING)
        carrier->selector = SYSCALL_DISPATCH_FILTER_BLOCK;
    WRITE_BASES(bases);
}

/* The C library's return from a handler is the one system call that is always let through. */
static bool start_dispatch(const volatile char *selector)
{
    struct signal_action action = {0};
    syscall(SYS_rt_sigaction, HOST_INTERRUPT_SIGNAL, NULL, &action, sizeof action.mask);
    return prctl(PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_ON, action.restorer,
                 (unsigned long)RESTORER_BYTES, selector) == 0;
}

static void end_dispatch(void)
{
    prctl(PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_OFF, 0UL, 0UL, 0UL);
}

const char *carriers_unavailable(void)
{
    static const char allow = SYSCALL_DISPATCH_FILTER_ALLOW;
    if (!(getauxval(AT_HWCAP2) & CAPABILITY_FSGSBASE))
        return "this kernel does not let programs use the FSGSBASE instructions (Linux 5.9)";
    if (!start_dispatch(&allow))
        return "this kernel does not offer Syscall User Dispatch (Linux 5.11)";
    end_dispatch();
    return NULL;
}

static void *carry(void *argument)
{
    struct carrier *carrier = argument;
    carrier->tid = gettid();
    READ_BASES(carrier->own_bases);
    stack_t previous;
    sigaltstack(&(stack_t){.ss_sp = carrier->stack, .ss_size = sizeof carrier->stack}, &previous);
    if (!start_dispatch(&carrier->selector))
        abort(); /* carriers_unavailable has tried it; the program must not reach the kernel */
    /* Where the processor can trap cpuid, the program goes on seeing the virtual one. */
    syscall(SYS_arch_prctl, ARCH_SET_CPUID, 0);
    carrier_interrupt(carrier);
    host_signals_swap_mask(~TRAP_SIGNALS); /* returns when the handler has had enough */
    host_signals_swap_mask(UINT64_MAX);
    syscall(SYS_arch_prctl, ARCH_SET_CPUID, 1);
    end_dispatch();
    sigaltstack(&previous, NULL);
    return NULL;
}

struct carrier *carrier_start(struct x86_cpu *cpu, carrier_handler *handler, void *context)
{
    struct carrier *carrier = aligned_alloc(_Alignof(struct carrier), sizeof *carrier);
    if (!carrier)
        return NULL;
    memset(carrier, 0, offsetof(struct carrier, stack));
    carrier->cpu = cpu;
    carrier->handler = handler;
    carrier->context = context;

    uint64_t mask = host_signals_swap_mask(UINT64_MAX);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
    int failure = pthread_create(&carrier->thread, &attributes, carry, carrier);
    pthread_attr_destroy(&attributes);
    host_signals_swap_mask(mask);
    if (!failure)
        return carrier;
    free(carrier);
    errno = failure;
    return NULL;
}

void carrier_interrupt(const struct carrier *carrier)
{
    tgkill(getpid(), carrier->tid, HOST_INTERRUPT_SIGNAL);
}

void carrier_join(struct carrier *carrier)
{
    pthread_join(carrier->thread, NULL);
    free(carrier);
}

const char *carrier_foreign_state(const struct carrier *carrier)
{
    const uint8_t *saved = (const uint8_t *)carrier->frame->uc_mcontext.fpregs;
    for (size_t i = 0; i < ARRAY_LENGTH(foreign_components); i++) {
        unsigned number = foreign_components[i].number;
        unsigned bytes = 0;
        unsigned offset = 0;
        unsigned unused[2];
        if (*components_in_use(carrier->frame) >> number & 1)
            __cpuid_count(0xd, number, bytes, offset, unused[0], unused[1]);
        for (unsigned byte = 0; byte < bytes; byte++)
            if (saved[offset + byte])
                return foreign_components[i].extension;
    }
    return NULL;
}
