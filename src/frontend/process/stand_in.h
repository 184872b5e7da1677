/* Host threads that make the calls which may block, each for one of the program's threads, so that
 * the executor can go on with the others. */
#ifndef CMPSIM_FRONTEND_PROCESS_STAND_IN_H
#define CMPSIM_FRONTEND_PROCESS_STAND_IN_H

#include "frontend/process/descriptors.h"
#include "frontend/process/host_call.h"

struct stand_in;

struct stand_in_pool {
    struct stand_in *members;
    struct descriptors *descriptors;
    atomic_uint returns; /* counts the calls that have returned; host_sleep_on can wait for one */
    unsigned returns_seen;
};

struct stand_in_result {
    int64_t value;
    bool raised_broken_pipe;
};

/* NULL if the host has no more threads to give. */
struct stand_in *stand_in_start(struct stand_in_pool *pool, const struct host_request *request);

/* Pauses until the call has returned, which gives true, or is asleep in the kernel. So how long the
 * host takes over a call never changes what the other threads do meanwhile. */
bool stand_in_settle(struct stand_in *stand_in);
bool stand_in_has_returned(const struct stand_in *stand_in);
/* Makes the call return, as a signal would, and waits until it has. */
void stand_in_interrupt(struct stand_in *stand_in);
const struct host_request *stand_in_request(const struct stand_in *stand_in);
/* Once the call has returned. The stand-in goes back to the pool. */
struct stand_in_result stand_in_finish(struct stand_in *stand_in);

/* Whether a call in progress has this descriptor as its first argument. */
bool stand_in_pool_is_using(const struct stand_in_pool *pool, int descriptor);
void stand_in_pool_release(struct stand_in_pool *pool);
/* For the child of a fork, where the threads no longer exist. */
void stand_in_pool_forget(struct stand_in_pool *pool);

#endif
