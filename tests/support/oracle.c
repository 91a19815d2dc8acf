#include "support/oracle.h"
#include "base/vec3.h"

#include <stdlib.h>
#include <string.h>

#define TOO_FAR 1e6 /* a reading beyond this counts as +Inf */

/* In the camera's frame. */
typedef struct piece {
    berth_vec3 rays[4]; /* through the corners, in turn, with z = 1 */
    double start, end;
    berth_vec3 normals[6]; /* outward and of unit length */
    double offsets[6];
} piece;

static berth_vec3 ray_through(const berth_intrinsics *k, double u, double v)
{
    return vec3((u - k->cx) / k->fx, (v - k->cy) / k->fy, 1);
}

/* Metres; NaN for a hole. */
static double reading_at(const berth_image *depth, int u, int v)
{
    size_t size = depth->type == BERTH_PIXEL_U16 ? sizeof(uint16_t) : sizeof(float);
    size_t stride = depth->stride ? depth->stride : size * (size_t)depth->width;
    const char *at = (const char *)depth->pixels + (size_t)v * stride + (size_t)u * size;
    if (depth->type == BERTH_PIXEL_U16) {
        uint16_t count = 0;
        memcpy(&count, at, size);
        return count == 0 || count == 65535 ? NAN : count * (depth->unit ? depth->unit : 0.001);
    }
    float value = 0;
    memcpy(&value, at, size);
    return value > 0 || value == -INFINITY ? value * (depth->unit ? depth->unit : 1) : NAN;
}

static void keep_between(double origin, double slope, double low, double high, double *start,
                         double *end)
{
    if (slope != 0) {
        *start = fmax(*start, ((slope > 0 ? low : high) - origin) / slope);
        *end = fmin(*end, ((slope > 0 ? high : low) - origin) / slope);
    } else if (origin < low || origin > high) {
        *start = INFINITY;
    }
}

static void fill_pixel(oracle *view, const berth_camera_options *camera,
                       const berth_scene_options *options, double reading, int u, int v)
{
    int pixel = v * view->intrinsics.width + u;
    view->start[pixel] = INFINITY;
    if (isnan(reading))
        return;
    if (reading > TOO_FAR || reading > camera->max_range) {
        view->free_up_to[pixel] = isfinite(camera->max_range) ? camera->max_range : 0;
        return;
    }
    double start = view->free_up_to[pixel] = fmax(reading, 0);
    /* What is too near to measure is somewhere within the least range. */
    double end = (reading < 0 ? camera->min_range : reading) + options->thickness;
    berth_vec3 eye = view->world_from_camera.translation;
    berth_vec3 ray = pose_rotate(&view->world_from_camera, ray_through(&view->intrinsics, u, v));
    keep_between(eye.x, ray.x, options->workspace_min.x, options->workspace_max.x, &start, &end);
    keep_between(eye.y, ray.y, options->workspace_min.y, options->workspace_max.y, &start, &end);
    keep_between(eye.z, ray.z, options->workspace_min.z, options->workspace_max.z, &start, &end);
    view->start[pixel] = start <= end ? start : INFINITY;
    view->end[pixel] = end;
}

oracle oracle_create(const berth_camera_options *camera, const berth_image *depth,
                     const berth_scene_options *options)
{
    berth_scene_options defaults = berth_scene_defaults();
    size_t count = (size_t)depth->width * (size_t)depth->height;
    double *planes = calloc(3 * count, sizeof *planes);
    if (!planes)
        abort();
    oracle view = {camera->intrinsics, camera->mount_from_camera, planes, planes + count,
                   planes + 2 * count};
    for (int v = 0; v < depth->height; v++)
        for (int u = 0; u < depth->width; u++)
            fill_pixel(&view, camera, options ? options : &defaults, reading_at(depth, u, v), u, v);
    return view;
}

void oracle_destroy(oracle *view)
{
    free(view->start);
    *view = (oracle){0};
}

static piece piece_of(const oracle *view, int pixel)
{
    const berth_intrinsics *k = &view->intrinsics;
    int u = pixel % k->width;
    int v = pixel / k->width;
    piece p = {.rays = {ray_through(k, u - 0.5, v - 0.5), ray_through(k, u + 0.5, v - 0.5),
                        ray_through(k, u + 0.5, v + 0.5), ray_through(k, u - 0.5, v + 0.5)},
               .start = view->start[pixel],
               .end = view->end[pixel],
               .normals = {[4] = {0, 0, -1}, [5] = {0, 0, 1}},
               .offsets = {[4] = -view->start[pixel], [5] = view->end[pixel]}};
    for (int i = 0; i < 4; i++) {
        berth_vec3 normal = vec3_cross(vec3_sub(p.rays[(i + 1) % 4], p.rays[i]), p.rays[i]);
        p.normals[i] = vec3_scale(normal, 1 / vec3_length(normal));
    }
    return p;
}

static double height_above(const piece *p, int face, berth_vec3 point)
{
    return vec3_dot(p->normals[face], point) - p->offsets[face];
}

static bool is_below_faces(const piece *p, berth_vec3 point, int but_for)
{
    /* A point on the front or the back is within both, even if they coincide. */
    for (int face = 0; face < (but_for < 4 ? 6 : 4); face++)
        if (face != but_for && height_above(p, face, point) > 0)
            return false;
    return true;
}

/* Tries the edge origin + t * along, for t from low to high. */
static void try_edge(berth_vec3 origin, berth_vec3 along, double low, double high, berth_vec3 point,
                     berth_vec3 *best)
{
    double t = vec3_dot(vec3_sub(point, origin), along) / vec3_dot(along, along);
    berth_vec3 foot = vec3_add_scaled(origin, along, clamp(t, low, high));
    if (vec3_distance_squared(foot, point) < vec3_distance_squared(*best, point))
        *best = foot;
}

static berth_vec3 nearest_in_piece(const piece *p, berth_vec3 point)
{
    if (is_below_faces(p, point, -1))
        return point;
    for (int face = 0; face < 6; face++) {
        double height = height_above(p, face, point);
        berth_vec3 foot = vec3_add_scaled(point, p->normals[face], -height);
        if (height > 0 && is_below_faces(p, foot, face))
            return foot;
    }
    berth_vec3 best = vec3_scale(p->rays[0], p->start);
    for (int i = 0; i < 4; i++) {
        berth_vec3 side = vec3_sub(p->rays[(i + 1) % 4], p->rays[i]);
        try_edge(vec3(0, 0, 0), p->rays[i], p->start, p->end, point, &best);
        try_edge(vec3_scale(p->rays[i], p->start), side, 0, p->start, point, &best);
        if (isfinite(p->end))
            try_edge(vec3_scale(p->rays[i], p->end), side, 0, p->end, point, &best);
    }
    return best;
}

static oracle_answer piece_to_point(const piece *p, berth_vec3 point)
{
    berth_vec3 nearest = nearest_in_piece(p, point);
    return (oracle_answer){vec3_distance(point, nearest), nearest, point};
}

/* By golden sections: the distance to a convex set has one valley along a line. */
static oracle_answer piece_to_segment(const piece *p, berth_vec3 a, berth_vec3 b)
{
    const double golden = 0.3819660112501051;
    oracle_answer best = piece_to_point(p, vec3_lerp(a, b, golden));
    for (int i = 0; i < 80 && vec3_distance_squared(a, b) > 1e-14; i++) {
        oracle_answer other = piece_to_point(p, vec3_lerp(best.shape_point, b, golden));
        if (other.distance < best.distance) {
            a = best.shape_point;
            best = other;
        } else {
            b = a;
            a = other.shape_point;
        }
    }
    return best;
}

/* A face that has the whole segment above it shows that the piece is at least that far. */
static bool is_further_than(const piece *p, berth_vec3 a, berth_vec3 b, double distance)
{
    for (int face = 0; face < 6; face++)
        if (height_above(p, face, a) > distance && height_above(p, face, b) > distance)
            return true;
    return false;
}

/* INFINITY for a pixel that is empty, and perhaps for one beyond `limit`. */
static oracle_answer to_pixel_within(const oracle *view, int pixel, berth_vec3 a, berth_vec3 b,
                                     double limit)
{
    const berth_pose *pose = &view->world_from_camera;
    oracle_answer answer = {.distance = INFINITY};
    a = pose_unapply(pose, a);
    b = pose_unapply(pose, b);
    if (isinf(view->start[pixel]) || view->start[pixel] - greater(a.z, b.z) > limit)
        return answer;
    piece p = piece_of(view, pixel);
    if (is_further_than(&p, a, b, limit))
        return answer;
    answer = piece_to_segment(&p, a, b);
    answer.obstacle_point = pose_apply(pose, answer.obstacle_point);
    answer.shape_point = pose_apply(pose, answer.shape_point);
    return answer;
}

oracle_answer oracle_to_pixel(const oracle *view, int pixel, berth_vec3 a, berth_vec3 b)
{
    return to_pixel_within(view, pixel, a, b, INFINITY);
}

oracle_answer oracle_to_segment(const oracle *view, berth_vec3 a, berth_vec3 b)
{
    int count = view->intrinsics.width * view->intrinsics.height;
    oracle_answer best = {.distance = INFINITY};
    /* A sample of the pixels first, so that most of the rest are plainly further. */
    for (int step = 37; step > 0; step -= 36)
        for (int pixel = 0; pixel < count && best.distance > 0; pixel += step) {
            oracle_answer answer = to_pixel_within(view, pixel, a, b, best.distance);
            if (answer.distance < best.distance)
                best = answer;
        }
    return best;
}

oracle_answer oracle_to_point(const oracle *view, berth_vec3 point)
{
    return oracle_to_segment(view, point, point);
}

bool oracle_is_within(const oracle *view, berth_vec3 point, double distance)
{
    int width = view->intrinsics.width;
    int count = width * view->intrinsics.height;
    double depth = 0;
    /* From just above the point's own pixel, which saves time. */
    int first = (int)greater(oracle_pixel_of(view, point, &depth) - width - 1, 0);
    for (int i = 0; i < count; i++)
        if (to_pixel_within(view, (first + i) % count, point, point, distance).distance <= distance)
            return true;
    return false;
}

oracle_mean oracle_mean_of(const oracle *view, const berth_capsule *shape, double radius)
{
    oracle_mean mean = {0};
    double reach = radius + shape->radius;
    for (int pixel = 0; pixel < view->intrinsics.width * view->intrinsics.height; pixel++) {
        oracle_answer answer = to_pixel_within(view, pixel, shape->a, shape->b, reach);
        if (answer.distance > reach)
            continue;
        berth_vec3 away = vec3_sub(answer.shape_point, answer.obstacle_point);
        mean.count++;
        mean.distance += fmax(answer.distance - shape->radius, 0);
        mean.direction = vec3_add(mean.direction, vec3_unit_or(away, vec3(0, 0, 0)));
    }
    mean.distance /= fmax(mean.count, 1);
    mean.direction = vec3_scale(mean.direction, 1 / fmax(mean.count, 1));
    return mean;
}

int oracle_pixel_of(const oracle *view, berth_vec3 point, double *depth)
{
    const berth_intrinsics *k = &view->intrinsics;
    point = pose_unapply(&view->world_from_camera, point);
    double u = floor(k->fx * point.x / point.z + k->cx + 0.5);
    double v = floor(k->fy * point.y / point.z + k->cy + 0.5);
    *depth = point.z;
    bool in_view = point.z > 0 && u >= 0 && u < k->width && v >= 0 && v < k->height;
    return in_view ? (int)v * k->width + (int)u : -1;
}

bool oracle_sees_free(const oracle *view, berth_vec3 point)
{
    double depth = 0;
    int pixel = oracle_pixel_of(view, point, &depth);
    return pixel >= 0 && depth < view->free_up_to[pixel];
}

/* Depth is linear along the segment, so its ends and both sides of each pixel edge decide. */
bool oracle_sees_segment_free(const oracle *view, berth_vec3 a, berth_vec3 b)
{
    const berth_intrinsics *k = &view->intrinsics;
    berth_vec3 from = pose_unapply(&view->world_from_camera, a);
    berth_vec3 to = pose_unapply(&view->world_from_camera, b);
    bool seen = oracle_sees_free(view, a) && oracle_sees_free(view, b);
    for (int edge = 0; seen && edge < k->width + k->height; edge++) {
        berth_vec3 ray = ray_through(k, edge - 0.5, edge - k->width - 0.5);
        berth_vec3 normal = edge < k->width ? vec3(1, 0, -ray.x) : vec3(0, 1, -ray.y);
        double share = vec3_dot(normal, from) / vec3_dot(normal, vec3_sub(from, to));
        if (share > 0 && share < 1)
            seen = oracle_sees_free(view, vec3_lerp(a, b, share - 1e-7)) &&
                   oracle_sees_free(view, vec3_lerp(a, b, share + 1e-7));
    }
    return seen;
}
