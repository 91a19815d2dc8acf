/* Each stretch is a unit mass that the field's potential accelerates, against damping. The motion
 * that results is added to the wanted one. The field is only a shell round the surfaces, so the
 * dampers have the last word. */
#include "control/controller.h"

#include "base/dense.h"

#define JOINT_INERTIA 0.01 /* square metres, for joints that hardly move any mass */
#define NOTICEABLE 0.01    /* rad/s */

static void add_mass(const situation *now, const stretch *part, int count, double *inertia)
{
    static const berth_vec3 axes[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int axis = 0; axis < 3; axis++) {
        double row[BERTH_MAX_JOINTS];
        berth_speeds_along(now, part->link, part->centre, axes[axis], row);
        packed_add_square(inertia, row, count);
    }
}

/* The control points are those of the stretch that face obstacles. Behind the shell the field
 * pushes the wrong way, and is not heeded. */
static void add_forces(const berth_controller *controller, const situation *now, int index,
                       double *torques)
{
    const stretch *part = &controller->stretches.items[index];
    const surroundings *around = &controller->watch.around[index];
    for (const side *facing = around->sides; facing < around->sides + around->count; facing++) {
        berth_vec3 point;
        berth_vec3 push = {0, 0, 0};
        berth_side_gap(facing, part, &point);
        berth_field_potential(now->tick.field, &point, 1, NULL, &push, NULL);
        if (vec3_dot(push, facing->direction) <= 0)
            continue;
        double row[BERTH_MAX_JOINTS];
        berth_speeds_along(now, part->link, point, push, row);
        dense_add_scaled(torques, row, controller->options.field_gain, controller->joint_count);
    }
}

berth_action berth_steer_by_field(berth_controller *controller, situation *now)
{
    int count = controller->joint_count;
    double inertia[MAX_PACKED];
    double accelerations[BERTH_MAX_JOINTS] = {0};
    packed_set_diagonal(inertia, count, JOINT_INERTIA);
    for (int i = 0; i < controller->stretches.count; i++) {
        add_mass(now, &controller->stretches.items[i], count, inertia);
        add_forces(controller, now, i, accelerations);
    }
    factorise(inertia, count, JOINT_INERTIA);
    solve_factored(inertia, accelerations, count);

    bool evades = false;
    for (int i = 0; i < count; i++) {
        double *evasion = &controller->evasion[i];
        double fastest = controller->limits[i].velocity;
        *evasion = clamp((*evasion + accelerations[i] * controller->step) /
                             (1 + controller->options.field_damping * controller->step),
                         -fastest, fastest);
        *evasion = fabs(*evasion) < 1e-12 ? 0 : *evasion;
        evades |= fabs(*evasion) > NOTICEABLE;
        now->wanted[i] += *evasion;
    }
    berth_action action = berth_steer_by_filter(controller, now);
    return evades && action == BERTH_ACTION_FOLLOWING ? BERTH_ACTION_AVOIDING : action;
}
