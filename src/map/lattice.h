/* Where a map keeps its mesh: in chunks of 8 x 8 x 8 points of a lattice whose spacing is the
 * resolution. That spacing, a cell, is the unit of length in this folder. Each point near a surface
 * keeps the mean of what the frames said of its distance from it, and the vertices lie where that
 * is 0. Patches from different frames share those points, and so they join without a seam. */
#ifndef BERTH_MAP_LATTICE_H
#define BERTH_MAP_LATTICE_H

#include "map/triangulate.h"

#define CHUNK_SIDE 8
#define CHUNK_POINTS 512 /* point (x, y, z) is number x + 8 y + 64 z */
#define CHUNK_ROWS 64
#define REGION_SIDE 8 /* chunks */
#define FARTHEST_CELL                                                                              \
    1e9           /* of a camera from the origin, so that cells can be counted in 31 bits          \
                   */
#define ITSELF 13 /* among a chunk's neighbours */

/* All that is saved of a chunk. */
typedef struct chunk_points {
    float distance[CHUNK_POINTS]; /* below 0 behind the surface */
    float weight[CHUNK_POINTS];
    int32_t born[CHUNK_POINTS];    /* the frame in which it came to be near a surface */
    uint8_t strikes[CHUNK_POINTS]; /* frames in a row that saw through it */
    uint8_t near[CHUNK_ROWS];      /* bit x of a row: it is near enough to a surface to shape it */
    uint8_t behind[CHUNK_ROWS];    /* and it counts as behind that surface */
} chunk_points;

typedef struct chunk {
    _Alignas(64) chunk_points points;
    patch mesh;
    int32_t at[3];            /* its first point, in chunks */
    struct chunk *around[27]; /* (x + 1) + 3 (y + 1) + 9 (z + 1); NULL where there is none */
    struct chunk *next_in_view, *next_stale;
    bool grows;        /* the frame has novel pixels in it */
    bool in_view;      /* it is on that list */
    bool stale;        /* likewise: its vertices must be placed again */
    bool must_connect; /* and its quads found again */
} chunk;

typedef struct region {
    int32_t at[3];
    uint64_t present[REGION_SIDE]; /* one bit for each of `chunks` */
    chunk *chunks[REGION_SIDE * REGION_SIDE * REGION_SIDE];
} region;

/* Starts as {0}. */
typedef struct lattice {
    region **regions; /* in the order in which they came */
    uint32_t *slots;  /* a hash table of their numbers, from 1; twice the capacity */
    size_t region_count, region_capacity;
    size_t chunk_count;
    size_t bytes;
} lattice;

chunk *berth_lattice_find(const lattice *all, const int32_t at[3]);

/* Adds an empty chunk where there is none. NULL if memory ran out. */
chunk *berth_lattice_add(lattice *all, const int32_t at[3]);

void berth_lattice_remove(lattice *all, chunk *gone);
void berth_lattice_free(lattice *all);

/* Steps through a region's chunks, from a `place` of 0. NULL after the last. */
static inline chunk *next_in_region(const region *own, int *place)
{
    for (; *place < 64 * REGION_SIDE; *place = (*place | 63) + 1) {
        uint64_t rest = own->present[*place / 64] >> *place % 64;
        if (rest) {
            *place += __builtin_ctzll(rest) + 1;
            return own->chunks[*place - 1];
        }
    }
    return NULL;
}

/* Steps through all chunks, from a cursor of {0}. */
typedef struct lattice_cursor {
    size_t region;
    int place;
} lattice_cursor;
chunk *berth_lattice_next(const lattice *all, lattice_cursor *cursor);

static inline uint32_t hash_of_place(const int32_t at[3])
{
    uint32_t mixed = (uint32_t)at[0] * 0x9E3779B1U + (uint32_t)at[1] * 0x85EBCA77U +
                     (uint32_t)at[2] * 0xC2B2AE3DU;
    return mixed ^ mixed >> 15;
}

/* A chunk's points, and one more layer all round from its neighbours. */
void berth_window_of_signs(const chunk *middle, window_signs *signs);
void berth_window_of_distances(const chunk *middle, float distances[WINDOW_POINTS]);

/* The frame in which the vertex of a cell of that window was added. */
int32_t berth_window_birth(const chunk *middle, int cell);

#endif
