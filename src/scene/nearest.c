#include "scene/nearest.h"
#include "base/vec3.h"
#include "scene/frustum.h"

#define TOUCHING 1e-7 /* metres; nearer than this a direction is only rounding */

static const berth_pose *pose_of(const berth_snapshot *snapshot, int camera)
{
    return &snapshot->cameras[camera].frame->evidence.world_from_camera;
}

static const layer *layer_of(const berth_snapshot *snapshot, int camera, obstacles which)
{
    return &snapshot->cameras[camera].cut->layers[which];
}

static berth_vec3 centre_of(const probes *spheres, int probe)
{
    return pose_apply(&spheres->frame_from_probes,
                      vec3(spheres->x[probe], spheres->y[probe], spheres->z[probe]));
}

/* Every shadow opens towards its camera, and free space starts there. */
static berth_vec3 way_out(const berth_pose *world_from_camera, berth_vec3 point)
{
    return vec3_unit_or(vec3_sub(world_from_camera->translation, point),
                        pose_rotate(world_from_camera, vec3(0, 0, -1)));
}

/* Measures to the chosen pixel again, in double precision. */
static contact pixel_contact(const berth_snapshot *snapshot, obstacles which, int camera,
                             const pixel_hit *hit, berth_vec3 centre, double radius)
{
    const berth_pose *pose = pose_of(snapshot, camera);
    frustum pixel = berth_frustum_at(layer_of(snapshot, camera, which), 0, hit->u, hit->v);
    berth_vec3 point = pose_unapply(pose, centre);
    berth_vec3 away = pose_rotate(pose, vec3_sub(point, berth_frustum_nearest(&pixel, point)));
    double distance = vec3_length(away);
    bool inside = distance < TOUCHING;
    return (contact){.gap = (inside ? 0 : distance) - radius,
                     .probe = hit->probe,
                     .centre = centre,
                     .obstacle_point = vec3_sub(centre, away),
                     .direction = inside ? way_out(pose, centre) : vec3_scale(away, 1 / distance),
                     .camera = camera,
                     .u = hit->u,
                     .v = hit->v};
}

static berth_vec3 way_out_of_unknown(const berth_snapshot *snapshot, berth_vec3 point)
{
    berth_vec3 direction = {0, 0, 1};
    double least = INFINITY;
    for (int i = 0; i < snapshot->scene->camera_count; i++) {
        if (!snapshot->cameras[i].frame)
            continue;
        /* Not the camera's centre itself, where its view has no width. */
        berth_vec3 in_view = pose_apply(pose_of(snapshot, i), vec3(0, 0, 0.1));
        if (vec3_distance(in_view, point) < least) {
            least = vec3_distance(in_view, point);
            direction = vec3_unit_or(vec3_sub(in_view, point), direction);
        }
    }
    return direction;
}

static contact box_contact(const berth_snapshot *snapshot, const probes *spheres, int probe,
                           berth_vec3 low, berth_vec3 high)
{
    berth_vec3 centre = centre_of(spheres, probe);
    berth_vec3 point = vec3_min(vec3_max(centre, low), high);
    return (contact){
        .gap = vec3_distance(centre, point) - spheres->radius[probe],
        .probe = probe,
        .centre = centre,
        .obstacle_point = point,
        .direction = vec3_unit_or(vec3_sub(centre, point), way_out_of_unknown(snapshot, centre)),
        .camera = -1};
}

/* Replaces what the pixels gave, if anything, by a nearer cube of the map. */
static bool add_recalled(const berth_snapshot *snapshot, const probes *spheres, double limit,
                         bool found, contact *nearest)
{
    const marks *all = snapshot->recalled;
    mark_hit hit = {.gap = found ? nearest->gap : limit};
    if (!all || !KERNEL(snapshot->scene->level, berth_search_marks, all, spheres, &hit))
        return found;
    const int64_t *at = hit.cube.at;
    berth_vec3 low = vec3_scale(vec3((double)at[0], (double)at[1], (double)at[2]), all->side);
    *nearest = box_contact(snapshot, spheres, hit.probe, low,
                           vec3_add_scaled(low, vec3(1, 1, 1), all->side));
    return true;
}

static bool is_in_tree(const unknown_space *space, berth_vec3 point)
{
    berth_vec3 at = vec3_sub(point, space->corner);
    return lesser(lesser(at.x, at.y), at.z) > 0 &&
           greater(greater(at.x, at.y), at.z) < cube_side(TREE_LEVELS);
}

/* Replaces what the pixels gave, if anything, by nearer unknown space, and takes off the slack. */
static bool add_unknown(const berth_snapshot *snapshot, obstacles which, const probes *spheres,
                        double limit, bool found, contact *nearest)
{
    const unknown_space *space = &snapshot->unknown[which];
    unknown_hit hit = {.gap = found ? nearest->gap : limit};
    if (!is_in_tree(space, centre_of(spheres, 0))) {
        /* Nothing is known this far out, so all of the workspace may be unknown. */
        const berth_scene_options *options = &snapshot->scene->options;
        contact edge =
            box_contact(snapshot, spheres, 0, options->workspace_min, options->workspace_max);
        if (!space->only_hidden && edge.gap < hit.gap) {
            *nearest = edge;
            found = true;
        }
    } else if (KERNEL(snapshot->scene->level, berth_search_unknown, space, spheres, &hit)) {
        const int *at = hit.leaf.position;
        berth_vec3 low = vec3_add_scaled(space->corner, vec3(at[0], at[1], at[2]), LEAF_SIDE);
        *nearest = box_contact(snapshot, spheres, hit.probe, low,
                               vec3_add_scaled(low, vec3(1, 1, 1), LEAF_SIDE));
        found = true;
    }
    if (!found)
        return false;
    double slack = lesser(UNKNOWN_SLACK, nearest->gap + spheres->radius[nearest->probe]);
    nearest->gap -= slack;
    nearest->obstacle_point = vec3_add_scaled(nearest->obstacle_point, nearest->direction, slack);
    return true;
}

static bool search_point(cpu_level level, const layer *shadows, berth_vec3 point, pixel_hit *hit)
{
    if (level != CPU_SCALAR && vec3_dot(point, point) <= FLOAT_RANGE * FLOAT_RANGE) {
        pixel_hit before = *hit;
        bool found = KERNEL(level, berth_search_point, shadows, point, hit);
        if (!found || hit->gap <= FLOAT_RANGE)
            return found;
        *hit = before;
    }
    return berth_search_point_plainly(shadows, point, hit);
}

bool berth_nearest_to_point(const berth_snapshot *snapshot, berth_vec3 point, double limit,
                            contact *found)
{
    const berth_scene *scene = snapshot->scene;
    bool has_unknown = scene->options.unknown != BERTH_UNKNOWN_FREE;
    limit += has_unknown ? UNKNOWN_SLACK : 0;
    pixel_hit hit = {.gap = limit};
    int camera = -1;
    for (int i = 0; i < scene->camera_count && hit.gap > 0; i++)
        if (snapshot->cameras[i].frame &&
            search_point(scene->level, layer_of(snapshot, i, ALL_OBSTACLES),
                         pose_unapply(pose_of(snapshot, i), point), &hit))
            camera = i;
    if (camera >= 0)
        *found = pixel_contact(snapshot, ALL_OBSTACLES, camera, &hit, point, 0);
    if (!has_unknown && !snapshot->recalled)
        return camera >= 0;
    static const float zeros[16];
    probes origin = {zeros, zeros,      zeros,
                     zeros, .count = 1, .frame_from_probes = berth_pose_identity()};
    origin.frame_from_probes.translation = point;
    bool any = add_recalled(snapshot, &origin, limit, camera >= 0, found);
    return has_unknown ? add_unknown(snapshot, ALL_OBSTACLES, &origin, limit, any, found) : any;
}

bool berth_nearest_to_probes(const berth_snapshot *snapshot, obstacles which, const probes *spheres,
                             double limit, contact *found)
{
    const berth_scene *scene = snapshot->scene;
    bool has_unknown = scene->options.unknown != BERTH_UNKNOWN_FREE;
    limit += has_unknown ? UNKNOWN_SLACK : 0;
    pixel_hit hit = {.gap = limit};
    int camera = -1;
    for (int i = 0; i < scene->camera_count; i++) {
        if (!snapshot->cameras[i].frame)
            continue;
        probes in_view = *spheres;
        berth_pose camera_from_world = berth_pose_inverse(pose_of(snapshot, i));
        in_view.frame_from_probes =
            berth_pose_compose(&camera_from_world, &spheres->frame_from_probes);
        if (KERNEL(scene->level, berth_search_probes, layer_of(snapshot, i, which), &in_view, &hit))
            camera = i;
    }
    if (camera >= 0)
        *found = pixel_contact(snapshot, which, camera, &hit, centre_of(spheres, hit.probe),
                               spheres->radius[hit.probe]);
    bool any = add_recalled(snapshot, spheres, limit, camera >= 0, found);
    return has_unknown ? add_unknown(snapshot, which, spheres, limit, any, found) : any;
}
