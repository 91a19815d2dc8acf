#include "calib/belief.h"

#include "base/error.h"

#define LEAST_INLIERS 150
#define LEAST_AGREEING 0.65          /* of the readings where it should be */
#define LEAST_AGREEING_IF_STILL 0.75 /* because one posture is easier to mistake */
#define MOST_SEEN_THROUGH 0.08       /* of those that are not hidden */
#define MOST_BLENDING 0.5            /* of its rim */
#define RIM_WIDTH 4                  /* cells */

verdict berth_verdict_at(const robot_fit *fit, const scan *grid, const scan *model, int cell)
{
    const surfel *piece = &model->cells[cell];
    if (piece->point[2] == 0)
        return NOT_KNOWN;
    berth_vec3 point = surfel_point(piece);
    double facing = -vec3_dot(surfel_normal(piece), point) / vec3_length(point);
    return berth_verdict(grid, vec3_scale(point, 1 / fit->camera.scale),
                         fit->tolerance / greater(facing, 0.5));
}

/* A model that is sunk into a floor or a wall also fits in places, but nothing ends where it does.
 */
static void judge_rim(const scan *grid, const scan *model, int cell, robot_fit *fit)
{
    const surfel *own = &grid->cells[cell];
    int width = grid->lens.width;
    for (int way = 0; way < 4 && surfel_has_normal(own); way++) {
        int step = way % 2 ? RIM_WIDTH : -RIM_WIDTH;
        int u = cell % width + (way < 2 ? step : 0);
        int v = cell / width + (way < 2 ? 0 : step);
        if (u < 0 || u >= width || v < 0 || v >= grid->lens.height ||
            model->cells[v * width + u].point[2] != 0)
            continue;
        const surfel *beside = &grid->cells[v * width + u];
        berth_vec3 offset = vec3_sub(surfel_point(beside), surfel_point(own));
        fit->rim++;
        fit->blending += vec3_dot(surfel_normal(own), surfel_normal(beside)) > 0.9 &&
                         fabs(vec3_dot(surfel_normal(own), offset)) < fit->tolerance;
    }
}

void berth_weigh_shot(robot_fit *fit, const scan *grid, const scan *model, const scan *next_model)
{
    for (int cell = 0; cell < scan_size(grid); cell++) {
        verdict found = berth_verdict_at(fit, grid, model, cell);
        fit->verdicts[found]++;
        fit->moved[found] += next_model->cells[cell].point[2] == 0;
        if (found == AGREES)
            judge_rim(grid, model, cell, fit);
    }
}

static double moved_count(const robot_fit *fit)
{
    return fit->moved[AGREES] + fit->moved[SEEN_THROUGH] + fit->moved[HIDDEN];
}

/* The base fits whatever the joints are, so the parts that move must agree by themselves too. */
static double agreeing_share(const robot_fit *fit)
{
    double moved = moved_count(fit);
    return lesser((double)fit->result.inliers / (double)(fit->result.samples + 1),
                  moved < LEAST_INLIERS ? 1 : fit->moved[AGREES] / moved);
}

static double contradicted_share(const robot_fit *fit)
{
    return fit->verdicts[SEEN_THROUGH] / (fit->verdicts[SEEN_THROUGH] + fit->verdicts[AGREES] + 1);
}

static bool stands_out(const robot_fit *fit)
{
    return fit->result.inliers >= LEAST_INLIERS && fit->blending < MOST_BLENDING * fit->rim;
}

bool berth_is_believable(const robot_fit *fit)
{
    double least = moved_count(fit) < LEAST_INLIERS ? LEAST_AGREEING_IF_STILL : LEAST_AGREEING;
    return stands_out(fit) && agreeing_share(fit) >= least &&
           contradicted_share(fit) <= MOST_SEEN_THROUGH;
}

double berth_merit_of(const robot_fit *fit)
{
    return stands_out(fit) ? agreeing_share(fit) - contradicted_share(fit) : -1;
}

berth_status berth_check_belief(const robot_fit *fit, berth_error *error)
{
    if (!fit || !stands_out(fit))
        return berth_fail(
            error, BERTH_ERROR_DATA,
            "no robot is in view; check the joints, the depth unit, and that the camera sees "
            "most of the robot from near enough");
    if (berth_is_believable(fit))
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_DATA,
                      "no robot is in view that matches the model: at best, %.0f %% of it fits "
                      "and %.0f %% is seen through; check the joints and their timing, the "
                      "URDF, the intrinsics and the depth unit",
                      100 * agreeing_share(fit), 100 * contradicted_share(fit));
}
