#include "calib/bundle.h"

#include "base/dense.h"
#include "base/pose.h"
#include "depth/lens.h"

#include <string.h>

#define MOST_STEPS 60
#define MOST_HALVINGS 12
#define PRIOR 1e-4 /* squared pixels for a metre or a radian; it holds what nothing else does */

static void project(const berth_intrinsics *lens, berth_vec3 point, double pixel[2])
{
    double z = greater(point.z, 0.1 * vec3_length(point) + 1e-9);
    berth_lens_project(lens, point.x / z, point.y / z, &pixel[0], &pixel[1]);
}

berth_corner berth_corner_projected(const berth_intrinsics *lens,
                                    const berth_pose *camera_from_marker, berth_corner corner)
{
    double pixel[2];
    project(lens, pose_apply(camera_from_marker, corner_point(&corner)), pixel);
    return (berth_corner){corner.x, corner.y, pixel[0], pixel[1]};
}

berth_pose berth_bundle_camera_from_marker(const bundle *all, const glimpse *seen)
{
    berth_pose from_mount = berth_pose_inverse(&all->bodies[seen->camera].mount_from_body);
    berth_pose mount_from_marker =
        berth_pose_compose(&seen->link, &all->bodies[seen->marker].mount_from_body);
    return berth_pose_compose(&from_mount, &mount_from_marker);
}

static bool takes_part(const bundle *all, const glimpse *seen)
{
    const body *camera = &all->bodies[seen->camera];
    const body *marker = &all->bodies[seen->marker];
    return seen->weight > 0 && camera->is_placed && marker->is_placed &&
           (camera->unknown >= 0 || marker->unknown >= 0);
}

/* Of the pixel's two coordinates, by the point. */
static void find_gradients(const berth_intrinsics *lens, berth_vec3 point, const double pixel[2],
                           berth_vec3 gradients[2])
{
    double step = 1e-7 * vec3_length(point) + 1e-12;
    double moved[3][2];
    for (int axis = 0; axis < 3; axis++)
        project(lens, vec3_add_scaled(point, vec3(axis == 0, axis == 1, axis == 2), step),
                moved[axis]);
    for (int i = 0; i < 2; i++)
        gradients[i] = vec3_scale(
            vec3(moved[0][i] - pixel[i], moved[1][i] - pixel[i], moved[2][i] - pixel[i]), 1 / step);
}

typedef struct equation {
    int unknowns[12], count;
    double row[12];
} equation;

/* `point` and `gradient` are in the body's mount. */
static void add_body(equation *line, const body *own, berth_vec3 point, berth_vec3 gradient)
{
    berth_vec3 lever = vec3_cross(vec3_sub(point, own->pivot), gradient);
    const double row[6] = {lever.x, lever.y, lever.z, gradient.x, gradient.y, gradient.z};
    for (int i = 0; own->unknown >= 0 && i < 6; i++) {
        line->unknowns[line->count] = own->unknown + i;
        line->row[line->count++] = row[i];
    }
}

static void add_equation(bundle *all, const equation *line, double miss, double weight,
                         double *change)
{
    for (int i = 0; i < line->count; i++) {
        change[line->unknowns[i]] += weight * miss * line->row[i];
        for (int k = 0; k <= i; k++)
            all->normal[packed_at(line->unknowns[i], line->unknowns[k])] +=
                weight * line->row[i] * line->row[k];
    }
}

/* Huber's cost. Unless `change` is NULL, the view's equations are added too. */
static double add_view(bundle *all, const glimpse *seen, double *change)
{
    const body *camera = &all->bodies[seen->camera];
    const body *marker = &all->bodies[seen->marker];
    double knee = greater(3 * all->noise, 1);
    double cost = 0;
    for (size_t i = 0; i < seen->view.marker.corner_count; i++) {
        const berth_corner *corner = &seen->view.marker.corners[i];
        berth_vec3 by_marker = pose_apply(&marker->mount_from_body, corner_point(corner));
        berth_vec3 by_camera = pose_apply(&seen->link, by_marker);
        berth_vec3 point = pose_unapply(&camera->mount_from_body, by_camera);
        double pixel[2];
        project(seen->lens, point, pixel);
        const double miss[2] = {corner->u - pixel[0], corner->v - pixel[1]};
        double length = sqrt(dense_dot(miss, miss, 2));
        cost += length < knee ? length * length : knee * (2 * length - knee);
        if (!change)
            continue;
        berth_vec3 gradients[2];
        find_gradients(seen->lens, point, pixel, gradients);
        for (int axis = 0; axis < 2; axis++) {
            berth_vec3 gradient = pose_rotate(&camera->mount_from_body, gradients[axis]);
            equation line = {0};
            add_body(&line, camera, by_camera, vec3_scale(gradient, -1));
            add_body(&line, marker, by_marker, pose_unrotate(&seen->link, gradient));
            add_equation(all, &line, miss[axis], seen->weight * knee / greater(length, knee),
                         change);
        }
    }
    return seen->weight * cost;
}

static double add_views(bundle *all, double *change)
{
    double cost = 0;
    for (const glimpse *seen = all->glimpses; seen < all->glimpses + all->count; seen++)
        cost += takes_part(all, seen) ? add_view(all, seen, change) : 0;
    return cost;
}

/* A camera can best swing about what it sees, so steps about that stay linear furthest. */
static void find_pivots(bundle *all)
{
    double counts[MAX_BODIES] = {0};
    for (const glimpse *seen = all->glimpses; seen < all->glimpses + all->count; seen++) {
        body *camera = &all->bodies[seen->camera];
        body *marker = &all->bodies[seen->marker];
        for (size_t i = 0; takes_part(all, seen) && i < seen->view.marker.corner_count; i++) {
            berth_vec3 point =
                pose_apply(&marker->mount_from_body, corner_point(&seen->view.marker.corners[i]));
            marker->pivot = vec3_lerp(marker->pivot, point, 1 / ++counts[seen->marker]);
            camera->pivot = vec3_lerp(camera->pivot, pose_apply(&seen->link, point),
                                      1 / ++counts[seen->camera]);
        }
    }
}

static void move_bodies(bundle *all, const berth_pose *starts, const double *change, double share)
{
    for (int i = 0; i < all->body_count; i++) {
        body *own = &all->bodies[i];
        if (own->unknown < 0)
            continue;
        const double *by = change + own->unknown;
        berth_pose motion =
            berth_pose_nudge(own->pivot, vec3_scale(vec3(by[0], by[1], by[2]), share),
                             vec3_scale(vec3(by[3], by[4], by[5]), share));
        own->mount_from_body = berth_pose_compose(&motion, &starts[i]);
    }
}

/* Takes as much of a step as lowers the cost, and gives the new cost. */
static double descend(bundle *all, const double *change, double cost)
{
    berth_pose starts[MAX_BODIES];
    for (int i = 0; i < all->body_count; i++)
        starts[i] = all->bodies[i].mount_from_body;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        move_bodies(all, starts, change, ldexp(1, -halvings));
        double next = add_views(all, NULL);
        if (next < cost)
            return next;
    }
    for (int i = 0; i < all->body_count; i++)
        all->bodies[i].mount_from_body = starts[i];
    return cost;
}

double berth_bundle_adjust(bundle *all, int which)
{
    int count = 0;
    for (int i = 0; i < all->body_count; i++) {
        body *own = &all->bodies[i];
        bool moves = own->is_placed && !own->is_known && (which == EVERY_BODY || which == i);
        own->unknown = moves ? count : -1;
        count += moves ? 6 : 0;
    }
    double cost = INFINITY;
    for (int step = 0; step < MOST_STEPS; step++) {
        double change[6 * MAX_BODIES] = {0};
        find_pivots(all);
        packed_set_diagonal(all->normal, count, PRIOR);
        double before = add_views(all, change);
        factorise(all->normal, count, PRIOR);
        solve_factored(all->normal, change, count);
        cost = descend(all, change, before);
        if (!(before - cost > 1e-6 * cost + 1e-9))
            break;
    }
    return cost;
}
