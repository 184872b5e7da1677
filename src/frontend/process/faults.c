/* Turns an instruction that cannot complete into the signal that Linux would send. */
#include <inttypes.h>

#include "frontend/process/mapping.h"
#include "frontend/process/regions.h"
#include "frontend/process/state.h"
#include "frontend/x86/float_env.h"

static siginfo_t describe_access(const struct address_space *space, uint64_t address,
                                 unsigned permissions)
{
    const unsigned canonical_bits = 47;
    int64_t upper_bits = (int64_t)address >> canonical_bits;
    if (upper_bits != 0 && upper_bits != -1)
        return (siginfo_t){.si_signo = SIGSEGV, .si_code = SI_KERNEL};
    const struct region *region = regions_at(space, address);
    siginfo_t info = {.si_signo = SIGSEGV, .si_code = region ? SEGV_ACCERR : SEGV_MAPERR};
    if (region && region->file && region->protection & permissions) /* so past the file's end */
        info = (siginfo_t){.si_signo = SIGBUS, .si_code = BUS_ADRERR};
    info.si_addr = host_pointer(address);
    return info;
}

enum process_fault process_fault_of(enum x86_stop_reason reason)
{
    switch (reason) {
    case X86_STOP_DIVIDE_ERROR:
        return PROCESS_FAULT_DIVIDE;
    case X86_STOP_VECTOR_EXCEPTION:
        return PROCESS_FAULT_VECTOR;
    case X86_STOP_X87_EXCEPTION:
        return PROCESS_FAULT_X87;
    default:
        return PROCESS_FAULT_PROTECTION;
    }
}

/* Linux reports the gravest of the flags that are set and unmasked, however old. */
static int float_code(uint32_t exceptions)
{
    if (exceptions & FLOAT_INVALID)
        return FPE_FLTINV;
    if (exceptions & FLOAT_ZERO_DIVIDE)
        return FPE_FLTDIV;
    if (exceptions & FLOAT_OVERFLOW)
        return FPE_FLTOVF;
    return exceptions & (FLOAT_DENORMAL | FLOAT_UNDERFLOW) ? FPE_FLTUND : FPE_FLTRES;
}

/* A breakpoint is a trap, which reports the next instruction. `int $3` is the longer spelling. */
static void pass_breakpoint(const struct address_space *space, struct x86_cpu *cpu)
{
    const uint8_t int_opcode = 0xcd;
    uint8_t opcode = 0;
    address_space_read(space, cpu->pc, &opcode, sizeof opcode);
    cpu->pc += opcode == int_opcode ? 2 : 1;
}

enum process_outcome process_raise_fault(struct process *process, struct process_thread *thread,
                                         enum process_fault fault, uint64_t address)
{
    static const struct {
        unsigned permissions; /* any of which would have let an access through */
        int signal;
        int code;
    } faults[] = {
        [PROCESS_FAULT_READ] = {.permissions = PAGE_READ | PAGE_WRITE | PAGE_EXECUTE},
        [PROCESS_FAULT_WRITE] = {.permissions = PAGE_WRITE},
        [PROCESS_FAULT_FETCH] = {.permissions = PAGE_EXECUTE},
        [PROCESS_FAULT_PROTECTION] = {.signal = SIGSEGV, .code = SI_KERNEL},
        [PROCESS_FAULT_DIVIDE] = {.signal = SIGFPE, .code = FPE_INTDIV},
        [PROCESS_FAULT_INVALID] = {.signal = SIGILL, .code = ILL_ILLOPN},
        [PROCESS_FAULT_BREAKPOINT] = {.signal = SIGTRAP, .code = SI_KERNEL},
        [PROCESS_FAULT_VECTOR] = {.signal = SIGFPE},
        [PROCESS_FAULT_X87] = {.signal = SIGFPE},
    };
    siginfo_t info = {.si_signo = faults[fault].signal, .si_code = faults[fault].code};
    if (faults[fault].permissions)
        info = describe_access(process->space, address, faults[fault].permissions);
    else if (info.si_code != SI_KERNEL)
        info.si_addr = host_pointer(thread->cpu.pc);
    struct x86_cpu *cpu = &thread->cpu;
    if (fault == PROCESS_FAULT_BREAKPOINT) {
        pass_breakpoint(process->space, cpu);
    } else if (fault == PROCESS_FAULT_VECTOR) {
        cpu->mxcsr |= (uint32_t)address;
        info.si_code = float_code(cpu->mxcsr & mxcsr_unmasked(cpu->mxcsr));
    } else if (fault == PROCESS_FAULT_X87) {
        info.si_code = float_code(x86_x87_pending(&cpu->x87));
    }
    task_of(thread)->signals.last_fault = fault;
    signals_force(process, task_of(thread), &info);
    return process_deliver_signals(process, thread);
}

static void report_unsupported(const struct process *process, uint64_t pc, const char *text,
                               struct error *error)
{
    error_set(error, ERROR_FAILED, "%s: unsupported instruction at 0x%" PRIx64 ": %s",
              process->image.executable, pc, text);
    uint64_t offset = 0;
    const char *module = address_space_module(process->space, pc, &offset);
    if (module)
        error_append(error, ", in %s at offset 0x%" PRIx64, module, offset);
    else
        error_append(error, ", in generated code");
    error_append(error, "; build that code for -march=x86-64-v3 or older");
    if (process->space->is_executable_by_host)
        error_append(error, "; or, if the program chose it by cpuid while it ran natively, use "
                            "--emulate, under which it sees only cmpsim's processor");
}

enum process_outcome process_meet_obstacle(struct process *process, struct process_thread *thread,
                                           struct x86_block_cache *blocks, struct error *error)
{
    static const enum process_fault faults[] = {
        [X86_NO_CODE] = PROCESS_FAULT_FETCH,
        [X86_INVALID] = PROCESS_FAULT_INVALID,
        [X86_PRIVILEGED] = PROCESS_FAULT_PROTECTION,
        [X86_BREAKPOINT] = PROCESS_FAULT_BREAKPOINT,
    };
    uint64_t pc = thread->cpu.pc;
    char text[256];
    enum x86_obstacle obstacle = x86_obstacle_at(blocks, pc, text, sizeof text);
    if (obstacle == X86_TOO_MUCH_CODE) {
        error_set(error, ERROR_FAILED, "%s: %s", process->image.executable, text);
        return PROCESS_ENDED;
    }
    if (obstacle == X86_UNSUPPORTED) {
        report_unsupported(process, pc, text, error);
        return PROCESS_ENDED;
    }
    /* An instruction may start on an executable page and run on into one that is not. */
    bool starts_in_code = address_space_permissions(process->space, pc) & PAGE_EXECUTE;
    return process_raise_fault(process, thread, faults[obstacle],
                               starts_in_code ? page_floor(pc) + PAGE_BYTES : pc);
}
