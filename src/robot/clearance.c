/* The public queries of a guard: clearance, near pairs and their gradients. */
#include "base/error.h"
#include "base/vec3.h"
#include "robot/survey.h"

berth_status berth_guard_clearance(const berth_guard *guard, const berth_snapshot *snapshot,
                                   const double *joints, size_t joint_count, berth_pair *nearest,
                                   berth_pair *links, berth_error *error)
{
    survey s;
    berth_status status =
        berth_survey_begin(&s, guard, snapshot, ALL_OBSTACLES, joints, joint_count, error);
    berth_pair whole = {.link = -1, .camera = -1};
    if (status == BERTH_OK) {
        whole = berth_survey_nearest(&s, links);
        berth_survey_end(&s);
    }
    for (int link = 0; status != BERTH_OK && guard && links && link < guard->robot->link_count;
         link++)
        links[link] = (berth_pair){.link = link, .camera = -1};
    if (nearest)
        *nearest = whole;
    return status;
}

typedef struct pair_list {
    berth_pair *pairs; /* nearest first */
    size_t count, capacity;
    double limit; /* that a gap must be under to get in */
} pair_list;

static void add_pair(pair_list *list, const berth_pair *pair)
{
    if (!(pair->gap < list->limit))
        return;
    size_t place = list->count < list->capacity ? list->count++ : list->count - 1;
    for (; place > 0 && list->pairs[place - 1].gap > pair->gap; place--)
        list->pairs[place] = list->pairs[place - 1];
    list->pairs[place] = *pair;
    if (list->count == list->capacity)
        list->limit = list->pairs[list->count - 1].gap;
}

berth_status berth_guard_pairs(const berth_guard *guard, const berth_snapshot *snapshot,
                               const double *joints, size_t joint_count, double radius,
                               berth_pair *pairs, size_t capacity, size_t *pair_count,
                               berth_error *error)
{
    BERTH_NEED(pair_count, error);
    *pair_count = 0;
    if (!(radius > 0) || !pairs || capacity == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "pairs need a radius above 0 and room for one, not %g and %zu", radius,
                          pairs ? capacity : 0);
    survey s;
    BERTH_TRY(berth_survey_begin(&s, guard, snapshot, ALL_OBSTACLES, joints, joint_count, error));
    pair_list list = {.pairs = pairs, .capacity = capacity, .limit = radius};
    for (int i = s.hulls.count - 1; i >= 0; i--) {
        posed_hull posed;
        if (!berth_survey_pose(&s, i, &posed))
            continue;
        for (int k = 0; k < posed.hull->stretch_count; k++) {
            berth_pair sides[MAX_STRETCH_PAIRS];
            int count =
                berth_survey_stretch(&s, &posed, &posed.hull->stretches[k], list.limit, sides);
            for (int side = 0; side < count; side++)
                add_pair(&list, &sides[side]);
        }
    }
    berth_survey_end(&s);
    *pair_count = list.count;
    return BERTH_OK;
}

berth_status berth_guard_gradients(const berth_guard *guard, const double *joints,
                                   size_t joint_count, const berth_pair *pairs, size_t pair_count,
                                   double *gradients, berth_error *error)
{
    BERTH_NEED(guard, error);
    BERTH_TRY(berth_robot_check_joints(guard->robot, joints, joint_count, error));
    if (pair_count > 0 && (!pairs || !gradients))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the pairs or the gradients are NULL");
    for (size_t i = 0; i < pair_count; i++)
        if (pairs[i].found)
            BERTH_TRY(berth_robot_check_link(guard->robot, pairs[i].link, error));
    robot_posture posture;
    berth_robot_pose(guard->robot, &guard->world_from_base, joints, &posture);
    for (size_t i = 0; i < pair_count; i++) {
        const berth_pair *pair = &pairs[i];
        berth_vec3 velocities[BERTH_MAX_JOINTS];
        if (pair->found)
            berth_robot_velocities(guard->robot, &posture, pair->link, pair->robot_point,
                                   velocities, NULL);
        for (size_t joint = 0; joint < joint_count; joint++)
            gradients[i * joint_count + joint] =
                pair->found ? vec3_dot(pair->direction, velocities[joint]) : 0;
    }
    return BERTH_OK;
}
