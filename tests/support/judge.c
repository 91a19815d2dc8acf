#include "support/judge.h"
#include "support/check.h"

#define EXACT 1e-4
#define FLOAT_STEP 2.4e-7 /* of a depth; it shows from some hundred metres on */

typedef struct query {
    berth_capsule shape;
    berth_distance_options options;
    oracle_answer nearest; /* to the axis */
    oracle_mean mean;      /* its count is 0 unless it can be compared */
    double tolerance;
    bool seen;
} query;

void judge_open(judge *j, const berth_camera_options *camera, const berth_image *depth,
                const berth_scene_options *options)
{
    berth_frame frame = berth_frame_defaults();
    frame.depth = *depth;
    j->truth = oracle_create(camera, depth, options);
    for (int level = 0; use_level(level); level++) {
        assert_ok(berth_scene_create(camera, 1, options, &j->scenes[level], &error));
        assert_ok(berth_scene_update(j->scenes[level], &frame, 1, &error));
        j->snapshots[level] = berth_scene_acquire(j->scenes[level]);
        j->level_count = level + 1;
    }
}

void judge_close(judge *j)
{
    for (int level = 0; level < j->level_count; level++) {
        berth_snapshot_release(j->snapshots[level]);
        berth_scene_destroy(j->scenes[level]);
    }
    oracle_destroy(&j->truth);
}

static berth_distance ask(const berth_snapshot *snapshot, const berth_capsule *shape,
                          const berth_distance_options *options)
{
    berth_distance result;
    berth_sphere sphere = {shape->a, shape->radius};
    if (vec3_distance(shape->a, shape->b) > 0)
        assert_ok(berth_distance_to_capsules(snapshot, shape, 1, options, &result, &error));
    else if (shape->radius > 0)
        assert_ok(berth_distance_to_spheres(snapshot, &sphere, 1, options, &result, &error));
    else
        assert_ok(berth_distance_to_points(snapshot, &shape->a, 1, options, &result, &error));
    return result;
}

static double distance_to_axis(const berth_capsule *shape, berth_vec3 point)
{
    berth_vec3 along = vec3_sub(shape->b, shape->a);
    double share = vec3_dot(vec3_sub(point, shape->a), along) / vec3_dot(along, along);
    return vec3_distance(point, vec3_lerp(shape->a, shape->b, clamp(share, 0, 1)));
}

/* From inside a shadow, the direction must lead to where the camera sees free. */
static void check_way_out(const oracle *truth, const berth_distance *result)
{
    double depth = 0;
    int pixel = oracle_pixel_of(truth, result->shape_point, &depth);
    if (pixel < 0 || depth < truth->start[pixel] || truth->free_up_to[pixel] < 0.01)
        return;
    double descent = -pose_unrotate(&truth->world_from_camera, result->direction).z;
    assert_true(descent > 0);
    double way = (depth - truth->free_up_to[pixel] / 2) / descent;
    assert_true(
        oracle_sees_free(truth, vec3_add_scaled(result->shape_point, result->direction, way)));
}

/* Ties may pick other points than the oracle's, so each is checked for what it claims to be. */
static void check_nearest(const judge *j, const query *q, const berth_distance *result)
{
    double tolerance = q->tolerance;
    double expected = fmax(q->nearest.distance - q->shape.radius, 0);
    assert_near(result->distance, fmin(expected, q->options.radius), tolerance);
    assert_int_equal(result->seen, q->seen);
    if (!(fabs(expected - q->options.radius) < tolerance))
        assert_int_equal(result->found, expected < q->options.radius);
    assert_near(vec3_length(result->direction), result->found, 1e-9);
    if (!result->found) {
        assert_true(result->distance == q->options.radius);
        return;
    }
    assert_true(oracle_is_within(&j->truth, result->obstacle_point, tolerance));
    assert_near(distance_to_axis(&q->shape, result->obstacle_point), q->nearest.distance,
                tolerance);
    assert_between(distance_to_axis(&q->shape, result->shape_point), 0,
                   q->shape.radius + tolerance);
    berth_vec3 reached =
        vec3_add_scaled(result->obstacle_point, result->direction, result->distance);
    assert_near(vec3_distance(reached, result->shape_point), 0, tolerance);
    if (q->nearest.distance == 0 && vec3_distance(q->shape.a, q->shape.b) == 0) {
        assert_true(result->distance == 0);
        check_way_out(&j->truth, result);
    }
}

static void check_mean(const query *q, const berth_distance *nearest, const berth_distance *result)
{
    assert_int_equal(result->found, nearest->found);
    assert_near(vec3_distance(result->obstacle_point, nearest->obstacle_point), 0, 0);
    assert_near(vec3_length(result->direction), result->found, 1e-9);
    if (q->options.method == BERTH_METHOD_HYBRID || nearest->distance == 0 || !nearest->found)
        assert_true(result->distance == nearest->distance);
    else if (q->mean.count > 0)
        assert_near(result->distance, q->mean.distance, q->tolerance);
    if (q->mean.count > 0) {
        berth_vec3 scaled = vec3_scale(result->direction, vec3_length(q->mean.direction));
        assert_near(vec3_distance(scaled, q->mean.direction), 0, 2e-3);
    }
}

/* Not where the shape touches, nor where rounding decides whether a pixel is within the radius. */
static oracle_mean comparable_mean(const oracle *truth, const query *q)
{
    if (q->options.method == BERTH_METHOD_MIN || q->nearest.distance < q->shape.radius + 0.001)
        return (oracle_mean){0};
    oracle_mean within = oracle_mean_of(truth, &q->shape, q->options.radius - 1e-5);
    int doubtful = oracle_mean_of(truth, &q->shape, q->options.radius + 1e-5).count - within.count;
    return doubtful * 10000 <= within.count ? within : (oracle_mean){0};
}

berth_distance judge_query(judge *j, berth_capsule shape, berth_method method, double radius)
{
    query q = {.shape = shape,
               .options = berth_distance_defaults(),
               .nearest = oracle_to_segment(&j->truth, shape.a, shape.b),
               .seen = oracle_sees_segment_free(&j->truth, shape.a, shape.b)};
    q.options.radius = radius;
    berth_distance_options least = q.options;
    q.options.method = method;
    q.mean = comparable_mean(&j->truth, &q);
    double range = vec3_distance(q.nearest.obstacle_point, j->truth.world_from_camera.translation);
    q.tolerance = isfinite(q.nearest.distance) ? fmax(EXACT, FLOAT_STEP * range) : EXACT;

    berth_distance result = {0};
    for (int level = 0; level < j->level_count; level++) {
        berth_distance nearest = result = ask(j->snapshots[level], &shape, &least);
        check_nearest(j, &q, &nearest);
        if (nearest.distance > 0 && nearest.found && q.tolerance == EXACT)
            j->worst_error =
                fmax(j->worst_error, fabs(nearest.distance + shape.radius - q.nearest.distance));
        if (method != BERTH_METHOD_MIN) {
            result = ask(j->snapshots[level], &shape, &q.options);
            check_mean(&q, &nearest, &result);
        }
    }
    j->found += result.found;
    j->inside += q.nearest.distance == 0;
    j->seen += q.seen;
    j->averaged += q.mean.count > 0;
    return result;
}

berth_distance judge_point(judge *j, berth_vec3 point)
{
    return judge_query(j, (berth_capsule){point, point, 0}, BERTH_METHOD_MIN, INFINITY);
}
