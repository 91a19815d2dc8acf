/* The surface meets each face of a cube in segments that depend on that face's corners alone, so
 * two cubes always agree about the face between them. The segments join into loops, and each loop
 * is filled with a fan of triangles. */
#include "field/cube_cases.h"

#include <stdbool.h>
#include <string.h>

#define NO_EDGE UINT8_MAX

static uint8_t edge_between(int a, int b)
{
    return (uint8_t)(8 * __builtin_ctz((unsigned)(a ^ b)) + (a & b));
}

/* Goes round a face counter-clockwise, as seen from outside the cube. Each run of outside corners
 * is cut off by a segment, so inside corners on a diagonal stay joined: obstacles are not split. */
static void link_face(unsigned inside, int axis, int side, uint8_t *next)
{
    int along = 1 << (axis + (side ? 1 : 2)) % 3;
    int across = 1 << (axis + (side ? 2 : 1)) % 3;
    int base = side << axis;
    const int corners[4] = {base, base + along, base + along + across, base + across};
    for (int i = 0; i < 4; i++) {
        if (!(inside >> corners[i] & 1) || inside >> corners[(i + 1) % 4] & 1)
            continue;
        int last = i + 1;
        while (!(inside >> corners[(last + 1) % 4] & 1))
            last++;
        next[edge_between(corners[last % 4], corners[(last + 1) % 4])] =
            edge_between(corners[i], corners[(i + 1) % 4]);
    }
}

static bool share_a_face(int a, int b)
{
    int moving = 1 << edge_axis(a) | 1 << edge_axis(b) | (edge_corner(a) ^ edge_corner(b));
    return moving != 7;
}

/* A spoke that lay in a face could be drawn by the next cube too, and would have four triangles. */
static bool is_good_hub(const uint8_t *loop, int length, int hub)
{
    for (int i = 2; i < length - 1; i++)
        if (share_a_face(loop[hub], loop[(hub + i) % length]))
            return false;
    return true;
}

static void add_fan(cube_case *made, const uint8_t *loop, int length)
{
    int hub = 0;
    while (hub < length - 1 && !is_good_hub(loop, length, hub))
        hub++;
    for (int i = 1; i < length - 1; i++) {
        uint8_t *triangle = made->edges[made->triangle_count++];
        triangle[0] = loop[hub];
        triangle[1] = loop[(hub + i) % length];
        triangle[2] = loop[(hub + i + 1) % length];
    }
}

cube_case berth_cube_case(unsigned inside)
{
    uint8_t next[CUBE_EDGE_NUMBERS];
    memset(next, NO_EDGE, sizeof next);
    for (int face = 0; face < 6; face++)
        link_face(inside, face / 2, face % 2, next);

    cube_case made = {0};
    for (uint8_t start = 0; start < CUBE_EDGE_NUMBERS; start++) {
        uint8_t loop[CUBE_EDGE_NUMBERS];
        int length = 0;
        for (uint8_t edge = start; next[edge] != NO_EDGE;) {
            loop[length++] = edge;
            edge = next[edge];
            next[loop[length - 1]] = NO_EDGE;
        }
        add_fan(&made, loop, length);
    }
    return made;
}
