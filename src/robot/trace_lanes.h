/* Following a camera's rays to a solid, many vectors of them at once. Only for NAME_lanes.c files.
 */
#ifndef BERTH_ROBOT_TRACE_LANES_H
#define BERTH_ROBOT_TRACE_LANES_H

#include "depth/tiling.h"
#include "robot/solid_lanes.h"

#define BATCH_SIZE 24
#define MAX_STEPS 1000
#define GRAZE 0.001F      /* a ray that dips less than this under a level may pass it */
#define OVERSTEP 0.025F   /* how far short of the true contact a trace may report it */
#define SLOPE_BASE 0.002F /* of depth, over which a primitive's slope is measured */
#define SLOPE_DOUBT 0.03F /* a grid's gradients are rounded */

/* A camera in a field's coordinates. */
typedef struct viewer {
    field shape;
    float eye[3];
    float axes[3][3]; /* its x, y and z, one in each column */
    float per_u, per_v, cx, cy;
} viewer;

/* One vector of rays. Places on them are depths. */
typedef struct rays {
    vfloat along[3]; /* in the field's coordinates, for each metre of depth */
    vfloat depth_per_metre;
    vfloat clear, end; /* the stretch to follow; `clear` advances as far as it is known to be */
    vfloat level, least_step, at;
    vmask active, met;
    int u, v, lane; /* whose rays they are */
} rays;

/* Each step along a ray waits for the one before it, and for memory. The rays of a batch take their
 * steps in turn, so that the processor overlaps those waits. */
typedef struct batch {
    rays items[BATCH_SIZE];
    int count;
} batch;

LANES_INLINE void to_field_scale(const field *shape, berth_vec3 vector, float scaled[3])
{
    scaled[0] = (float)(vector.x * shape->scale);
    scaled[1] = (float)(vector.y * shape->scale);
    scaled[2] = (float)(vector.z * shape->scale);
}

LANES_INLINE viewer viewer_of(const solid *part, const berth_pose *solid_from_camera,
                              const pinhole *view)
{
    viewer camera = {.shape = field_of(part),
                     .per_u = (float)(1 / view->fx),
                     .per_v = (float)(1 / view->fy),
                     .cx = (float)view->cx,
                     .cy = (float)view->cy};
    const field *shape = &camera.shape;
    to_field_scale(shape, vec3_sub(solid_from_camera->translation, shape->origin), camera.eye);
    for (int i = 0; i < 3; i++) {
        const double *row = solid_from_camera->rotation[i];
        to_field_scale(shape, vec3(row[0], row[1], row[2]), camera.axes[i]);
    }
    return camera;
}

/* Aims the rays through a 4 x 4 pattern of image positions, `pitch` apart, from (u, v) on. */
LANES_INLINE void aim(const viewer *camera, rays *bundle, float u, float v, float pitch)
{
    vfloat x = (pitch * v_tile_column(bundle->lane) + (u - camera->cx)) * camera->per_u;
    vfloat y = (pitch * v_tile_row(bundle->lane) + (v - camera->cy)) * camera->per_v;
    bundle->depth_per_metre = v_inverse(v_sqrt(x * x + y * y + 1));
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++)
        bundle->along[i] = x * camera->axes[i][0] + y * camera->axes[i][1] + camera->axes[i][2];
}

LANES_INLINE void point_at(const viewer *camera, const rays *bundle, vfloat depth, vfloat point[3])
{
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++)
        point[i] = camera->eye[i] + bundle->along[i] * depth;
}

LANES_INLINE vfloat distance_at(const viewer *camera, const rays *bundle, vfloat depth, bool wary)
{
    vfloat point[3];
    point_at(camera, bundle, depth, point);
    return field_distance(&camera->shape, point, wary);
}

/* The distance where a ray is, and the most by which it falls for each metre further on: 1 in
 * general, but beside a convex solid no more than it does there. */
typedef struct outlook {
    vfloat distance, fall;
} outlook;

/* `rise` is for each metre of depth. */
LANES_INLINE vfloat fall_from(const rays *bundle, vfloat rise)
{
    return v_clamp(SLOPE_DOUBT - rise * bundle->depth_per_metre, v_all(1e-4F), v_all(1));
}

/* From a distance d, a step of sqrt(d^2 - level^2) is safe if it ends above the level, since the
 * two empty balls then contain the whole tube between them. Beside a surface that is several times
 * the usual d - level. */
LANES_INLINE void take_step(rays *bundle, const outlook *here)
{
    vfloat at = bundle->at;
    vfloat gap = here->distance - bundle->level;
    vmask above = v_less(v_all(0), gap);
    gap = v_max(gap, v_all(0));
    vfloat safe = gap * v_inverse(here->fall);
    vfloat clear = at + safe * bundle->depth_per_metre;
    bundle->met = m_or(bundle->met, m_and(bundle->active, m_not(above)));
    bundle->active = m_and(m_and(bundle->active, above), v_less(clear, bundle->end));
    bundle->clear = v_select(bundle->active, clear, bundle->clear);
    vfloat stride = v_clamp(v_sqrt(gap * (gap + 2 * bundle->level)), safe + bundle->least_step,
                            safe + OVERSTEP);
    bundle->at = v_min(at + stride * bundle->depth_per_metre, bundle->end);
}

/* The loops are short, so that several turns of each are under way at once. */
LANES_INLINE void look_at_grid(const viewer *camera, rays *const *going, int count, outlook *seen)
{
    const field *shape = &camera->shape;
    grid_sample samples[BATCH_SIZE];
    for (int i = 0; i < count; i++) {
        vfloat point[3];
        point_at(camera, going[i], going[i]->at, point);
        samples[i] = grid_sample_at(shape, point, false);
    }
    for (int i = 0; i < count; i++) {
        seen[i].distance = grid_plane(shape, &samples[i]);
        seen[i].fall = shape->convex
                           ? fall_from(going[i], grid_rise(shape, samples[i].node, going[i]->along))
                           : v_all(1);
    }
}

LANES_INLINE outlook look_at_any(const viewer *camera, const rays *bundle, bool wary)
{
    outlook here = {distance_at(camera, bundle, bundle->at, wary), v_all(1)};
    if (camera->shape.type != BERTH_SHAPE_MESH) {
        vfloat before = distance_at(camera, bundle, bundle->at - SLOPE_BASE, wary);
        here.fall = fall_from(bundle, (here.distance - before) * (1 / SLOPE_BASE));
    }
    return here;
}

LANES_INLINE void step_all(const viewer *camera, rays *const *going, int count, bool wary)
{
    outlook seen[BATCH_SIZE];
    if (camera->shape.type == BERTH_SHAPE_MESH && !wary)
        look_at_grid(camera, going, count, seen);
    else
        for (int i = 0; i < count; i++)
            seen[i] = look_at_any(camera, going[i], wary);
    for (int i = 0; i < count; i++)
        take_step(going[i], &seen[i]);
}

/* Follows the rays in `met` from `clear` to `end`, and leaves in it those that come within `level`
 * of the solid, plus `widening` times `end`. */
static inline void trace_batch(const viewer *restrict camera, batch *all, float level,
                               float widening, bool wary)
{
    rays *going[BATCH_SIZE];
    int count = 0;
    for (rays *bundle = all->items; bundle < all->items + all->count; bundle++) {
        bundle->level = level + widening * bundle->end;
        bundle->least_step = v_min(v_sqrt(bundle->level * (8 * GRAZE)), 2 * bundle->level + GRAZE);
        bundle->at = v_min(bundle->clear, bundle->end);
        bundle->active = bundle->met;
        bundle->met = m_from_bits(0);
        going[count] = bundle;
        count += m_bits(bundle->active) != 0;
    }
    for (int step = 0; step < MAX_STEPS && count > 0; step++) {
        step_all(camera, going, count, wary);
        int left = 0;
        for (int i = 0; i < count; i++) {
            going[left] = going[i];
            left += m_bits(going[i]->active) != 0;
        }
        count = left;
    }
}

#endif
