/* Surface reconstruction: from the points in and round a chunk to its patch of the mesh. The rest
 * of the map knows only this header, so another method takes its two functions and nothing else. */
#ifndef BERTH_MAP_TRIANGULATE_H
#define BERTH_MAP_TRIANGULATE_H

#include "depth/quads.h"

#define WINDOW_SIDE 10     /* a chunk's points, and one more on each side */
#define WINDOW_POINTS 1000 /* point (x, y, z) is number x + 10 y + 100 z */
#define WINDOW_ROWS 100
#define CELL_BITS 0xffff

/* From a cell's number, which is that of its lowest point, to one of its eight corners. */
static inline int corner_offset(int corner)
{
    return (corner & 1) + WINDOW_SIDE * ((corner >> 1 & 1) + WINDOW_SIDE * (corner >> 2));
}

/* Bit x of a row, as in chunk_points. */
typedef struct window_signs {
    uint16_t near[WINDOW_ROWS], behind[WINDOW_ROWS];
} window_signs;

/* Starts as {0}. Vertices of two patches are the same one if they have the same cell. */
typedef struct patch {
    quad_mesh quads; /* from the chunk's first point */
    int32_t *cells;  /* under CELL_BITS, each vertex's cell; the rest is the method's own */
    size_t bytes;    /* of the one block that holds all the arrays, and starts at `cells` */
} patch;

/* Decides which vertices there are, and joins them. False if memory ran out; it is then empty. */
bool berth_patch_connect(patch *mesh, const window_signs *signs);

/* Moves the vertices onto the surface. */
DECLARE_KERNEL(void, berth_patch_place, patch *mesh, const float distances[WINDOW_POINTS]);

#endif
