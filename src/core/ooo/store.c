/* The store queue, whose committed part is the store buffer. A store issues to compute its address;
 * its data follows without taking a port. Stores reach the cache in order, without merging, and
 * change the image at the end of the cycle in which they have their line. */
#include "core/ooo/access.h"
#include "core/ooo/account.h"

static struct store_entry *store_at(const struct ooo_core *core, uint64_t place)
{
    return &core->stores.entries[place & core->stores.mask];
}

static uint64_t first_word(const struct access *access)
{
    return access->address / 8;
}

static uint64_t last_word(const struct access *access)
{
    return access->address / 8 + (access->address % 8 + access->size - 1) / 8;
}

static void count_in_filter(struct store_queue *queue, const struct access *access, int change)
{
    if (!access->size)
        return;
    for (uint64_t word = first_word(access); word <= last_word(access); word++)
        queue->filter[word % STORE_FILTER_SIZE] += change;
}

static bool filter_may_hold(const struct store_queue *queue, const struct access *access)
{
    unsigned count = 0;
    for (uint64_t word = first_word(access); word <= last_word(access); word++)
        count |= queue->filter[word % STORE_FILTER_SIZE];
    return count;
}

void store_dispatch(struct ooo_core *core, struct slot *slot, uint64_t data_producer)
{
    slot->queue_place = core->stores.tail++;
    struct store_entry *store = store_at(core, slot->queue_place);
    store->data = slot->sources[2];
    if (slot->uop->sources[2] == X86_ZERO) {
        store->value = (union x86_value){.q = {(uint64_t)slot->uop->immediate}};
        store->data = &store->value;
    }
    store->data_producer = data_producer;
    store->access = (struct access){0};
    store->sequence = slot->sequence;
    store->mcount = slot->fetched->mcount;
    store->pc = slot->fetched->instruction->pc;
    store->has_address = false;
    store->locked = slot->uop->attributes & UOP_LOCKED;
}

bool store_issue(struct ooo_core *core, struct slot *slot, cycle_t now)
{
    struct store_queue *queue = &core->stores;
    struct store_entry *store = store_at(core, slot->queue_place);
    if (!access_prepare(core, slot, &store->access))
        return false;
    store->has_address = true;
    count_in_filter(queue, &store->access, 1);
    if (slot->queue_place == queue->addressed_end) {
        while (queue->addressed_end < queue->tail &&
               store_at(core, queue->addressed_end)->has_address)
            queue->addressed_end++;
        unpark_all(core);
    }
    finish_at(core, slot, now + core->shared->units.classes[slot->class].latency);
    loads_check_store(core, store, slot->queue_place);
    return true;
}

static bool overlap_within_pages(const struct access *a, const struct access *b)
{
    return b->size && ((a->address - b->address) % PAGE_BYTES < b->size ||
                       (b->address - a->address) % PAGE_BYTES < a->size);
}

enum store_match stores_search(const struct ooo_core *core, const struct load_entry *load,
                               uint64_t *place)
{
    const struct access *wanted = &load->access;
    if (!filter_may_hold(&core->stores, wanted))
        return STORE_MATCH_NONE;
    enum store_match match = STORE_MATCH_NONE;
    for (uint64_t end = load->older_stores_end; end > core->stores.head; end--) {
        const struct access *stored = &store_at(core, end - 1)->access;
        if (!overlap_within_pages(wanted, stored))
            continue;
        match = STORE_MATCH_ALIAS;
        if (!accesses_overlap(wanted, stored))
            continue;
        *place = end - 1;
        uint64_t offset = wanted->address - stored->address;
        bool covers = offset < stored->size && offset + wanted->size <= stored->size;
        return covers ? STORE_MATCH_WHOLE : STORE_MATCH_PART;
    }
    return match;
}

bool store_try_atomic(struct ooo_core *core, cycle_t now)
{
    const struct store_entry *store = store_at(core, core->stores.committed_end);
    if (core->thread->feeder->source->try_atomic(core->thread, store->data))
        return true;
    memory_unlock(core->port, now);
    return false;
}

void store_commit(struct ooo_core *core, cycle_t now)
{
    struct store_queue *queue = &core->stores;
    bool is_oldest = queue->committed_end == queue->performed_end;
    struct store_entry *store = store_at(core, queue->committed_end++);
    store->value = *store->data;
    store->data = &store->value;
    if (!store->access.size)
        return;
    if (UNLIKELY(core->thread->is_live))
        access_report(core, &store->access, &store->value, store->mcount, true);
    if (UNLIKELY(core->records->accesses))
        access_log_add(
            core->records->accesses,
            (struct logged_access){store->access.address, store->pc, store->access.size, true});
    core->common.stores++;
    core->common.locked_instructions += store->locked;

    uint64_t line = access_line(core, &store->access, 0);
    if (core->config.store_prefetch && !is_oldest && line != queue->reserved_line)
        memory_access(core->port, MEMORY_RESERVE, line, store->pc, 0, now);
    queue->reserved_line = line;
}

void store_filled(struct ooo_core *core, const struct memory_event *event, cycle_t now)
{
    struct store_entry *store = store_at(core, core->stores.performed_end);
    if (!access_filled(&store->access, event))
        return;
    if (event->source != core->first_cache)
        slots_count_at(&core->records->slots, PROFILE_STORE_MISSES, store->pc);
    account_store_miss(core, event, now);
}

/* A locked store's lines have been held since its load. */
static bool has_its_lines(const struct ooo_core *core, const struct store_entry *store)
{
    return store->locked || store->access.lines_held == access_line_count(core, &store->access);
}

static void charge_split(struct ooo_core *core, const struct access *access, cycle_t now)
{
    core->counters.split_accesses++;
    if (access->address % PAGE_BYTES + access->size > PAGE_BYTES && core->config.page_split_penalty)
        core->stores.drain_at = now + 1 + core->config.page_split_penalty;
}

void drain_stores(struct ooo_core *core, cycle_t now)
{
    struct store_queue *queue = &core->stores;
    bool is_taken = core->shared->drained_in > now;
    for (unsigned ports = core->shared->units.counts[UNIT_STORE];
         ports && queue->performed_end < queue->committed_end; ports--) {
        struct store_entry *store = store_at(core, queue->performed_end);
        if (store->access.token || queue->needs_retry)
            return;
        stay_awake(core, now + 1);
        /* A store that has its lines cannot wait, since they are held only in this cycle. */
        if (UNLIKELY(now < queue->drain_at || is_taken) && !has_its_lines(core, store))
            return;
        core->shared->drained_in = now + 1;
        if (!has_its_lines(core, store))
            queue->needs_retry = access_request(core, &store->access, MEMORY_STORE, store->pc, 0,
                                                now) == MEMORY_BUSY;
        if (!has_its_lines(core, store))
            continue;
        if (UNLIKELY(store->locked))
            memory_unlock(core->port, now);
        if (UNLIKELY(store->access.lines_held > 1))
            charge_split(core, &store->access, now);
        queue->performed_end++;
    }
}

uint64_t stores_publish(struct ooo_core *core)
{
    struct store_queue *queue = &core->stores;
    if (queue->head != queue->performed_end)
        unpark_all(core);
    for (; queue->head != queue->performed_end; queue->head++) {
        const struct store_entry *store = store_at(core, queue->head);
        if (store->access.size)
            feeder_store(core->thread, store->mcount, store->access.address, &store->value,
                         store->access.size);
        count_in_filter(queue, &store->access, -1);
    }
    if (queue->head == queue->committed_end)
        return core->thread->cpu.mcount;
    return store_at(core, queue->head)->mcount - 1;
}

void stores_squash(struct ooo_core *core)
{
    struct store_queue *queue = &core->stores;
    while (queue->tail > queue->committed_end &&
           store_at(core, queue->tail - 1)->sequence >= core->tail)
        count_in_filter(queue, &store_at(core, --queue->tail)->access, -1);
    queue->addressed_end = min_u64(queue->addressed_end, queue->tail);
}
