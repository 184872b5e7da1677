/* The load queue. A load takes its value at the moment it is performed, from an older store or from
 * the image. It may pass older loads, and older stores with no address yet; it is squashed if that
 * turns out to break x86's ordering. It never passes a fence or a locked instruction. */
#include "core/ooo/access.h"
#include "frontend/x86/digest.h"

/* Loads between clearings of the dependence table, which would otherwise only fill up. */
enum {
    DEPENDENCE_LIFETIME = 1 << 15
};

typedef uint8_t byte_vector __attribute__((vector_size(sizeof(union x86_value))));

static struct load_entry *load_at(const struct ooo_core *core, uint64_t place)
{
    return &core->loads.entries[place & core->loads.mask];
}

static uint8_t *dependence_of(const struct ooo_core *core, const struct slot *slot)
{
    return &core->load_doubts[slot->fetched->instruction->pc &
                              (core->config.dependence_entries - 1)];
}

/* The cache can be read before the address is added up, if that is a loaded pointer and a small
 * offset. */
static bool chases_pointer(const struct ooo_core *core, const struct uop *uop)
{
    uint64_t writer = core->rename.writers[uop->sources[0]];
    return writer >= core->head && slot_at(core, writer)->class == UOP_CLASS_LOAD &&
           uop->class == UOP_CLASS_LOAD && uop->sources[1] == X86_ZERO &&
           (uint64_t)uop->displacement < core->config.loads.pointer_offset;
}

static unsigned delay_of(const struct ooo_core *core, const struct uop *uop)
{
    unsigned delay = core->shared->units.classes[uop->class].latency;
    return delay && !chases_pointer(core, uop) ? delay : 0;
}

void load_dispatch(struct ooo_core *core, struct slot *slot)
{
    slot->queue_place = core->loads.tail++;
    *load_at(core, slot->queue_place) = (struct load_entry){
        .sequence = slot->sequence,
        .older_stores_end = core->stores.tail,
        .fence_end = core->rename.fence_end,
        .delay = (uint8_t)delay_of(core, slot->uop),
        .source = core->first_cache,
        .waits_for_stores = *dependence_of(core, slot),
    };
}

static void read_image(const struct ooo_core *core, struct slot *slot, const struct access *access,
                       union x86_value *value)
{
    struct feeder *feeder = core->thread->feeder;
    const uint8_t *bytes =
        core->thread->is_live ? NULL : image_span(&feeder->image, access->address, sizeof *value);
    if (UNLIKELY(!bytes)) {
        *value = (union x86_value){0};
        if (access->size && !feeder->source->read(feeder, access->address, value, access->size))
            slot->flags |= SLOT_UNREADABLE;
        return;
    }
    /* Reading a whole vector and masking it avoids a branch on the size. */
    static const int8_t masks[2 * sizeof *value] = {[0 ... sizeof *value - 1] = -1};
    byte_vector vector;
    byte_vector mask;
    memcpy(&vector, bytes, sizeof vector);
    memcpy(&mask, masks + sizeof mask - access->size, sizeof mask);
    vector &= mask;
    memcpy(value, &vector, sizeof vector);
}

/* Cycles from the moment that a load is performed until its value can be used. */
static unsigned latency_of(const struct ooo_core *core, const struct uop *uop,
                           const struct load_entry *load)
{
    const struct load_config *config = &core->config.loads;
    const struct class_timing *classes = core->shared->units.classes;
    unsigned latency = core->load_latency;
    if (load->forwarder_end) {
        unsigned integer = min_u64(classes[UOP_CLASS_LOAD].latency, load->delay);
        return latency + config->forwarding_penalty + load->delay - integer;
    }
    latency += load->delay;
    if (UNLIKELY(uop->attributes & UOP_LOCKED))
        latency += core->config.timing.atomic_latency;
    if (UNLIKELY(load->failed_to_forward))
        latency += config->forwarding_failure_penalty;
    if (UNLIKELY(load->access.lines_held > 1))
        latency += config->split_penalty;
    if (UNLIKELY(load->was_aliased))
        latency += config->alias_penalty;
    return latency;
}

/* `store_mcount` is that of the store that gave the value, or 0. */
static void perform(struct ooo_core *core, struct slot *slot, struct load_entry *load,
                    union x86_value *value, uint64_t store_mcount, cycle_t now)
{
    const struct uop *uop = slot->uop;
    const struct access *access = &load->access;
    uint64_t mcount = slot->fetched->mcount;
    if (UNLIKELY(core->thread->order.updates.count))
        order_overlay_updates(core->thread, store_mcount, mcount, access->address, access->size,
                              value->b);
    load->digest_term = x86_load_term(mcount, access->address, value, access->size);
    load->performed = true;
    if (UNLIKELY(core->thread->is_live))
        core->loads.values[slot->queue_place & core->loads.mask] = *value;

    union x86_value *out = result_of(core, slot->sequence);
    const union x86_value *zero = &core->thread->cpu.registers[X86_ZERO];
    if (uop->compute)
        uop->compute(uop, out, value, zero, zero, 0);
    else if (uop->attributes & UOP_KEEPS_UPPER)
        memcpy(out, value, HALF_VECTOR_BYTES);
    else
        *out = *value;

    finish_at(core, slot, now + latency_of(core, uop, load));
}

static void perform_from_image(struct ooo_core *core, struct slot *slot, struct load_entry *load,
                               cycle_t now)
{
    union x86_value value;
    read_image(core, slot, &load->access, &value);
    perform(core, slot, load, &value, 0, now);
}

static bool park(struct ooo_core *core, const struct slot *slot, struct load_entry *load)
{
    load->access.lines_held = 0;
    slot_set_add(core->parked, slot_index(core, slot->sequence));
    return false;
}

/* Returns whether the load was performed; if not, it waits for the store. A store that has only
 * some of the bytes must reach the cache first. */
static bool forward(struct ooo_core *core, struct slot *slot, struct load_entry *load,
                    enum store_match match, uint64_t place, cycle_t now)
{
    if (match == STORE_MATCH_PART) {
        load->failed_to_forward = true;
        return park(core, slot, load);
    }
    const struct store_entry *store = &core->stores.entries[place & core->stores.mask];
    load->access.lines_held = 0;
    if (store->data_producer >= core->head && await_producer(core, slot, store->data_producer, now))
        return false;

    union x86_value value = {0};
    memcpy(&value, store->data->b + (load->access.address - store->access.address),
           load->access.size);
    load->forwarder_end = place + 1;
    perform(core, slot, load, &value, store->mcount, now);
    return true;
}

/* One of the load's lines is in the cache in this cycle. */
static void got_line(struct ooo_core *core, struct slot *slot, struct load_entry *load, cycle_t now)
{
    const struct access *access = &load->access;
    if (UNLIKELY(slot->uop->attributes & UOP_LOCKED))
        memory_lock(core->port, access_line(core, access, access->lines_held - 1U), now);
    if (UNLIKELY(access->lines_held < access_line_count(core, access)))
        slot_set_add(core->ready, slot_index(core, slot->sequence));
    else
        perform_from_image(core, slot, load, now);
}

static bool must_stay_in_order(const struct ooo_core *core, const struct slot *slot,
                               const struct load_entry *load)
{
    if (UNLIKELY(slot->uop->attributes & UOP_LOCKED))
        return slot->sequence != core->head || core->stores.head != load->older_stores_end;
    return core->head < load->fence_end ||
           (load->waits_for_stores && core->stores.addressed_end < load->older_stores_end);
}

bool load_issue(struct ooo_core *core, struct slot *slot, cycle_t now)
{
    struct load_entry *load = load_at(core, slot->queue_place);
    if (!access_prepare(core, slot, &load->access))
        return false;
    if (must_stay_in_order(core, slot, load))
        return park(core, slot, load);
    core->loads.started_end = max_u64(core->loads.started_end, slot->queue_place + 1);
    if (UNLIKELY(!load->access.size)) {
        perform_from_image(core, slot, load, now);
        return true;
    }

    uint64_t place = 0;
    enum store_match match = stores_search(core, load, &place);
    if (match >= STORE_MATCH_WHOLE)
        return forward(core, slot, load, match, place, now);
    load->was_aliased = match == STORE_MATCH_ALIAS;

    enum memory_request request = slot->uop->attributes & UOP_LOCKED ? MEMORY_STORE : MEMORY_LOAD;
    uint64_t token_bits = TOKEN_OF_LOAD | (slot->queue_place & core->loads.mask);
    enum memory_outcome outcome = access_request(core, &load->access, request,
                                                 slot->fetched->instruction->pc, token_bits, now);
    if (outcome == MEMORY_HIT)
        got_line(core, slot, load, now);
    else if (outcome == MEMORY_BUSY)
        slot_set_add(core->refused, slot_index(core, slot->sequence));
    return outcome != MEMORY_BUSY;
}

void load_filled(struct ooo_core *core, const struct memory_event *event, cycle_t now)
{
    struct load_entry *load = load_at(core, event->token & TOKEN_INDEX_MASK);
    if (!access_filled(&load->access, event))
        return;
    load->source = (uint8_t)event->source;
    load->translated_at = event->translated_at;
    /* An older store may have found its address while the line was on its way. */
    struct slot *slot = slot_at(core, load->sequence);
    uint64_t place = 0;
    enum store_match match = stores_search(core, load, &place);
    if (match >= STORE_MATCH_WHOLE)
        forward(core, slot, load, match, place, now);
    else
        got_line(core, slot, load, now);
}

void loads_check_store(struct ooo_core *core, const struct store_entry *store, uint64_t place)
{
    const struct load_entry *oldest = NULL;
    for (uint64_t end = core->loads.started_end; end > core->loads.head; end--) {
        const struct load_entry *load = load_at(core, end - 1);
        if (load->sequence < store->sequence)
            break;
        if (load->performed && load->forwarder_end <= place &&
            accesses_overlap(&load->access, &store->access))
            oldest = load;
    }
    if (!oldest)
        return;
    const struct slot *slot = slot_at(core, oldest->sequence);
    *dependence_of(core, slot) = (uint8_t)max_u64(core->config.dependence_confidence, 1);
    core->counters.store_order_squashes++;
    squash_from(core, slot);
}

/* A forwarded value counts as read from the cache once its store has gone there. */
static bool has_read_line(const struct ooo_core *core, const struct load_entry *load, uint64_t line)
{
    bool store_has_left = load->forwarder_end && load->forwarder_end <= core->stores.performed_end;
    unsigned lines =
        store_has_left ? access_line_count(core, &load->access) : load->access.lines_held;
    for (unsigned which = 0; which < lines; which++)
        if (access_line(core, &load->access, which) == line)
            return true;
    return false;
}

/* Loads must seem to happen in order. One that overtook an older load still does, until another
 * core may write its line. */
void loads_check_lost_line(struct ooo_core *core, uint64_t line)
{
    bool overtook = false;
    for (uint64_t place = core->loads.head; place < core->loads.started_end; place++) {
        const struct load_entry *load = load_at(core, place);
        if (overtook && has_read_line(core, load, line)) {
            core->counters.load_order_squashes++;
            squash_from(core, slot_at(core, load->sequence));
            return;
        }
        overtook |= !load->performed;
    }
}

void load_commit(struct ooo_core *core, const struct slot *slot)
{
    const struct load_entry *load = load_at(core, core->loads.head++);
    if (UNLIKELY(core->thread->is_live) && load->access.size)
        access_report(core, &load->access,
                      &core->loads.values[slot->queue_place & core->loads.mask],
                      slot->fetched->mcount, false);
    if (UNLIKELY(core->records->accesses) && load->access.size)
        access_log_add(core->records->accesses,
                       (struct logged_access){load->access.address, slot->fetched->instruction->pc,
                                              load->access.size, false});
    if (UNLIKELY(load->source != core->first_cache))
        slots_count(&core->records->slots, PROFILE_LOAD_MISSES, true);
    core->thread->cpu.trace_sum += load->digest_term;
    core->common.loads += load->access.size != 0;
    core->common.forwarded_loads += load->forwarder_end != 0;
    core->counters.forwarding_failures += load->failed_to_forward;
    core->counters.split_accesses += load->access.lines_held > 1;
    if (UNLIKELY(core->config.dependence_confidence)) {
        uint8_t *doubt = dependence_of(core, slot);
        bool met_store = load->forwarder_end || load->failed_to_forward;
        *doubt -= *doubt != 0;
        if (met_store)
            *doubt = (uint8_t)core->config.dependence_confidence;
    } else if (UNLIKELY(core->loads.head % DEPENDENCE_LIFETIME == 0)) {
        memset(core->load_doubts, 0, core->config.dependence_entries);
    }
}

void loads_squash(struct ooo_core *core)
{
    struct load_queue *queue = &core->loads;
    while (queue->tail > queue->head && load_at(core, queue->tail - 1)->sequence >= core->tail)
        load_at(core, --queue->tail)->access.token = 0;
    queue->started_end = min_u64(queue->started_end, queue->tail);
}
