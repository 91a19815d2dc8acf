/* Whether the frames bear out a fit of the robot's model. */
#ifndef BERTH_CALIB_BELIEF_H
#define BERTH_CALIB_BELIEF_H

#include "calib/judge.h"

typedef struct robot_fit {
    icp_body camera;
    double tolerance; /* along the normal */
    berth_calibration result;
    double verdicts[VERDICTS];
    double moved[VERDICTS]; /* those where the next frame's model is not */
    double rim, blending;   /* cells that agree near its outline, and those whose surface goes on */
} robot_fit;

/* `model` is the robot as drawn in a grid like the frame's. */
verdict berth_verdict_at(const robot_fit *fit, const scan *grid, const scan *model, int cell);

/* Adds one frame to the counts. */
void berth_weigh_shot(robot_fit *fit, const scan *grid, const scan *model, const scan *next_model);

bool berth_is_believable(const robot_fit *fit);

/* From -1 to 1. */
double berth_merit_of(const robot_fit *fit);

/* Says why a fit is not believable. `fit` may be NULL. */
berth_status berth_check_belief(const robot_fit *fit, berth_error *error);

#endif
