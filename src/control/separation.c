/* Speed and separation monitoring: how much of its commanded speed the robot may keep. */
#include "base/sized.h"
#include "base/vec3.h"
#include "berth/monitor.h"
#include "robot/survey.h"

#include <string.h>

#define STANDING_STILL 1e-6 /* m/s */

#define OFF_THE_SIDES 0.03
#define PATH_WIDTHS 4
#define PAST_PER_GAP 0.2
#define TIED_GAP 0.01       /* as much as the cover may stand out */
#define SLANT_ALLOWANCE 1.1 /* a pair's direction can be a few degrees out */

void berth_separation_init(berth_separation *value, size_t size)
{
    berth_separation defaults = {.human_speed = 1.6,
                                 .robot_speed = 1,
                                 .reaction_time = 0.1,
                                 .deceleration = 2,
                                 .margin = 0.27};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status read_rule(const berth_separation *given, berth_separation *rule,
                              berth_error *error)
{
    *rule = berth_separation_defaults();
    BERTH_TRY(berth_sized_read(rule, given, 0, "berth_separation", error));
    double sum = rule->human_speed + rule->robot_speed + rule->reaction_time + rule->deceleration +
                 rule->margin;
    if (isfinite(sum) && rule->human_speed >= 0 && rule->reaction_time >= 0 && rule->margin >= 0 &&
        rule->robot_speed > 0 && rule->deceleration > 0)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "separation needs a robot_speed and a deceleration above 0, and a "
                      "human_speed, a reaction_time and a margin of 0 or more");
}

/* The frame's age adds to the reaction time. */
static double allowed_speed(const berth_separation *rule, double distance, double age)
{
    double braking = rule->deceleration * (rule->reaction_time + age);
    double squared = rule->human_speed * rule->human_speed + braking * braking +
                     2 * rule->deceleration * (distance - rule->margin);
    double speed = sqrt(squared) - braking - rule->human_speed;
    return speed > 0 ? speed : 0;
}

/* The inverse: beyond this distance, that speed is allowed. */
static double distance_for(const berth_separation *rule, double speed, double age)
{
    return rule->margin + (rule->human_speed + speed) * (age + rule->reaction_time) +
           speed * (rule->human_speed + speed / 2) / rule->deceleration;
}

double berth_separation_speed(const berth_separation *separation, double distance, double age)
{
    berth_separation rule;
    if (read_rule(separation, &rule, NULL) != BERTH_OK || !(age >= 0))
        return 0;
    return allowed_speed(&rule, distance, age);
}

/* A link's commanded motion. */
typedef struct twist {
    berth_vec3 origin, linear, angular;
} twist;

static twist twist_of(const survey *s, const posed_hull *posed, const double *velocities)
{
    berth_vec3 linear[BERTH_MAX_JOINTS];
    berth_vec3 angular[BERTH_MAX_JOINTS];
    twist motion = {.origin = posed->world_from_link.translation};
    berth_robot_velocities(s->guard->robot, &s->posture, posed->hull->body.link, motion.origin,
                           linear, angular);
    for (int i = 0; i < s->guard->robot->variable_count; i++) {
        motion.linear = vec3_add_scaled(motion.linear, linear[i], velocities[i]);
        motion.angular = vec3_add_scaled(motion.angular, angular[i], velocities[i]);
    }
    return motion;
}

static berth_vec3 velocity_at(const twist *motion, berth_vec3 point)
{
    return vec3_add(motion->linear, vec3_cross(motion->angular, vec3_sub(point, motion->origin)));
}

/* The four sides of a pyramid that opens along `ahead`. */
static void set_path(berth_vec3 apex, berth_vec3 ahead, double slope, half_space path[4])
{
    berth_vec3 side =
        vec3_unit_or(vec3_cross(ahead, fabs(ahead.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0)), ahead);
    for (int i = 0; i < 4; i++, side = vec3_cross(ahead, side)) {
        berth_vec3 normal = vec3_unit_or(vec3_add_scaled(side, ahead, slope), ahead);
        path[i] = (half_space){normal, vec3_dot(normal, apex)};
    }
}

static bool is_well_inside(const half_space *sides, int count, const posed_hull *posed,
                           const berth_pair *pair)
{
    berth_vec3 point = pose_unapply(&posed->world_from_link, pair->obstacle_point);
    for (int i = 0; i < count; i++)
        if (vec3_dot(sides[i].normal, point) < sides[i].offset + OFF_THE_SIDES)
            return false;
    return true;
}

/* What lies a little past a pair's obstacle point, on the side to which the stretch is heading. */
static half_space side_past(const posed_hull *posed, const berth_pair *pair, berth_vec3 ahead)
{
    berth_vec3 away = pose_unrotate(&posed->world_from_link, pair->direction);
    berth_vec3 normal = vec3_unit_or(vec3_add_scaled(ahead, away, -vec3_dot(ahead, away)), away);
    berth_vec3 point = pose_unapply(&posed->world_from_link, pair->obstacle_point);
    return (half_space){normal, vec3_dot(normal, point) + PAST_PER_GAP * pair->gap};
}

/* A near obstacle to one side speaks for all behind it, which can include a second one that the
 * stretch heads for more directly. So look in ever narrower pyramids round its path too, and past
 * the last that is found in one. What only runs on into one, such as a wall that the stretch slides
 * along, is nearest at its side and gives no pair. Returns the new count of pairs, which was at
 * least 1. */
static int add_pairs_in_path(const survey *s, const posed_hull *posed, const probes *stretch,
                             berth_vec3 velocity, double limit, berth_pair *pairs, int count)
{
    static const double slopes[PATH_WIDTHS] = {5, 2.5, 1.3, 0.7};
    berth_vec3 ahead =
        vec3_unit_or(pose_unrotate(&posed->world_from_link, velocity), vec3(0, 0, 1));
    berth_pair nearest = pairs[0];
    half_space past[5];
    bool any = false;
    for (int i = 0; i < PATH_WIDTHS; i++) {
        half_space path[4];
        set_path(stretch->bound.centre, ahead, slopes[i], path);
        bool known = is_well_inside(path, 4, posed, &nearest);
        if (!known && !berth_survey_group(s, posed, stretch, path, 4, limit, &nearest))
            break;
        if (!is_well_inside(path, 4, posed, &nearest))
            continue;
        pairs[count] = nearest;
        count += !known;
        memcpy(past, path, sizeof path);
        past[4] = side_past(posed, &nearest, ahead);
        any = true;
    }
    return count + (any && berth_survey_group(s, posed, stretch, past, 5, limit, &pairs[count]) &&
                    is_well_inside(past, 5, posed, &pairs[count]));
}

typedef struct scaling {
    const survey *survey;
    const berth_separation *rule;
    double age;
    double least_clearance;
    double scale;
} scaling;

/* Where a turning link is side on to an obstacle, a faster part can be all but as near as the
 * nearest. So every sphere that ties with the pair has a say. */
static double approach_of(const posed_hull *posed, const twist *motion, const probes *spheres,
                          const berth_pair *pair)
{
    double approach = 0;
    for (int i = 0; i < spheres->count; i++) {
        berth_vec3 centre =
            pose_apply(&posed->world_from_link, vec3(spheres->x[i], spheres->y[i], spheres->z[i]));
        if (vec3_distance(centre, pair->obstacle_point) - spheres->radius[i] > pair->gap + TIED_GAP)
            continue;
        berth_vec3 moving = velocity_at(motion, centre);
        approach = greater(approach, lesser(-SLANT_ALLOWANCE * vec3_dot(moving, pair->direction),
                                            vec3_length(moving)));
    }
    return approach;
}

static void limit_by_stretch(scaling *s, const posed_hull *posed, const twist *motion,
                             const probes *stretch)
{
    berth_vec3 velocity =
        velocity_at(motion, pose_apply(&posed->world_from_link, stretch->bound.centre));
    double fastest = vec3_length(velocity) + vec3_length(motion->angular) * stretch->bound.radius;
    double limit = distance_for(s->rule, fastest * s->scale, s->age);
    if (fastest < STANDING_STILL || limit <= s->least_clearance)
        return;
    limit = greater(limit, posed->hull->full_gap);
    berth_pair pairs[MAX_STRETCH_PAIRS + PATH_WIDTHS + 1];
    int count = berth_survey_stretch(s->survey, posed, stretch, limit, pairs);
    if (count > 0)
        count = add_pairs_in_path(s->survey, posed, stretch, velocity, limit, pairs, count);
    for (const berth_pair *pair = pairs; pair < pairs + count; pair++) {
        /* From inside a shadow, nobody knows which way the obstacle lies. */
        double approach = pair->gap > 0 ? approach_of(posed, motion, stretch, pair) : fastest;
        if (approach > STANDING_STILL)
            s->scale = lesser(s->scale, allowed_speed(s->rule, pair->clearance, s->age) / approach);
    }
}

/* The fast links first, since each lower scale shortens the searches after it. */
static void limit_by_direction(scaling *s, const double *velocities)
{
    for (int i = s->survey->hulls.count - 1; i >= 0 && s->scale > 0; i--) {
        posed_hull posed;
        if (!berth_survey_pose(s->survey, i, &posed))
            continue;
        twist motion = twist_of(s->survey, &posed, velocities);
        for (int k = 0; k < posed.hull->stretch_count && s->scale > 0; k++)
            limit_by_stretch(s, &posed, &motion, &posed.hull->stretches[k]);
    }
}

berth_status berth_guard_assess(const berth_guard *guard, const berth_snapshot *snapshot,
                                double now, const double *joints, const double *velocities,
                                size_t joint_count, const berth_separation *separation,
                                berth_assessment *assessment, berth_error *error)
{
    berth_assessment made = berth_assessment_defaults();
    berth_separation rule;
    BERTH_TRY(berth_sized_write(assessment, &made, "berth_assessment", error));
    BERTH_NEED(guard, error);
    BERTH_TRY(read_rule(separation, &rule, error));
    berth_status status =
        velocities ? berth_robot_check_joints(guard->robot, velocities, joint_count, error)
                   : BERTH_OK;
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "velocities");

    survey s;
    BERTH_TRY(berth_survey_begin(&s, guard, snapshot, FOREGROUND, joints, joint_count, error));
    status = berth_snapshot_assess(snapshot, now, &made, error);
    if (status == BERTH_OK)
        made.foreground_clearance = berth_survey_nearest(&s, NULL).clearance;
    if (made.health == BERTH_HEALTH_OK) {
        scaling limits = {&s, &rule, made.age, made.foreground_clearance, .scale = 1};
        if (velocities)
            limit_by_direction(&limits, velocities);
        else
            limits.scale = lesser(
                allowed_speed(&rule, made.foreground_clearance, made.age) / rule.robot_speed, 1);
        made.speed_scale = limits.scale;
    }
    berth_survey_end(&s);
    return status == BERTH_OK ? berth_sized_write(assessment, &made, "berth_assessment", error)
                              : status;
}
