#include "interconnect/mailbox.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    SENDER_SHIFT = 52
};

static bool is_earlier(const struct letter *a, const struct letter *b)
{
    return ((unsigned __int128)a->cycle << 64 | a->order) <
           ((unsigned __int128)b->cycle << 64 | b->order);
}

void mailbox_init(struct mailbox *mailbox)
{
    *mailbox = (struct mailbox){.wake = {&mailbox->own_wake, &mailbox->wake.bit, 0},
                                .own_wake = CYCLE_NEVER};
}

void mailbox_release(struct mailbox *mailbox)
{
    free(mailbox->letters);
}

void mailbox_post(struct mailbox *mailbox, unsigned sender, struct payload payload, cycle_t cycle)
{
    if (UNLIKELY(mailbox->count == mailbox->capacity))
        mailbox->letters = alloc_reserve(mailbox->letters, &mailbox->capacity, mailbox->count + 1,
                                         sizeof *mailbox->letters);
    struct letter *letters = mailbox->letters;
    struct letter letter = {cycle, (uint64_t)sender << SENDER_SHIFT | mailbox->posted++, payload};
    size_t hole = mailbox->count++;
    for (; hole && is_earlier(&letter, &letters[(hole - 1) / 2]); hole = (hole - 1) / 2)
        letters[hole] = letters[(hole - 1) / 2];
    letters[hole] = letter;
    wake_by(&mailbox->wake, cycle);
}

struct payload mailbox_take(struct mailbox *mailbox)
{
    struct letter *letters = mailbox->letters;
    struct payload payload = letters[0].payload;
    size_t last = --mailbox->count;
    size_t hole = 0;
    for (size_t child = 1; child < last; child = 2 * hole + 1) {
        child += is_earlier(&letters[child + 1], &letters[child]);
        if (!is_earlier(&letters[child], &letters[last]))
            break;
        letters[hole] = letters[child];
        hole = child;
    }
    letters[hole] = letters[last];
    *mailbox->wake.cycle = last ? letters[0].cycle : CYCLE_NEVER;
    return payload;
}
