/* A hash table from 64-bit keys to pointers. A zeroed struct is an empty map. */
#ifndef CMPSIM_BASE_MAP_H
#define CMPSIM_BASE_MAP_H

#include <stddef.h>
#include <stdint.h>

struct map_slot {
    uint64_t key;
    void *value; /* NULL in an empty slot */
};

/* To visit every entry, walk `slots` up to `capacity`. */
struct map {
    struct map_slot *slots;
    size_t capacity; /* zero or a power of two */
    size_t count;
};

static inline size_t map_home(const struct map *map, uint64_t key)
{
    return (size_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (map->capacity - 1);
}

/* NULL if the key is absent. */
static inline void *map_get(const struct map *map, uint64_t key)
{
    if (!map->capacity)
        return NULL;
    size_t index = map_home(map, key);
    while (map->slots[index].value && map->slots[index].key != key)
        index = (index + 1) & (map->capacity - 1);
    return map->slots[index].value;
}

/* Adds or replaces. `value` must not be NULL. */
void map_put(struct map *map, uint64_t key, void *value);
/* Returns the value that was there, or NULL. */
void *map_remove(struct map *map, uint64_t key);
/* All `count` keys, rising. The caller frees them. */
uint64_t *map_sorted_keys(const struct map *map);
/* Empties the map, first passing each value to `release` unless that is NULL. */
void map_clear(struct map *map, void (*release)(void *value));

#endif
