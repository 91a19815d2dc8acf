/* Obstacles that a map remembers: a set of small cubes, in a tree whose nodes are 4 x 4 x 4. A word
 * of 64 bits is a block of cubes, a brick is 64 blocks, and the root grows to hold all bricks. */
#ifndef BERTH_SCENE_MARKS_H
#define BERTH_SCENE_MARKS_H

#include "scene/search.h"

#define BRICK_HEIGHT 2 /* what is h high is 4^h cubes wide */
#define BRICK_SIDE 16

/* Part (x, y, z) is number x + 4 y + 16 z. */
typedef struct mark_node {
    uint64_t present;   /* the parts that hold a cube */
    uint64_t version;   /* of the last change in or below it */
    double expiry;      /* of a brick: the time at which it is emptied */
    uint64_t parts[64]; /* of a brick, its blocks; else the numbers of nodes, or 0 */
} mark_node;

typedef struct mark_place {
    int64_t at[3]; /* the least corner, in cubes from the origin */
} mark_place;

/* Starts as {.side, .version = 1}. Free `nodes` at the end. */
typedef struct marks {
    double side;      /* of a cube, in metres */
    mark_node *nodes; /* number 0 is not used */
    size_t count, capacity;
    size_t root; /* 0 for none */
    int height;
    mark_place corner;
    uint64_t version; /* that changes get now */
} marks;

static inline int64_t cubes_across(int height)
{
    return (int64_t)1 << 2 * height;
}

/* Of a part that is `height` high. */
static inline mark_place place_of_part(mark_place whole, int part, int height)
{
    for (int axis = 0; axis < 3; axis++)
        whole.at[axis] += (part >> 2 * axis & 3) * cubes_across(height);
    return whole;
}

/* The number of the brick that holds a cube, ready to be given some. 0 if memory ran out. */
size_t berth_marks_open(marks *all, mark_place cube);

/* Brings up to date a copy that has all changes up to version `since`. False if memory ran out. */
bool berth_marks_copy(const marks *from, uint64_t since, marks *to);

typedef struct mark_hit {
    double gap;
    int probe;
    mark_place cube;
} mark_hit;

/* As berth_search_probes(), for probes in the world. */
DECLARE_KERNEL(bool, berth_search_marks, const marks *all, const probes *spheres, mark_hit *best);

#endif
