#include "frontend/process/futex.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>

#include "frontend/process/call.h"
#include "frontend/process/mapping.h"
#include "frontend/process/tasks.h"

/* The arguments of the call, under futex(2)'s meanings. */
struct futex_request {
    uint64_t address;
    int command;
    clockid_t clock;
    uint32_t value;
    uint64_t timeout; /* or a second count */
    uint64_t second_address;
    uint32_t third_value;
};

static bool load_word(const struct process *process, uint64_t address, uint32_t *word)
{
    return address_space_read(process->space, address, word, sizeof *word);
}

static bool store_word(const struct process *process, uint64_t address, uint32_t word)
{
    return address_space_write(process->space, address, &word, sizeof word);
}

static struct task *first_waiter(const struct process *process, enum wait_kind kind,
                                 uint64_t address, uint32_t bitset)
{
    for (size_t index = 0; index < process->blocked.count; index++) {
        struct task *task = process->blocked.items[index];
        if (task->wait.kind == kind && task->wait.address == address && task->wait.bitset & bitset)
            return task;
    }
    return NULL;
}

static int64_t wake(struct process *process, const struct task *waker, uint64_t address, int limit,
                    uint32_t bitset)
{
    int64_t woken = 0;
    for (; woken < limit; woken++) {
        struct task *waiter = first_waiter(process, WAIT_FUTEX, address, bitset);
        if (!waiter)
            break;
        wait_end(process, waiter, 0, waker);
    }
    return woken;
}

/* Linux wakes one thread even when asked for none. */
static int64_t wake_some(const struct call *call, uint64_t address, int limit, uint32_t bitset)
{
    return wake(call->process, call->task, address, limit < 1 ? 1 : limit, bitset);
}

static int64_t wait_for_wake(struct call *call, const struct futex_request *request,
                             uint32_t bitset)
{
    struct wait wait = {.kind = WAIT_FUTEX, .address = request->address, .bitset = bitset};
    int64_t result = wait_read_deadline(call, request->timeout, request->clock,
                                        request->command == FUTEX_WAIT_BITSET, &wait.deadline);
    if (result < 0)
        return result;
    uint32_t word = 0;
    if (!load_word(call->process, request->address, &word))
        return -EFAULT;
    return word == request->value ? wait_begin(call, wait) : -EAGAIN;
}

static int64_t requeue(const struct call *call, const struct futex_request *request)
{
    struct process *process = call->process;
    int move_limit = (int)request->timeout;
    if ((int)request->value < 0 || move_limit < 0 || request->second_address % sizeof(uint32_t))
        return -EINVAL;
    if (request->command == FUTEX_CMP_REQUEUE) {
        uint32_t word = 0;
        if (!load_word(process, request->address, &word))
            return -EFAULT;
        if (word != request->third_value)
            return -EAGAIN;
    }
    int64_t woken =
        wake(process, call->task, request->address, (int)request->value, FUTEX_BITSET_MATCH_ANY);
    int64_t moved = 0;
    /* Each moved thread goes to the back of the list, where it must not be met again. */
    for (size_t index = 0, left = process->blocked.count; left && moved < move_limit; left--) {
        struct task *task = process->blocked.items[index];
        if (task->wait.kind != WAIT_FUTEX || task->wait.address != request->address) {
            index++;
            continue;
        }
        task->wait.address = request->second_address;
        task_list_remove(&process->blocked, task);
        task_list_append(&process->blocked, task);
        moved++;
    }
    return woken + moved;
}

static int32_t signed_twelve_bits(uint32_t field)
{
    return (int32_t)((field & 0xfff) ^ 0x800) - 0x800;
}

static int64_t operate_and_wake(const struct call *call, const struct futex_request *request)
{
    uint32_t old = 0;
    if (request->second_address % sizeof old)
        return -EINVAL;
    if (!load_word(call->process, request->second_address, &old))
        return -EFAULT;
    uint32_t operation = request->third_value >> 28 & 7;
    uint32_t comparison = request->third_value >> 24 & 15;
    uint32_t operand = (uint32_t)signed_twelve_bits(request->third_value >> 12);
    if (request->third_value >> 28 & FUTEX_OP_OPARG_SHIFT)
        operand = UINT32_C(1) << (operand & 31);
    int32_t left = (int32_t)old;
    int32_t right = signed_twelve_bits(request->third_value);
    const uint32_t results[] = {
        [FUTEX_OP_SET] = operand,       [FUTEX_OP_ADD] = old + operand,
        [FUTEX_OP_OR] = old | operand,  [FUTEX_OP_ANDN] = old & ~operand,
        [FUTEX_OP_XOR] = old ^ operand,
    };
    const bool holds[] = {
        [FUTEX_OP_CMP_EQ] = (left == right), [FUTEX_OP_CMP_NE] = (left != right),
        [FUTEX_OP_CMP_LT] = (left < right),  [FUTEX_OP_CMP_LE] = (left <= right),
        [FUTEX_OP_CMP_GT] = (left > right),  [FUTEX_OP_CMP_GE] = (left >= right),
    };
    if (operation >= ARRAY_LENGTH(results) || comparison >= ARRAY_LENGTH(holds))
        return -ENOSYS;
    if (!store_word(call->process, request->second_address, results[operation]))
        return -EFAULT;
    int64_t woken = wake_some(call, request->address, (int)request->value, FUTEX_BITSET_MATCH_ANY);
    if (holds[comparison])
        woken +=
            wake_some(call, request->second_address, (int)request->timeout, FUTEX_BITSET_MATCH_ANY);
    return woken;
}

static int64_t lock(struct call *call, const struct futex_request *request)
{
    struct process *process = call->process;
    struct wait wait = {
        .kind = WAIT_LOCK, .address = request->address, .bitset = FUTEX_BITSET_MATCH_ANY};
    uint32_t word = 0;
    if (!load_word(process, request->address, &word))
        return -EFAULT;
    int32_t owner = (int32_t)(word & FUTEX_TID_MASK);
    if (!owner)
        return store_word(process, request->address, word | (uint32_t)call->task->tid) ? 0
                                                                                       : -EFAULT;
    if (owner == call->task->tid)
        return -EDEADLK;
    if (request->command == FUTEX_TRYLOCK_PI)
        return -EAGAIN;
    if (!task_with_tid(process, owner))
        return -ESRCH;
    clockid_t clock = request->command == FUTEX_LOCK_PI ? CLOCK_REALTIME : request->clock;
    int64_t result = wait_read_deadline(call, request->timeout, clock, true, &wait.deadline);
    if (result < 0)
        return result;
    if (!store_word(process, request->address, word | FUTEX_WAITERS))
        return -EFAULT;
    return wait_begin(call, wait);
}

/* Gives a priority-inheritance lock to the first who waits for it, if anyone does. */
static bool hand_over(struct process *process, const struct task *owner, uint64_t address,
                      uint32_t flags)
{
    struct task *heir = first_waiter(process, WAIT_LOCK, address, FUTEX_BITSET_MATCH_ANY);
    if (!store_word(process, address, flags | (heir ? (uint32_t)heir->tid | FUTEX_WAITERS : 0)))
        return false;
    if (heir)
        wait_end(process, heir, 0, owner);
    return true;
}

static int64_t unlock(const struct call *call, uint64_t address)
{
    uint32_t word = 0;
    if (!load_word(call->process, address, &word))
        return -EFAULT;
    if ((int32_t)(word & FUTEX_TID_MASK) != call->task->tid)
        return -EPERM;
    return hand_over(call->process, call->task, address, 0) ? 0 : -EFAULT;
}

static int64_t settle(struct call *call, const struct futex_request *request)
{
    uint32_t bitset = request->third_value;
    switch (request->command) {
    case FUTEX_WAIT:
        return wait_for_wake(call, request, FUTEX_BITSET_MATCH_ANY);
    case FUTEX_WAIT_BITSET:
        return bitset ? wait_for_wake(call, request, bitset) : -EINVAL;
    case FUTEX_WAKE:
        return wake_some(call, request->address, (int)request->value, FUTEX_BITSET_MATCH_ANY);
    case FUTEX_WAKE_BITSET:
        return bitset ? wake_some(call, request->address, (int)request->value, bitset) : -EINVAL;
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
        return requeue(call, request);
    case FUTEX_WAKE_OP:
        return operate_and_wake(call, request);
    case FUTEX_LOCK_PI:
    case FUTEX_LOCK_PI2:
    case FUTEX_TRYLOCK_PI:
        return lock(call, request);
    case FUTEX_UNLOCK_PI:
        return unlock(call, request->address);
    default:
        return -ENOSYS;
    }
}

/* Locks hold tids, which the host does not know, so they stay here even in shared memory. */
static bool is_about_locks(int command)
{
    return command == FUTEX_LOCK_PI || command == FUTEX_LOCK_PI2 || command == FUTEX_TRYLOCK_PI ||
           command == FUTEX_UNLOCK_PI;
}

int64_t call_futex(struct call *call)
{
    int operation = call_int(call, 1);
    struct futex_request request = {
        .address = call_argument(call, 0),
        .command = operation & FUTEX_CMD_MASK,
        .clock = operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC,
        .value = (uint32_t)call_argument(call, 2),
        .timeout = call_argument(call, 3),
        .second_address = call_argument(call, 4),
        .third_value = (uint32_t)call_argument(call, 5),
    };
    if (request.address % sizeof(uint32_t))
        return -EINVAL;
    if (operation & FUTEX_PRIVATE_FLAG || is_about_locks(request.command) ||
        !mapping_is_shared(call->process->space, request.address))
        return settle(call, &request);
    bool waits = request.command == FUTEX_WAIT || request.command == FUTEX_WAIT_BITSET ||
                 request.command == FUTEX_WAIT_REQUEUE_PI;
    call->blocking = waits ? BLOCKS_AT_TIMES : BLOCKS_NEVER;
    call->may_release_others = true;
    return call_pass_through(call);
}

static void wake_one(struct process *process, const struct task *waker, uint64_t address)
{
    if (!wake(process, waker, address, 1, FUTEX_BITSET_MATCH_ANY) &&
        mapping_is_shared(process->space, address))
        host_call(&(struct host_request){SYS_futex, {address, FUTEX_WAKE, 1}});
}

/* The low bit of a link in the robust list marks a priority-inheritance lock. */
static void release_robust_lock(struct process *process, const struct task *task, uint64_t link,
                                int64_t offset)
{
    uint64_t address = (link & ~UINT64_C(1)) + (uint64_t)offset;
    uint32_t word = 0;
    if (!link || !load_word(process, address, &word) ||
        (int32_t)(word & FUTEX_TID_MASK) != task->tid)
        return;
    if (link & 1)
        hand_over(process, task, address, FUTEX_OWNER_DIED);
    else if (store_word(process, address, (word & FUTEX_WAITERS) | FUTEX_OWNER_DIED))
        wake_one(process, task, address);
}

void futex_release_robust_locks(struct process *process, const struct task *task)
{
    struct robust_list_head head;
    if (!address_space_read(process->space, task->robust_list, &head, sizeof head))
        return;
    uint64_t link = (uint64_t)head.list.next;
    for (int count = 0; count < ROBUST_LIST_LIMIT && link != task->robust_list; count++) {
        release_robust_lock(process, task, link, head.futex_offset);
        if (!address_space_read(process->space, link & ~UINT64_C(1), &link, sizeof link))
            break;
    }
    release_robust_lock(process, task, (uint64_t)head.list_op_pending, head.futex_offset);
}

void futex_release_for_exit(struct process *process, const struct task *task)
{
    futex_release_robust_locks(process, task);
    if (store_word(process, task->clear_tid_address, 0))
        wake_one(process, task, task->clear_tid_address);
}
