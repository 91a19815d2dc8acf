#include "control/lookout.h"

#include "base/vec3.h"

#define ROUND_TIME 0.012 /* seconds over which the measurements of a new snapshot are spread */

/* A stretch is measured again when it has moved this far, or when the bound on its gap has sunk
 * this far under the robot's likely gap. */
#define LEAST_DRIFT 0.003
#define DRIFT_PER_GAP 0.15
#define LOOSE_BOUND 0.007
#define GLANCE_SLACK 0.01
#define GLANCE_SLACK_PER_GAP 0.04

#define SAME_SIDE 0.8       /* the least cosine between an obstacle's directions in two frames */
#define SPEED_MEMORY 0.06   /* seconds */
#define FIRST_WEIGHT 0.3    /* of the guess that a new obstacle stands still */
#define NOISE_SPEED 0.05    /* that the noise of a still surface can fake */
#define JUMP_ALLOWANCE 1.25 /* times what max_obstacle_speed explains; more is another obstacle */

/* Pixels make steps of a smooth surface, and the robot would jitter along them. So a direction
 * keeps a share of the last one, and a larger share while neither side moves. */
#define SAME_SURFACE 0.9
#define KEPT_IN_MOTION 0.6
#define KEPT_AT_REST 0.95
#define FULL_MOTION 0.1 /* of the gap, between two measurements */

/* A noisy surface counts from its nearer readings, or the robot would shake with it. */
#define DOUBT_MEMORY 0.6 /* seconds */
#define MOST_DOUBT 0.02

double berth_side_gap(const side *facing, const stretch *part, berth_vec3 *robot_point)
{
    *robot_point = pose_apply(&part->posed.world_from_link, facing->point_in_link);
    return vec3_dot(facing->direction, vec3_sub(*robot_point, facing->obstacle_point));
}

/* A shadow that flickers jumps nearer in one frame, and a thing that moves does so in each. */
double berth_side_speed(const lookout *watch, const side *facing)
{
    double speed = (facing->speed.sum - facing->peak.sum) /
                   greater(facing->speed.weight - facing->peak.weight, FIRST_WEIGHT);
    return clamp(lesser(speed, 2 * (speed - NOISE_SPEED)), 0, watch->max_obstacle_speed);
}

static const side *same_side(const surroundings *before, berth_vec3 direction)
{
    const side *best = NULL;
    double most = SAME_SIDE;
    for (const side *facing = before->sides; facing < before->sides + before->count; facing++)
        if (vec3_dot(facing->direction, direction) > most) {
            most = vec3_dot(facing->direction, direction);
            best = facing;
        }
    return best;
}

static void steady_direction(side *made, const side *earlier, const berth_pair *pair, double motion)
{
    if (vec3_dot(earlier->direction, pair->direction) <= SAME_SURFACE)
        return;
    double moving = motion < FULL_MOTION * pair->gap ? motion / (FULL_MOTION * pair->gap) : 1;
    double kept = KEPT_AT_REST + moving * (KEPT_IN_MOTION - KEPT_AT_REST);
    made->direction =
        vec3_unit_or(vec3_lerp(pair->direction, earlier->direction, kept), pair->direction);
    made->obstacle_point = vec3_add_scaled(pair->robot_point, made->direction, -pair->gap);
}

/* `span` is the time that the gain took, which other cameras' snapshots may have divided. */
static void note_gain(side *made, const side *earlier, double gain, double elapsed, double span)
{
    double kept = SPEED_MEMORY / (SPEED_MEMORY + elapsed);
    fading latest = {kept * gain / SPEED_MEMORY, span / (SPEED_MEMORY + span)};
    made->speed =
        (fading){kept * earlier->speed.sum + latest.sum, kept * earlier->speed.weight + (1 - kept)};
    made->peak = (fading){kept * earlier->peak.sum, kept * earlier->peak.weight};
    if (latest.sum > made->peak.sum)
        made->peak = latest;
}

/* Both gaps are from where the stretch is now, so their difference is the obstacle's own motion. */
static side follow_side(const lookout *watch, const berth_snapshot *snapshot, const stretch *part,
                        const surroundings *before, const berth_pair *pair)
{
    const camera_state *camera = pair->camera < 0 ? NULL : &snapshot->cameras[pair->camera].state;
    side made = {.point_in_link = pose_unapply(&part->posed.world_from_link, pair->robot_point),
                 .obstacle_point = pair->obstacle_point,
                 .direction = pair->direction,
                 .stamp = pair->camera < 0 ? snapshot->time : camera->time,
                 .speed.weight = FIRST_WEIGHT};
    const side *earlier = same_side(before, pair->direction);
    double elapsed = fabs(snapshot->time - before->snapshot_time);
    if (!earlier || !(elapsed <= snapshot->scene->options.max_age))
        return made;
    berth_vec3 robot_point;
    double gain = before->outdated ? berth_side_gap(earlier, part, &robot_point) - pair->gap : 0;
    double span = greater(elapsed, camera ? camera->interval : 0);
    if (fabs(gain) > JUMP_ALLOWANCE * watch->max_obstacle_speed * span)
        return made;
    double motion = part->travel - before->travel + berth_side_speed(watch, earlier) * elapsed;
    steady_direction(&made, earlier, pair, motion);
    note_gain(&made, earlier, gain, elapsed, span);
    made.doubt = clamp(earlier->doubt - gain, 0, MOST_DOUBT);
    return made;
}

static void measure(const lookout *watch, const survey *s, const stretch *part,
                    surroundings *around)
{
    berth_pair pairs[MAX_STRETCH_PAIRS];
    surroundings made = {
        .count = berth_survey_stretch(s, &part->posed, part->spheres, watch->range, pairs),
        .travel = part->travel,
        .snapshot_time = s->snapshot->time};
    for (int i = 0; i < made.count; i++)
        made.sides[i] = follow_side(watch, s->snapshot, part, around, &pairs[i]);
    made.gap = made.count > 0 ? pairs[0].gap : watch->range;
    made.reach = made.gap + part->travel;
    *around = made;
}

static bool is_new(lookout *watch, const berth_snapshot *snapshot)
{
    uint64_t frames = 0;
    for (int i = 0; i < snapshot->scene->camera_count; i++)
        frames += snapshot->cameras[i].state.frames;
    bool differs = snapshot != watch->snapshot || frames != watch->frames;
    watch->snapshot = snapshot;
    watch->frames = frames;
    return differs;
}

/* As the plane of its nearest obstacle has it. */
static double likely_gap(const lookout *watch, const stretch_list *stretches, int index)
{
    const surroundings *around = &watch->around[index];
    berth_vec3 point;
    return around->count > 0 ? berth_side_gap(around->sides, &stretches->items[index], &point)
                             : watch->range;
}

/* Gives -1 and the range if nothing is in it. */
static int find_nearest(const lookout *watch, const stretch_list *stretches, double *gap)
{
    int nearest = -1;
    *gap = watch->range;
    for (int i = 0; i < stretches->count; i++) {
        double own = likely_gap(watch, stretches, i);
        nearest = own < *gap ? i : nearest;
        *gap = lesser(own, *gap);
    }
    return nearest;
}

/* A search that only has to show that nothing is much nearer than before is quick. So each stretch
 * gets a bound at once, and what has come much nearer goes to the head of the queue. */
static void glance(const lookout *watch, const survey *s, const stretch_list *stretches, int index,
                   double least_gap)
{
    const stretch *part = &stretches->items[index];
    surroundings *around = &watch->around[index];
    double likely = likely_gap(watch, stretches, index);
    double limit = clamp(likely - lesser(GLANCE_SLACK_PER_GAP * likely, GLANCE_SLACK), GLANCE_SLACK,
                         greater(least_gap, 0) + GLANCE_SLACK);
    berth_pair pair;
    if (berth_survey_group(s, &part->posed, part->spheres, NULL, 0, limit, &pair))
        around->gap = limit = pair.gap;
    around->reach = limit + part->travel;
    around->outdated = true;
}

/* From 1 on a measurement is due, and from 2 on it cannot wait. */
static double urgency(const surroundings *around, const stretch *part, double least_gap)
{
    if (part->is_ignored || around->gap < 0)
        return part->is_ignored ? 0 : INFINITY;
    double drift = greater(DRIFT_PER_GAP * around->gap, LEAST_DRIFT);
    double moved = (part->travel - around->travel) / drift;
    double loose = (least_gap - (around->reach - part->travel)) / LOOSE_BOUND;
    return greater(greater(moved, loose), around->outdated ? 1 + around->waited / ROUND_TIME : 0);
}

/* The nearest of those that are due, or -1. */
static int next_due(const lookout *watch, const stretch_list *stretches, double least_gap)
{
    int next = -1;
    for (int i = 0; i < stretches->count; i++)
        if ((next < 0 || watch->around[i].gap < watch->around[next].gap) &&
            urgency(&watch->around[i], &stretches->items[i], least_gap) >= 1)
            next = i;
    return next;
}

void berth_lookout_update(lookout *watch, const survey *s, const stretch_list *stretches,
                          double step)
{
    double least_gap = 0;
    find_nearest(watch, stretches, &least_gap);
    bool is_fresh = is_new(watch, s->snapshot);
    int turns = (int)ceil(stretches->count * lesser(step / ROUND_TIME, 1));
    for (int i = 0; is_fresh && i < stretches->count; i++) {
        if (stretches->items[i].is_ignored || watch->around[i].gap < 0)
            continue;
        glance(watch, s, stretches, i, least_gap);
        least_gap = lesser(least_gap, watch->around[i].gap);
        turns = step < ROUND_TIME / 2 ? 1 : turns;
    }
    for (int i = 0; i < stretches->count; i++) {
        surroundings *around = &watch->around[i];
        if (urgency(around, &stretches->items[i], least_gap) >= 2) {
            measure(watch, s, &stretches->items[i], around);
            least_gap = lesser(least_gap, around->gap);
            turns--;
        }
        around->waited += around->outdated ? step : 0;
        for (int k = 0; k < around->count; k++)
            around->sides[k].doubt *= DOUBT_MEMORY / (DOUBT_MEMORY + step);
    }
    for (int i = 0; turns > 0 && (i = next_due(watch, stretches, least_gap)) >= 0; turns--)
        measure(watch, s, &stretches->items[i], &watch->around[i]);
}

int berth_lookout_nearest(const lookout *watch, const stretch_list *stretches, double *clearance)
{
    *clearance = watch->range;
    for (int i = 0; i < stretches->count; i++) {
        const stretch *part = &stretches->items[i];
        double gap = watch->around[i].reach - part->travel;
        if (!part->is_ignored)
            *clearance = lesser(*clearance, berth_hull_clearance(part->posed.hull, gap));
    }
    double gap = 0;
    return find_nearest(watch, stretches, &gap);
}

void berth_lookout_forget(lookout *watch, const stretch_list *stretches)
{
    for (int i = 0; i < stretches->count; i++)
        watch->around[i] = (surroundings){.gap = -1};
}
