/* The public distance queries. */
#include "berth/distance.h"
#include "base/sized.h"
#include "base/vec3.h"
#include "scene/nearest.h"

#define LARGEST_COORDINATE 1e12
#define VANISHING_MEAN 1e-3 /* of unit vectors, as between two walls */

void berth_distance_options_init(berth_distance_options *value, size_t size)
{
    berth_distance_options defaults = {.radius = INFINITY};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status read_options(const berth_distance_options *given,
                                 berth_distance_options *options, berth_error *error)
{
    *options = (berth_distance_options){.size = sizeof *options, .radius = INFINITY};
    BERTH_TRY(berth_sized_read(options, given, 0, "berth_distance_options", error));
    if ((unsigned)options->method > BERTH_METHOD_HYBRID)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no method %d",
                          (int)options->method);
    if (!(options->radius > 0))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the radius is %g: it must be above 0",
                          options->radius);
    if (options->method != BERTH_METHOD_MIN && isinf(options->radius))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the mean and hybrid methods need a radius");
    return BERTH_OK;
}

static bool is_sensible(const berth_capsule *shape)
{
    double largest = LARGEST_COORDINATE * LARGEST_COORDINATE;
    return vec3_dot(shape->a, shape->a) < largest && vec3_dot(shape->b, shape->b) < largest &&
           shape->radius >= 0 && shape->radius < LARGEST_COORDINATE;
}

static pixel_sums sum_pixels(const berth_snapshot *snapshot, const berth_capsule *shape,
                             double reach)
{
    pixel_sums all = {0};
    for (int i = 0; i < snapshot->scene->camera_count; i++) {
        const camera_view *view = &snapshot->cameras[i];
        if (!view->frame)
            continue;
        const berth_pose *pose = &view->frame->evidence.world_from_camera;
        pixel_sums sums = {0};
        KERNEL(snapshot->scene->level, berth_sum_pixels, &view->cut->layers[ALL_OBSTACLES],
               pose_unapply(pose, shape->a), pose_unapply(pose, shape->b), shape->radius, reach,
               &sums);
        all.count += sums.count;
        all.distance += sums.distance;
        all.direction = vec3_add(all.direction, pose_rotate(pose, sums.direction));
    }
    return all;
}

/* Replaces the nearest obstacle's direction, and perhaps its distance, by the mean. */
static void average(const berth_snapshot *snapshot, const berth_capsule *shape,
                    const berth_distance_options *options, const contact *nearest,
                    berth_distance *result)
{
    pixel_sums sums = sum_pixels(snapshot, shape, options->radius);
    if (sums.count == 0)
        return;
    double distance = sums.distance / sums.count;
    berth_vec3 direction = vec3_scale(sums.direction, 1 / sums.count);
    /* Unknown space has no pixels. Where it is nearest, it weighs as much as all of them. */
    if (nearest->camera < 0) {
        distance = (distance + result->distance) / 2;
        direction = vec3_lerp(direction, result->direction, 0.5);
    }
    if (options->method == BERTH_METHOD_MEAN)
        result->distance = distance;
    if (vec3_length(direction) > VANISHING_MEAN)
        result->direction = vec3_unit_or(direction, result->direction);
}

static berth_distance measure(const berth_snapshot *snapshot, const berth_capsule *shape,
                              const berth_distance_options *options)
{
    berth_distance result = {
        .distance = options->radius, .camera = -1, .seen = berth_is_seen_free(snapshot, shape->a)};
    double limit = options->radius + shape->radius;
    contact nearest;
    if (vec3_distance_squared(shape->a, shape->b) == 0) {
        result.found = berth_nearest_to_point(snapshot, shape->a, limit, &nearest);
    } else {
        result.seen = result.seen && berth_is_segment_seen_free(snapshot, shape->a, shape->b);
        result.found = berth_nearest_to_segment(snapshot, shape->a, shape->b, limit, &nearest);
    }
    if (!result.found)
        return result;
    result.distance = clamp(nearest.gap - shape->radius, 0, options->radius);
    result.camera = nearest.camera;
    result.direction = nearest.direction;
    result.obstacle_point = nearest.obstacle_point;
    result.shape_point =
        vec3_add_scaled(nearest.centre, nearest.direction, -lesser(shape->radius, nearest.gap));
    if (options->method != BERTH_METHOD_MIN && result.distance > 0)
        average(snapshot, shape, options, &nearest, &result);
    return result;
}

typedef berth_capsule shape_reader(const void *shapes, size_t index);

static berth_status measure_all(const berth_snapshot *snapshot, const void *shapes, size_t count,
                                shape_reader *read, const char *noun,
                                const berth_distance_options *given, berth_distance *results,
                                berth_error *error)
{
    if (count > 0 && (!snapshot || !shapes || !results))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the snapshot, the %ss or the results are NULL", noun);
    berth_distance_options options;
    berth_status status = read_options(given, &options, error);
    bool usable = status == BERTH_OK;
    for (size_t i = 0; i < count; i++) {
        berth_capsule shape = read(shapes, i);
        bool sensible = usable && is_sensible(&shape);
        results[i] =
            sensible ? measure(snapshot, &shape, &options) : (berth_distance){.camera = -1};
        if (!sensible && status == BERTH_OK)
            status =
                berth_fail(error, BERTH_ERROR_ARGUMENT,
                           "%s %zu has a number that is not finite, over %g, or a negative radius",
                           noun, i, LARGEST_COORDINATE);
    }
    return status;
}

static berth_capsule read_point(const void *shapes, size_t index)
{
    berth_vec3 point = ((const berth_vec3 *)shapes)[index];
    return (berth_capsule){point, point, 0};
}

static berth_capsule read_sphere(const void *shapes, size_t index)
{
    berth_sphere sphere = ((const berth_sphere *)shapes)[index];
    return (berth_capsule){sphere.centre, sphere.centre, sphere.radius};
}

static berth_capsule read_capsule(const void *shapes, size_t index)
{
    return ((const berth_capsule *)shapes)[index];
}

berth_status berth_distance_to_points(const berth_snapshot *snapshot, const berth_vec3 *points,
                                      size_t count, const berth_distance_options *options,
                                      berth_distance *results, berth_error *error)
{
    return measure_all(snapshot, points, count, read_point, "point", options, results, error);
}

berth_status berth_distance_to_spheres(const berth_snapshot *snapshot, const berth_sphere *spheres,
                                       size_t count, const berth_distance_options *options,
                                       berth_distance *results, berth_error *error)
{
    return measure_all(snapshot, spheres, count, read_sphere, "sphere", options, results, error);
}

berth_status berth_distance_to_capsules(const berth_snapshot *snapshot,
                                        const berth_capsule *capsules, size_t count,
                                        const berth_distance_options *options,
                                        berth_distance *results, berth_error *error)
{
    return measure_all(snapshot, capsules, count, read_capsule, "capsule", options, results, error);
}
