/* The life of the feeder and of its threads, and the checks made at commit. */
#include "frontend/feeder/feeder.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/checkpoint/follow.h"

static uint64_t *no_alarms(uint32_t count)
{
    uint64_t *alarms = alloc_zeroed(count, sizeof *alarms);
    return memset(alarms, 0xff, count * sizeof *alarms);
}

struct feeder *feeder_create(struct checkpoint *checkpoint, struct feeder_rules rules,
                             struct error *error)
{
    struct feeder *feeder = alloc_zeroed(1, sizeof *feeder);
    feeder->checkpoint = checkpoint;
    feeder->manifest = checkpoint_manifest(checkpoint);
    feeder->rules = rules;
    feeder->error = error;

    uint32_t threads = feeder->manifest->thread_count;
    feeder->icounts = alloc_zeroed(threads, sizeof *feeder->icounts);
    feeder->mcounts = alloc_zeroed(threads, sizeof *feeder->mcounts);
    feeder->icount_alarms = no_alarms(threads);
    feeder->mcount_alarms = no_alarms(threads);

    if (image_load(&feeder->image, checkpoint, LOG_DATA_IMAGE, error))
        feeder->code = shared_code_load(checkpoint, error);
    if (!feeder->code) {
        feeder_destroy(feeder);
        return NULL;
    }
    return feeder;
}

void feeder_destroy(struct feeder *feeder)
{
    shared_code_destroy(feeder->code);
    image_release(&feeder->image);
    free(feeder->icounts);
    free(feeder->mcounts);
    free(feeder->icount_alarms);
    free(feeder->mcount_alarms);
    free(feeder);
}

static void read_digest(struct feeder_thread *thread)
{
    const struct digest_entry *entry = log_next_digest(thread->digests, thread->feeder->error);
    thread->next_digest = entry ? *entry : (struct digest_entry){.icount = UINT64_MAX};
}

struct feeder_thread *feeder_start_thread(struct feeder *feeder, uint32_t id)
{
    struct feeder_thread *thread = alloc_aligned(1, sizeof *thread);
    thread->feeder = feeder;
    thread->id = id;
    follow_start(&thread->cpu, &feeder->manifest->threads[id].start);
    thread->view = code_view_create(feeder->code);

    thread->events = log_cursor_open(feeder->checkpoint, LOG_EVENTS, id);
    thread->event = log_next_event(thread->events, feeder->error);
    thread->updates.cursor = log_cursor_open(feeder->checkpoint, LOG_DATA_UPDATES, id);
    thread->updates.next = log_next_data_update(thread->updates.cursor, feeder->error);
    if (!feeder->rules.ignore_races) {
        thread->races.cursor = log_cursor_open(feeder->checkpoint, LOG_RACES, id);
        thread->races.next = log_next_race(thread->races.cursor, feeder->error);
    }
    thread->digests = log_cursor_open(feeder->checkpoint, LOG_DIGESTS, id);
    read_digest(thread);
    feeder_commit(thread); /* a thread that never ran has a digest at icount 0 */
    return thread;
}

void feeder_end_thread(struct feeder_thread *thread)
{
    for (size_t i = 0; i < thread->updates.count; i++)
        free(thread->updates.items[i].bytes);
    free(thread->updates.items);
    free(thread->races.items);
    map_clear(&thread->awaited, NULL);
    log_cursor_close(thread->events);
    log_cursor_close(thread->updates.cursor);
    log_cursor_close(thread->races.cursor);
    log_cursor_close(thread->digests);
    code_view_destroy(thread->view);
    free(thread);
}

void feeder_verify_digest(struct feeder_thread *thread)
{
    follow_digest(thread->feeder->checkpoint, thread->id, &thread->cpu, &thread->next_digest,
                  &thread->digest, thread->feeder->error);
    read_digest(thread);
}

void feeder_diverged(struct feeder_thread *thread, const char *cause)
{
    follow_diverged(thread->feeder->checkpoint, thread->id, &thread->cpu, thread->feeder->error,
                    "%s", cause);
}

void feeder_cannot_fetch(struct feeder_thread *thread)
{
    follow_obstacle(thread->feeder->checkpoint, thread->id, &thread->cpu, thread->code,
                    thread->feeder->error);
}

void feeder_set_alarm(struct feeder *feeder, const struct log_wait *wait)
{
    uint64_t *alarms = log_wait_is_race(wait) ? feeder->mcount_alarms : feeder->icount_alarms;
    alarms[wait->remote_thread] = min_u64(alarms[wait->remote_thread], wait->count);
}
