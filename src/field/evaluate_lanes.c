#include "base/vec3.h"
#include "field/field.h"
#include "field/kernel_lanes.h"

#define OUT_OF_REACH 1e15 /* of every centre, and not near NOWHERE */

/* A point as a float and the rest, so that differences to centres keep their precision. */
typedef struct split_point {
    float at[3], rest[3];
} split_point;

LANES_INLINE split_point split(const berth_field *field, berth_vec3 point)
{
    berth_vec3 local = vec3_sub(point, field->origin);
    const double exact[3] = {local.x, local.y, local.z};
    split_point made;
    for (int axis = 0; axis < 3; axis++) {
        double bounded = clamp(exact[axis], -OUT_OF_REACH, OUT_OF_REACH);
        made.at[axis] = (float)bounded;
        made.rest[axis] = (float)(bounded - made.at[axis]);
    }
    return made;
}

typedef struct lane_sums {
    vfloat value, gradient[3], hessian[6], diagonal;
} lane_sums;

/* With t = 1 - r / support, the gradient is -20 t^3 d / support^2, and the Hessian is
 * -20 t^3 I / support^2 + 60 t^2 d d' / (support^3 r). The constants come at the end. */
LANES_INLINE void add_cluster(const berth_field *field, int index, const split_point *point,
                              float inverse_support, int order, lane_sums *sums)
{
    FOR_16_LANES (lane) {
        vfloat d[3];
        for (int axis = 0; axis < 3; axis++)
            d[axis] = (point->at[axis] - v_load(field->tree.clusters[index].at[axis] + lane)) +
                      point->rest[axis];
        vfloat squared = LEAST_SQUARE + d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
        vfloat close = closeness(squared, inverse_support);
        vfloat second = v_load(field->weights + 16 * (size_t)index + lane) * close * close;
        vfloat third = second * close;
        sums->value += third * close * (5 - 4 * close);
        for (int axis = 0; order > 0 && axis < 3; axis++)
            sums->gradient[axis] += third * d[axis];
        if (order < 2)
            continue;
        sums->diagonal += third;
        vfloat outer = second * precise_inverse_sqrt(squared);
        for (int i = 0, k = 0; i < 3; i++)
            for (int j = i; j < 3; j++)
                sums->hessian[k++] += outer * d[i] * d[j];
    }
}

LANES_INLINE void sum_near(const berth_field *field, berth_vec3 world_point, int order,
                           kernel_sums *out)
{
    split_point point = split(field, world_point);
    float support = (float)field->info.support;
    float inverse = 1 / support;
    lane_sums sums = {0};
    cluster_walk walk;
    walk_start(&walk, &field->tree, point.at, point.at, support);
    int first = 0;
    for (unsigned near; (near = walk_next(&walk, &first));)
        for (; near; near &= near - 1)
            add_cluster(field, first + __builtin_ctz(near), &point, inverse, order, &sums);

    float slope = -20 * inverse * inverse;
    out->value = v_sum(sums.value);
    for (int axis = 0; order > 0 && axis < 3; axis++)
        out->gradient[axis] = slope * v_sum(sums.gradient[axis]);
    for (int k = 0; order > 1 && k < 6; k++) {
        vfloat diagonal = k == 0 || k == 3 || k == 5 ? sums.diagonal : v_all(0);
        out->hessian[k] = slope * v_sum(diagonal - 3 * inverse * sums.hessian[k]);
    }
}

void THIS_LEVEL(berth_field_sums)(const berth_field *field, berth_vec3 point, int order,
                                  kernel_sums *sums)
{
    if (order == 0)
        sum_near(field, point, 0, sums);
    else if (order == 1)
        sum_near(field, point, 1, sums);
    else
        sum_near(field, point, 2, sums);
}

float THIS_LEVEL(berth_field_weight_near)(const berth_field *field, berth_vec3 world_point,
                                          float reach)
{
    split_point point = split(field, world_point);
    float least = reach * reach;
    float weight = 0;
    cluster_walk walk;
    walk_start(&walk, &field->tree, point.at, point.at, reach);
    int first = 0;
    for (unsigned near; (near = walk_next(&walk, &first));)
        for (; near; near &= near - 1) {
            int index = first + __builtin_ctz(near);
            const cluster *other = &field->tree.clusters[index];
            for (unsigned lanes = boxes_near(other->at, other->at, point.at, point.at, reach);
                 lanes; lanes &= lanes - 1) {
                int i = __builtin_ctz(lanes);
                berth_vec3 at = vec3(other->at[0][i], other->at[1][i], other->at[2][i]);
                float squared = (float)vec3_distance_squared(at, vec3_from_floats(point.at));
                weight = squared < least ? field->weights[16 * index + i] : weight;
                least = squared < least ? squared : least;
            }
        }
    return weight;
}
