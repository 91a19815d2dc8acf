/* The public queries of a field. */
#include "base/vec3.h"
#include "field/field.h"

#define KNEE 0.05 /* of the offset: below it the potential is a parabola */

const berth_field_info *berth_field_describe(const berth_field *field)
{
    return &field->info;
}

void berth_field_centres(const berth_field *field, berth_vec3 *centres, double *weights,
                         size_t capacity)
{
    for (size_t i = 0; i < capacity && i < field->info.centres; i++) {
        const cluster *group = &field->tree.clusters[i / 16];
        if (centres)
            centres[i] = vec3_add(field->origin, vec3(group->at[0][i % 16], group->at[1][i % 16],
                                                      group->at[2][i % 16]));
        if (weights)
            weights[i] = field->weights[i];
    }
}

typedef struct sample {
    double value;
    berth_vec3 gradient;
    berth_hessian hessian;
} sample;

/* Gives zeros for a point that is not finite, and fails the status if it is the first. */
static inline sample sample_at(const berth_field *field, const berth_vec3 *points, size_t index,
                               int order, berth_status *status, berth_error *error)
{
    if (!vec3_is_finite(points[index])) {
        if (*status == BERTH_OK)
            *status = berth_fail(error, BERTH_ERROR_ARGUMENT, "point %zu is not finite", index);
        return (sample){0};
    }
    kernel_sums sums = {0};
    KERNEL(field->level, berth_field_sums, field, points[index], order, &sums);
    double d = field->info.offset;
    const float *h = sums.hessian;
    return (sample){
        d * (1 - (double)sums.value),
        vec3_add_scaled(vec3(0, 0, 0), vec3_from_floats(sums.gradient), -d),
        {0 - d * h[0], 0 - d * h[1], 0 - d * h[2], 0 - d * h[3], 0 - d * h[4], 0 - d * h[5]}};
}

static berth_status check_query(const berth_field *field, const berth_vec3 *points, size_t count,
                                berth_error *error)
{
    if (field && (points || count == 0))
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_ARGUMENT, "the field or the points are NULL");
}

berth_status berth_field_evaluate(const berth_field *field, const berth_vec3 *points, size_t count,
                                  double *values, berth_vec3 *gradients, berth_hessian *hessians,
                                  berth_error *error)
{
    BERTH_TRY(check_query(field, points, count, error));
    berth_status status = BERTH_OK;
    int order = hessians ? 2 : gradients ? 1 : 0;
    for (size_t i = 0; i < count; i++) {
        sample at = sample_at(field, points, i, order, &status, error);
        if (values)
            values[i] = at.value;
        if (gradients)
            gradients[i] = at.gradient;
        if (hessians)
            hessians[i] = at.hessian;
    }
    return status;
}

berth_status berth_field_potential(const berth_field *field, const berth_vec3 *points, size_t count,
                                   double *potentials, berth_vec3 *accelerations,
                                   berth_error *error)
{
    BERTH_TRY(check_query(field, points, count, error));
    berth_status status = BERTH_OK;
    double knee = KNEE * field->info.offset;
    for (size_t i = 0; i < count; i++) {
        sample at = sample_at(field, points, i, accelerations ? 1 : 0, &status, error);
        double above = greater(at.value, knee);
        double below = (above - at.value) / knee;
        if (potentials)
            potentials[i] = -log(above) + below + below * below / 2;
        if (accelerations)
            accelerations[i] = vec3_scale(at.gradient, (1 + below) / above);
    }
    return status;
}
