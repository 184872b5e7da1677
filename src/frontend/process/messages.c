#include "frontend/process/messages.h"

#include <cmpsim/message.h>

#include "base/alloc.h"
#include "frontend/process/call.h"

enum {
    MOST_WAITING_BYTES = 1 << 30
};

struct message_channel {
    struct cmpsim_letter *first;
    struct cmpsim_letter *last;
};

static struct message_channel *channel_at(struct messages *messages, uint64_t key)
{
    struct message_channel *channel = map_get(&messages->channels, key);
    if (!channel) {
        channel = alloc_zeroed(1, sizeof *channel);
        map_put(&messages->channels, key, channel);
    }
    return channel;
}

static int64_t send_message(const struct call *call, uint64_t key)
{
    struct process *process = call->process;
    uint64_t bytes = call_argument(call, 4);
    if (bytes > CMPSIM_MAX_MESSAGE)
        return -EINVAL;
    if (process->messages.bytes > MOST_WAITING_BYTES)
        return -ENOBUFS;
    struct cmpsim_letter *letter = alloc_zeroed(1, sizeof *letter + bytes);
    if (bytes && !call_read(call, call_argument(call, 3), letter + 1, bytes)) {
        free(letter);
        return -EFAULT;
    }
    struct message_channel *channel = channel_at(&process->messages, key);
    letter->bytes = bytes;
    *(channel->first ? &channel->last->next : &channel->first) = letter;
    channel->last = letter;
    process->messages.bytes += sizeof *letter + bytes;
    for (size_t i = 0; i < process->blocked.count; i++) {
        struct task *task = process->blocked.items[i];
        if (task->wait.kind == WAIT_MESSAGE && task->wait.address == key) {
            wait_end(process, task, 0, call->task);
            break;
        }
    }
    return 0;
}

static int64_t take_message(const struct call *call, struct message_channel *channel)
{
    struct cmpsim_letter *letter = channel->first;
    if (!letter)
        return -EAGAIN;
    channel->first = letter->next;
    call->process->messages.bytes -= sizeof *letter + letter->bytes;
    uint64_t copied = min_u64(letter->bytes, call_argument(call, 4));
    int64_t result = copied && call_write(call, call_argument(call, 3), letter + 1, copied)
                         ? -EFAULT
                         : (int64_t)letter->bytes;
    free(letter);
    return result;
}

int64_t call_message(struct call *call)
{
    uint64_t self = call_argument(call, 1);
    uint64_t other = call_argument(call, 2);
    if (self >= CMPSIM_RANKS || other >= CMPSIM_RANKS)
        return -EINVAL;
    uint64_t inward = other * CMPSIM_RANKS + self;
    switch (call_argument(call, 0)) {
    case CMPSIM_JOIN:
        return 0;
    case CMPSIM_SEND:
        return send_message(call, self * CMPSIM_RANKS + other);
    case CMPSIM_AWAIT:
        if (channel_at(&call->process->messages, inward)->first)
            return 0;
        return wait_begin(
            call, (struct wait){.kind = WAIT_MESSAGE, .address = inward, .deadline = NO_DEADLINE});
    case CMPSIM_TAKE:
        return take_message(call, channel_at(&call->process->messages, inward));
    default:
        return -EINVAL;
    }
}

static void release_channel(void *value)
{
    struct message_channel *channel = value;
    while (channel->first) {
        struct cmpsim_letter *letter = channel->first;
        channel->first = letter->next;
        free(letter);
    }
    free(channel);
}

void messages_release(struct messages *messages)
{
    map_clear(&messages->channels, release_channel);
}
