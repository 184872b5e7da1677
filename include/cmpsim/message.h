/* Messages between the threads of a program. Under cmpsim they cross the simulated network, and
 * touch no cache. Anywhere else they go through queues in memory, so the same binary runs natively.
 *
 *     struct cmpsim_endpoint self;
 *     cmpsim_join(&self, rank);
 *     cmpsim_send(&self, rank + 1, &value, sizeof value);
 *     cmpsim_receive(&self, rank - 1, &value, sizeof value);
 *
 * This header is all that a program needs, besides -pthread. */
#ifndef CMPSIM_MESSAGE_H
#define CMPSIM_MESSAGE_H

#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    CMPSIM_RANKS = 1024,
    CMPSIM_MAX_MESSAGE = 1 << 20, /* bytes */
};

/* One thread's. Its fields are not for the program. */
struct cmpsim_endpoint {
    int rank;
    int is_simulated;
    uint32_t sent[CMPSIM_RANKS];
    uint32_t received[CMPSIM_RANKS];
};

/* Each rank, from 0, may be joined once. These three return a negative errno on failure. */
static inline long cmpsim_join(struct cmpsim_endpoint *self, int rank);
/* Does not wait for the receiver. Messages from one rank to another keep their order. */
static inline long cmpsim_send(struct cmpsim_endpoint *self, int to, const void *data,
                               size_t bytes);
/* Waits for the next message from a rank, and returns its size. What does not fit is dropped. */
static inline long cmpsim_receive(struct cmpsim_endpoint *self, int from, void *data,
                                  size_t capacity);

/* The rest is how it works. cmpsim answers a system call that no kernel has. */

enum {
    CMPSIM_MESSAGE_CALL = 0x434d50
};

enum cmpsim_message_operation {
    CMPSIM_JOIN,
    CMPSIM_SEND,
    CMPSIM_AWAIT, /* until there is a message; a signal may end it early */
    CMPSIM_TAKE,
};

static inline long cmpsim_message_call(long operation, long self, long other, const void *data,
                                       size_t bytes, uint32_t number)
{
    register const void *fourth __asm__("r10") = data;
    register size_t fifth __asm__("r8") = bytes;
    register size_t sixth __asm__("r9") = number;
    long result = CMPSIM_MESSAGE_CALL;
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(operation), "S"(self), "d"(other), "r"(fourth), "r"(fifth), "r"(sixth)
                     : "rcx", "r11", "memory");
    return result;
}

struct cmpsim_letter { /* the data follows it */
    struct cmpsim_letter *next;
    size_t bytes;
    int from;
};

/* Zeros are the initial state of a mutex and a condition on Linux. */
struct cmpsim_inbox {
    pthread_mutex_t lock;
    pthread_cond_t bell;
    struct cmpsim_letter *first;
    struct cmpsim_letter *last;
};

/* Weak, so that every file that includes this header shares them. */
extern struct cmpsim_inbox cmpsim_inboxes[CMPSIM_RANKS];
__attribute__((weak)) struct cmpsim_inbox cmpsim_inboxes[CMPSIM_RANKS];

static inline long cmpsim_send_natively(int from, struct cmpsim_inbox *inbox, const void *data,
                                        size_t bytes)
{
    struct cmpsim_letter *letter = (struct cmpsim_letter *)calloc(1, sizeof *letter + bytes);
    if (!letter)
        return -ENOMEM;
    letter->bytes = bytes;
    letter->from = from;
    if (bytes)
        memcpy(letter + 1, data, bytes);
    pthread_mutex_lock(&inbox->lock);
    *(inbox->first ? &inbox->last->next : &inbox->first) = letter;
    inbox->last = letter;
    pthread_cond_signal(&inbox->bell);
    pthread_mutex_unlock(&inbox->lock);
    return 0;
}

static inline long cmpsim_receive_natively(int from, struct cmpsim_inbox *inbox, void *data,
                                           size_t capacity)
{
    struct cmpsim_letter *before = NULL;
    struct cmpsim_letter **link = &inbox->first;
    pthread_mutex_lock(&inbox->lock);
    while (!*link || (*link)->from != from) {
        if (*link) {
            before = *link;
            link = &before->next;
        } else {
            pthread_cond_wait(&inbox->bell, &inbox->lock);
        }
    }
    struct cmpsim_letter *letter = *link;
    *link = letter->next;
    if (inbox->last == letter)
        inbox->last = before;
    pthread_mutex_unlock(&inbox->lock);
    size_t bytes = letter->bytes;
    if (capacity)
        memcpy(data, letter + 1, bytes < capacity ? bytes : capacity);
    free(letter);
    return (long)bytes;
}

static inline long cmpsim_join(struct cmpsim_endpoint *self, int rank)
{
    if (rank < 0 || rank >= CMPSIM_RANKS)
        return -EINVAL;
    memset(self, 0, sizeof *self);
    self->rank = rank;
    self->is_simulated = cmpsim_message_call(CMPSIM_JOIN, rank, 0, NULL, 0, 0) == 0;
    return 0;
}

static inline long cmpsim_send(struct cmpsim_endpoint *self, int to, const void *data, size_t bytes)
{
    if (to < 0 || to >= CMPSIM_RANKS || bytes > CMPSIM_MAX_MESSAGE)
        return -EINVAL;
    if (!self->is_simulated)
        return cmpsim_send_natively(self->rank, &cmpsim_inboxes[to], data, bytes);
    long result = cmpsim_message_call(CMPSIM_SEND, self->rank, to, data, bytes, self->sent[to]);
    self->sent[to] += result == 0;
    return result;
}

static inline long cmpsim_receive(struct cmpsim_endpoint *self, int from, void *data,
                                  size_t capacity)
{
    if (from < 0 || from >= CMPSIM_RANKS)
        return -EINVAL;
    if (!self->is_simulated)
        return cmpsim_receive_natively(from, &cmpsim_inboxes[self->rank], data, capacity);
    while (cmpsim_message_call(CMPSIM_AWAIT, self->rank, from, NULL, 0, 0) == -EINTR)
        continue;
    return cmpsim_message_call(CMPSIM_TAKE, self->rank, from, data, capacity,
                               self->received[from]++);
}

#endif
