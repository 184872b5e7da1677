#include "frontend/process/output_pointers.h"

#include <limits.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "frontend/process/regions.h"

enum {
    BAD_ADDRESS = 1,
    STRUCTURE_BYTES = 512, /* no call here writes a larger one */
};

/* Each is a set of arguments. */
static const struct outputs {
    uint8_t structures;
    uint8_t buffers;  /* followed by their length in bytes */
    uint8_t vectors;  /* of struct iovec, followed by their count */
    bool is_indirect; /* it also writes through pointers that it finds in memory */
} outputs_of[] = {
    [SYS_read] = {.buffers = SECOND},
    [SYS_pread64] = {.buffers = SECOND},
    [SYS_readv] = {.vectors = SECOND},
    [SYS_preadv] = {.vectors = SECOND},
    [SYS_preadv2] = {.vectors = SECOND},
    [SYS_recvfrom] = {.buffers = SECOND, .structures = FIFTH | SIXTH},
    [SYS_recvmsg] = {.structures = SECOND, .is_indirect = true},
    [SYS_recvmmsg] = {.structures = SECOND, .is_indirect = true},
    [SYS_process_vm_readv] = {.vectors = SECOND},
    [SYS_process_vm_writev] = {.is_indirect = true},
    [SYS_getrandom] = {.buffers = FIRST},
    [SYS_getcwd] = {.buffers = FIRST},
    [SYS_getdents64] = {.buffers = SECOND},
    [SYS_readlink] = {.buffers = SECOND},
    [SYS_readlinkat] = {.buffers = THIRD},
    [SYS_stat] = {.structures = SECOND},
    [SYS_lstat] = {.structures = SECOND},
    [SYS_fstat] = {.structures = SECOND},
    [SYS_newfstatat] = {.structures = THIRD},
    [SYS_statx] = {.structures = FIFTH},
    [SYS_statfs] = {.structures = SECOND},
    [SYS_fstatfs] = {.structures = SECOND},
    [SYS_pipe] = {.structures = FIRST},
    [SYS_pipe2] = {.structures = FIRST},
    [SYS_socketpair] = {.structures = FOURTH},
    [SYS_accept] = {.structures = SECOND | THIRD},
    [SYS_accept4] = {.structures = SECOND | THIRD},
    [SYS_poll] = {.structures = FIRST},
    [SYS_ppoll] = {.structures = FIRST},
    [SYS_select] = {.structures = SECOND | THIRD | FOURTH},
    [SYS_pselect6] = {.structures = SECOND | THIRD | FOURTH},
    [SYS_epoll_wait] = {.structures = SECOND},
    [SYS_epoll_pwait] = {.structures = SECOND},
    [SYS_wait4] = {.structures = SECOND | FOURTH},
    [SYS_waitid] = {.structures = THIRD | FIFTH},
    [SYS_clock_gettime] = {.structures = SECOND},
    [SYS_gettimeofday] = {.structures = FIRST | SECOND},
    [SYS_time] = {.structures = FIRST},
    [SYS_times] = {.structures = FIRST},
    [SYS_getrusage] = {.structures = SECOND},
    [SYS_sysinfo] = {.structures = FIRST},
    [SYS_uname] = {.structures = FIRST},
};

static bool is_stray(const struct call *call, uint64_t address)
{
    return address && !regions_at(call->process->space, address);
}

static void note_output(struct call *call, uint64_t address, uint64_t length)
{
    const unsigned writable_code = PAGE_WRITE | PAGE_EXECUTE;
    call->may_write_code |= regions_any_permits(call->process->space, address,
                                                address + min_u64(length, INT_MAX), writable_code);
}

/* False if one of its parts is stray. */
static bool check_vector(struct call *call, uint64_t address, uint64_t count)
{
    struct iovec part;
    for (uint64_t index = 0; index < min_u64(count, IOV_MAX); index++) {
        if (!call_read(call, address + index * sizeof part, &part, sizeof part) ||
            (part.iov_len && is_stray(call, (uint64_t)part.iov_base)))
            return false;
        note_output(call, (uint64_t)part.iov_base, part.iov_len);
    }
    return true;
}

void output_pointers_check(struct call *call)
{
    uint64_t number = call->request.number;
    struct outputs outputs =
        number < ARRAY_LENGTH(outputs_of) ? outputs_of[number] : (struct outputs){0};
    unsigned known = outputs.structures | outputs.buffers | outputs.vectors;
    call->may_write_code = outputs.is_indirect;
    for (int index = 0; index < CALL_ARGUMENTS; index++) {
        uint64_t *argument = &call->request.arguments[index];
        unsigned bit = 1U << index;
        if (!known || known & bit) /* of any other call, each argument might be such a pointer */
            note_output(call, *argument, outputs.buffers & bit ? argument[1] : STRUCTURE_BYTES);
        if ((known & bit && is_stray(call, *argument)) ||
            (outputs.vectors & bit && !check_vector(call, *argument, argument[1])))
            *argument = BAD_ADDRESS;
    }
}
