#include "support/fused.h"
#include "base/vec3.h"
#include "support/check.h"

#include <stdlib.h>

#define CARVE_WINDOW 0.05
#define EXACTNESS 1e-4

fused_oracle fused_create(const berth_camera_options *cameras, const berth_frame *frames, int count,
                          const berth_scene_options *options)
{
    fused_oracle all = {.count = count, .clear_margin = options ? options->clear_margin : 0.03};
    for (int i = 0; i < count; i++) {
        const berth_image *depth = &frames[i].depth;
        berth_camera_options camera = cameras[i];
        if (frames[i].world_from_camera)
            camera.mount_from_camera = *frames[i].world_from_camera;
        all.views[i] = oracle_create(&camera, depth, options);
        all.walked[i] = calloc((size_t)depth->width * (size_t)depth->height, sizeof(bool));
        assert_non_null(all.walked[i]);
        all.times[i] = frames[i].time;
    }
    return all;
}

void fused_destroy(fused_oracle *all)
{
    for (int i = 0; i < all->count; i++) {
        oracle_destroy(&all->views[i]);
        free(all->walked[i]);
    }
}

/* A quantity that changes evenly with the depth along a ray. */
typedef struct linear {
    double base, rate;
} linear;

static double value_at(linear f, double depth)
{
    return f.base + f.rate * depth;
}

static linear minus_times(linear f, double factor, linear g)
{
    return (linear){f.base - factor * g.base, f.rate - factor * g.rate};
}

static void keep_positive(linear f, double *from, double *to)
{
    if (f.rate > 0)
        *from = greater(*from, -f.base / f.rate);
    else if (f.rate < 0)
        *to = lesser(*to, -f.base / f.rate);
    else if (f.base < 0)
        *to = -INFINITY;
}

/* A ray's progress along one axis of another image, in which it is at `scaled` / z. */
typedef struct axis_walk {
    linear scaled;
    int pixel, step;
    double leaves_at;
} axis_walk;

static void find_exit(axis_walk *axis, linear z)
{
    linear past_edge = minus_times(axis->scaled, axis->pixel + (axis->step > 0), z);
    axis->leaves_at = past_edge.rate * axis->step > 0 ? -past_edge.base / past_edge.rate : INFINITY;
}

static axis_walk start_walk(linear scaled, linear z, double depth, int size)
{
    axis_walk axis = {scaled, (int)clamp(value_at(scaled, depth) / value_at(z, depth), 0, size - 1),
                      scaled.rate * z.base > scaled.base * z.rate ? 1 : -1, 0};
    find_exit(&axis, z);
    return axis;
}

/* The least depth in a range at which `other` sees eye + depth * ray free, or else its end. */
static double first_gap(const oracle *other, berth_vec3 eye, berth_vec3 ray, double margin,
                        double from, double end)
{
    const berth_intrinsics *k = &other->intrinsics;
    eye = pose_unapply(&other->world_from_camera, eye);
    ray = pose_unrotate(&other->world_from_camera, ray);
    linear z = {eye.z, ray.z};
    linear x = minus_times((linear){k->fx * eye.x, k->fx * ray.x}, -k->cx - 0.5, z);
    linear y = minus_times((linear){k->fy * eye.y, k->fy * ray.y}, -k->cy - 0.5, z);
    double to = end;
    keep_positive(x, &from, &to);
    keep_positive(y, &from, &to);
    keep_positive(minus_times(z, 1.0 / k->width, x), &from, &to);
    keep_positive(minus_times(z, 1.0 / k->height, y), &from, &to);
    if (!(from < to && value_at(z, from) > 0))
        return end;
    axis_walk u = start_walk(x, z, from, k->width);
    axis_walk v = start_walk(y, z, from, k->height);
    while (from < to && u.pixel >= 0 && u.pixel < k->width && v.pixel >= 0 && v.pixel < k->height) {
        axis_walk *next = u.leaves_at < v.leaves_at ? &u : &v;
        double spare = other->free_up_to[v.pixel * k->width + u.pixel] - margin - value_at(z, from);
        if (spare > 0)
            return from;
        if (z.rate < 0 && from + spare / z.rate < lesser(next->leaves_at, to))
            return from + spare / z.rate;
        from = greater(from, next->leaves_at);
        next->pixel += next->step;
        find_exit(next, z);
    }
    return end;
}

static void walk(fused_oracle *all, int camera, int pixel, berth_vec3 ray)
{
    oracle *view = &all->views[camera];
    double behind = view->free_up_to[pixel] + all->clear_margin;
    for (int other = 0; other < all->count; other++)
        if (other != camera && fabs(all->times[other] - all->times[camera]) <= CARVE_WINDOW)
            view->end[pixel] = first_gap(&all->views[other], view->world_from_camera.translation,
                                         pose_rotate(&view->world_from_camera, ray),
                                         all->clear_margin, behind, view->end[pixel]);
    if (view->end[pixel] < view->start[pixel])
        view->start[pixel] = INFINITY;
    all->walked[camera][pixel] = true;
}

static bool passes_within(const oracle *view, int pixel, berth_vec3 ray, berth_vec3 point,
                          double reach)
{
    if (view->start[pixel] > point.z + reach)
        return false;
    double depth =
        clamp(vec3_dot(point, ray) / vec3_dot(ray, ray), view->start[pixel], view->end[pixel]);
    reach += (point.z + reach) / lesser(view->intrinsics.fx, view->intrinsics.fy);
    return vec3_distance_squared(point, vec3_scale(ray, depth)) <= reach * reach;
}

/* Walks the rays of every `step`th row that may come within `limit` of the shape's axis. With
 * `shrink` the limit falls to the nearest so far. Returns the limit. */
static double visit(fused_oracle *all, int camera, berth_capsule shape, int step, double limit,
                    bool shrink)
{
    const oracle *view = &all->views[camera];
    const berth_intrinsics *k = &view->intrinsics;
    berth_vec3 middle = pose_unapply(&view->world_from_camera, vec3_lerp(shape.a, shape.b, 0.5));
    double half = vec3_distance(shape.a, shape.b) / 2;
    for (int v = 0; v < k->height && limit > 0; v += step)
        for (int u = 0; u < k->width; u += step) {
            int pixel = v * k->width + u;
            berth_vec3 ray = vec3((u - k->cx) / k->fx, (v - k->cy) / k->fy, 1);
            if (!passes_within(view, pixel, ray, middle, limit + half))
                continue;
            if (!all->walked[camera][pixel])
                walk(all, camera, pixel, ray);
            if (shrink && passes_within(view, pixel, ray, middle, limit + half))
                limit = lesser(limit, oracle_to_pixel(view, pixel, shape.a, shape.b).distance);
        }
    return limit;
}

double fused_distance(fused_oracle *all, berth_capsule shape)
{
    double least = 1e9;
    for (int step = 8; step > 0; step -= 7)
        for (int camera = 0; camera < all->count; camera++)
            least = visit(all, camera, shape, step, least, true);
    return least < 1e9 ? greater(least - shape.radius, 0) : INFINITY;
}

oracle_mean fused_mean(fused_oracle *all, berth_capsule shape, double radius)
{
    oracle_mean sum = {0};
    for (int camera = 0; camera < all->count; camera++) {
        visit(all, camera, shape, 1, radius + shape.radius, false);
        oracle_mean part = oracle_mean_of(&all->views[camera], &shape, radius);
        sum.count += part.count;
        sum.distance += part.count * part.distance;
        sum.direction = vec3_add_scaled(sum.direction, part.direction, part.count);
    }
    sum.distance /= greater(sum.count, 1);
    sum.direction = vec3_scale(sum.direction, 1 / greater(sum.count, 1));
    return sum;
}

void add_shortfall(shortfalls *all, double answer, double truth)
{
    assert_between(answer, 0, truth + EXACTNESS);
    assert_true(all->count < MOST_SHORTFALLS);
    if (truth > 0 && all->count < MOST_SHORTFALLS)
        all->metres[all->count++] = answer < truth ? truth - answer : 0;
}

static int by_size(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double report_shortfalls(shortfalls *all, const char *label)
{
    int count = all->count;
    if (count <= 0) {
        fail_msg("%s has no answers", label);
        return 0;
    }
    qsort(all->metres, (size_t)count, sizeof *all->metres, by_size);
    int within = 0;
    while (within < count && all->metres[within] <= 0.02)
        within++;
    print_message("%-34s %4d answers, %5.1f %% within 2 cm; low by %.1f mm (median), %.1f (90 %%), "
                  "%.1f (worst)\n",
                  label, count, 100.0 * within / count, 1e3 * all->metres[count / 2],
                  1e3 * all->metres[count * 9 / 10], 1e3 * all->metres[count - 1]);
    return (double)within / count;
}

berth_distance scene_distance(berth_scene *scene, berth_vec3 point,
                              const berth_distance_options *options)
{
    berth_distance result;
    const berth_snapshot *snapshot = berth_scene_acquire(scene);
    assert_ok(berth_distance_to_points(snapshot, &point, 1, options, &result, &error));
    berth_snapshot_release(snapshot);
    return result;
}
