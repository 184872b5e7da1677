/* The tags of one bank of a set-associative cache. The line modulo the banks has chosen the bank,
 * and the quotient modulo the sets chooses the set. Neither need be a power of two. */
#ifndef CMPSIM_MEMORY_CACHES_TAG_ARRAY_H
#define CMPSIM_MEMORY_CACHES_TAG_ARRAY_H

#include <immintrin.h>
#include <stddef.h>

#include "base/util.h"

enum way_mark {
    MARK_PREPAID = 1 << 0,    /* MEMORY_RESERVE fetched it, and was counted for the next store */
    MARK_PREFETCHED = 1 << 1, /* and not used since */
    MARK_OUTSIDE = 1 << 2,    /* it is not in the array: see struct cache */
    MARK_PINNED = 1 << 3,     /* it is being handed inwards, and must not move */
};

struct way {
    uint64_t last_use; /* zero if empty */
    uint32_t version;
    uint8_t state; /* an enum cache_state, in the outermost cache */
    bool writable;
    bool dirty;
    uint8_t marks;
};

struct tag_array {
    uint64_t *tags; /* the line plus one, or zero if empty */
    struct way *ways;
    uint64_t sets;
    uint64_t set_mask; /* if it is regular */
    size_t ways_per_set;
    unsigned banks;
    bool is_regular; /* one bank, and a power of two of sets */
    uint64_t uses;
};

enum {
    TAGS_AT_ONCE = 8
};

void tag_array_init(struct tag_array *array, uint64_t sets, unsigned ways_per_set, unsigned banks);
void tag_array_release(struct tag_array *array);

/* The way of the line's set that was used longest ago, but not before `since`; or NULL. */
struct way *tag_array_oldest(const struct tag_array *array, uint64_t line, uint64_t since);

ALWAYS_INLINE size_t tag_array_first_way(const struct tag_array *array, uint64_t line)
{
    uint64_t set =
        LIKELY(array->is_regular) ? line & array->set_mask : line / array->banks % array->sets;
    return set * array->ways_per_set;
}

ALWAYS_INLINE unsigned match_four_tags(const uint64_t *tags, __m256i wanted)
{
    __m256i equal = _mm256_cmpeq_epi64(_mm256_loadu_si256((const __m256i *)tags), wanted);
    return _mm256_movemask_pd(_mm256_castsi256_pd(equal));
}

/* A bit for each of TAGS_AT_ONCE ways from `first` on. Reading on into the next set is harmless:
 * nothing there can match. */
ALWAYS_INLINE unsigned tag_array_match(const struct tag_array *array, size_t first, uint64_t line)
{
    __m256i wanted = _mm256_set1_epi64x((long long)line + 1);
    const uint64_t *tags = &array->tags[first];
    return match_four_tags(tags, wanted) | match_four_tags(tags + 4, wanted) << 4;
}

/* NULL if the line is absent. */
ALWAYS_INLINE struct way *tag_array_find(const struct tag_array *array, uint64_t line)
{
    size_t index = tag_array_first_way(array, line);
    size_t end = index + array->ways_per_set;
    do {
        unsigned matches = tag_array_match(array, index, line);
        if (matches)
            return &array->ways[index + __builtin_ctz(matches)];
        index += TAGS_AT_ONCE;
    } while (index < end);
    return NULL;
}

/* Asks the host for the line's set, which is going to be needed. Unless this is inlined early, gcc
 * drops it as a function without effect. */
ALWAYS_INLINE void tag_array_prefetch(const struct tag_array *array, uint64_t line)
{
    size_t first = tag_array_first_way(array, line);
    __builtin_prefetch(&array->tags[first]);
    __builtin_prefetch(&array->ways[first]);
    __builtin_prefetch(&array->ways[first + array->ways_per_set / 2]);
}

static inline void tag_array_touch(struct tag_array *array, struct way *way)
{
    way->last_use = ++array->uses;
}

/* The way must not be empty. */
static inline uint64_t tag_array_line(const struct tag_array *array, const struct way *way)
{
    return array->tags[way - array->ways] - 1;
}

static inline void tag_array_assign(struct tag_array *array, struct way *way, uint64_t line)
{
    array->tags[way - array->ways] = line + 1;
}

static inline void tag_array_vacate(struct tag_array *array, struct way *way)
{
    array->tags[way - array->ways] = 0;
    way->last_use = 0;
}

#endif
