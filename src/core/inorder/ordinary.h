/* Shortcuts for X86_IS_ORDINARY instructions, with the effects of execute.c and access.c. Where one
 * meets anything unusual, it leaves the rest to those. They serve threads from checkpoints that
 * nothing traces, on cores whose stores do not block. */
#ifndef CMPSIM_CORE_INORDER_ORDINARY_H
#define CMPSIM_CORE_INORDER_ORDINARY_H

#include "core/inorder/pipeline.h"
#include "frontend/x86/instruction_effects.h"
#include "memory/hit.h"

ALWAYS_INLINE uint32_t ordinary_call(struct x86_cpu *cpu, const struct uop *uop)
{
    union x86_value *registers = cpu->registers;
    return uop->compute(uop, &registers[uop->destination], &registers[uop->sources[0]],
                        &registers[uop->sources[1]], &registers[uop->sources[2]], cpu->flags);
}

/* Reading the host's MXCSR is slow, so it is read only afterwards. If it is not the thread's, then
 * it was another's or has gained a flag, and the micro-op runs again. */
static __attribute__((noinline)) uint32_t ordinary_float(struct x86_cpu *cpu, const struct uop *uop)
{
    if (UNLIKELY(mxcsr_unmasked(cpu->mxcsr)))
        return X86_RAISED_FAULT;
    __m128i *out = (__m128i *)&cpu->registers[uop->destination];
    __m128i before[] = {out[0], out[1]};
    uint32_t flags = ordinary_call(cpu, uop);
    if (LIKELY(host_mxcsr() == cpu->mxcsr))
        return flags;
    out[0] = before[0];
    out[1] = before[1];
    set_host_mxcsr(cpu->mxcsr);
    flags = ordinary_call(cpu, uop);
    driver_collect_exceptions(cpu);
    return flags;
}

ALWAYS_INLINE bool ordinary_compute(struct x86_cpu *cpu, const struct uop *uop)
{
    uint32_t flags = cpu->flags;
    if (uop->attributes & UOP_USES_MXCSR)
        flags = ordinary_float(cpu, uop);
    else if (LIKELY(uop->compute))
        flags = ordinary_call(cpu, uop);
    if (UNLIKELY(flags & X86_RAISED_FAULT))
        return false;
    cpu->flags = flags;
    return true;
}

/* Where a whole register may be read, if the image alone has the value. Otherwise NULL. */
ALWAYS_INLINE const uint8_t *ordinary_source(const struct inorder_core *core,
                                             struct x86_access access)
{
    const struct feeder_thread *thread = core->thread;
    if (UNLIKELY(thread->order.updates.count ||
                 pending_stores_overlap(&core->buffer.stores, access)))
        return NULL;
    return image_span(&thread->feeder->image, access.address, sizeof(union x86_value));
}

ALWAYS_INLINE bool ordinary_load(struct inorder_core *core, const struct uop *uop,
                                 struct x86_access access)
{
    struct x86_cpu *cpu = &core->thread->cpu;
    const uint8_t *source = ordinary_source(core, access);
    union x86_value value;
    enum load_origin origin = LOAD_FROM_IMAGE;
    if (LIKELY(source && access.size <= sizeof(uint64_t))) {
        uint64_t word = 0;
        memcpy(&word, source, sizeof word);
        word = _bzhi_u64(word, 8 * access.size);
        *(__m256i *)&value = _mm256_set_epi64x(0, 0, 0, (long long)word);
        cpu->trace_sum += x86_load_term(access.mcount, access.address,
                                        &(union x86_value){.q = {word}}, sizeof word);
    } else {
        if (source && access.size == sizeof value) {
            *(__m256i *)&value = _mm256_loadu_si256((const __m256i *)source);
        } else if (source && access.size == sizeof value / 2) {
            *(__m256i *)&value = _mm256_zextsi128_si256(_mm_loadu_si128((const __m128i *)source));
        } else {
            value = (union x86_value){0};
            origin = pending_stores_load(&core->buffer.stores, core->thread, access, value.b);
            if (UNLIKELY(origin == LOAD_UNREADABLE))
                return false;
        }
        cpu->trace_sum += x86_load_term(access.mcount, access.address, &value, sizeof value);
    }
    driver_finish_load(uop, cpu->registers, &value);
    core->accesses[core->current.access_count++] =
        (struct made_access){access.address, access.size, false, origin == LOAD_FORWARDED};
    return true;
}

ALWAYS_INLINE void ordinary_store(struct inorder_core *core, const struct uop *uop,
                                  struct x86_access access)
{
    const struct x86_cpu *cpu = &core->thread->cpu;
    const union x86_value *source = &cpu->registers[uop->sources[2]];
    struct pending_store *store = pending_stores_add(&core->buffer.stores);
    if (access.size > sizeof(uint64_t))
        store->value = *source;
    store->value.q[0] = uop->sources[2] == X86_ZERO ? (uint64_t)uop->immediate : source->q[0];
    store->address = access.address;
    store->mcount = access.mcount;
    store->pc = cpu->pc;
    store->size = (uint8_t)access.size;
    store->is_locked = false;
    core->accesses[core->current.access_count++] =
        (struct made_access){access.address, access.size, true};
}

ALWAYS_INLINE uint64_t ordinary_address(const struct x86_cpu *cpu, const struct uop *uop)
{
    return uop_address(uop, cpu->registers[uop->sources[0]].q[0],
                       cpu->registers[uop->sources[1]].q[0]);
}

/* For an access that must wait for its cycle: lets the host fetch the data meanwhile. */
ALWAYS_INLINE void ordinary_prefetch(const struct inorder_core *core, const struct uop *uop)
{
    const struct feeder_thread *thread = core->thread;
    __builtin_prefetch(image_span(&thread->feeder->image, ordinary_address(&thread->cpu, uop), 1));
}

ALWAYS_INLINE bool ordinary_load_or_store(struct inorder_core *core, const struct uop *uop)
{
    const struct x86_cpu *cpu = &core->thread->cpu;
    struct x86_access access = {
        .address = ordinary_address(cpu, uop),
        .mcount = cpu->mcount + 1,
        .size = uop->size,
    };
    if (uop->attributes & UOP_ALIGNED && UNLIKELY(access.address & (access.size - 1)))
        return false;
    if (uop->kind == UOP_LOAD)
        return ordinary_load(core, uop, access);
    ordinary_store(core, uop, access);
    return true;
}

/* As inorder_execute. False if it has done nothing. */
ALWAYS_INLINE bool ordinary_run(struct inorder_core *core,
                                const struct x86_instruction *instruction, bool has_accesses)
{
    struct x86_cpu *cpu = &core->thread->cpu;
    uint32_t flags = cpu->flags;
    uint64_t trace_sum = cpu->trace_sum;
    const struct uop *uop = instruction->uops;
    const struct uop *end = uop + instruction->uop_count;
    do {
        bool is_access = has_accesses && (uop->kind == UOP_LOAD || uop->kind == UOP_STORE);
        if (UNLIKELY(
                !(is_access ? ordinary_load_or_store(core, uop) : ordinary_compute(cpu, uop)))) {
            cpu->flags = flags;
            if (has_accesses) {
                cpu->trace_sum = trace_sum;
                core->current.access_count = 0;
                core->buffer.stores.tail = core->buffer.issued_end;
            }
            return false;
        }
    } while (++uop != end);
    driver_complete(cpu, instruction);
    core->current.has_run = true;
    feeder_commit(core->thread, instruction);
    return true;
}

ALWAYS_INLINE bool log_is_quiet(const struct inorder_core *core)
{
    const struct feeder_thread *thread = core->thread;
    return thread->cpu.mcount + 1 < thread->order.look_ahead_mcount && !thread->order.races.count &&
           !core->has_stalled;
}

ALWAYS_INLINE bool ordinary_try_store(struct inorder_core *core)
{
    struct store_buffer *buffer = &core->buffer;
    if (UNLIKELY(buffer->issued_end - buffer->stores.head >= core->config->store_queue))
        return false;
    buffer->issued_end++;
    core->counters.stores++;
    return true;
}

ALWAYS_INLINE bool ordinary_try_load(struct inorder_core *core, const struct uop *uop, cycle_t now)
{
    const struct made_access *access = &core->accesses[core->current.next_access];
    bool is_one_line =
        !((access->address ^ (access->address + access->size - 1)) & core->line_mask);
    if (UNLIKELY(access->is_forwarded || !is_one_line ||
                 core->loads_in_flight >= core->config->load_queue ||
                 !memory_try_hit(core->port, MEMORY_LOAD, access->address)))
        return false;
    core->counters.loads++;
    core->ready[uop->destination] = inorder_hit_ready(core, uop, now);
    return true;
}

/* As inorder_access. */
ALWAYS_INLINE bool ordinary_access(struct inorder_core *core,
                                   const struct x86_instruction *instruction, const struct uop *uop,
                                   cycle_t now)
{
    if (!core->current.has_run) {
        if (UNLIKELY(!log_is_quiet(core)) && !inorder_log_allows(core, now))
            return false;
        if (UNLIKELY(!ordinary_run(core, instruction, true)))
            return inorder_access(core, uop, now);
    }
    if (UNLIKELY(!(uop->kind == UOP_STORE ? ordinary_try_store(core)
                                          : ordinary_try_load(core, uop, now))))
        return inorder_access(core, uop, now);
    core->current.next_access++;
    return true;
}

#endif
