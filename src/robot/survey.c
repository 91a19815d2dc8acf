#include "robot/survey.h"
#include "base/error.h"
#include "base/vec3.h"

#define SEED_MARGIN 1e-4

/* A pair speaks for all that is behind its obstacle point, and a little in front, so that the
 * bumps of one noisy wall do not count as more sides. */
#define LEAST_SIDE_SLACK 0.02
#define SIDE_SLACK_PER_GAP 0.25

berth_status berth_survey_begin(survey *s, const berth_guard *guard, const berth_snapshot *snapshot,
                                obstacles which, const double *joints, size_t joint_count,
                                berth_error *error)
{
    BERTH_NEED(guard, error);
    if (!snapshot || snapshot->scene != guard->scene)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the snapshot is not of the guard's scene");
    BERTH_TRY(berth_robot_check_joints(guard->robot, joints, joint_count, error));
    s->guard = guard;
    s->snapshot = snapshot;
    s->which = which;
    s->hulls = berth_hulls_hold(guard);
    berth_robot_pose(guard->robot, &guard->world_from_base, joints, &s->posture);
    return BERTH_OK;
}

void berth_survey_end(const survey *s)
{
    berth_hulls_release(&s->hulls);
}

bool berth_survey_pose(const survey *s, int index, posed_hull *posed)
{
    posed->hull = held_hull(&s->hulls, index);
    int link = posed->hull->body.link;
    posed->world_from_link = berth_robot_world_from_link(s->guard->robot, &s->posture, link);
    return !s->guard->ignored[link];
}

bool berth_survey_group(const survey *s, const posed_hull *posed, const probes *group,
                        const half_space *within, int within_count, double limit, berth_pair *pair)
{
    probes spheres = *group;
    spheres.frame_from_probes = posed->world_from_link;
    spheres.within = within;
    spheres.within_count = within_count;
    contact nearest;
    if (!berth_nearest_to_probes(s->snapshot, s->which, &spheres, limit, &nearest))
        return false;
    double gap = greater(nearest.gap, 0);
    *pair =
        (berth_pair){.clearance = berth_hull_clearance(posed->hull, gap),
                     .gap = gap,
                     .robot_point = vec3_add_scaled(nearest.obstacle_point, nearest.direction, gap),
                     .obstacle_point = nearest.obstacle_point,
                     .direction = nearest.direction,
                     .link = posed->hull->body.link,
                     .camera = nearest.camera,
                     .found = true};
    return true;
}

/* One sphere is far cheaper to rule out than all those in it. */
static bool may_be_near(const survey *s, const posed_hull *posed, const probes *group, double limit)
{
    if (isinf(limit))
        return true;
    const float zeros[16] = {0};
    const float radius[16] = {(float)group->bound.radius};
    probes bound = {zeros,
                    zeros,
                    zeros,
                    radius,
                    .count = 1,
                    .bound.radius = group->bound.radius,
                    .frame_from_probes = posed->world_from_link};
    bound.frame_from_probes.translation = pose_apply(&posed->world_from_link, group->bound.centre);
    contact nearest;
    return berth_nearest_to_probes(s->snapshot, s->which, &bound, limit, &nearest);
}

int berth_survey_stretch(const survey *s, const posed_hull *posed, const probes *stretch,
                         double limit, berth_pair pairs[MAX_STRETCH_PAIRS])
{
    half_space unspoken[MAX_STRETCH_PAIRS];
    int count = 0;
    while (count < MAX_STRETCH_PAIRS &&
           berth_survey_group(s, posed, stretch, unspoken, count, limit, &pairs[count])) {
        const berth_pair *pair = &pairs[count];
        berth_vec3 normal = pose_unrotate(&posed->world_from_link, pair->direction);
        berth_vec3 point = pose_unapply(&posed->world_from_link, pair->obstacle_point);
        double slack = greater(LEAST_SIDE_SLACK, SIDE_SLACK_PER_GAP * pair->gap);
        unspoken[count++] = (half_space){normal, vec3_dot(normal, point) + slack};
        if (pair->gap == 0)
            break;
    }
    return count;
}

/* The gap from a group to a known obstacle point: its nearest is no further. */
static double gap_to_point(const posed_hull *posed, const probes *group, berth_vec3 point)
{
    berth_vec3 local = pose_unapply(&posed->world_from_link, point);
    double least = INFINITY;
    for (int i = 0; i < group->count; i++)
        least = lesser(least, vec3_distance(local, vec3(group->x[i], group->y[i], group->z[i])) -
                                  group->radius[i]);
    return least;
}

/* `hint` is a pair of a neighbouring link, which spares the search its blind start. */
static bool nearest_of_hull(const survey *s, const posed_hull *posed, const berth_pair *hint,
                            double limit, berth_pair *pair)
{
    const hull *shell = posed->hull;
    double likely = INFINITY;
    for (int i = 0; hint->found && i < shell->batch_count; i++)
        likely = lesser(likely, gap_to_point(posed, &shell->batches[i], hint->obstacle_point) +
                                    SEED_MARGIN);
    double bound = lesser(limit, likely);
    bool found = false;
    for (int i = 0; i < shell->batch_count && !(found && pair->gap == 0); i++) {
        const probes *batch = &shell->batches[i];
        if ((shell->batch_count <= 2 || may_be_near(s, posed, batch, bound)) &&
            berth_survey_group(s, posed, batch, NULL, 0, bound, pair)) {
            bound = pair->gap;
            found = true;
        }
    }
    /* A point of unknown space is only a bound, so a search need not find it again. */
    if (!found && likely < limit)
        return nearest_of_hull(s, posed, &(berth_pair){0}, limit, pair);
    return found;
}

static bool is_nearer(const berth_pair *pair, const berth_pair *other)
{
    return pair->clearance != other->clearance ? pair->clearance < other->clearance
                                               : pair->gap < other->gap;
}

berth_pair berth_survey_nearest(const survey *s, berth_pair *links)
{
    berth_pair nearest = {.clearance = INFINITY, .gap = INFINITY, .link = -1, .camera = -1};
    for (int link = 0; links && link < s->guard->robot->link_count; link++)
        links[link] =
            (berth_pair){.clearance = INFINITY, .gap = INFINITY, .link = link, .camera = -1};
    berth_pair last = nearest;
    for (int i = s->hulls.count - 1; i >= 0; i--) {
        posed_hull posed;
        if (!berth_survey_pose(s, i, &posed))
            continue;
        berth_pair *rival = links ? &links[posed.hull->body.link] : &nearest;
        berth_pair pair;
        if (!nearest_of_hull(s, &posed, &last, greater(rival->clearance, posed.hull->full_gap),
                             &pair))
            continue;
        last = pair;
        if (is_nearer(&pair, rival))
            *rival = pair;
        if (is_nearer(&pair, &nearest))
            nearest = pair;
    }
    return nearest;
}
