/* DRAM with channels, banks and rows that stay open. A bank serves accesses to its open row first
 * and otherwise the oldest; the banks of a channel share its data bus. Writes are timed as reads.
 * Left out: refresh, ranks, bank groups, bus turn-around and limits on the rate of activations. */
#include <stdlib.h>

#include "base/alloc.h"
#include "memory/controller.h"
#include "memory/tile.h"

/* Times here are in ticks, a fraction of a core cycle, so that the two clocks need not divide. */
enum {
    TICKS_PER_CYCLE = 1024
};

struct access {
    struct access *next;
    struct message done;
    uint64_t row;
    cycle_t arrived;
};

struct bank {
    struct access *oldest;
    struct access **end;
    bool has_open_row;
    uint64_t open_row;
    uint64_t opened;
    uint64_t ready; /* for the next command */
    unsigned overtaken;
    uint64_t *bus_free; /* of its channel */
};

struct dram {
    uint64_t tcas, trcd, trp, tras, burst;
    unsigned row_lines;
    struct bank *banks;
    uint64_t *bus_free;
    struct pool pool;
};

static uint64_t ticks(const struct memory_system_config *config, unsigned half_clocks)
{
    unsigned __int128 scaled = (unsigned __int128)half_clocks * config->frequency * TICKS_PER_CYCLE;
    return max_u64(1, scaled / (2 * config->memory.dram.frequency));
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
        .burst = ticks(system, (system->line_size + config->bus_width - 1) / config->bus_width),
        .row_lines = config->row_size / system->line_size,
        .banks = alloc_zeroed(config->channels * config->banks, sizeof *dram->banks),
        .bus_free = alloc_zeroed(config->channels, sizeof *dram->bus_free),
        .pool.record_bytes = sizeof(struct access),
    };
    for (unsigned i = 0; i < config->channels * config->banks; i++) {
        dram->banks[i].end = &dram->banks[i].oldest;
        dram->banks[i].bus_free = &dram->bus_free[i / config->banks];
    }
    tile->controller.dram = dram;
}

static void destroy(struct tile *tile)
{
    struct dram *dram = tile->controller.dram;
    pool_release(&dram->pool);
    free(dram->banks);
    free(dram->bus_free);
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

static void open_row(struct tile *tile, struct bank *bank, uint64_t start)
{
    const struct dram *dram = tile->controller.dram;
    if (bank->has_open_row)
        start = max_u64(start, bank->opened + dram->tras) + dram->trp;
    bank->has_open_row = true;
    bank->open_row = bank->oldest->row;
    bank->opened = start;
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
    uint64_t end = max_u64(start + dram->tcas, *bank->bus_free) + dram->burst;
    *bank->bus_free = end;
    bank->ready = end - dram->tcas;
    cycle_t finish = (end + TICKS_PER_CYCLE - 1) / TICKS_PER_CYCLE +
                     tile->system->config.memory.dram.controller_latency;
    controller_finish(tile, access->done, access->arrived, finish);
    pool_give(&dram->pool, access);
}

/* Issues the commands that fall in this cycle. While accesses wait, one note is under way. */
static void run_bank(struct tile *tile, struct bank *bank)
{
    while (bank->oldest && bank->ready / TICKS_PER_CYCLE <= tile->now) {
        uint64_t start = max_u64(bank->ready, tile->now * TICKS_PER_CYCLE);
        struct access **hit = find_row_hit(bank, tile->system->config.memory.dram.reorder_limit);
        if (hit)
            transfer(tile, bank, hit, start);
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
    *access = (struct access){.done = done, .arrived = tile->now};
    struct bank *bank = locate(tile, done.line, &access->row);
    *bank->end = access;
    bank->end = &access->next;
    if (bank->oldest == access)
        run_bank(tile, bank);
}

const struct main_memory_model dram_model = {create, destroy, start_access};
