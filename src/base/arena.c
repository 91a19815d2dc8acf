#include "base/arena.h"

#include <stdlib.h>
#include <string.h>

#define CACHE_LINE ((size_t)64)

/* Each block's first cache line holds the address of the block before it. */
void *berth_arena_take(berth_arena *arena, size_t count, size_t size)
{
    void **block = NULL;
    size_t bytes = 0;
    if (size == 0 || count <= SIZE_MAX / 2 / size) {
        bytes = (count * size + 2 * CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
        block = aligned_alloc(CACHE_LINE, bytes);
    }
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    memset(block, 0, bytes);
    *block = arena->newest_block;
    arena->newest_block = block;
    return (char *)block + CACHE_LINE;
}

void *berth_arena_copy(berth_arena *arena, const void *items, size_t count, size_t size)
{
    void *copy = items ? berth_arena_take(arena, count, size) : NULL;
    return copy ? memcpy(copy, items, count * size) : NULL;
}

const char *berth_arena_string(berth_arena *arena, const char *text)
{
    return text ? berth_arena_copy(arena, text, strlen(text) + 1, 1) : NULL;
}

void berth_arena_free(berth_arena arena)
{
    void **block = arena.newest_block;
    while (block) {
        void **older = *block;
        free(block);
        block = older;
    }
}
