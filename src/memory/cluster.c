#include "memory/cluster.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "memory/tile.h"

void cluster_release(struct cluster *cluster)
{
    free(cluster->holds);
    free(cluster->parked.letters);
}

void cluster_hold(struct tile *tile, struct hold hold)
{
    struct cluster *cluster = tile->cluster;
    if (tile->system->is_untimed)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < cluster->hold_count; i++) {
        struct hold old = cluster->holds[i];
        bool is_same = old.line == hold.line && old.port == hold.port && old.until == hold.until;
        hold.is_write |= is_same && old.is_write;
        if (old.until >= cluster->now && !is_same)
            cluster->holds[kept++] = old;
    }
    if (UNLIKELY(kept == cluster->hold_capacity))
        cluster->holds =
            alloc_reserve(cluster->holds, &cluster->hold_capacity, kept + 1, sizeof hold);
    cluster->holds[kept] = hold;
    cluster->hold_count = kept + 1;
}

void cluster_unlock(struct cluster *cluster, const struct memory_port *port)
{
    for (size_t i = 0; i < cluster->hold_count; i++)
        if (cluster->holds[i].port == port && cluster->holds[i].until == CYCLE_NEVER)
            cluster->holds[i].until = cluster->now;
    for (size_t i = 0; i < cluster->parked.count; i++)
        message_post(cluster->parked.letters[i].tile, cluster->parked.letters[i].message,
                     cluster->now + 1);
    cluster->parked.count = 0;
}

static bool is_held(const struct tile *tile, uint64_t line, cycle_t until)
{
    const struct cluster *cluster = tile->cluster;
    for (size_t i = 0; i < cluster->hold_count; i++)
        if (cluster->holds[i].line == line && cluster->holds[i].until >= until)
            return !tile->system->is_untimed;
    return false;
}

bool cluster_holds(const struct tile *tile, uint64_t line)
{
    return is_held(tile, line, tile_now(tile));
}

bool cluster_other_writes(const struct tile *tile, const struct memory_port *port, uint64_t line)
{
    const struct cluster *cluster = tile->cluster;
    for (size_t i = 0; i < cluster->hold_count; i++) {
        const struct hold *hold = &cluster->holds[i];
        if (hold->line == line && hold->is_write && hold->port != port &&
            hold->until >= cluster->now)
            return !tile->system->is_untimed;
    }
    return false;
}

bool cluster_park_if_held(struct tile *tile, struct message message)
{
    if (!cluster_holds(tile, message.line))
        return false;
    if (is_held(tile, message.line, CYCLE_NEVER))
        express_add(&tile->cluster->parked, tile, message);
    else
        message_post(tile, message, tile_now(tile) + 1);
    return true;
}

bool cluster_needs_to_lock(const struct cluster *cluster, uint64_t line)
{
    for (size_t i = 0; i < cluster->hold_count; i++) {
        const struct memory_port *port = cluster->holds[i].port;
        if (port->locked_lines == 1 && port->second_line == line)
            return true;
    }
    return false;
}

void cluster_describe_locks(const struct cluster *cluster, struct error *error)
{
    for (size_t i = 0; i < cluster->hold_count; i++) {
        if (cluster->holds[i].until != CYCLE_NEVER)
            continue;
        tile_describe_line(cluster->holds[i].port->tile, cluster->holds[i].line, error);
        error_append(error, "locked by the core");
    }
    for (size_t i = 0; i < cluster->parked.count; i++) {
        const struct express_letter *letter = &cluster->parked.letters[i];
        tile_describe_line(letter->tile, letter->message.line, error);
        error_append(error, "%s waits for the lock", message_name(letter->message.type));
    }
}
