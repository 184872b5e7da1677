#include "frontend/record/access.h"

enum {
    LARGEST_STATE_SAVE = 1024 /* bytes */
};

/* The part of an access that lies in one line. */
struct piece {
    struct race_access access;
    struct shadow_page *page;
    struct sharer *sharer;
};

struct pieces {
    unsigned count;
    bool rewrites_code;
    struct piece items[2];
};

static bool refuse(struct driver_memory *memory, enum refusal refusal)
{
    memory->refusal = refusal;
    return false;
}

static uint8_t *shadowed(const struct piece *piece)
{
    return piece->page->bytes + piece->access.address % PAGE_BYTES;
}

static bool is_writable_around(const struct recording *recording, uint64_t address, unsigned reach)
{
    return address_space_permissions(recording->space, address - reach) &
           address_space_permissions(recording->space, address + reach) & PAGE_WRITE;
}

/* NULL unless the page permits what is `needed`. */
static struct shadow_page *permitted_page(struct recording *recording, uint64_t address,
                                          enum page_permission needed)
{
    struct shadow_page *page = shadow_find(&recording->shadow, address);
    if (page && page->mapping_version == recording->mapping_version && page->permissions & needed)
        return page;
    unsigned permissions = address_space_permissions(recording->space, address);
    if (!(permissions & needed))
        return NULL;
    if (!page)
        page = shadow_add(&recording->shadow, address);
    page->permissions = permissions;
    page->is_shared = address_space_is_shared(recording->space, address);
    page->borders_unwritable = !is_writable_around(recording, address, PAGE_BYTES);
    page->mapping_version = recording->mapping_version;
    return page;
}

static bool fill_tlb_entry(struct driver_memory *memory, struct tlb_entry *entry, uint64_t address,
                           bool for_writing)
{
    struct recording *recording = memory->recording;
    struct shadow_page *page =
        permitted_page(recording, address, for_writing ? PAGE_WRITE : PAGE_READ);
    if (!page) {
        memory->fault_address = address;
        return refuse(memory, for_writing ? REFUSAL_WRITE_FAULT : REFUSAL_READ_FAULT);
    }
    bool is_code = (page->permissions & PAGE_EXECUTE || page->is_shared) &&
                   code_tracker_watches(recording->code, address);
    *entry = (struct tlb_entry){
        .read_tag = tlb_tag(address),
        .write_tag = page->permissions & PAGE_WRITE && !is_code ? tlb_tag(address) : 0,
        .page = page,
        .sharer = race_directory_sharer(recording->directory, &page->races, &memory->thread->races),
    };
    return true;
}

ALWAYS_INLINE bool add_piece(struct driver_memory *memory, struct pieces *pieces,
                             struct race_access access)
{
    struct tlb_entry *entry = &memory->thread->live->tlb.entries[tlb_index(access.address)];
    if ((access.is_write ? entry->write_tag : entry->read_tag) != tlb_tag(access.address)) {
        if (!fill_tlb_entry(memory, entry, access.address, access.is_write))
            return false;
        pieces->rewrites_code |= access.is_write && !entry->write_tag;
    }
    pieces->items[pieces->count++] = (struct piece){access, entry->page, entry->sharer};
    return true;
}

/* False on a fault. */
ALWAYS_INLINE bool split(struct driver_memory *memory, const struct x86_access *access,
                         bool for_writing, struct pieces *pieces)
{
    pieces->count = 0;
    pieces->rewrites_code = false;
    struct race_access part = {.address = access->address,
                               .mcount = access->mcount,
                               .size = race_bytes_in_line(access->address, access->size),
                               .is_write = for_writing};
    if (!add_piece(memory, pieces, part))
        return false;
    part.address += part.size;
    part.size = access->size - part.size;
    return !part.size || add_piece(memory, pieces, part);
}

static bool is_shared_atomic(const struct x86_access *access, const struct pieces *pieces)
{
    return access->attributes & UOP_LOCKED && pieces->count == 1 &&
           pieces->items[0].page->is_shared;
}

static bool is_contended(const struct piece *piece)
{
    return piece->page->contention[race_line_index(piece->access.address)] != 0;
}

/* A thread that is ahead of another may go on only with work whose order does not matter. */
ALWAYS_INLINE bool must_give_way(const struct driver_memory *memory,
                                 const struct x86_access *access, const struct pieces *pieces)
{
    if (!(access->attributes & UOP_FIRST_ACCESS) || access->icount <= memory->level_icount)
        return false;
    if (access->attributes & UOP_LOCKED)
        return true;
    for (unsigned i = 0; i < pieces->count; i++) {
        const struct piece *piece = &pieces->items[i];
        if (is_contended(piece) ||
            race_directory_foresee(memory->recording->directory, piece->sharer, &piece->access))
            return true;
    }
    return false;
}

static void charge(struct driver_memory *memory, unsigned cost)
{
    memory->cost += cost;
    memory->level_icount -= min_u64(memory->level_icount, cost);
}

ALWAYS_INLINE void charge_for_line(struct driver_memory *memory, const struct piece *piece)
{
    line_holders *holders = &piece->page->holders[race_line_index(piece->access.address)];
    struct recorded_thread *thread = memory->thread;
    if (line_must_move(holders, thread->pace.id, piece->access.is_write))
        charge(memory,
               cost_of_moving(&thread->live->streams, piece->access.address / RACE_LINE_BYTES));
}

ALWAYS_INLINE void note(struct driver_memory *memory, const struct piece *piece)
{
    struct recording *recording = memory->recording;
    uint64_t address = piece->access.address;
    uint8_t *contention = &piece->page->contention[race_line_index(address)];
    if (race_directory_note(recording->directory, piece->sharer, &piece->access))
        shadow_contend(piece->page, address);
    else if (*contention &&
             !(*contention == 1 && parking_watches_line(&recording->parking, address)))
        --*contention;
}

static void wake_spinners(struct driver_memory *memory, const struct piece *piece, uint64_t icount)
{
    const struct paced_thread *pace = &memory->thread->pace;
    uint64_t clock = pace->clock + (icount - pace->icount) + memory->cost + 1;
    if (parking_note_change(&memory->recording->parking, piece->access.address, piece->access.size,
                            clock))
        memory->level_icount = min_u64(memory->level_icount, icount);
}

static bool is_stale(const struct piece *piece)
{
    return memcmp(shadowed(piece), host_pointer(piece->access.address), piece->access.size) != 0;
}

/* An update is a store by the operation whose load found it. */
static void log_data_update(struct driver_memory *memory, const struct x86_access *access,
                            const struct piece *stale, struct memory_update change)
{
    struct data_update update = {.mcount = access->mcount, .update = change};
    memory->found_shared_change |= stale->page->is_shared;
    checkpoint_write_data_update(memory->recording->writer, memory->thread->pace.id, &update);

    struct piece piece = *stale;
    piece.access.is_write = true;
    uint64_t end = update.update.address + update.update.length;
    for (uint64_t address = update.update.address; address < end; address += piece.access.size) {
        piece.access.address = address;
        piece.access.size = race_bytes_in_line(address, end - address);
        note(memory, &piece);
        wake_spinners(memory, &piece, access->icount);
    }
}

static bool update_stale_pieces(struct driver_memory *memory, const struct x86_access *access,
                                const struct pieces *pieces)
{
    for (unsigned i = 0; i < pieces->count; i++) {
        if (!is_stale(&pieces->items[i]))
            continue;
        if (memory->mode != ACCESS_REHEARSED)
            return refuse(memory, REFUSAL_REHEARSE);
        /* Replay applies it before all of the operation's accesses, so only the first may reach
         * beyond its own bytes: a later one could alter what an earlier one has read. */
        const struct piece *stale = &pieces->items[i];
        log_data_update(memory, access, stale,
                        shadow_refresh(stale->page, stale->access.address, stale->access.size,
                                       access->attributes & UOP_FIRST_ACCESS));
    }
    return true;
}

static bool update_for_shared_atomic(struct driver_memory *memory, const struct x86_access *access,
                                     const struct piece *piece)
{
    if (memory->mode != ACCESS_REHEARSED)
        return refuse(memory, REFUSAL_REHEARSE);
    if (memcmp(shadowed(piece), memory->atomically_loaded, access->size) != 0) {
        memcpy(shadowed(piece), memory->atomically_loaded, access->size);
        log_data_update(memory, access, piece,
                        (struct memory_update){access->address, access->size, shadowed(piece)});
    }
    return true;
}

static bool starts_probe(struct spin *spin, const struct x86_access *access,
                         const struct pieces *pieces)
{
    return is_contended(&pieces->items[0]) && access->attributes & UOP_FIRST_ACCESS &&
           spin_note_poll(spin, access->address, access->icount);
}

bool access_load_slowly(struct driver_memory *memory, const struct x86_access *access, void *bytes)
{
    /* The store that is to follow cannot give way, so the load is judged as that store. */
    struct pieces pieces;
    if (!split(memory, access, access->attributes & UOP_LOAD_TO_WRITE, &pieces))
        return false;
    if (memory->mode == ACCESS_REHEARSAL) {
        memcpy(bytes, host_pointer(access->address), access->size);
        if (is_shared_atomic(access, &pieces))
            memcpy(memory->atomically_loaded, bytes, access->size);
        return true;
    }
    struct spin *spin = &memory->thread->live->spin;
    if (memory->mode == ACCESS_ORDINARY &&
        (must_give_way(memory, access, &pieces) || starts_probe(spin, access, &pieces)))
        return refuse(memory, REFUSAL_GIVE_WAY);
    if (!(is_shared_atomic(access, &pieces) ? update_for_shared_atomic(memory, access, pieces.items)
                                            : update_stale_pieces(memory, access, &pieces)))
        return false;

    uint8_t *next = bytes;
    for (unsigned i = 0; i < pieces.count; i++)
        next = mempcpy(next, shadowed(&pieces.items[i]), pieces.items[i].access.size);
    if (access->attributes & UOP_LOCKED) {
        spin_expect(spin, access->icount);
        charge(memory, COST_ATOMIC);
    }
    bool in_spin = spin_note_load(spin, access->address, access->size, bytes);
    for (unsigned i = 0; i < pieces.count; i++) {
        charge_for_line(memory, &pieces.items[i]);
        pieces.items[i].access.is_write = false;
        pieces.items[i].access.in_spin = in_spin;
        note(memory, &pieces.items[i]);
    }
    return true;
}

static void note_rewritten_code(struct driver_memory *memory, const struct x86_access *access)
{
    memory->rewritten_start =
        memory->rewritten_end ? min_u64(memory->rewritten_start, access->address) : access->address;
    memory->rewritten_end = max_u64(memory->rewritten_end, access->address + access->size);
}

static bool is_at_same_barrier(const void *context, uint32_t thread)
{
    const struct driver_memory *memory = context;
    const struct recorded_thread *other = memory->recording->threads[thread];
    return other->live && barriers_still_hold(&memory->thread->live->arrival, &other->live->arrival,
                                              other->guest->cpu.mcount, other->live->spin.in_loop);
}

/* For an atomic instruction that is about to change memory. The driver runs those one at a time, so
 * the cpu's pc is current. */
static void note_arrival(struct driver_memory *memory, const struct piece *piece, const void *bytes)
{
    struct recorded_thread *thread = memory->thread;
    struct arrival *arrival = &thread->live->arrival;
    *arrival = (struct arrival){.pc = thread->guest->cpu.pc,
                                .address = piece->access.address,
                                .mcount = piece->access.mcount};
    size_t size = min_u64(piece->access.size, sizeof arrival->found);
    memcpy(&arrival->found, shadowed(piece), size);
    memcpy(&arrival->left, bytes, size);
    if (barriers_note_arrival(&memory->recording->barriers, arrival))
        race_log_flag_waits(&thread->races.log, arrival->mcount, is_at_same_barrier, memory);
}

static bool may_stop_part_way(const struct driver_memory *memory, const struct x86_access *access,
                              const struct pieces *pieces)
{
    return may_be_one_of_several(access) && pieces->items[0].page->borders_unwritable &&
           !is_writable_around(memory->recording, access->address, LARGEST_STATE_SAVE);
}

bool access_store_slowly(struct driver_memory *memory, const struct x86_access *access,
                         const void *bytes)
{
    struct pieces pieces;
    if (!split(memory, access, true, &pieces))
        return false;
    bool stored_in_rehearsal = is_shared_atomic(access, &pieces);
    if (memory->mode == ACCESS_REHEARSAL)
        return !stored_in_rehearsal ||
               host_store_if_unchanged(access->address, memory->atomically_loaded, bytes,
                                       access->size) ||
               refuse(memory, REFUSAL_GIVE_WAY);
    if (memory->mode == ACCESS_ORDINARY && must_give_way(memory, access, &pieces))
        return refuse(memory, REFUSAL_GIVE_WAY);
    /* After a store to code the driver has to stop, and a rehearsed instruction runs alone. */
    if (memory->mode == ACCESS_ORDINARY &&
        (pieces.rewrites_code || may_stop_part_way(memory, access, &pieces)))
        return refuse(memory, REFUSAL_REHEARSE);
    if (pieces.rewrites_code)
        note_rewritten_code(memory, access);

    const uint8_t *next = bytes;
    for (unsigned i = 0; i < pieces.count; i++) {
        const struct piece *piece = &pieces.items[i];
        charge_for_line(memory, piece);
        note(memory, piece);
        if (memcmp(shadowed(piece), next, piece->access.size) != 0) {
            if (access->attributes & UOP_LOCKED)
                note_arrival(memory, piece, next);
            spin_note_change(&memory->thread->live->spin);
            if (is_contended(piece))
                wake_spinners(memory, piece, access->icount);
        }
        memcpy(shadowed(piece), next, piece->access.size);
        next += piece->access.size;
    }
    if (!stored_in_rehearsal)
        host_store(access->address, bytes, access->size);
    return true;
}
