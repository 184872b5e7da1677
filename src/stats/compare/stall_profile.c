#include "stats/compare/stall_profile.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "stats/compare/stall_list.h"

enum {
    FUNCTION_LIMIT = 1 << 16, /* the stalls of any further ones are put down to none */
    NO_FUNCTION = 0,
};

struct thread_lists {
    struct stall_list of[2][STALL_CLASS_COUNT]; /* [1] holds the waits */
};

/* One run's trace, while it is read and matched. */
struct trace {
    struct stall_profile *profile;
    struct saved_run *run;
    enum side side;
    double scale;
    struct timeline *timeline;
    struct thread_lists *lists; /* in the order of run->threads */
};

static struct stall_holder *holder_of(struct map *holders, uint32_t id)
{
    struct stall_holder *holder = map_get(holders, id);
    if (!holder) {
        holder = alloc_zeroed(1, sizeof *holder);
        holder->id = id;
        map_put(holders, id, holder);
    }
    return holder;
}

/* Code with no name goes by its address. */
static uint32_t function_id(struct stall_profile *profile, const struct stall_event *event)
{
    char address[sizeof "0x0123456789abcdef"] = "";
    if (!*event->function && event->pc)
        snprintf(address, sizeof address, "0x%" PRIx64, event->pc);
    const char *name = *event->function ? event->function : address;
    const json_t *known = json_object_get(profile->function_ids, name);
    if (known)
        return (uint32_t)json_integer_value(known);
    if (!*name || profile->functions.count == FUNCTION_LIMIT)
        return NO_FUNCTION;
    uint32_t id = (uint32_t)profile->functions.count + 1;
    holder_of(&profile->functions, id)->name = alloc_format("%s", name);
    json_object_set_new(profile->function_ids, name, json_integer(id));
    return id;
}

static void add_remote(struct stall_holder *holder, uint32_t remote, double cycles)
{
    if (!holder || remote == STALL_NO_THREAD)
        return;
    double *sum = map_get(&holder->remotes, remote);
    if (!sum) {
        sum = alloc_zeroed(1, sizeof *sum);
        map_put(&holder->remotes, remote, sum);
    }
    *sum += cycles;
}

static int length_bin(uint64_t cycles)
{
    int bin = 0;
    for (; cycles >= 10 && bin < LENGTH_BINS - 1; cycles /= 10)
        bin++;
    return bin;
}

static void add_row(void *context, const struct saved_thread *thread,
                    const struct stall_event *event)
{
    struct trace *trace = context;
    struct stall_profile *profile = trace->profile;
    struct listed_stall stall = {.icount = event->icount, .cycles = event->cycles};
    double cycles = trace->scale * (double)event->cycles;
    profile->cycles_by_class[trace->side][event->wait][event->class] += cycles;
    if (!event->wait && event->cycles) {
        stall.function = function_id(profile, event);
        profile->counts_by_length[trace->side][length_bin(event->cycles)] += trace->scale;
        profile->cycles_by_length[trace->side][length_bin(event->cycles)] += cycles;
        add_remote(holder_of(&profile->threads, event->thread), event->remote_thread, cycles);
        add_remote(map_get(&profile->functions, stall.function), event->remote_thread, cycles);
    }
    stall_list_add(&trace->lists[thread - trace->run->threads].of[event->wait][event->class],
                   stall);
    if (trace->timeline)
        timeline_add_stall(trace->timeline, thread, event);
}

/* Whose stalls are being matched. */
struct matching {
    const struct trace *trace;
    uint32_t thread;
    enum stall_class class;
};

static void add_matched(void *context, struct listed_stall stall, uint64_t common)
{
    const struct matching *matching = context;
    const struct trace *trace = matching->trace;
    struct stall_profile *profile = trace->profile;
    struct stall_holder *function = map_get(&profile->functions, stall.function);
    bool is_race = matching->class == STALL_TRUE || matching->class == STALL_FALSE;
    bool is_long = stall.cycles > SPLITTABLE_CYCLES;
    struct stall_sum *sums[] = {
        &profile->all,
        &holder_of(&profile->threads, matching->thread)->sum,
        function ? &function->sum : NULL,
        is_long ? &profile->splittable : NULL,
        is_race ? NULL : &profile->system_calls,
        is_race && !is_long ? &profile->short_races : NULL,
    };
    for (size_t i = 0; i < ARRAY_LENGTH(sums); i++) {
        if (!sums[i])
            continue;
        sums[i]->cycles[trace->side] += trace->scale * (double)stall.cycles;
        sums[i]->non_common += trace->scale * (double)(stall.cycles - common);
    }
}

static void match_trace(const struct trace *own, const struct trace *other)
{
    static const struct thread_lists none;
    for (size_t i = 0; i < own->run->thread_count; i++) {
        struct saved_thread *thread = &own->run->threads[i];
        const struct saved_thread *twin = saved_run_thread(other->run, thread->stats.id);
        const struct thread_lists *theirs =
            twin ? &other->lists[twin - other->run->threads] : &none;
        for (int wait = 0; wait < 2; wait++)
            for (int kind = 0; kind < STALL_CLASS_COUNT; kind++)
                thread->common_cycles[wait] += stall_list_match(
                    &own->lists[i].of[wait][kind], &theirs->of[wait][kind],
                    wait ? NULL : add_matched, &(struct matching){own, thread->stats.id, kind});
    }
}

static void for_each_list(struct trace *trace, void (*action)(struct stall_list *))
{
    for (size_t i = 0; i < trace->run->thread_count; i++)
        for (int wait = 0; wait < 2; wait++)
            for (int kind = 0; kind < STALL_CLASS_COUNT; kind++)
                action(&trace->lists[i].of[wait][kind]);
}

bool stall_profile_add(struct stall_profile *profile, struct saved_run *const runs[SIDE_COUNT],
                       double scale, struct timeline *timelines, struct error *error)
{
    if (!profile->function_ids)
        profile->function_ids = json_object();
    struct trace traces[SIDE_COUNT];
    bool ok = true;
    for (int side = 0; side < SIDE_COUNT; side++) {
        traces[side] = (struct trace){
            .profile = profile,
            .run = runs[side],
            .side = side,
            .scale = scale,
            .timeline = timelines ? &timelines[side] : NULL,
            .lists = alloc_zeroed(runs[side]->thread_count, sizeof(struct thread_lists)),
        };
        ok = ok && saved_run_read_stalls(runs[side], add_row, &traces[side], error);
        for_each_list(&traces[side], stall_list_sort);
    }
    for (int side = 0; ok && side < SIDE_COUNT; side++)
        match_trace(&traces[side], &traces[!side]);
    for (int side = 0; side < SIDE_COUNT; side++) {
        for_each_list(&traces[side], stall_list_clear);
        free(traces[side].lists);
    }
    return ok;
}

static void release_holder(void *value)
{
    struct stall_holder *holder = value;
    map_clear(&holder->remotes, free);
    free(holder->name);
    free(holder);
}

void stall_profile_clear(struct stall_profile *profile)
{
    map_clear(&profile->threads, release_holder);
    map_clear(&profile->functions, release_holder);
    json_decref(profile->function_ids);
    *profile = (struct stall_profile){0};
}
