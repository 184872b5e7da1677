/* Fetch. In a cycle it reads at most one line from the instruction cache, and takes instructions up
 * to a taken branch, as many as decode.c can accept. */
#include "core/ooo/access.h"

void fetch_redirect(struct ooo_core *core, uint64_t pc, uint64_t icount, uint64_t mcount)
{
    struct fetch_unit *unit = &core->fetch;
    unit->pc = unit->buffered_end = pc;
    unit->icount = icount;
    unit->mcount = mcount;
    unit->next = unit->end = NULL;
    unit->resume_at = 0;
    unit->token = 0;
    unit->needs_retry = unit->no_code = unit->from_cache = false;
    unit->was_steered = true;
    unit->delay = CPI_FRONT_END;
    if (UNLIKELY(core->oracle))
        oracle_forget(core->oracle);
    unit->decoders = (struct decoders){0};
}

static void line_arrived(struct ooo_core *core)
{
    core->fetch.buffered_end = (core->fetch.buffered_end | ~core->line_mask) + 1;
}

void fetch_filled(struct ooo_core *core, const struct memory_event *event)
{
    if (core->fetch.token != event->token)
        return;
    core->fetch.token = 0;
    core->fetch.resume_at = 0;
    line_arrived(core);
}

static bool read_line(struct ooo_core *core, cycle_t now)
{
    struct fetch_unit *unit = &core->fetch;
    uint64_t token = next_token(core, 0);
    enum memory_outcome outcome =
        memory_access(core->port, MEMORY_FETCH, unit->buffered_end, unit->pc, token, now);
    if (outcome == MEMORY_HIT) {
        line_arrived(core);
        return true;
    }
    unit->resume_at = CYCLE_NEVER;
    if (outcome == MEMORY_MISS) {
        unit->token = token;
        unit->delay = CPI_FRONT_END;
        slots_count_at(&core->records->slots, PROFILE_FETCH_MISSES, unit->pc);
        core->misses_sent++;
    } else {
        unit->needs_retry = true;
    }
    return false;
}

/* Unknown code stops fetch until a redirect, and traps if none comes. */
static bool find_block(struct ooo_core *core)
{
    struct fetch_unit *unit = &core->fetch;
    const struct x86_block *block = x86_block_at(core->thread->code, unit->pc);
    uint32_t count = feeder_instructions_for_core(core->thread, block);
    if (!count) {
        unit->no_code = true;
        unit->resume_at = CYCLE_NEVER;
        return false;
    }
    unit->next = block->instructions;
    unit->end = block->instructions + count;
    return true;
}

/* Returns whether the branch ends this cycle's fetch. */
static bool predict(struct ooo_core *core, struct fetched *branch, cycle_t now)
{
    struct fetch_unit *unit = &core->fetch;
    branch->outcome = UNLIKELY(core->oracle)
                          ? oracle_predict(core, branch)
                          : branch_predict(&core->branches, branch->instruction, &branch->before);
    branch->mispredicted = false;
    if (!branch->outcome.taken)
        return false;
    unit->pc = unit->buffered_end = branch->outcome.next_pc;
    unit->was_steered = true;
    if (branch->outcome.target_missed)
        unit->resume_at = max_u64(unit->resume_at, now + 1) + core->config.branch.btb_miss_penalty;
    return true;
}

void fetch(struct ooo_core *core, cycle_t now)
{
    struct fetch_unit *unit = &core->fetch;
    uint64_t limit = min_u64(unit->icount + unit->width,
                             min_u64(unit->stop_icount, core->dispatch_icount + unit->capacity));
    if (now < unit->resume_at || unit->icount >= limit)
        return;
    stay_awake(core, now + 1);
    if (core->shared->fetched_in > now)
        return;
    core->shared->fetched_in = now + 1;

    bool has_read_line = false;
    struct fetch_group group = {0};
    while (unit->icount < limit && (unit->next != unit->end || find_block(core))) {
        const struct x86_instruction *instruction = unit->next;
        uint64_t end = unit->pc + instruction->length;
        if (!unit->is_plain && !decode_choose_source(core, now))
            return;
        if (end > unit->buffered_end && !unit->from_cache) {
            if (has_read_line || !read_line(core, now))
                return;
            has_read_line = true;
            continue;
        }
        struct fetched *fetched = fetched_at(core, unit->icount);
        fetched->instruction = instruction;
        fetched->decoded_at = now + unit->depth;
        fetched->path = 0;
        if (!unit->is_plain && !decode_instruction(core, &group, fetched, now))
            return;
        fetched->delay = unit->delay;
        unit->delay = CPI_FRONT_END;
        unit->next++;
        unit->pc = end;
        unit->mcount += (instruction->attributes & X86_ACCESSES_MEMORY) != 0;
        fetched->icount = unit->icount++;
        fetched->mcount = unit->mcount;
        if (instruction->branch != X86_NOT_BRANCH && predict(core, fetched, now))
            return;
    }
}
