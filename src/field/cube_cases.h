/* The triangles of marching cubes, for each way that a cube's corners can be inside.
 *
 * Bit n of a corner's number is its position on axis n. An edge's number is 8 * its axis + its
 * lower corner. Bit c of a case is set if corner c is inside. */
#ifndef BERTH_FIELD_CUBE_CASES_H
#define BERTH_FIELD_CUBE_CASES_H

#include <stdint.h>

#define CUBE_CASES 256
#define CUBE_EDGE_NUMBERS 24
#define MOST_CUBE_TRIANGLES 5

typedef struct cube_case {
    uint8_t triangle_count;
    uint8_t edges[MOST_CUBE_TRIANGLES][3]; /* counter-clockwise as seen from outside */
} cube_case;

static inline int edge_axis(int edge)
{
    return edge / 8;
}

static inline int edge_corner(int edge)
{
    return edge % 8;
}

cube_case berth_cube_case(unsigned inside);

#endif
