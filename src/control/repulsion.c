/* The law of Flacco, Kröger, De Luca and Khatib: the tool is pushed away from obstacles, the
 * joints' speed limits shrink where the body would near one, and the redundancy makes up for that.
 */
#include "control/controller.h"

#include "base/dense.h"
#include "control/risk.h"

#define NO_LEVER 1e-6   /* metres a radian: the joint does not move that point that way */
#define LOST_SHARE 0.05 /* of the twist; with more missing, too few joints are left free */
#define NOTICEABLE 0.01 /* the share of a speed by which an obstacle must change it to count */

/* Returns the risk at the tool. */
static double push_tool(const berth_controller *controller, const situation *now, double *twist)
{
    const berth_control_options *options = &controller->options;
    berth_distance_options how = berth_distance_defaults();
    how.method = options->aggregation;
    how.radius = options->repulsion_radius;
    berth_distance away;
    berth_distance_to_points(now->tick.snapshot, &controller->tip.point, 1, &how, &away, NULL);
    double risk = risk_at(options, away.distance);
    const double direction[3] = {away.direction.x, away.direction.y, away.direction.z};
    dense_add_scaled(twist, direction, options->repulsion_speed * risk, 3);
    return risk;
}

/* The body's control points are the nearest point of each stretch. The tool's own segment has none,
 * because it is pushed. */
static void shrink_limits(const berth_controller *controller, const situation *now, double *lower,
                          double *upper)
{
    int tool_segment = controller->guard->robot->mounts[controller->tip.link].segment;
    for (int k = 0; k < controller->stretches.count; k++) {
        const stretch *part = &controller->stretches.items[k];
        const surroundings *around = &controller->watch.around[k];
        if (around->count == 0 || part->segment == tool_segment)
            continue;
        berth_vec3 point;
        double gap = berth_side_gap(around->sides, part, &point);
        double kept =
            1 - risk_at(&controller->options, berth_hull_clearance(part->posed.hull, gap));
        double leaving[BERTH_MAX_JOINTS];
        berth_speeds_along(now, part->link, point, around->sides->direction, leaving);
        for (int i = 0; i < controller->joint_count; i++) {
            if (leaving[i] < -NO_LEVER)
                upper[i] = lesser(upper[i], kept * controller->limits[i].velocity);
            if (leaving[i] > NO_LEVER)
                lower[i] = greater(lower[i], -kept * controller->limits[i].velocity);
        }
    }
}

typedef struct saturation {
    int count;
    const double *lower, *upper;
    uint64_t held;
    double task[BERTH_MAX_JOINTS]; /* gives the twist, with the free joints */
    double rest[BERTH_MAX_JOINTS]; /* gives none, with the held joints at their limits */
} saturation;

/* The largest share of the task, up to 1, that keeps within the limits; below 0 if none does.
 * `critical` is the joint that leaves them first, or -1. */
static double largest_share(const saturation *s, int *critical)
{
    double least = 0;
    double most = 1;
    double worst = 0;
    *critical = -1;
    for (int i = 0; i < s->count; i++) {
        if (s->held >> i & 1)
            continue;
        double rate = copysign(greater(fabs(s->task[i]), 1e-12), s->task[i]);
        double to_lower = (s->lower[i] - s->rest[i]) / rate;
        double to_upper = (s->upper[i] - s->rest[i]) / rate;
        double enters = lesser(to_lower, to_upper);
        double leaves = greater(to_lower, to_upper);
        least = greater(least, enters);
        most = lesser(most, leaves);
        if (greater(1 - leaves, enters - 1) > worst) {
            worst = greater(1 - leaves, enters - 1);
            *critical = i;
        }
    }
    return least <= most ? most : -1;
}

/* Saturation in the null space: holds the most critical joint at its limit and lets the others do
 * its part, for as long as they can. Then the twist is scaled down, and keeps its direction.
 * Returns the joints that were held. */
static uint64_t saturate(const tool *tip, const double *twist, const double *wanted, saturation *s,
                         double *target)
{
    static const double no_twist[TWIST_ROWS] = {0};
    double best = 0;
    double allowed_miss = INFINITY;
    memset(target, 0, (size_t)s->count * sizeof *target);
    memcpy(s->rest, wanted, (size_t)s->count * sizeof *wanted);
    for (;;) {
        memset(s->task, 0, sizeof s->task);
        double missing = berth_tool_correct(tip, s->held, twist, s->task) +
                         berth_tool_correct(tip, s->held, no_twist, s->rest);
        if (missing > allowed_miss)
            return s->held;
        if (!s->held)
            allowed_miss = missing + LOST_SHARE * sqrt(dense_dot(twist, twist, TWIST_ROWS)) + 1e-4;
        int joint = -1;
        double share = largest_share(s, &joint);
        for (int i = 0; share >= best && i < s->count; i++)
            target[i] = s->rest[i] + share * s->task[i];
        best = greater(best, share);
        if (joint < 0)
            return s->held;
        s->held |= (uint64_t)1 << joint;
        s->rest[joint] = clamp(s->rest[joint] + s->task[joint], s->lower[joint], s->upper[joint]);
    }
}

berth_action berth_steer_by_repulsion(berth_controller *controller, const situation *now)
{
    double twist[TWIST_ROWS];
    berth_tool_twist(&controller->tip, now->wanted, twist);
    bool avoids = push_tool(controller, now, twist) > NOTICEABLE;

    double lower[BERTH_MAX_JOINTS];
    double upper[BERTH_MAX_JOINTS];
    memcpy(lower, now->lower, sizeof lower);
    memcpy(upper, now->upper, sizeof upper);
    shrink_limits(controller, now, lower, upper);

    double target[BERTH_MAX_JOINTS];
    saturation state = {.count = controller->joint_count, .lower = lower, .upper = upper};
    uint64_t held = saturate(&controller->tip, twist, now->wanted, &state, target);
    for (int i = 0; i < controller->joint_count; i++)
        avoids |= held >> i & 1 &&
                  upper[i] - lower[i] < (1 - NOTICEABLE) * (now->upper[i] - now->lower[i]);
    berth_plan_towards(controller, target, controller->plan);
    return avoids ? BERTH_ACTION_AVOIDING : BERTH_ACTION_FOLLOWING;
}
