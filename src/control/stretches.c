#include "control/stretches.h"

#include "base/error.h"
#include "base/vec3.h"

#define ATTACHED_STRETCHES 256

void berth_stretches_start(stretch_list *list, const berth_guard *guard, berth_arena *arena)
{
    *list = (stretch_list){.capacity = ATTACHED_STRETCHES, .hull_count = -1};
    for (int i = 0; i < guard->hull_count; i++)
        list->capacity += guard->hulls[i].stretch_count;
    list->items = arena_array(arena, stretch, (size_t)list->capacity);
}

static berth_sphere furthest_from(const probes *spheres, berth_vec3 point)
{
    berth_sphere furthest = sphere_of(spheres, 0);
    for (int i = 1; i < spheres->count; i++) {
        berth_sphere sphere = sphere_of(spheres, i);
        if (vec3_distance(sphere.centre, point) + sphere.radius >
            vec3_distance(furthest.centre, point) + furthest.radius)
            furthest = sphere;
    }
    return furthest;
}

static berth_status relist(stretch_list *list, const held_hulls *hulls, berth_error *error)
{
    list->count = 0;
    list->hull_count = -1;
    for (int i = 0; i < hulls->count; i++) {
        const hull *shell = held_hull(hulls, i);
        if (list->count + shell->stretch_count > list->capacity)
            return berth_fail(error, BERTH_ERROR_LIMIT,
                              "the attached bodies are too large for a controller: they have over "
                              "%d stretches of 15 cm",
                              ATTACHED_STRETCHES);
        for (int k = 0; k < shell->stretch_count; k++) {
            stretch *made = &list->items[list->count++];
            *made = (stretch){.posed.hull = shell,
                              .spheres = &shell->stretches[k],
                              .hull_index = i,
                              .link = shell->body.link,
                              .is_ignored = hulls->guard->ignored[shell->body.link],
                              .segment = hulls->guard->robot->mounts[shell->body.link].segment};
            made->ends[0] = furthest_from(made->spheres, made->spheres->bound.centre);
            made->ends[1] = furthest_from(made->spheres, made->ends[0].centre);
        }
    }
    list->hull_count = hulls->count;
    return BERTH_OK;
}

/* How far the turn from one to the other moves a point at a distance of 1. */
static double chord_between(const berth_pose *one, const berth_pose *other)
{
    double squares = 0;
    for (int i = 0; i < 3; i++)
        for (int k = 0; k < 3; k++) {
            double difference = one->rotation[i][k] - other->rotation[i][k];
            squares += difference * difference;
        }
    return sqrt(squares / 2);
}

berth_status berth_stretches_move(stretch_list *list, const held_hulls *hulls,
                                  const robot_posture *posture, bool *relisted, berth_error *error)
{
    size_t id_bytes = (size_t)(hulls->count - hulls->guard->hull_count) * sizeof(int);
    *relisted = list->hull_count != hulls->count ||
                memcmp(list->attached_ids, hulls->attached_ids, id_bytes) != 0;
    if (*relisted) {
        memcpy(list->attached_ids, hulls->attached_ids, id_bytes);
        BERTH_TRY(relist(list, hulls, error));
    }
    berth_pose pose = berth_pose_identity();
    double chord = 0;
    for (stretch *part = list->items; part < list->items + list->count; part++) {
        if (part == list->items || part->link != part[-1].link) {
            pose = berth_robot_world_from_link(hulls->guard->robot, posture, part->link);
            chord = chord_between(&pose, &part->posed.world_from_link);
        }
        berth_vec3 centre = pose_apply(&pose, part->spheres->bound.centre);
        if (!*relisted)
            part->travel +=
                vec3_distance(centre, part->centre) + chord * part->spheres->bound.radius;
        part->centre = centre;
        part->posed.world_from_link = pose;
    }
    return BERTH_OK;
}
