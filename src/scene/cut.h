/* Cutting a frame's shadows to their intervals: workspace, thickness and other cameras. */
#ifndef BERTH_SCENE_CUT_H
#define BERTH_SCENE_CUT_H

#include "scene/background.h"
#include "scene/carve.h"
#include "scene/layer.h"

typedef struct cut_job {
    const evidence *frame;
    bool clips;            /* there is a workspace */
    float low[3], high[3]; /* its corners, from the camera, in the world's axes */
    float thickness;
    float min_range; /* how far away a "too near" reading can be */
    carvers others;
    const background *fixtures; /* NULL: every reading is foreground */
    layer all;
    float *foreground_start; /* NULL if there is no separate foreground */
} cut_job;

/* `all.start` may be the frame's own `shadow`. */
DECLARE_KERNEL(void, berth_cut, const cut_job *job);

#endif
