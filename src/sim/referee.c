#include "sim/referee.h"

#include "base/vec3.h"
#include "sim/shapes.h"

#define PARTED 0.005     /* metres of gap that end a contact */
#define NEAR 0.05        /* more than closes in a tick */
#define APPROACHING 0.01 /* metres per second */

berth_sim_referee berth_sim_referee_of(const berth_sim_script *script, berth_arena *arena)
{
    size_t count = 1 + script->object_count + script->visit_count;
    return (berth_sim_referee){.encounters = arena_array(arena, berth_sim_encounter, count)};
}

/* The least gap from the robot to some bodies, if that is below `limit`. */
static berth_sim_encounter meet(const berth_sim_script *script, const berth_sim_instant *now,
                                const berth_sim_body *bodies, size_t count, double limit)
{
    berth_sim_encounter met = {.gap.distance = limit};
    /* The last parts are usually the nearest, and rule out the others. */
    for (size_t i = script->part_count; i-- > 0;) {
        const berth_sim_body *part = &now->parts[i];
        for (size_t j = count; j-- > 0 && !script->link_ignored[part->owner];)
            if (berth_sim_narrow_gap(part, &bodies[j], &met.gap))
                met.link = part->owner;
    }
    met.is_near = met.gap.distance < NEAR;
    return met;
}

static double clearance_from(const berth_sim_script *script, const berth_sim_instant *now,
                             const berth_sim_body *bodies, size_t count, double limit)
{
    return meet(script, now, bodies, count, limit).gap.distance;
}

double berth_sim_actor_clearance(const berth_sim_script *script, const berth_sim_instant *now)
{
    return clearance_from(script, now, now->actors, now->actor_count, INFINITY);
}

double berth_sim_instant_clearance(const berth_sim_script *script, const berth_sim_instant *now)
{
    return clearance_from(script, now, script->fixtures, script->fixture_count,
                          berth_sim_actor_clearance(script, now));
}

/* Judged by the gap just before the contact, which still had a direction. */
static bool was_approaching(const berth_sim_script *script, const berth_sim_instant *now,
                            const berth_sim_encounter *before, const double *velocities)
{
    berth_vec3 point = pose_unapply(&now->links[before->link], before->gap.on_a);
    size_t count = berth_robot_variable_count(script->robot);
    double jacobian[6 * BERTH_MAX_JOINTS];
    berth_robot_jacobian(script->robot, now->joints, count, before->link, point, jacobian, NULL);
    berth_vec3 velocity = vec3(0, 0, 0);
    for (size_t i = 0; i < count; i++)
        velocity = vec3_add_scaled(velocity,
                                   vec3(jacobian[i], jacobian[count + i], jacobian[2 * count + i]),
                                   velocities[i]);
    berth_vec3 towards = vec3_sub(before->gap.on_b, before->gap.on_a);
    return vec3_dot(pose_rotate(&script->world_from_base, velocity), towards) >
           APPROACHING * before->gap.distance;
}

double berth_sim_referee_watch(berth_sim_referee *referee, const berth_sim_script *script,
                               const berth_sim_instant *now, const double *velocities)
{
    double clearance = INFINITY;
    const berth_sim_body *next = now->actors;
    for (size_t i = 0; i <= script->object_count + script->visit_count; i++) {
        const berth_sim_body *bodies = i == 0 ? script->fixtures : next;
        while (next < now->actors + now->actor_count && (size_t)next->owner + 1 == i)
            next++;
        size_t count = i == 0 ? script->fixture_count : (size_t)(next - bodies);
        berth_sim_encounter met = meet(script, now, bodies, count, greater(clearance, NEAR));
        berth_sim_encounter *before = &referee->encounters[i];
        met.is_touching = met.gap.distance <= (before->is_touching ? PARTED : 0);
        if (met.is_touching && !before->is_touching) {
            referee->contacts++;
            referee->contacts_while_approaching +=
                before->is_near && was_approaching(script, now, before, velocities);
        }
        *before = met;
        clearance = lesser(clearance, met.gap.distance);
    }
    return clearance;
}

static bool is_between(berth_vec3 low, berth_vec3 high, berth_vec3 point)
{
    return point.x >= low.x && point.x <= high.x && point.y >= low.y && point.y <= high.y &&
           point.z >= low.z && point.z <= high.z;
}

/* A box in the camera's frame that holds every point within `reach` of the robot. */
typedef struct vicinity {
    berth_vec3 low, high;
} vicinity;

static vicinity vicinity_of(const berth_sim_film *film, const berth_sim_instant *instant,
                            double reach)
{
    vicinity box = {vec3(INFINITY, INFINITY, INFINITY), vec3(-INFINITY, -INFINITY, -INFINITY)};
    for (size_t i = 0; i < film->script->part_count; i++) {
        const berth_sim_body *part = &instant->parts[i];
        if (film->script->link_ignored[part->owner])
            continue;
        berth_vec3 centre =
            pose_unapply(&film->world_from_camera,
                         pose_apply(&part->shape.parent_from_shape, part->ball->centre));
        double radius = part->ball->radius + reach;
        box.low = vec3_min(box.low, vec3_sub(centre, vec3(radius, radius, radius)));
        box.high = vec3_max(box.high, vec3_add(centre, vec3(radius, radius, radius)));
    }
    return box;
}

double berth_sim_visible_clearance(const berth_sim_film *film, const berth_sim_instant *instant,
                                   const berth_scene_options *scene, double max_range, double limit)
{
    const berth_raster *image = &film->exact;
    vicinity box = vicinity_of(film, instant, limit);
    double farthest = lesser(box.high.z, max_range);
    berth_sim_body point = {berth_sim_sphere(vec3(0, 0, 0), 0), &(berth_sim_ball){.radius = 0}, 0};
    berth_vec3 *position = &point.shape.parent_from_shape.translation;
    /* A point can be no nearer than the last one measured, less the way between them. */
    berth_vec3 measured = vec3(0, 0, 0);
    double slack = 0;
    for (int v = 0, pixel = 0; v < image->height; v++) {
        for (int u = 0; u < image->width; u++, pixel++) {
            double z = image->depth[pixel];
            if (z >= farthest || z != film->scenery[pixel])
                continue;
            berth_vec3 seen =
                vec3(z * (u - image->cx) / image->fx, z * (v - image->cy) / image->fy, z);
            if (!is_between(box.low, box.high, seen) ||
                vec3_distance_squared(measured, seen) < slack * slack)
                continue;
            *position = pose_apply(&film->world_from_camera, seen);
            if (!is_between(scene->workspace_min, scene->workspace_max, *position))
                continue;
            double clearance = clearance_from(film->script, instant, &point, 1, INFINITY);
            limit = lesser(limit, clearance);
            measured = seen;
            slack = clearance - limit;
        }
    }
    return limit;
}
