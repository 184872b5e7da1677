/* The instruction is followed by a jump back to the oracle. If it faults or branches instead, a
 * signal handler notes where and sends it the same way. */
#include "x86_oracle/host.h"

#include <asm/prctl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <ucontext.h>

#include "frontend/x86/xsave_image.h"

enum {
    INT3 = 0xcc,
    TRAP_AND_ALIGNMENT_FLAGS = 1 << 8 | 1 << 18,
    SIGNAL_STACK_BYTES = 1 << 17,
};

static const int caught_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP};

/* Global because the assembly below and the signal handler have no register to spare. */
static __attribute__((used)) _Alignas(64) uint8_t guest_image[XSAVE_IMAGE_BYTES];
static __attribute__((used)) _Alignas(64) uint8_t own_image[XSAVE_IMAGE_BYTES];
static __attribute__((used)) uint64_t guest_words[X86_STATE_WORDS];
static __attribute__((used)) uint64_t own_stack;
static volatile sig_atomic_t running;
static volatile sig_atomic_t caught;
static volatile uint64_t caught_at;
static struct sigaction old_actions[ARRAY_LENGTH(caught_signals)];
static stack_t old_signal_stack;

void oracle_enter_guest(void);
void oracle_leave_guest(void);

_Static_assert(X86_WORD_PC == 16 && X86_WORD_RFLAGS == 17 && XSAVE_COMPONENTS == 7,
               "the assembly spells these out");
__asm__(".pushsection .text\n"
        ".macro move_registers move\n"
        "    .set .Lword, 0\n"
        "    .irp name, ax, cx, dx, bx, sp, bp, si, di, 8, 9, 10, 11, 12, 13, 14, 15\n"
        "        \\move %r\\name, guest_words+.Lword*8(%rip)\n"
        "        .set .Lword, .Lword + 1\n"
        "    .endr\n"
        ".endm\n"
        ".macro load register, word\n"
        "    mov \\word, \\register\n"
        ".endm\n"
        "oracle_enter_guest:\n"
        "    .irp name, rbx, rbp, r12, r13, r14, r15\n"
        "        push %\\name\n"
        "    .endr\n"
        "    mov %rsp, own_stack(%rip)\n"
        "    mov $7, %eax\n"
        "    xor %edx, %edx\n"
        "    xsave own_image(%rip)\n"
        "    xrstor guest_image(%rip)\n"
        "    push guest_words + 17 * 8(%rip)\n"
        "    popfq\n"
        "    move_registers load\n"
        "    jmp *guest_words + 16 * 8(%rip)\n"
        "oracle_leave_guest:\n"
        "    move_registers mov\n"
        "    mov own_stack(%rip), %rsp\n"
        "    pushfq\n"
        "    pop guest_words + 17 * 8(%rip)\n"
        "    push $0\n"
        "    popfq\n"
        "    mov $7, %eax\n"
        "    xor %edx, %edx\n"
        "    xsave guest_image(%rip)\n"
        "    xrstor own_image(%rip)\n"
        "    .irp name, r15, r14, r13, r12, rbp, rbx\n"
        "        pop %\\name\n"
        "    .endr\n"
        "    ret\n"
        ".popsection\n");

static void catch_signal(int number, siginfo_t *information, void *context)
{
    (void)information;
    if (!running)
        abort();
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    caught = number;
    caught_at = (uint64_t)registers[REG_RIP];
    registers[REG_RIP] = (greg_t)oracle_leave_guest;
    registers[REG_EFL] &= ~(greg_t)TRAP_AND_ALIGNMENT_FLAGS;
}

static void map(uintptr_t address, size_t bytes, int protection, int placement)
{
    if (mmap((void *)address, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | placement, -1, 0) !=
        (void *)address) {
        perror("cannot map the oracle's pages");
        abort();
    }
}

void host_open(void)
{
    uintptr_t signal_stack = HOST_ARENA + HOST_ARENA_BYTES;
    map(HOST_ARENA, HOST_ARENA_BYTES + SIGNAL_STACK_BYTES, PROT_NONE, MAP_FIXED_NOREPLACE);
    map(ORACLE_CODE, PAGE_BYTES, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_FIXED);
    map(ORACLE_DATA, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_FIXED);
    map(signal_stack, SIGNAL_STACK_BYTES, PROT_READ | PROT_WRITE, MAP_FIXED);
    memset((void *)ORACLE_CODE, INT3, PAGE_BYTES);

    sigaltstack(&(stack_t){.ss_sp = (void *)signal_stack, .ss_size = SIGNAL_STACK_BYTES},
                &old_signal_stack);
    struct sigaction action = {.sa_sigaction = catch_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < ARRAY_LENGTH(caught_signals); i++)
        sigaction(caught_signals[i], &action, &old_actions[i]);
}

void host_close(void)
{
    for (size_t i = 0; i < ARRAY_LENGTH(caught_signals); i++)
        sigaction(caught_signals[i], &old_actions[i], NULL);
    sigaltstack(&old_signal_stack, NULL);
    munmap((void *)HOST_ARENA, HOST_ARENA_BYTES + SIGNAL_STACK_BYTES);
}

static void write_code(const uint8_t *bytes, size_t length)
{
    static const uint8_t jump_through_next_word[] = {0xff, 0x25, 0, 0, 0, 0};
    uintptr_t target = (uintptr_t)oracle_leave_guest;
    uint8_t code[32];
    memset(code, INT3, sizeof code);
    memcpy(code, bytes, length);
    memcpy(code + length, jump_through_next_word, sizeof jump_through_next_word);
    memcpy(code + length + sizeof jump_through_next_word, &target, sizeof target);
    if (memcmp((void *)ORACLE_PC, code, sizeof code) != 0)
        memcpy((void *)ORACLE_PC, code, sizeof code);
}

/* A signal anywhere but at the instruction only shows where it branched to. */
static void explain_signal(struct oracle_state *state)
{
    state->cpu.pc = caught == SIGTRAP ? caught_at - 1 : caught_at;
    if (state->cpu.pc == ORACLE_PC)
        state->signal = caught == SIGBUS ? SIGSEGV : caught;
}

/* Without the C library, which needs fs. */
ALWAYS_INLINE void call_arch_prctl(long code, uintptr_t argument)
{
    long number = SYS_arch_prctl;
    __asm__ volatile("syscall" : "+a"(number) : "D"(code), "S"(argument) : "rcx", "r11", "memory");
}

/* Notes the bases that an instruction has loaded, and puts back the test's own segments. */
ALWAYS_INLINE void undo_segment_loads(uintptr_t thread_pointer)
{
    uint16_t ds, es, fs, gs; /* NOLINT(readability-isolate-declaration) */
    __asm__ volatile("mov %%ds, %0; mov %%es, %1; mov %%fs, %2; mov %%gs, %3"
                     : "=r"(ds), "=r"(es), "=r"(fs), "=r"(gs)
                     :
                     : "memory");
    if (!(ds | es | fs | gs))
        return;
    call_arch_prctl(ARCH_GET_FS, (uintptr_t)&guest_words[X86_WORD_FS_BASE]);
    call_arch_prctl(ARCH_GET_GS, (uintptr_t)&guest_words[X86_WORD_GS_BASE]);
    __asm__ volatile("mov %0, %%ds; mov %0, %%es; mov %0, %%gs" : : "r"(0));
    call_arch_prctl(ARCH_SET_FS, thread_pointer);
}

void host_run(const uint8_t *bytes, size_t length, struct oracle_state *state)
{
    write_code(bytes, length);
    memcpy((void *)ORACLE_DATA, state->memory, PAGE_BYTES);
    x86_cpu_export(&state->cpu, guest_words);
    x86_xsave_write(&state->cpu, guest_image);
    caught = 0;
    running = true;
    oracle_enter_guest();
    undo_segment_loads(state->cpu.registers[X86_FS_BASE].q[0]);
    running = false;

    x86_cpu_import(&state->cpu, guest_words);
    if (!x86_xsave_read(&state->cpu, guest_image))
        abort();
    /* As the host has them, rather than as cmpsim would restore them. */
    if (guest_image[XSAVE_HEADER_OFFSET] & XSAVE_X87) {
        memcpy(&state->cpu.x87.control, &guest_image[0], 2);
        memcpy(&state->cpu.x87.status, &guest_image[2], 2);
    }
    memcpy(state->memory, (void *)ORACLE_DATA, PAGE_BYTES);
    state->cpu.pc += length;
    if (caught)
        explain_signal(state);
}
