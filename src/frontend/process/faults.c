/* Turns an instruction that cannot complete into the signal that Linux would send. */
#include <inttypes.h>

#include "frontend/process/mapping.h"
#include "frontend/process/regions.h"
#include "frontend/process/state.h"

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
    };
    siginfo_t info = {.si_signo = faults[fault].signal, .si_code = faults[fault].code};
    if (faults[fault].permissions)
        info = describe_access(process->space, address, faults[fault].permissions);
    else if (info.si_code != SI_KERNEL)
        info.si_addr = host_pointer(thread->cpu.pc);
    if (fault == PROCESS_FAULT_BREAKPOINT)
        thread->cpu.pc++; /* int3 is a trap, which reports the next instruction */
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
    if (obstacle == X86_UNSUPPORTED) {
        report_unsupported(process, pc, text, error);
        return PROCESS_ENDED;
    }
    /* An instruction may start on an executable page and run on into one that is not. */
    bool starts_in_code = address_space_permissions(process->space, pc) & PAGE_EXECUTE;
    return process_raise_fault(process, thread, faults[obstacle],
                               starts_in_code ? page_floor(pc) + PAGE_BYTES : pc);
}
