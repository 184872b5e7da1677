#include "frontend/feeder/feeder.h"

#include <cmpsim/message.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

static uint64_t *no_alarms(uint32_t count)
{
    uint64_t *alarms = alloc_zeroed(count, sizeof *alarms);
    return memset(alarms, 0xff, count * sizeof *alarms);
}

void feeder_init(struct feeder *feeder, const struct feeder_source *source, uint32_t thread_limit,
                 struct error *error)
{
    *feeder = (struct feeder){
        .source = source,
        .error = error,
        .thread_limit = thread_limit,
        .icounts = alloc_zeroed(thread_limit, sizeof *feeder->icounts),
        .mcounts = alloc_zeroed(thread_limit, sizeof *feeder->mcounts),
        .icount_alarms = no_alarms(thread_limit),
        .mcount_alarms = no_alarms(thread_limit),
    };
}

void feeder_release(struct feeder *feeder)
{
    image_release(&feeder->image);
    if (!feeder->first_thread && !feeder->later_threads)
        free(feeder->icounts);
    free(feeder->mcounts);
    free(feeder->icount_alarms);
    free(feeder->mcount_alarms);
}

void feeder_join_mix(struct feeder *feeder, uint64_t *icounts, uint32_t first_thread,
                     uint32_t all_threads)
{
    free(feeder->icounts);
    feeder->icounts = icounts + first_thread;
    feeder->first_thread = first_thread;
    feeder->later_threads = all_threads - first_thread - feeder->thread_count;
}

void feeder_set_alarm(struct feeder *feeder, const struct log_wait *wait)
{
    if (wait->remote_thread == NO_THREAD)
        return;
    uint64_t *alarms = log_wait_is_race(wait) ? feeder->mcount_alarms : feeder->icount_alarms;
    alarms[wait->remote_thread] = min_u64(alarms[wait->remote_thread], wait->count);
}

bool feeder_note_call(struct feeder_thread *thread, uint32_t number)
{
    const union x86_value *registers = thread->cpu.registers;
    if (number != CMPSIM_MESSAGE_CALL)
        return false;
    uint64_t self = registers[X86_RSI].q[0];
    uint64_t other = registers[X86_RDX].q[0];
    thread->message = (struct message_call){
        .is_new = self < CMPSIM_RANKS && other < CMPSIM_RANKS,
        .operation = registers[X86_RDI].d[0],
        .self = (unsigned)self,
        .other = (unsigned)other,
        .bytes = min_u64(registers[X86_R8].q[0], CMPSIM_MAX_MESSAGE),
        .number = registers[X86_R9].d[0],
    };
    return true;
}

void feeder_store(struct feeder_thread *thread, uint64_t mcount, uint64_t address,
                  const union x86_value *value, unsigned size)
{
    if (UNLIKELY(thread->order.updates.count))
        order_apply_updates(thread, mcount);
    uint8_t *bytes = thread->is_live ? NULL : image_span(&thread->feeder->image, address, size);
    if (bytes)
        feeder_copy_store(bytes, value, size);
    else
        thread->feeder->source->write(thread, address, value, size);
}
