/* What lies between fetch and dispatch: the predecoder, the decoders, the microcode sequencer and
 * the micro-op cache. Fetch asks whether each instruction can go on in this cycle, and is told when
 * it will come out. The queues between these parts count as one. */
#include "core/ooo/pipeline.h"

bool front_end_is_plain(const struct core_config *config)
{
    const struct decode_config *decode = &config->decode;
    return !config->fetch.window && !config->fetch.prefix_penalty && !config->fusion.macro &&
           !config->micro_op_cache.sets && decode->width >= config->fetch.width &&
           decode->complex >= decode->width && !decode->micro_ops && !decode->microcode_above;
}

/* A jump fuses with the instruction before it unless that has gone ahead, or a line parts them. */
static bool fuses_with_previous(const struct ooo_core *core, const struct x86_instruction *jump)
{
    uint64_t icount = core->fetch.icount;
    if (!(jump->decoding & X86_JUMPS_ON_FLAGS) || !core->config.fusion.macro ||
        icount <= core->dispatch_icount + (core->dispatch_uop != 0))
        return false;
    const struct x86_instruction *previous = fetched_at(core, icount - 1)->instruction;
    return !previous->branch && previous->conditions & jump->conditions &&
           jump->pc & ~core->line_mask;
}

static unsigned decoded_micro_ops(const struct ooo_core *core,
                                  const struct x86_instruction *instruction)
{
    unsigned free = core->shortcuts & (UOP_DECODES_WITH_LOAD | UOP_STACK_STEP | UOP_IMPLICIT);
    unsigned count = 0;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        const struct uop *uop = &instruction->uops[i];
        count += core->shared->units.classes[uop->class].micro_ops - ((uop->shortcuts & free) != 0);
    }
    return count;
}

static void stall_fetch(struct fetch_unit *unit, unsigned cycles, cycle_t now)
{
    unit->resume_at = max_u64(unit->resume_at, now + 1) + cycles;
}

/* Fetch goes over to the micro-op cache only where it is sent to a new address, and stays with it
 * until a miss. Returns false if leaving it ends the cycle. */
bool decode_choose_source(struct ooo_core *core, cycle_t now)
{
    struct fetch_unit *unit = &core->fetch;
    if (!unit->was_steered && (!unit->from_cache || unit->pc < unit->buffered_end))
        return true;
    bool was_from_cache = unit->from_cache;
    uint64_t end =
        core->shared->micro_ops.lines ? micro_op_cache_find(&core->shared->micro_ops, unit->pc) : 0;
    unit->was_steered = false;
    unit->from_cache = end != 0;
    unit->buffered_end = end ? end : unit->pc;
    if (end || !was_from_cache)
        return true;
    unit->resume_at = now + max_u64(core->config.micro_op_cache.switch_penalty, 1);
    return false;
}

/* The predecoder scans one window in a cycle, and marks the instructions that end in it. If it runs
 * out of marks with an opcode left, that costs a cycle even if the instruction ends in the next. */
static bool predecode(struct ooo_core *core, struct fetch_group *group,
                      const struct x86_instruction *instruction, cycle_t now)
{
    struct fetch_unit *unit = &core->fetch;
    const struct fetch_config *config = &core->config.fetch;
    uint64_t window_mask = -(uint64_t)config->window;
    uint64_t window = (instruction->pc + instruction->length - 1) & window_mask;
    if (group->instructions == config->width) {
        uint64_t opcode_window = (instruction->pc + instruction->opcode_offset) & window_mask;
        if (window != group->window && opcode_window == group->window)
            stall_fetch(unit, 1, now);
        return false;
    }
    if (group->instructions && window != group->window)
        return false;
    group->window = window;
    if (instruction->decoding & X86_PREFIX_CHANGES_LENGTH) {
        group->delay += config->prefix_penalty;
        stall_fetch(unit, config->prefix_penalty, now);
    }
    return true;
}

/* Returns the cycle in which an instruction that is predecoded by `ready` is decoded. */
static cycle_t take_decoder(struct decoders *decoders, const struct decode_config *config,
                            unsigned micro_ops, cycle_t ready)
{
    bool has_room = decoders->used < (micro_ops > 1 ? config->complex : config->width) &&
                    decoders->used < config->width &&
                    (!config->micro_ops || decoders->micro_ops + micro_ops <= config->micro_ops);
    if (ready > decoders->cycle || !has_room)
        *decoders = (struct decoders){.cycle = max_u64(ready, decoders->cycle + 1)};
    decoders->used++;
    decoders->micro_ops += micro_ops;
    cycle_t start = decoders->cycle;
    if (config->microcode_above && micro_ops > config->microcode_above) {
        decoders->cycle += config->microcode_penalty + (micro_ops - 1) / config->width;
        decoders->used = config->width;
    }
    return start;
}

bool decode_instruction(struct ooo_core *core, struct fetch_group *group, struct fetched *fetched,
                        cycle_t now)
{
    struct fetch_unit *unit = &core->fetch;
    const struct x86_instruction *instruction = fetched->instruction;
    bool fuses = fuses_with_previous(core, instruction);
    unsigned micro_ops = fuses ? 0 : decoded_micro_ops(core, instruction);
    if (unit->from_cache) {
        if (micro_ops && group->micro_ops &&
            group->micro_ops + micro_ops > core->config.micro_op_cache.width)
            return false;
        fetched->decoded_at = now + unit->cached_depth;
        fetched->path = PATH_CACHED;
    } else {
        if (!predecode(core, group, instruction, now))
            return false;
        cycle_t cycle = now + group->delay;
        if (!fuses)
            cycle = take_decoder(&unit->decoders, &core->config.decode, micro_ops, cycle);
        fetched->decoded_at = cycle + unit->depth;
        if (core->shared->micro_ops.lines)
            micro_op_cache_fill(&core->shared->micro_ops, instruction->pc, instruction->length,
                                micro_ops);
    }
    group->instructions++;
    group->micro_ops += micro_ops;
    if (fuses) {
        struct fetched *previous = fetched_at(core, unit->icount - 1);
        previous->path |= PATH_FUSED_WITH_JUMP;
        previous->decoded_at = max_u64(previous->decoded_at, fetched->decoded_at);
        fetched->path |= PATH_FUSED_JUMP;
    }
    return true;
}
