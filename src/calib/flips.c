/* A marker's pose from one view, and which of its two tilts is true. */
#include "calib/bundle.h"

#include "base/dense.h"
#include "base/error.h"
#include "base/pose.h"
#include "cloud/scan.h"
#include "depth/lens.h"

#define DEPTH_GRID 15        /* samples along a marker's side */
#define MOST_SIZE_ERROR 0.15 /* between the distances by depth and by the marker's size */

static berth_vec3 ray_through(const berth_intrinsics *lens, const berth_corner *corner)
{
    berth_vec3 ray = vec3(0, 0, 1);
    for (int step = 0; step < 30; step++) {
        double u = 0;
        double v = 0;
        berth_lens_project(lens, ray.x, ray.y, &u, &v);
        ray.x = clamp(ray.x + 0.7 * (corner->u - u) / lens->fx, -6, 6);
        ray.y = clamp(ray.y + 0.7 * (corner->v - v) / lens->fy, -6, 6);
    }
    return vec3_unit_or(ray, ray);
}

static berth_vec3 centre_of(const berth_marker *marker)
{
    berth_vec3 sum = {0};
    for (size_t i = 0; i < marker->corner_count; i++)
        sum = vec3_add(sum, corner_point(&marker->corners[i]));
    return vec3_scale(sum, 1.0 / (double)marker->corner_count);
}

/* Seen from afar, a marker's axes are its image's, each with a part along the line of sight whose
 * sign is lost. False if the corners are in a line. */
static bool guess_poses(glimpse *seen)
{
    const berth_marker *marker = &seen->view.marker;
    berth_vec3 centre = centre_of(marker);
    berth_vec3 sight = {0};
    berth_vec3 by_x = {0};
    berth_vec3 by_y = {0};
    double xx = 0;
    double xy = 0;
    double yy = 0;
    for (size_t i = 0; i < marker->corner_count; i++) {
        berth_vec3 ray = ray_through(seen->lens, &marker->corners[i]);
        berth_vec3 at = vec3_sub(corner_point(&marker->corners[i]), centre);
        sight = vec3_add(sight, ray);
        by_x = vec3_add_scaled(by_x, ray, at.x);
        by_y = vec3_add_scaled(by_y, ray, at.y);
        xx += at.x * at.x, xy += at.x * at.y, yy += at.y * at.y;
    }
    sight = vec3_unit_or(sight, vec3(0, 0, 1));
    double determinant = xx * yy - xy * xy;
    berth_vec3 x = vec3_add_scaled(vec3_scale(by_x, yy / determinant), by_y, -xy / determinant);
    berth_vec3 y = vec3_add_scaled(vec3_scale(by_y, xx / determinant), by_x, -xy / determinant);
    x = vec3_add_scaled(x, sight, -vec3_dot(x, sight));
    y = vec3_add_scaled(y, sight, -vec3_dot(y, sight));
    double a = vec3_dot(x, x);
    double b = vec3_dot(y, y);
    double c = vec3_dot(x, y);
    double scale = (a + b) / 2 + hypot((a - b) / 2, c); /* one over the distance squared */
    if (!(determinant > 1e-6 * (xx + yy) * (xx + yy) && a * b - c * c > 1e-6 * scale * scale))
        return false;
    for (int flip = 0; flip < 2; flip++) {
        double sign = flip ? -1 : 1;
        berth_vec3 axes[3] = {
            vec3_unit_or(vec3_add_scaled(x, sight, sign * sqrt(greater(scale - a, 0))), x),
            vec3_unit_or(
                vec3_add_scaled(y, sight, -sign * copysign(sqrt(greater(scale - b, 0)), c)), y)};
        axes[2] = vec3_cross(axes[0], axes[1]);
        berth_pose *pose = &seen->camera_from_marker[flip];
        for (int i = 0; i < 3; i++)
            pose->rotation[0][i] = axes[i].x, pose->rotation[1][i] = axes[i].y,
            pose->rotation[2][i] = axes[i].z;
        pose->translation = vec3_sub(vec3_scale(sight, 1 / sqrt(scale)), pose_rotate(pose, centre));
    }
    return true;
}

static void put_first(glimpse *seen, int flip)
{
    glimpse old = *seen;
    for (int i = 0; i < 2; i++) {
        seen->camera_from_marker[i] = old.camera_from_marker[i ^ flip];
        seen->costs[i] = old.costs[i ^ flip];
    }
}

static void settle_on(glimpse *seen, int flip)
{
    put_first(seen, flip);
    seen->flips = 1;
}

static void refine_poses(glimpse *seen)
{
    glimpse alone = *seen;
    alone.camera = 0, alone.marker = 1, alone.weight = 1;
    alone.link = berth_pose_identity();
    double normal[6 * 7 / 2];
    for (int flip = 0; flip < 2; flip++) {
        body bodies[2] = {{alone.link, .is_placed = true, .is_known = true},
                          {seen->camera_from_marker[flip], .is_placed = true}};
        bundle pair = {&alone, 1, bodies, 2, 1, .noise = 1, .normal = normal};
        seen->costs[flip] = berth_bundle_adjust(&pair, 1);
        seen->camera_from_marker[flip] = bodies[1].mount_from_body;
    }
    put_first(seen, seen->costs[1] < seen->costs[0]);
    seen->flips =
        pose_angle_between(&seen->camera_from_marker[0], &seen->camera_from_marker[1]) < OTHER_POSE
            ? 1
            : 2;
}

/* The readings on the marker, each over the depth that a pose gives there. Gives their number. */
static int depth_ratios(const glimpse *seen, int flip, float *ratios)
{
    const berth_marker *marker = &seen->view.marker;
    const berth_pose *pose = &seen->camera_from_marker[flip];
    berth_vec3 low = corner_point(marker->corners);
    berth_vec3 high = low;
    for (size_t i = 0; i < marker->corner_count; i++) {
        low = vec3_min(low, corner_point(&marker->corners[i]));
        high = vec3_max(high, corner_point(&marker->corners[i]));
    }
    berth_intrinsics as_taken = {seen->lens->width, seen->lens->height, .fx = 1, .fy = 1};
    int count = 0;
    for (int i = 0; i < DEPTH_GRID * DEPTH_GRID; i++) {
        int row = i / DEPTH_GRID;
        berth_corner at = {.x = low.x + (high.x - low.x) * (i % DEPTH_GRID + 0.5) / DEPTH_GRID,
                           .y = low.y + (high.y - low.y) * (row + 0.5) / DEPTH_GRID};
        at = berth_corner_projected(seen->lens, pose, at);
        if (!(at.u > 0 && at.u < as_taken.width - 1 && at.v > 0 && at.v < as_taken.height - 1))
            continue;
        float reading =
            berth_pinhole_depth(&as_taken, seen->view.depth, (int)lround(at.u), (int)lround(at.v));
        if (reading > 0)
            ratios[count++] = (float)(reading / pose_apply(pose, corner_point(&at)).z);
    }
    return count;
}

/* Under the true tilt, the ratios are all alike. */
static berth_status settle_by_depth(glimpse *seen, berth_error *error)
{
    double ratio = 1;
    double spreads[2];
    for (int flip = 0; flip < 2; flip++) {
        float ratios[DEPTH_GRID * DEPTH_GRID];
        int count = depth_ratios(seen, flip, ratios);
        if (count < DEPTH_GRID * DEPTH_GRID / 3)
            return BERTH_OK;
        ratio = berth_median(ratios, count);
        for (int i = 0; i < count; i++)
            ratios[i] = fabsf(ratios[i] - (float)ratio);
        spreads[flip] = berth_median(ratios, count);
    }
    if (fabs(ratio - 1) > MOST_SIZE_ERROR)
        return berth_fail(
            error, BERTH_ERROR_DATA,
            "by the depth, it is %.2f times the size that was given; check that size, "
            "the depth unit, and that the depth is aligned to the picture",
            ratio);
    int better = spreads[1] < spreads[0];
    if (seen->flips == 2 && spreads[!better] > 1.5 * spreads[better] + 2e-4)
        settle_on(seen, better);
    return BERTH_OK;
}

static berth_vec3 normal_of(const glimpse *seen, int flip)
{
    return pose_rotate(&seen->camera_from_marker[flip], vec3(0, 0, 1));
}

/* The other fixed markers in the same picture that lie in the plane of that tilt. */
static int count_coplanar(const bundle *all, const glimpse *seen, int flip)
{
    berth_vec3 normal = normal_of(seen, flip);
    bool counted[MAX_BODIES] = {0};
    int count = 0;
    for (const glimpse *other = all->glimpses; other < all->glimpses + all->count; other++) {
        if (other->camera != seen->camera || other->marker == seen->marker ||
            counted[other->marker] || pose_angle_between(&other->link, &seen->link) > 1e-6 ||
            vec3_distance(other->link.translation, seen->link.translation) > 1e-6)
            continue;
        berth_vec3 way = vec3_unit_or(vec3_sub(other->camera_from_marker[0].translation,
                                               seen->camera_from_marker[0].translation),
                                      normal);
        double alike =
            greater(vec3_dot(normal, normal_of(other, 0)), vec3_dot(normal, normal_of(other, 1)));
        counted[other->marker] = alike > 0.98 && fabs(vec3_dot(normal, way)) < 0.15;
        count += counted[other->marker];
    }
    return count;
}

static void settle_by_looks(const bundle *all, glimpse *seen)
{
    if (seen->costs[1] - seen->costs[0] > DECISIVE * all->noise * all->noise) {
        settle_on(seen, 0);
        return;
    }
    const int counts[2] = {count_coplanar(all, seen, 0), count_coplanar(all, seen, 1)};
    int better = counts[1] > counts[0];
    if (counts[better] >= 2 * counts[!better] + 2)
        settle_on(seen, better);
}

berth_status berth_bundle_look(bundle *all, berth_error *error)
{
    glimpse *end = all->glimpses + all->count;
    double cost = 0;
    double freedom = 0;
    for (glimpse *seen = all->glimpses; seen < end; seen++) {
        if (!guess_poses(seen))
            return berth_fail(error, BERTH_ERROR_ARGUMENT, "view %td: the corners lie in a line",
                              seen - all->glimpses);
        refine_poses(seen);
        cost += seen->costs[0];
        freedom += 2 * (double)seen->view.marker.corner_count - 6;
    }
    /* Few corners can fit well by luck, so the estimate starts from twice the least. */
    all->noise =
        greater(sqrt((cost + 4 * 4 * LEAST_NOISE * LEAST_NOISE) / (freedom + 4)), LEAST_NOISE);
    for (glimpse *seen = all->glimpses; seen < end; seen++) {
        berth_status status = seen->view.depth ? settle_by_depth(seen, error) : BERTH_OK;
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "marker %d", seen->view.marker.id);
        if (seen->flips == 2)
            settle_by_looks(all, seen);
    }
    return BERTH_OK;
}
