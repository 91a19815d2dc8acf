/* The inside of a controller. A tick looks round, lists the dampers, lets a law choose a target,
 * moves the plan towards it within the acceleration limits, and hands that to the limiter. */
#ifndef BERTH_CONTROL_CONTROLLER_H
#define BERTH_CONTROL_CONTROLLER_H

#include "control/lookout.h"
#include "control/qp.h"
#include "control/self_collision.h"
#include "control/tool.h"

#define MAX_DAMPERS 256
#define MAX_RETREATS 48

struct berth_controller {
    berth_arena arena;
    const berth_guard *guard;
    berth_control_options options; /* without its pointers */
    int joint_count;
    berth_limits limits[BERTH_MAX_JOINTS];
    berth_limiter *limiter;
    tool tip;

    stretch_list stretches;
    lookout watch;
    self_watch own_body;

    berth_damper dampers[MAX_DAMPERS];
    int damper_keys[MAX_DAMPERS]; /* the same for the same damper in the next tick */
    double *damper_rows;
    int damper_count;
    qp_row rows[MAX_DAMPERS + MAX_RETREATS];
    qp_solver *target_solver, *step_solver;

    double step;                      /* the last good one */
    double plan[BERTH_MAX_JOINTS];    /* the last velocities that went to the limiter */
    double evasion[BERTH_MAX_JOINTS]; /* what the field has added to the wanted ones */
    double last_wish[BERTH_MAX_JOINTS];
    double detour[BERTH_MAX_JOINTS]; /* what the dampers have added to that */
    double detour_twist[TWIST_ROWS];
};

/* One tick's work. */
typedef struct situation {
    berth_tick tick;
    survey survey;
    double lower[BERTH_MAX_JOINTS], upper[BERTH_MAX_JOINTS]; /* from speed and position limits */
    double wanted[BERTH_MAX_JOINTS];                         /* the twist, as joint velocities */
    berth_tick_report report;
} situation;

/* For each joint, how fast it moves a world point of a link along a direction. */
void berth_speeds_along(const situation *now, int link, berth_vec3 point, berth_vec3 direction,
                        double *row);

/* Fills the controller's dampers. False if a link that moves is inside a shadow, where nobody
 * knows which way the obstacle lies. */
bool berth_list_dampers(berth_controller *controller, const situation *now);

/* The step from the last plan straight towards a target (NULL: rest), as far as the acceleration
 * limits allow. */
void berth_plan_towards(const berth_controller *controller, const double *target, double *plan);

/* The laws. Each moves the controller's plan on by one step. */
berth_action berth_steer_by_filter(berth_controller *controller, const situation *now);
berth_action berth_steer_by_repulsion(berth_controller *controller, const situation *now);
berth_action berth_steer_by_field(berth_controller *controller, situation *now);

#endif
