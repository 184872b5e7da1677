#include "frontend/process/host_call.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "frontend/process/waiting.h"

int64_t host_call(const struct host_request *request)
{
    const uint64_t *arguments = request->arguments;
    long result = syscall((long)request->number, arguments[0], arguments[1], arguments[2],
                          arguments[3], arguments[4], arguments[5]);
    return result == -1 ? -errno : result;
}

/* A handler that finds the thread between the check and the syscall instruction sends it back to
 * the check. The kernel also leaves it there when it means to restart an interrupted call; rcx,
 * which the instruction overwrites, tells the two apart. QEMU's safe_syscall has the same idea. */
int64_t guarded_call(const struct host_request *request, const atomic_uint *stop);
extern const char guarded_call_check[];
extern const char guarded_call_return[];
__asm__(".pushsection .text\n"
        ".globl guarded_call, guarded_call_check, guarded_call_return\n"
        ".hidden guarded_call, guarded_call_check, guarded_call_return\n"
        ".type guarded_call, @function\n"
        "guarded_call:\n"
        "    push %rbx\n"
        "    mov %rsi, %rbx\n"
        "    mov 0(%rdi), %rax\n"
        "    mov 16(%rdi), %rsi\n"
        "    mov 24(%rdi), %rdx\n"
        "    mov 32(%rdi), %r10\n"
        "    mov 40(%rdi), %r8\n"
        "    mov 48(%rdi), %r9\n"
        "    mov 8(%rdi), %rdi\n"
        "    xor %ecx, %ecx\n"
        "guarded_call_check:\n"
        "    cmpl $0, (%rbx)\n"
        "    jne 1f\n"
        "    syscall\n"
        "guarded_call_return:\n"
        "    pop %rbx\n"
        "    ret\n"
        "1:  mov $-513, %rax\n" /* RESTART_ALWAYS: it never started */
        "    jrcxz guarded_call_return\n"
        "    mov $-512, %rax\n" /* RESTART_IF_ALLOWED */
        "    jmp guarded_call_return\n"
        ".size guarded_call, . - guarded_call\n"
        ".popsection\n");

int64_t host_call_interruptible(const struct host_request *request, const atomic_uint *stop)
{
    int64_t result = guarded_call(request, stop);
    return result == -EINTR ? RESTART_UNLESS_HANDLED : result;
}

void host_call_recheck(ucontext_t *context)
{
    greg_t *pc = &context->uc_mcontext.gregs[REG_RIP];
    if (*pc >= (greg_t)guarded_call_check && *pc < (greg_t)guarded_call_return)
        *pc = (greg_t)guarded_call_check;
}

void host_sleep_on(atomic_uint *word, unsigned value, uint64_t nanoseconds, const atomic_uint *stop)
{
    struct timespec limit = timespec_of(nanoseconds);
    struct host_request request = {SYS_futex,
                                   {(uint64_t)word, FUTEX_WAIT_PRIVATE, value,
                                    nanoseconds == NO_DEADLINE ? 0 : (uint64_t)&limit}};
    if (stop)
        host_call_interruptible(&request, stop);
    else
        host_call(&request);
}

void host_wake(atomic_uint *word)
{
    host_call(&(struct host_request){SYS_futex, {(uint64_t)word, FUTEX_WAKE_PRIVATE, INT_MAX}});
}
