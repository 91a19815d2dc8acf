/* Memory that is taken piece by piece at creation and given back all at once. */
#ifndef BERTH_BASE_ARENA_H
#define BERTH_BASE_ARENA_H

#include "berth/base.h"

/* Starts as {0}. */
typedef struct berth_arena {
    void *newest_block;
    bool failed; /* some request got NULL, so a run of requests needs one check */
} berth_arena;

/* Zeroed, aligned to a cache line, and already touched, so that first use takes no page fault. */
void *berth_arena_take(berth_arena *arena, size_t count, size_t size);

#define arena_array(arena, type, count) ((type *)berth_arena_take((arena), (count), sizeof(type)))

/* NULL gives NULL. */
void *berth_arena_copy(berth_arena *arena, const void *items, size_t count, size_t size);
const char *berth_arena_string(berth_arena *arena, const char *text);

/* By value, because an arena usually lives in one of its own blocks. */
void berth_arena_free(berth_arena arena);

#endif
