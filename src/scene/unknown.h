/* Space that no camera sees into, as an obstacle.
 *
 * It is never built. A query descends a tree of cubes with 4 x 4 x 4 children, nearest first, and
 * drops each cube that one camera sees wholly clear. What it learns of a cube goes into the
 * snapshot's cache, for all later queries. */
#ifndef BERTH_SCENE_UNKNOWN_H
#define BERTH_SCENE_UNKNOWN_H

#include "berth/scene.h"
#include "scene/background.h"
#include "scene/search.h"

#include <stdatomic.h>

#define LEAF_SIDE 0.001
#define TREE_LEVELS 10 /* a root of over 1 km */
#define CACHED_CUBES ((size_t)1 << 15)

/* A search stops refining where it could gain only this much, so its answers are lowered by it. */
#define UNKNOWN_SLACK 0.006

/* Minimum mipmaps by rows: a texel of level n holds the least of a square of 2^n pixels. Level 0
 * lies on top, and the others side by side below it. */
typedef struct unknown_maps {
    float *clear;  /* how far a pixel is free; INFINITY where the robot explains what is behind */
    float *shadow; /* NULL unless only hidden space counts */
} unknown_maps;

static inline int map_stride(const pinhole *view)
{
    return 4 * view->levels[0].columns + 32;
}

/* The column at which a level above 0 starts, for any number of lanes. */
#define MAP_COLUMN(width, level) ((width) - ((width) >> ((level)-1)) + 2 * ((level)-1))

/* `maps` are for all obstacles and for the foreground, in which what fixtures hide is clear too. */
void berth_unknown_maps_take(unknown_maps maps[2], const pinhole *view, berth_unknown rule,
                             bool has_background, berth_arena *arena);
DECLARE_KERNEL(void, berth_unknown_maps_build, const evidence *frame, const background *fixtures,
               const unknown_maps maps[2]);

typedef struct cached_cube {
    atomic_ullong key;      /* 0 for an empty entry */
    atomic_ullong children; /* one bit for each that may hold unknown space */
} cached_cube;

typedef struct unknown_witness {
    const pinhole *view;
    berth_pose camera_from_tree;
    unknown_maps maps; /* `clear` is NULL for a camera that is not trusted */
} unknown_witness;

typedef struct unknown_space {
    unknown_witness witnesses[BERTH_MAX_CAMERAS];
    int witness_count;
    bool only_hidden;
    berth_vec3 corner;    /* the root's least one, in the world: the tree's origin */
    berth_vec3 low, high; /* the workspace, from there */
    cached_cube *cache;   /* NULL if unknown space is free */
    cached_cube *own_cache;
} unknown_space;

void berth_unknown_space_take(unknown_space spaces[2], const berth_scene_options *options,
                              berth_arena *arena);

/* Sets the spaces up for a new snapshot. Bit n of `trusted` lets camera n clear space. */
void berth_unknown_space_reset(berth_snapshot *next, uint32_t trusted);

/* A cube of level n has a side of 4^n leaves, and its position counts such sides. */
typedef struct cube {
    int level;
    int position[3];
} cube;

static inline double cube_side(int level)
{
    return LEAF_SIDE * (1 << 2 * level);
}

/* Bit x + 4 y + 16 z is set if that child may hold unknown space. */
DECLARE_KERNEL(uint64_t, berth_unknown_children, const unknown_space *space, const cube *parent);

typedef struct unknown_hit {
    double gap;
    int probe;
    cube leaf;
} unknown_hit;

/* Looks for a leaf over UNKNOWN_SLACK nearer than `best->gap`. The probes' pose is in the world. */
DECLARE_KERNEL(bool, berth_search_unknown, const unknown_space *space, const probes *spheres,
               unknown_hit *best);

#endif
