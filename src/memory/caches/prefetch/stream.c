/* A stream prefetcher of the kind in second-level caches. It needs no program counter: it watches
 * pages, and when accesses to one have moved the same way twice, it runs ahead of them, a few lines
 * at a time, up to a distance. */
#include "memory/caches/prefetch/run.h"

enum {
    STREAMS,
    DEGREE,
    DISTANCE
};

static const struct cmpsim_parameter parameters[] = {
    [STREAMS] = {"streams", "Pages that are watched at once", "32", CMPSIM_COUNT, 1, 256, NULL},
    [DEGREE] = {"degree", "Lines asked for at a time", "2", CMPSIM_COUNT, 1, CMPSIM_MAX_PREFETCHES,
                NULL},
    [DISTANCE] = {"distance", "Lines by which it may run ahead", "16", CMPSIM_COUNT, 1, 128, NULL},
    {0},
};

enum {
    STARTED
};

static const struct cmpsim_counter counters[] = {
    [STARTED] = {"streams_started", "Misses that began the watch on a page"},
    {0},
};

enum {
    CONFIRMED = 2, /* moves in one direction */
    SUREST = 4,    /* so that accesses a little out of order do not end a stream */
};

struct stream {
    uint64_t page;
    uint64_t last_use; /* zero if free */
    int line;          /* of the latest access, within the page */
    int asked;         /* the furthest line asked for */
    int trend;         /* upward moves less downward ones */
};

struct streamer {
    const struct cmpsim_setup *setup;
    uint64_t uses;
    struct stream streams[];
};

static void *create(const struct cmpsim_setup *setup)
{
    struct streamer *streamer = setup->allocate(
        setup, 1, sizeof *streamer + setup->parameters[STREAMS] * sizeof *streamer->streams);
    streamer->setup = setup;
    return streamer;
}

/* The page's stream, or else the one that was used longest ago. */
static struct stream *find(struct streamer *streamer, uint64_t page)
{
    struct stream *oldest = streamer->streams;
    for (uint64_t i = 0; i < streamer->setup->parameters[STREAMS]; i++) {
        struct stream *stream = &streamer->streams[i];
        if (stream->page == page && stream->last_use)
            return stream;
        if (stream->last_use < oldest->last_use)
            oldest = stream;
    }
    return oldest;
}

static uint32_t run_ahead(const struct cmpsim_setup *setup, struct stream *stream, int direction,
                          uint64_t address, uint64_t *wanted)
{
    int ahead = (stream->asked - stream->line) * direction;
    if (ahead < 0)
        ahead = 0;
    int room = (int)setup->parameters[DISTANCE] - ahead;
    if (room <= 0)
        return 0;
    uint64_t degree = setup->parameters[DEGREE];
    uint32_t count = prefetch_run(wanted, address, direction * (int64_t)setup->line_size, ahead + 1,
                                  (uint64_t)room < degree ? (uint64_t)room : degree);
    stream->asked = stream->line + (ahead + (int)count) * direction;
    return count;
}

static uint32_t observe(void *self, const struct cmpsim_access *access, enum cmpsim_outcome outcome,
                        uint64_t wanted[CMPSIM_MAX_PREFETCHES])
{
    if (outcome == CMPSIM_HIT || access->kind == CMPSIM_WRITEBACK)
        return 0;
    struct streamer *streamer = self;
    const struct cmpsim_setup *setup = streamer->setup;
    uint64_t page = access->address / CMPSIM_PAGE_SIZE;
    int line = (int)(access->address % CMPSIM_PAGE_SIZE / setup->line_size);
    struct stream *stream = find(streamer, page);
    if (stream->page != page || !stream->last_use) {
        *stream = (struct stream){.page = page, .line = line};
        setup->counters[STARTED]++;
    }
    stream->last_use = ++streamer->uses;

    int direction = (line > stream->line) - (line < stream->line);
    int leap = (line - stream->line) * direction;
    stream->line = line;
    if (leap > (int)setup->parameters[DISTANCE] + 1)
        stream->trend = 0;
    else if (stream->trend * direction < SUREST)
        stream->trend += direction;
    if (!stream->trend || stream->trend == direction)
        stream->asked = line;
    if (stream->trend * direction < CONFIRMED)
        return 0;
    return run_ahead(setup, stream, direction, access->address, wanted);
}

const struct cmpsim_prefetcher stream_prefetcher = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .counters = counters, .create = create},
    .access = observe,
};
