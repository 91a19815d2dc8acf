/* The inside of a field and of its builder. */
#ifndef BERTH_FIELD_FIELD_H
#define BERTH_FIELD_FIELD_H

#include "base/exchange.h"
#include "cloud/voxels.h"
#include "field/solve.h"

struct berth_field {
    berth_field_builder *builder;
    cpu_level level;
    berth_field_info info;
    berth_vec3 origin; /* of the centres, in the world */
    cluster_tree tree;
    float *weights;
};

struct berth_field_builder {
    berth_arena arena;
    berth_field_options options;
    voxel_grid grid;
    centre *centres;
    size_t column_capacity;
    solver solver;
    berth_field *fields;
    int field_count;
    exchange published;
};

/* The sum of weight * kernel at a point, then its gradient and its Hessian as far as `order` asks.
 */
typedef struct kernel_sums {
    float value, gradient[3], hessian[6];
} kernel_sums;

DECLARE_KERNEL(void, berth_field_sums, const berth_field *field, berth_vec3 point, int order,
               kernel_sums *sums);

/* The weight of the centre nearest to a point, or 0 if none is within `reach`. */
DECLARE_KERNEL(float, berth_field_weight_near, const berth_field *field, berth_vec3 point,
               float reach);

/* How many voxels of this side hold points. */
berth_status berth_field_count_voxels(const berth_field_input *input, double side, size_t *count,
                                      berth_error *error);

/* Fills the builder's centres, at most `budget` of them, and the field's origin and info on them.
 */
berth_status berth_field_place_centres(berth_field_builder *builder, const berth_field_input *input,
                                       size_t budget, berth_field *field, berth_error *error);

#endif
