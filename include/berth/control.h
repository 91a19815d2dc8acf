/* Steering a robot clear: a wanted motion goes in, and safe joint velocities come out. A controller
 * belongs to one thread. A tick allocates nothing and never waits. */
#ifndef BERTH_CONTROL_H
#define BERTH_CONTROL_H

#include "berth/field.h"
#include "berth/limiter.h"
#include "berth/monitor.h"

typedef struct berth_controller berth_controller;

typedef enum berth_law {
    BERTH_LAW_FILTER = 0,    /* the nearest command that obeys every velocity damper */
    BERTH_LAW_REPULSION = 1, /* the tool is pushed away, and the body's speed limits shrink */
    BERTH_LAW_FIELD = 2,     /* the smooth field accelerates the links; dampers guard them */
    BERTH_LAW_NONE = 3,      /* the joints' limits only, for comparison: it avoids nothing */
} berth_law;

/* "filter", "repulsion", "field" or "none"; NULL for any other value. */
BERTH_API const char *berth_law_name(berth_law law);

typedef struct berth_control_options {
    size_t size;
    berth_law law;         /* default BERTH_LAW_FILTER */
    const char *tool;      /* the link that twists move; default NULL: the end of the longest arm */
    berth_vec3 tool_point; /* in that link; default its origin */
    double turn_weight;    /* metres that a radian of the tool counts as; 0 frees it; default 0.2 */

    /* Each joint must be able to stop from full speed within 0.4 s, or the dampers act too late. */
    double max_velocity;        /* where the robot's own limit is higher; default 3 */
    double max_acceleration;    /* default 15 */
    double max_jerk;            /* default 1,500 */
    const berth_limits *limits; /* one for each joint, in place of those three; default NULL */

    /* A link may near an obstacle at approach_speed * (clearance - safe_distance) / (influence -
     * safe_distance), less the obstacle's own speed. */
    double influence;          /* default 0.3 */
    double safe_distance;      /* default 0.05 */
    double approach_speed;     /* default 1 */
    double max_obstacle_speed; /* caps that estimate; 0 takes all to stand still; default 2 */
    bool self_collision;       /* dampers between its own links, not in REPULSION; default on */

    /* REPULSION: repulsion_speed / (1 + exp((2 distance / radius - 1) steepness)). */
    double repulsion_radius;    /* default 0.4 */
    double repulsion_speed;     /* default 1.5 */
    double repulsion_steepness; /* default 5 */
    berth_method aggregation;   /* at the tool; default BERTH_METHOD_HYBRID */

    /* FIELD: acceleration = -field_gain * gradient of the potential - field_damping * velocity. */
    double field_gain;    /* default 2 */
    double field_damping; /* default 10 */
} berth_control_options;
BERTH_DECLARE_DEFAULTS(berth_control_options, berth_control_defaults)

/* Takes all the memory that it will need, and starts at rest. The guard must outlive it.
 * `options` may be NULL. */
BERTH_API berth_status berth_controller_create(const berth_guard *guard,
                                               const berth_control_options *options,
                                               berth_controller **controller, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_controller_destroy(berth_controller *controller);

/* Says how the joints move now, after something else has driven or stopped them. NULL: at rest. */
BERTH_API berth_status berth_controller_reset(berth_controller *controller,
                                              const double *velocities, size_t joint_count,
                                              berth_error *error);

/* The index of the tool's link, and a joint's limits in force (NULL if it is out of range). */
BERTH_API int berth_controller_tool(const berth_controller *controller);
BERTH_API const berth_limits *berth_controller_limits(const berth_controller *controller,
                                                      int variable);

/* In the world's axes. */
typedef struct berth_twist {
    berth_vec3 linear, angular;
} berth_twist;

/* Give a twist, joint velocities or both: then the velocities only use the freedom that the twist
 * leaves, as for holding a posture. With neither, the robot wants to stand still. */
typedef struct berth_tick {
    size_t size;
    const berth_snapshot *snapshot;
    const berth_field *field; /* for BERTH_LAW_FIELD */
    double now;               /* on the clock of the frames and joints */
    double step;              /* seconds until the next tick, at most 1 */
    const double *joints;
    size_t joint_count;
    const berth_twist *wanted_twist; /* of the tool point */
    const double *wanted_velocities; /* of the joints */
} berth_tick;
BERTH_DECLARE_DEFAULTS(berth_tick, berth_tick_defaults)

/* From UNHEALTHY on, the command brakes. Where only a damper is out of reach, it brakes the motion
 * towards the obstacles; at a singularity, that of the tool. */
typedef enum berth_action {
    BERTH_ACTION_FOLLOWING = 0,  /* no obstacle changes the wanted motion */
    BERTH_ACTION_AVOIDING = 1,   /* an obstacle or the robot's own body does */
    BERTH_ACTION_UNHEALTHY = 2,  /* `health` is not OK */
    BERTH_ACTION_INFEASIBLE = 3, /* no command obeys the dampers, or a link is inside a shadow */
    BERTH_ACTION_SINGULAR = 4,   /* the tool cannot follow this twist from this posture */
    BERTH_ACTION_REFUSED = 5,    /* the call failed */
} berth_action;

/* "following", "avoiding", "unhealthy", "infeasible", "singular" or "refused". */
BERTH_API const char *berth_action_name(berth_action action);

typedef struct berth_tick_report {
    size_t size;
    berth_action action;
    berth_health health;
    double clearance;      /* at most berth_guard_clearance()'s, and at most the range watched */
    int link;              /* that is nearest, or -1 if nothing is in that range */
    double obstacle_speed; /* at which that link's obstacle comes nearer, as estimated */
} berth_tick_report;
BERTH_DECLARE_DEFAULTS(berth_tick_report, berth_tick_report_defaults)

/* Writes `joint_count` velocities to `command`, always: on failure they brake within the limits.
 * `report` may be NULL. The controller takes it that the robot follows its commands. */
BERTH_API berth_status berth_controller_step(berth_controller *controller, const berth_tick *tick,
                                             double *command, berth_tick_report *report,
                                             berth_error *error);

/* What one damper is about. Later releases may add fields at the end. */
typedef struct berth_damper {
    const double *row; /* times the joint velocities: how fast the link nears the obstacle */
    double limit;      /* which that must not exceed; never below 0, so standing still obeys it */
    double retreat;    /* which it should not exceed; below 0 where the link should give way */
    double clearance, obstacle_speed;
    berth_vec3 robot_point, direction; /* as in berth_pair */
    int link;
    int other_link; /* for self-collision, else -1 */
} berth_damper;

/* The filter's constraints, for a solver of your own. Call it once a tick, in place of
 * berth_controller_step(); the wanted motion is not read. Brake on failure, and if the report's
 * action is UNHEALTHY or INFEASIBLE. `lower` and `upper` get a velocity bound for each joint, from
 * its speed and position limits. `report` may be NULL. */
BERTH_API berth_status berth_controller_constrain(berth_controller *controller,
                                                  const berth_tick *tick, double *lower,
                                                  double *upper, berth_tick_report *report,
                                                  berth_error *error);

/* The dampers of the last tick, valid until the next. NULL for an index out of range. */
BERTH_API size_t berth_controller_damper_count(const berth_controller *controller);
BERTH_API const berth_damper *berth_controller_damper(const berth_controller *controller,
                                                      size_t index);

#endif
