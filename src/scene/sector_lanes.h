/* A looser bound than frustum_lanes.h gives, for when many points are tried against one tile: it
 * takes a third of the work for each. A frustum lies in a sector of a ball round the camera. */
#ifndef BERTH_SCENE_SECTOR_LANES_H
#define BERTH_SCENE_SECTOR_LANES_H

#include "scene/frustum_lanes.h"

/* Squares of distances from the camera cancel, so each gets this share as an allowance. */
#define SECTOR_ROUNDING 3e-6f

typedef struct sectors {
    vfloat x, y, z;      /* the unit axis */
    vfloat sine, cosine; /* of a half angle that is no less than the frustum's */
    vfloat rim;          /* sine * tangent */
    vfloat near, far;    /* from the camera */
} sectors;

/* `across` and `down` are half the frusta's sides at a depth of 1, and `corner` their diagonal. */
LANES_INLINE sectors sectors_of(const frusta *f, float across, float down, float corner)
{
    vfloat a = f->left + across;
    vfloat b = f->top + down;
    vfloat squared = a * a + (b * b + 1);
    vfloat inverse = precise_inverse_sqrt(squared);
    vfloat length = squared * inverse;
    vfloat sine = corner * inverse;
    vfloat square = sine * sine;
    vfloat tilt = (v_abs(a) * across + v_abs(b) * down) * inverse + SECTOR_ROUNDING * length;
    /* The series hold for narrow ones. The rest get no useful bound. */
    vmask narrow = v_less(sine, v_all(0.5f));
    return (sectors){.x = a * inverse,
                     .y = b * inverse,
                     .z = inverse,
                     .sine = v_select(narrow, sine * (1.001f + square), v_all(1e4f)),
                     .cosine = 1 - square * (0.5f + square / 4),
                     .rim = square * (1 + 2 * square),
                     .near = f->start * v_max(length - tilt, v_all(1)),
                     .far = f->end * (length + tilt + (0.5f * corner) * sine)};
}

/* A lower bound on the squared distance to a point, less the point's own squared length.
 * `most_squared` is that length with its allowance. INFINITY where there is no interval. */
LANES_INLINE vfloat sector_bound(const sectors *s, float x, float y, float z, float most_squared)
{
    vfloat along = s->x * x + s->y * y + s->z * z;
    vfloat aside_squared = most_squared - along * along;
    vfloat outside = aside_squared * s->sine * v_inverse_sqrt(aside_squared);
    /* The point's greatest length along any ray of the sector. */
    vfloat best_along = along * s->cosine + v_max(outside, along * s->rim);
    vfloat range = v_max(v_min(best_along, s->far), s->near);
    return range * (range - 2 * best_along);
}

#endif
