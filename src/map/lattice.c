#include "map/lattice.h"

#include <stdlib.h>
#include <string.h>

static int place_in_region(const int32_t at[3])
{
    return (at[0] & 7) + REGION_SIDE * ((at[1] & 7) + REGION_SIDE * (at[2] & 7));
}

/* The slot that holds a region's number, or the empty one that would. */
static uint32_t *slot_of(const lattice *all, const int32_t at[3])
{
    size_t mask = 2 * all->region_capacity - 1;
    size_t slot = hash_of_place(at) & mask;
    while (all->slots[slot] && memcmp(all->regions[all->slots[slot] - 1]->at, at, 12) != 0)
        slot = (slot + 1) & mask;
    return &all->slots[slot];
}

static region *region_of(const lattice *all, const int32_t at[3])
{
    uint32_t number =
        all->slots ? *slot_of(all, (int32_t[]){at[0] >> 3, at[1] >> 3, at[2] >> 3}) : 0;
    return number ? all->regions[number - 1] : NULL;
}

static bool make_room_for_region(lattice *all)
{
    if (all->region_count < all->region_capacity)
        return true;
    size_t capacity = all->region_capacity ? 2 * all->region_capacity : 16;
    region **regions = (region **)realloc((void *)all->regions, capacity * sizeof *regions);
    if (!regions)
        return false;
    all->regions = regions;
    uint32_t *slots = calloc(2 * capacity, sizeof *slots);
    if (!slots)
        return false;
    free(all->slots);
    all->slots = slots;
    all->region_capacity = capacity;
    for (size_t i = 0; i < all->region_count; i++)
        *slot_of(all, regions[i]->at) = (uint32_t)i + 1;
    return true;
}

static region *add_region(lattice *all, const int32_t at[3])
{
    region *made = make_room_for_region(all) ? calloc(1, sizeof *made) : NULL;
    if (!made)
        return NULL;
    for (int axis = 0; axis < 3; axis++)
        made->at[axis] = at[axis] >> 3;
    all->regions[all->region_count++] = made;
    *slot_of(all, made->at) = (uint32_t)all->region_count;
    all->bytes += sizeof *made;
    return made;
}

chunk *berth_lattice_find(const lattice *all, const int32_t at[3])
{
    const region *own = region_of(all, at);
    return own ? own->chunks[place_in_region(at)] : NULL;
}

chunk *berth_lattice_add(lattice *all, const int32_t at[3])
{
    region *own = region_of(all, at);
    own = own ? own : add_region(all, at);
    chunk *made = own ? aligned_alloc(_Alignof(chunk), sizeof *made) : NULL;
    if (!made)
        return NULL;
    memset(made, 0, sizeof *made);
    memcpy(made->at, at, sizeof made->at);
    int place = place_in_region(at);
    own->chunks[place] = made;
    own->present[place / 64] |= (uint64_t)1 << place % 64;
    for (int i = 0; i < 27; i++) {
        made->around[i] = berth_lattice_find(
            all, (int32_t[]){at[0] + i % 3 - 1, at[1] + i / 3 % 3 - 1, at[2] + i / 9 - 1});
        if (made->around[i])
            made->around[i]->around[26 - i] = made;
    }
    all->chunk_count++;
    all->bytes += sizeof *made;
    return made;
}

void berth_lattice_remove(lattice *all, chunk *gone)
{
    region *own = region_of(all, gone->at);
    int place = place_in_region(gone->at);
    own->chunks[place] = NULL;
    own->present[place / 64] &= ~((uint64_t)1 << place % 64);
    for (int i = 0; i < 27; i++)
        if (gone->around[i])
            gone->around[i]->around[26 - i] = NULL;
    all->chunk_count--;
    all->bytes -= sizeof *gone + gone->mesh.bytes;
    free(gone->mesh.cells);
    free(gone);
}

chunk *berth_lattice_next(const lattice *all, lattice_cursor *cursor)
{
    for (; cursor->region < all->region_count; cursor->region++, cursor->place = 0) {
        chunk *next = next_in_region(all->regions[cursor->region], &cursor->place);
        if (next)
            return next;
    }
    return NULL;
}

void berth_lattice_free(lattice *all)
{
    lattice_cursor cursor = {0};
    for (chunk *each; (each = berth_lattice_next(all, &cursor));) {
        free(each->mesh.cells);
        free(each);
    }
    for (size_t i = 0; i < all->region_count; i++)
        free(all->regions[i]);
    free((void *)all->regions);
    free(all->slots);
    *all = (lattice){0};
}

/* The three chunks that a row of the window runs through, and which of their rows it is. */
static chunk *const *chunks_of_row(const chunk *middle, int y, int z, int *row)
{
    *row = ((y + 7) & 7) + CHUNK_SIDE * ((z + 7) & 7);
    return middle->around + (ptrdiff_t)(3 * ((y + 7) >> 3) + 9 * ((z + 7) >> 3));
}

static const chunk_points *points_of(const chunk *some)
{
    static const chunk_points none;
    return some ? &some->points : &none;
}

static uint16_t joined_row(unsigned before, unsigned own, unsigned after)
{
    return (uint16_t)(before >> 7 | own << 1 | (after & 1) << 9);
}

void berth_window_of_signs(const chunk *middle, window_signs *signs)
{
    for (int z = 0; z < WINDOW_SIDE; z++)
        for (int y = 0; y < WINDOW_SIDE; y++) {
            int row = 0;
            chunk *const *along = chunks_of_row(middle, y, z, &row);
            const chunk_points *a = points_of(along[0]);
            const chunk_points *b = points_of(along[1]);
            const chunk_points *c = points_of(along[2]);
            signs->near[y + WINDOW_SIDE * z] = joined_row(a->near[row], b->near[row], c->near[row]);
            signs->behind[y + WINDOW_SIDE * z] =
                joined_row(a->behind[row], b->behind[row], c->behind[row]);
        }
}

void berth_window_of_distances(const chunk *middle, float distances[WINDOW_POINTS])
{
    for (int z = 0; z < WINDOW_SIDE; z++)
        for (int y = 0; y < WINDOW_SIDE; y++, distances += WINDOW_SIDE) {
            int row = 0;
            chunk *const *along = chunks_of_row(middle, y, z, &row);
            int first = CHUNK_SIDE * row;
            distances[0] = points_of(along[0])->distance[first + CHUNK_SIDE - 1];
            memcpy(distances + 1, points_of(along[1])->distance + first,
                   CHUNK_SIDE * sizeof(float));
            distances[WINDOW_SIDE - 1] = points_of(along[2])->distance[first];
        }
}

int32_t berth_window_birth(const chunk *middle, int cell)
{
    int32_t oldest[2] = {INT32_MAX, INT32_MAX}; /* in front of the surface, and behind it */
    for (int corner = 0; corner < 8; corner++) {
        int point = cell + corner_offset(corner);
        int row = 0;
        chunk *const *along = chunks_of_row(middle, point / WINDOW_SIDE % WINDOW_SIDE,
                                            point / (WINDOW_SIDE * WINDOW_SIDE), &row);
        int x = point % WINDOW_SIDE + 7;
        const chunk_points *points = points_of(along[x >> 3]);
        int32_t born = points->born[CHUNK_SIDE * row + (x & 7)];
        int32_t *side = &oldest[points->behind[row] >> (x & 7) & 1];
        if ((points->near[row] >> (x & 7) & 1) && born < *side)
            *side = born;
    }
    return oldest[0] > oldest[1] ? oldest[0] : oldest[1];
}
