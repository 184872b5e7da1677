/* The in-order core's dealings with its caches: fetches, loads, locks and the store buffer. */
#include "core/inorder/pipeline.h"
#include "memory/hit.h"

_Static_assert(TOKEN_OF_LOCK < 1 << TOKEN_BITS, "a token has room for its owner");

static uint64_t next_token(struct inorder_core *core, unsigned owner)
{
    return ++core->tokens << TOKEN_BITS | owner;
}

static unsigned line_count(const struct inorder_core *core, uint64_t address, unsigned size)
{
    return 1 + (((address ^ (address + size - 1)) & core->line_mask) != 0);
}

static uint64_t line_of(const struct inorder_core *core, uint64_t address, unsigned which)
{
    return (address & core->line_mask) - which * core->line_mask;
}

/* For a line that nothing can go on without. Returns whether it is there. */
static bool demand_line(struct inorder_core *core, enum memory_request request, uint64_t address,
                        unsigned owner, cycle_t now)
{
    enum memory_outcome outcome = memory_access(core->port, request, address, core->thread->cpu.pc,
                                                next_token(core, owner), now);
    return outcome == MEMORY_HIT ||
           inorder_wait(core, outcome == MEMORY_MISS ? OBSTACLE_LINE : OBSTACLE_MISS_REGISTER);
}

static void take_fetched_line(struct inorder_core *core)
{
    core->fetched_end = (core->fetched_end | ~core->line_mask) + 1;
}

bool inorder_fetch_line(struct inorder_core *core, cycle_t now)
{
    if (!memory_try_hit(core->port, MEMORY_FETCH, core->fetched_end) &&
        !demand_line(core, MEMORY_FETCH, core->fetched_end, TOKEN_OF_FETCH, now))
        return false;
    take_fetched_line(core);
    return true;
}

static void take_locked_line(struct inorder_core *core, cycle_t now)
{
    struct current *current = &core->current;
    memory_lock(core->port, line_of(core, current->lock.address, current->locked_lines++), now);
}

static bool lock_lines(struct inorder_core *core, cycle_t now)
{
    const struct current *current = &core->current;
    while (current->locked_lines < line_count(core, current->lock.address, current->lock.size)) {
        uint64_t line = line_of(core, current->lock.address, current->locked_lines);
        if (!demand_line(core, MEMORY_STORE, line, TOKEN_OF_LOCK, now))
            return false;
        take_locked_line(core, now);
    }
    return true;
}

bool inorder_log_allows(struct inorder_core *core, cycle_t now)
{
    struct feeder_thread *thread = core->thread;
    uint64_t mcount = thread->cpu.mcount + 1;
    struct log_wait wait;
    if (UNLIKELY(mcount >= thread->order.look_ahead_mcount))
        order_read_ahead(thread, mcount);
    if (UNLIKELY(thread->order.races.count) && order_must_wait(thread, mcount, 0, 0, &wait)) {
        stall_begin(&core->records->stalls,
                    (struct stall_cause){thread->cpu.icount, wait.class, wait.is_wait,
                                         wait.remote_thread, thread->cpu.pc},
                    now);
        return inorder_wait(core, OBSTACLE_LOG);
    }
    if (UNLIKELY(core->records->stalls.open))
        stall_end(&core->records->stalls, now);
    return true;
}

static bool run_instruction(struct inorder_core *core, cycle_t now)
{
    const struct current *current = &core->current;
    if (!inorder_log_allows(core, now))
        return false;
    if (LIKELY(!current->lock.size) && inorder_execute(core, now))
        return true;
    return current->lock.size && lock_lines(core, now) && inorder_execute(core, now);
}

/* A load from two lines is ready when the later miss has been filled. */
static bool issue_load(struct inorder_core *core, const struct uop *uop, struct made_access access,
                       cycle_t now)
{
    struct current *current = &core->current;
    unsigned lines = access.is_forwarded || current->locked_lines
                         ? 0
                         : line_count(core, access.address, access.size);
    for (; current->lines_asked < lines; current->lines_asked++) {
        if (core->loads_in_flight >= core->config->load_queue)
            return inorder_wait(core, OBSTACLE_LOADS);
        uint64_t token = next_token(core, uop->destination);
        enum memory_outcome outcome = memory_access(
            core->port, MEMORY_LOAD, line_of(core, access.address, current->lines_asked),
            current->instruction->pc, token, now);
        if (UNLIKELY(outcome == MEMORY_BUSY))
            return inorder_wait(core, OBSTACLE_MISS_REGISTER);
        if (UNLIKELY(outcome == MEMORY_MISS)) {
            core->loads_in_flight++;
            current->missed = token;
        }
    }
    core->counters.loads++;
    core->counters.forwarded_loads += access.is_forwarded;
    return true;
}

static bool issue_store(struct inorder_core *core, const struct uop *uop)
{
    struct store_buffer *buffer = &core->buffer;
    if (buffer->issued_end - buffer->stores.head >= core->config->store_queue)
        return inorder_wait(core, OBSTACLE_STORES);
    buffer->issued_end++;
    core->counters.stores++;
    core->counters.locked_instructions += (uop->attributes & UOP_LOCKED) != 0;
    return true;
}

bool inorder_access(struct inorder_core *core, const struct uop *uop, cycle_t now)
{
    struct current *current = &core->current;
    if (!current->has_run && !run_instruction(core, now))
        return false;
    bool is_store = uop->kind == UOP_STORE;
    /* One whose guard was off is not in the list. */
    if (current->next_access < current->access_count &&
        core->accesses[current->next_access].is_store == is_store) {
        struct made_access access = core->accesses[current->next_access];
        if (!(is_store ? issue_store(core, uop) : issue_load(core, uop, access, now)))
            return false;
        if (UNLIKELY(core->records->accesses))
            access_log_add(core->records->accesses,
                           (struct logged_access){access.address, current->instruction->pc,
                                                  access.size, is_store});
        current->next_access++;
        current->lines_asked = 0;
    }
    if (is_store)
        return true;
    unsigned extra = current->locked_lines ? core->config->timing.atomic_latency : 0;
    core->ready[uop->destination] =
        current->missed ? AWAITS_FILL | current->missed : inorder_hit_ready(core, uop, now + extra);
    current->missed = 0;
    return true;
}

static __attribute__((noinline)) void drain_in_full(struct inorder_core *core,
                                                    const struct pending_store *store, cycle_t now)
{
    struct store_buffer *buffer = &core->buffer;
    unsigned lines = store->is_locked ? 0 : line_count(core, store->address, store->size);
    if (buffer->lines_held < lines) {
        uint64_t token = next_token(core, TOKEN_OF_STORE);
        enum memory_outcome outcome =
            memory_access(core->port, MEMORY_STORE,
                          line_of(core, store->address, buffer->lines_held), store->pc, token, now);
        buffer->lines_held += outcome == MEMORY_HIT;
        buffer->token = outcome == MEMORY_MISS ? token : 0;
        buffer->needs_retry = outcome == MEMORY_BUSY;
        if (buffer->lines_held < lines)
            return;
    }
    if (UNLIKELY(store->is_locked))
        memory_unlock(core->port, now);
    buffer->lines_held = 0;
    buffer->performed_end++;
}

void inorder_drain_store(struct inorder_core *core, cycle_t now)
{
    struct store_buffer *buffer = &core->buffer;
    const struct pending_store *store = pending_store_at(&buffer->stores, buffer->performed_end);
    if (!store->is_locked && !buffer->lines_held &&
        line_count(core, store->address, store->size) == 1 &&
        memory_try_hit(core->port, MEMORY_STORE, store->address))
        buffer->performed_end++;
    else
        drain_in_full(core, store, now);
}

static void charge_miss(struct inorder_core *core, const struct memory_event *event, cycle_t now)
{
    if (event->translated_at)
        inorder_lose_slots(core, CPI_TLB, event->translated_at);
    inorder_lose_slots(core, slots_cause_of(event->source), now);
}

static void load_filled(struct inorder_core *core, const struct memory_event *event, unsigned name,
                        cycle_t now)
{
    core->loads_in_flight--;
    slots_count(&core->records->slots, PROFILE_LOAD_MISSES, event->source != core->first_cache);
    if (core->current.missed == event->token)
        core->current.missed = 0;
    if (core->ready[name] == (AWAITS_FILL | event->token))
        core->ready[name] = ready_in(now + core->load_latency, slots_cause_of(event->source));
    if (core->obstacle == OBSTACLE_LOADS || core->obstacle == OBSTACLE_MISS_REGISTER)
        charge_miss(core, event, now);
    inorder_lift(core, OBSTACLE_LOADS, now);
}

static void store_filled(struct inorder_core *core, const struct memory_event *event, cycle_t now)
{
    struct store_buffer *buffer = &core->buffer;
    buffer->token = 0;
    buffer->lines_held++;
    if (event->source != core->first_cache)
        slots_count_at(&core->records->slots, PROFILE_STORE_MISSES,
                       pending_store_at(&buffer->stores, buffer->performed_end)->pc);
    if (core->obstacle == OBSTACLE_STORES)
        charge_miss(core, event, now);
}

static void line_filled(struct inorder_core *core, const struct memory_event *event, cycle_t now)
{
    if (event->request == MEMORY_FETCH) {
        take_fetched_line(core);
        slots_count(&core->records->slots, PROFILE_FETCH_MISSES, true);
        inorder_delay(core, now + core->fetch_latency + core->config->decode_stages, CPI_FRONT_END);
    } else {
        take_locked_line(core, now);
        charge_miss(core, event, now);
    }
    inorder_lift(core, OBSTACLE_LINE, now);
}

void inorder_receive(struct inorder_core *core, const struct memory_event *event, cycle_t now)
{
    unsigned owner = event->token % (1 << TOKEN_BITS);
    if (event->kind == MEMORY_RETRY) {
        core->buffer.needs_retry = false;
        inorder_lift(core, OBSTACLE_MISS_REGISTER, now);
    } else if (event->kind != MEMORY_FILLED) {
        return;
    } else if (owner < SCOREBOARD_ENTRIES) {
        load_filled(core, event, owner, now);
    } else if (owner == TOKEN_OF_STORE) {
        store_filled(core, event, now);
    } else {
        line_filled(core, event, now);
    }
}
