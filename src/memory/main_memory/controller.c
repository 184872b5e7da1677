/* The controller's part in the protocol, and the two simple models of memory. */
#include "memory/main_memory/controller.h"

#include "memory/tile.h"

static const struct counter counter_table[] = {
    COUNTER(struct controller_counters, reads, "Count", "Lines read from memory"),
    COUNTER(struct controller_counters, writes, "Count", "Lines written to memory"),
    COUNTER(struct controller_counters, read_cycles, "Cycle",
            "Time at the controller, summed over reads"),
    COUNTER(struct controller_counters, row_activations, "Count",
            "DRAM rows opened; every other access was a row hit"),
    COUNTER(struct controller_counters, refresh_waits, "Count",
            "Times that a DRAM bank had work and waited for a refresh"),
    {0},
};

static void access_constant(struct tile *tile, struct message done)
{
    const struct memory_system_config *config = &tile->system->config;
    uint64_t start = max_u64(tile_now(tile) * config->memory.bandwidth, tile->controller.bus_free);
    tile->controller.bus_free = start + config->line_size;
    controller_finish(tile, done, tile_now(tile),
                      start / config->memory.bandwidth + config->memory.latency);
}

static void access_ideal(struct tile *tile, struct message done)
{
    controller_finish(tile, done, tile_now(tile), tile_now(tile) + 1);
}

static const struct main_memory_model constant_model = {.access = access_constant};
static const struct main_memory_model ideal_model = {.access = access_ideal};

static const struct main_memory_model *const models[] = {
    [MAIN_MEMORY_DRAM] = &dram_model,
    [MAIN_MEMORY_CONSTANT] = &constant_model,
    [MAIN_MEMORY_IDEAL] = &ideal_model,
};

void controller_init(struct tile *tile)
{
    tile->controller.model = models[tile->system->config.memory.model];
    if (tile->controller.model->create)
        tile->controller.model->create(tile);
}

void controller_release(struct tile *tile)
{
    if (tile->controller.model && tile->controller.model->destroy)
        tile->controller.model->destroy(tile);
}

void controller_report(const struct controller *controller, struct stats *stats)
{
    stats_add_counters(stats, "memory", counter_table, &controller->counters);
}

void controller_finish(struct tile *tile, struct message done, cycle_t arrived, cycle_t finish)
{
    if (done.type == NOTE_READ_DONE)
        tile->controller.counters.read_cycles += finish - arrived;
    message_post(tile, done, finish);
}

void controller_read(struct tile *tile, struct message message)
{
    tile->controller.counters.reads++;
    if (UNLIKELY(tile->system->checker))
        message.version = *checker_memory_version(tile->system->checker, message.line);
    message.type = NOTE_READ_DONE;
    if (tile->system->is_untimed)
        controller_read_done(tile, message);
    else
        tile->controller.model->access(tile, message);
}

void controller_read_done(struct tile *tile, struct message note)
{
    note.detail = MEMORY_FROM_MAIN_MEMORY;
    outer_answer_read(tile, note);
}

void controller_write(struct tile *tile, struct message message)
{
    struct controller *controller = &tile->controller;
    controller->counters.writes += message.detail != WRITE_CLEAN;
    if (UNLIKELY(tile->system->checker) && message.detail != WRITE_POSTED)
        *checker_memory_version(tile->system->checker, message.line) = message.version;
    if (tile->system->is_untimed || message.detail == WRITE_CLEAN) {
        outer_answer_write(tile, message);
        return;
    }
    message.type = NOTE_WRITE_DONE;
    if (controller->buffered_writes < tile->system->config.memory.write_buffer) {
        controller->buffered_writes++;
        outer_answer_write(tile, message);
        message.type = NOTE_BUFFERED_WRITE_DONE;
    }
    controller->model->access(tile, message);
}

void controller_free_buffer(struct tile *tile, struct message note)
{
    (void)note;
    tile->controller.buffered_writes--;
}
