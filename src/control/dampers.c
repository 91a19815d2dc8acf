/* Velocity dampers, after Faverjon and Tournassoud: the nearer a pair, the slower it may close. */
#include "control/controller.h"

#include "base/dense.h"

/* A link that lies along an obstacle can tip either end into it, so its ends get dampers too. */
#define END_SLACK 0.01
#define END_REACH 0.06 /* beyond the nearest point */

/* A point that the joints move by less than this a radian could only give way by racing them. */
#define SHORT_LEVER 0.08

/* A retreat that is slower than this is noise, and the link just stands. */
#define LEAST_RETREAT 0.03

#define KEYS_PER_SIDE 3
#define KEYS_PER_STRETCH (KEYS_PER_SIDE * MAX_STRETCH_PAIRS)

void berth_speeds_along(const situation *now, int link, berth_vec3 point, berth_vec3 direction,
                        double *row)
{
    const berth_robot *robot = now->survey.guard->robot;
    berth_vec3 velocities[BERTH_MAX_JOINTS];
    berth_robot_velocities(robot, &now->survey.posture, link, point, velocities, NULL);
    for (int i = 0; i < robot->variable_count; i++)
        row[i] = vec3_dot(direction, velocities[i]);
}

/* The next free place or, in a full list, that of the slackest damper if `bound` is tighter. */
static int place_for(berth_controller *controller, double bound)
{
    if (controller->damper_count < MAX_DAMPERS)
        return controller->damper_count++;
    int slackest = 0;
    for (int i = 1; i < MAX_DAMPERS; i++)
        if (controller->dampers[i].retreat > controller->dampers[slackest].retreat)
            slackest = i;
    return bound < controller->dampers[slackest].retreat ? slackest : -1;
}

/* `bound` is on the approach speed, and below 0 for a retreat. */
static void add_damper(berth_controller *controller, const situation *now, berth_damper damper,
                       double bound, int key)
{
    int count = controller->joint_count;
    int place = place_for(controller, bound);
    if (place < 0)
        return;
    double *row = controller->damper_rows + (ptrdiff_t)place * count;
    berth_speeds_along(now, damper.link, damper.robot_point, vec3_scale(damper.direction, -1), row);
    if (damper.other_link >= 0) {
        double others[BERTH_MAX_JOINTS];
        berth_speeds_along(now, damper.other_link, damper.robot_point, damper.direction, others);
        dense_add_scaled(row, others, 1, count);
    }
    double lever = dense_dot(row, row, count);
    damper.row = row;
    damper.limit = greater(bound, 0);
    damper.retreat = bound >= 0 ? bound
                                : clamp(2 * (bound + LEAST_RETREAT), bound, 0) *
                                      lesser(lever / (4 * SHORT_LEVER * SHORT_LEVER), 1);
    controller->dampers[place] = damper;
    controller->damper_keys[place] = key;
}

/* The obstacle has gone on since its frame was taken. */
static double approach_bound(const berth_controller *controller, const situation *now,
                             const stretch *part, const side *facing, double gap)
{
    const berth_control_options *options = &controller->options;
    double speed = berth_side_speed(&controller->watch, facing);
    double age =
        clamp(now->tick.now - facing->stamp, 0, now->tick.snapshot->scene->options.max_age);
    double clearance = berth_hull_clearance(part->posed.hull, gap - facing->doubt) - speed * age;
    return options->approach_speed * (clearance - options->safe_distance) /
               (options->influence - options->safe_distance) -
           speed;
}

static void add_side(berth_controller *controller, const situation *now, const stretch *part,
                     const side *facing, int key)
{
    berth_damper damper = {.obstacle_speed = berth_side_speed(&controller->watch, facing),
                           .direction = facing->direction,
                           .link = part->link,
                           .other_link = -1};
    double gap = berth_side_gap(facing, part, &damper.robot_point);
    double bound = approach_bound(controller, now, part, facing, gap);
    if (bound >= controller->options.approach_speed)
        return;
    damper.clearance = berth_hull_clearance(part->posed.hull, gap);
    add_damper(controller, now, damper, bound, key);

    berth_vec3 nearest = damper.robot_point;
    for (int end = 0; end < 2; end++) {
        berth_vec3 centre = pose_apply(&part->posed.world_from_link, part->ends[end].centre);
        damper.robot_point = vec3_add_scaled(centre, facing->direction, -part->ends[end].radius);
        double height = vec3_dot(facing->direction, vec3_sub(damper.robot_point, nearest));
        if (height > END_REACH || vec3_distance(damper.robot_point, nearest) < END_SLACK)
            continue;
        double own_gap = gap + greater(height, 0) + END_SLACK;
        damper.clearance = berth_hull_clearance(part->posed.hull, own_gap);
        bound = approach_bound(controller, now, part, facing, own_gap);
        add_damper(controller, now, damper, greater(bound, 0), key + 1 + end);
    }
}

static void add_own_body(berth_controller *controller, const situation *now, int first_key)
{
    const stretch_list *stretches = &controller->stretches;
    for (int i = 0; i < controller->own_body.count; i++) {
        couple *two = &controller->own_body.couples[i];
        self_pair pair;
        if (!berth_couple_is_near(two, stretches, &pair))
            continue;
        berth_damper damper = {.clearance = greater(pair.gap, 0),
                               .robot_point = pair.point,
                               .direction = pair.direction,
                               .link = stretches->items[two->stretches[0]].link,
                               .other_link = stretches->items[two->stretches[1]].link};
        double share = greater(pair.gap - SELF_SAFE_GAP, 0) / (SELF_INFLUENCE - SELF_SAFE_GAP);
        add_damper(controller, now, damper, share * SELF_APPROACH_SPEED, first_key + i);
    }
}

bool berth_list_dampers(berth_controller *controller, const situation *now)
{
    bool in_the_open = true;
    controller->damper_count = 0;
    for (int i = 0; i < controller->stretches.count; i++) {
        const stretch *part = &controller->stretches.items[i];
        const surroundings *around = &controller->watch.around[i];
        if (part->segment == 0)
            continue;
        in_the_open &= around->gap != 0;
        for (int k = 0; k < around->count; k++)
            add_side(controller, now, part, &around->sides[k],
                     i * KEYS_PER_STRETCH + k * KEYS_PER_SIDE);
    }
    add_own_body(controller, now, controller->stretches.count * KEYS_PER_STRETCH);
    return in_the_open;
}

size_t berth_controller_damper_count(const berth_controller *controller)
{
    return controller ? (size_t)controller->damper_count : 0;
}

const berth_damper *berth_controller_damper(const berth_controller *controller, size_t index)
{
    return index < berth_controller_damper_count(controller) ? &controller->dampers[index] : NULL;
}
