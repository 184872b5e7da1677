/* Recovery from a misprediction or an ordering violation. It takes no time beyond refilling the
 * front end. Misses that the squashed micro-ops sent stay in flight, and fill the caches. */
#include "core/ooo/pipeline.h"

/* Removes the micro-ops from `first` on. */
static void discard(struct ooo_core *core, uint64_t first)
{
    uint64_t alive[SLOT_SET_MAX_WORDS];
    memset(alive, 0xff, core->words * sizeof *alive);
    for (uint64_t sequence = first; sequence < core->tail; sequence++) {
        unsigned index = slot_index(core, sequence);
        core->common.wrong_path_instructions += core->slots[index].flags & SLOT_FIRST;
        leave_issue_queue(core, index);
        release_resources(core, &core->slots[index]);
        core->slots[index].done_at = CYCLE_NEVER;
        slot_set_remove(alive, index);
    }
    /* Every consumer of a squashed micro-op is squashed too, so this empties their sets. */
    for (uint64_t sequence = core->head; sequence < core->tail; sequence++)
        slot_set_intersect(consumers_of(core, slot_index(core, sequence)), alive, core->words);
    uint64_t *sets[] = {core->ready, core->parked, core->log_blocked, core->refused};
    for (size_t i = 0; i < ARRAY_LENGTH(sets); i++)
        slot_set_intersect(sets[i], alive, core->words);

    core->tail = first;
    loads_squash(core);
    stores_squash(core);
    rename_rebuild(core);
}

static void restart(struct ooo_core *core, uint64_t pc, uint64_t icount, uint64_t mcount,
                    unsigned uop)
{
    fetch_redirect(core, pc, icount, mcount);
    core->dispatch_icount = icount;
    core->dispatch_uop = uop;
    core->fetch.delay = CPI_BAD_SPECULATION;
    if (UNLIKELY(core->records->trace))
        trace_restart(core, (struct uop_place){icount, uop});
}

/* Undoes the predictions for the instructions from `icount` on. */
static void rewind_predictor(struct ooo_core *core, uint64_t icount)
{
    for (; icount < core->fetch.icount && !core->oracle; icount++) {
        const struct fetched *fetched = fetched_at(core, icount);
        if (fetched->instruction->branch != X86_NOT_BRANCH) {
            branch_restore(&core->branches, &fetched->before);
            return;
        }
    }
}

void squash_after_branch(struct ooo_core *core, const struct slot *branch)
{
    const struct fetched *fetched = branch->fetched;
    if (!core->oracle)
        branch_correct(&core->branches, fetched->instruction, &fetched->before,
                       fetched->outcome.next_pc, fetched->outcome.taken);
    stall_squash(&core->records->stalls, fetched->icount + 1);
    discard(core, branch->sequence + 1);
    restart(core, fetched->outcome.next_pc, fetched->icount + 1, fetched->mcount, 0);
}

/* Older micro-ops of the same instruction stay, since some may have committed. */
void squash_from(struct ooo_core *core, const struct slot *slot)
{
    const struct fetched *fetched = slot->fetched;
    const struct x86_instruction *instruction = fetched->instruction;
    uint64_t mcount = fetched->mcount - ((instruction->attributes & X86_ACCESSES_MEMORY) != 0);
    rewind_predictor(core, fetched->icount);
    stall_squash(&core->records->stalls, fetched->icount);
    discard(core, slot->sequence);
    restart(core, instruction->pc, fetched->icount, mcount,
            (unsigned)(slot->uop - instruction->uops));
}

void squash_and_stop(struct ooo_core *core)
{
    const struct x86_cpu *cpu = &core->thread->cpu;
    rewind_predictor(core, cpu->icount);
    stall_squash(&core->records->stalls, cpu->icount + 1);
    discard(core, core->head);
    restart(core, cpu->pc, cpu->icount, cpu->mcount, 0);
    core->fetch.stop_icount = cpu->icount;
}
