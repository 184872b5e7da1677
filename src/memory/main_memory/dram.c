/* DRAM with channels, banks and rows that stay open. A bank serves accesses to its open row first
 * and otherwise the oldest (FR-FCFS); the banks of a channel share its data bus and its limits on
 * opening rows, and are refreshed together. Left out: ranks, bank groups, the command bus, and the
 * batching of writes. */
#include <stdlib.h>

#include "base/alloc.h"
#include "memory/main_memory/controller.h"
#include "memory/tile.h"

/* Times here are in ticks, a fraction of a core cycle, so that the two clocks need not divide. */
enum {
    TICKS_PER_CYCLE = 1024,
    OPENINGS_IN_WINDOW = 4,
};

struct access {
    struct access *next;
    struct message done;
    uint64_t row;
    cycle_t arrived;
};

/* Each time is the earliest for what it names. */
struct channel {
    uint64_t bus_free;
    uint64_t read_command;
    uint64_t next_opening;
    uint64_t window[OPENINGS_IN_WINDOW]; /* a ring: the openings to come */
    unsigned openings;
};

struct bank {
    struct access *oldest;
    struct access **end;
    bool has_open_row;
    uint64_t open_row;
    uint64_t may_close;
    uint64_t ready; /* for the next command */
    uint64_t next_refresh;
    unsigned overtaken;
    struct channel *channel;
};

struct dram {
    uint64_t tcas, trcd, trp, tras, trrd, tfaw, twr, twtr, trefi, trfc, burst;
    unsigned row_lines;
    struct bank *banks;
    struct channel *channels;
    struct pool pool;
};

static uint64_t ticks(const struct memory_system_config *config, unsigned half_clocks)
{
    unsigned __int128 scaled = (unsigned __int128)half_clocks * config->frequency * TICKS_PER_CYCLE;
    uint64_t rate = 2 * config->memory.dram.frequency;
    return (scaled + rate - 1) / rate;
}

static void create(struct tile *tile)
{
    const struct memory_system_config *system = &tile->system->config;
    const struct dram_config *config = &system->memory.dram;
    struct dram *dram = alloc_zeroed(1, sizeof *dram);
    *dram = (struct dram){
        .tcas = ticks(system, 2 * config->tcas),
        .trcd = ticks(system, 2 * config->trcd),
        .trp = ticks(system, 2 * config->trp),
        .tras = ticks(system, 2 * config->tras),
        .trrd = ticks(system, 2 * config->trrd),
        .tfaw = ticks(system, 2 * config->tfaw),
        .twr = ticks(system, 2 * config->twr),
        .twtr = ticks(system, 2 * config->twtr),
        .trefi = ticks(system, 2 * config->trefi),
        .trfc = ticks(system, 2 * config->trfc),
        .burst = ticks(system, (system->line_size + config->bus_width - 1) / config->bus_width),
        .row_lines = config->row_size / system->line_size,
        .banks = alloc_zeroed(config->channels * config->banks, sizeof *dram->banks),
        .channels = alloc_zeroed(config->channels, sizeof *dram->channels),
        .pool.record_bytes = sizeof(struct access),
    };
    for (unsigned i = 0; i < config->channels * config->banks; i++) {
        dram->banks[i].end = &dram->banks[i].oldest;
        dram->banks[i].channel = &dram->channels[i / config->banks];
        dram->banks[i].next_refresh = dram->trefi ? dram->trefi : UINT64_MAX;
    }
    tile->controller.dram = dram;
}

static void destroy(struct tile *tile)
{
    struct dram *dram = tile->controller.dram;
    pool_release(&dram->pool);
    free(dram->banks);
    free(dram->channels);
    free(dram);
}

/* Successive lines go to different channels, then along a row, then to the next bank. A hash of the
 * row shifts the banks, so that arrays a power of two apart do not all meet in one. */
static struct bank *locate(const struct tile *tile, uint64_t line, uint64_t *row)
{
    const struct dram_config *config = &tile->system->config.memory.dram;
    const struct dram *dram = tile->controller.dram;
    uint64_t own_line = line / tile->system->controller_count;
    uint64_t page = own_line / config->channels / dram->row_lines;
    *row = page / config->banks;
    uint64_t shift = *row * UINT64_C(0x9e3779b97f4a7c15) >> 48;
    return &dram->banks[own_line % config->channels * config->banks +
                        (page + shift) % config->banks];
}

/* The link to the access that may use the open row now, or NULL. */
static struct access **find_row_hit(struct bank *bank, unsigned reorder_limit)
{
    if (!bank->has_open_row)
        return NULL;
    for (struct access **link = &bank->oldest; *link; link = &(*link)->next) {
        if ((*link)->row == bank->open_row)
            return link;
        if (bank->overtaken >= reorder_limit)
            break;
    }
    return NULL;
}

/* A refresh closes every row and then holds the banks. A bank catches up with the latest one when
 * it has work, so that idle memory costs nothing to simulate. */
static void refresh(struct tile *tile, struct bank *bank, uint64_t start)
{
    const struct dram *dram = tile->controller.dram;
    uint64_t began = start - start % dram->trefi;
    bank->next_refresh = began + dram->trefi;
    bank->has_open_row = false;
    bank->ready = began + dram->trp + dram->trfc;
    tile->controller.counters.refresh_waits += bank->ready > start;
}

static void close_row(const struct dram *dram, struct bank *bank, uint64_t start)
{
    bank->has_open_row = false;
    bank->ready = max_u64(start, bank->may_close) + dram->trp;
}

/* Takes the channel's next turn, which may lie ahead, so that banks are served as they ask. */
static void open_row(struct tile *tile, struct bank *bank, uint64_t start)
{
    const struct dram *dram = tile->controller.dram;
    struct channel *channel = bank->channel;
    uint64_t *window = &channel->window[channel->openings % OPENINGS_IN_WINDOW];
    start = max_u64(start, max_u64(channel->next_opening, *window));
    if (start >= bank->next_refresh) {
        bank->ready = bank->next_refresh;
        return;
    }
    channel->openings++;
    channel->next_opening = start + dram->trrd;
    *window = start + dram->tfaw;
    bank->has_open_row = true;
    bank->open_row = bank->oldest->row;
    bank->may_close = start + dram->tras;
    bank->ready = start + dram->trcd;
    tile->controller.counters.row_activations++;
}

static void transfer(struct tile *tile, struct bank *bank, struct access **link, uint64_t start)
{
    struct dram *dram = tile->controller.dram;
    struct access *access = *link;
    bank->overtaken = link == &bank->oldest ? 0 : bank->overtaken + 1;
    *link = access->next;
    if (!access->next)
        bank->end = link;

    struct channel *channel = bank->channel;
    bool is_read = access->done.type == NOTE_READ_DONE;
    if (is_read)
        start = max_u64(start, channel->read_command);
    uint64_t end = max_u64(start + dram->tcas, channel->bus_free) + dram->burst;
    channel->bus_free = end;
    bank->ready = end - dram->tcas;
    if (!is_read) {
        channel->read_command = end + dram->twtr;
        bank->may_close = max_u64(bank->may_close, end + dram->twr);
    }
    cycle_t finish = (end + TICKS_PER_CYCLE - 1) / TICKS_PER_CYCLE +
                     tile->system->config.memory.dram.controller_latency;
    controller_finish(tile, access->done, access->arrived, finish);
    pool_give(&dram->pool, access);
}

/* Issues the commands that fall in this cycle. While accesses wait, one note is under way. */
static void run_bank(struct tile *tile, struct bank *bank)
{
    while (bank->oldest && bank->ready / TICKS_PER_CYCLE <= tile_now(tile)) {
        uint64_t start = max_u64(bank->ready, tile_now(tile) * TICKS_PER_CYCLE);
        struct access **hit = find_row_hit(bank, tile->system->config.memory.dram.reorder_limit);
        if (start >= bank->next_refresh)
            refresh(tile, bank, start);
        else if (hit)
            transfer(tile, bank, hit, start);
        else if (bank->has_open_row)
            close_row(tile->controller.dram, bank, start);
        else
            open_row(tile, bank, start);
    }
    struct message note = {.type = NOTE_BANK_READY, .line = bank - tile->controller.dram->banks};
    if (bank->oldest)
        message_post(tile, note, bank->ready / TICKS_PER_CYCLE);
}

void dram_bank_ready(struct tile *tile, struct message note)
{
    run_bank(tile, &tile->controller.dram->banks[note.line]);
}

static void start_access(struct tile *tile, struct message done)
{
    struct access *access = pool_take(&tile->controller.dram->pool);
    *access = (struct access){.done = done, .arrived = tile_now(tile)};
    struct bank *bank = locate(tile, done.line, &access->row);
    *bank->end = access;
    bank->end = &access->next;
    if (bank->oldest == access)
        run_bank(tile, bank);
}

const struct main_memory_model dram_model = {create, destroy, start_access};
