/* Distances to the 16 frusta of a tile, in optical axes. */
#ifndef BERTH_SCENE_FRUSTUM_LANES_H
#define BERTH_SCENE_FRUSTUM_LANES_H

#include "base/lanes.h"
#include "scene/frustum.h"

#define LEAF_TOLERANCE 1e-5f /* metres by which a pixel's bound may be under its distance */

/* Searches go down level by level, this many nodes at a time. No node of a batch waits for another,
 * so their loads and their arithmetic overlap. */
#define BATCH 32

/* A node is a tile's column and row in its level. */
#define COLUMN_OF(node) ((node)&0xffff)
#define ROW_OF(node) ((node) >> 16)
#define CHILD_OF(node, place) (4 * (node) + ((place)&3) + (((place) >> 2) << 16))

LANES_INLINE int32_t parent_of(int32_t node)
{
    return node >> 2 & 0x3fff3fff;
}

/* As `frustum`. With no interval, every distance comes out as INFINITY or NaN: under no limit. */
typedef struct frusta {
    vfloat left, right, top, bottom, start, end;
} frusta;

typedef struct vpoint {
    vfloat x, y, z;
    vfloat a, b; /* x / z and y / z, or far out to that side for a point behind the camera */
} vpoint;

LANES_INLINE vpoint vpoint_of(vfloat x, vfloat y, vfloat z)
{
    vfloat inverse = 1 / v_max(z, v_all(1e-9f));
    return (vpoint){x, y, z, x * inverse, y * inverse};
}

/* The vector of a tile that starts at `lane`. */
LANES_INLINE frusta frusta_of(const layer *shadows, int level, int column, int row, int lane)
{
    const pinhole *view = shadows->view;
    size_t index = tile_index(&view->levels[level], column, row) + (size_t)lane;
    float side = (float)(1 << 2 * level);
    float across = view->across * side;
    float down = view->down * side;
    vfloat left = view->left + across * ((float)(4 * column) + v_tile_column(lane));
    vfloat top = view->top + down * ((float)(4 * row) + v_tile_row(lane));
    return (frusta){left,
                    left + across,
                    top,
                    top + down,
                    v_load(shadows->start + index),
                    shadows->end ? v_load(shadows->end + index) : v_all(INFINITY)};
}

/* The nearest point of each frustum at one depth. */
typedef struct feet {
    vfloat z;
    vfloat dx, dy, dz; /* from there to the point */
    vfloat squared;    /* distance: an upper bound on the least */
    vfloat a, b;       /* the sides towards the point */
    vfloat slope;      /* half the derivative of `squared` by z */
} feet;

LANES_INLINE feet feet_at(const frusta *f, const vpoint *point, vfloat z)
{
    feet at = {.z = z,
               .dx = point->x - v_clamp(point->x, f->left * z, f->right * z),
               .dy = point->y - v_clamp(point->y, f->top * z, f->bottom * z),
               .dz = point->z - z};
    at.a = v_select(v_less(v_all(0), at.dx), f->right, f->left);
    at.b = v_select(v_less(v_all(0), at.dy), f->bottom, f->top);
    at.squared = at.dz * at.dz + at.dx * at.dx + at.dy * at.dy;
    at.slope = -at.dz - at.dx * at.a - at.dy * at.b;
    return at;
}

/* At the depth that is best on the frustum's ray nearest to the point, which is very nearly best.
 */
LANES_INLINE feet feet_of(const frusta *f, const vpoint *point)
{
    vfloat a = v_clamp(point->a, f->left, f->right);
    vfloat b = v_clamp(point->b, f->top, f->bottom);
    vfloat z = (a * point->x + (b * point->y + point->z)) * v_inverse(a * a + (b * b + 1));
    return feet_at(f, point, v_max(v_min(z, f->end), f->start));
}

/* A lower bound on the squared distance. As a function of z that is convex, with a second
 * derivative of at least 2, which limits what another depth could gain. */
LANES_INLINE vfloat least_squared(const frusta *f, const feet *at)
{
    vfloat shift = v_max(v_min(-at->slope, f->end - at->z), f->start - at->z);
    return at->squared + shift * (2 * at->slope + shift);
}

/* Where the two bounds are over LEAF_TOLERANCE apart, as with very wide pixels. */
LANES_INLINE vmask is_loose(vfloat least, vfloat most)
{
    return v_less(LEAF_TOLERANCE * LEAF_TOLERANCE * most, (most - least) * (most - least));
}

/* Puts the lane's number in the last four bits of a value that is not negative, so that the least
 * of 16 also tells its place. The floor keeps it out of the denormals, which a host may flush. */
LANES_INLINE vfloat keyed(vfloat value, int lane)
{
    return v_from_bits((i_bits_of(v_max(value, v_all(1e-20f))) & ~15) | i_count_from(lane));
}

LANES_INLINE int place_of(float key)
{
    uint32_t bits = 0;
    memcpy(&bits, &key, sizeof bits);
    return (int)(bits & 15);
}

#endif
