/* What a berth_cell holds. */
#ifndef BERTH_PIPELINE_RUNNING_H
#define BERTH_PIPELINE_RUNNING_H

#include "pipeline/measure.h"
#include "pipeline/timeline.h"

typedef struct cell_camera {
    const char *name, *link, *background_path;
    berth_image background;
    berth_timeline timeline;
    bool is_still;
    size_t fed;                      /* the frame that the scene holds */
    const berth_frame *frame;        /* among the cell's, if the last step fed one */
    double joints[BERTH_MAX_JOINTS]; /* at that frame's stamp */
} cell_camera;

struct berth_cell {
    berth_arena arena;
    berth_cell_parts parts; /* its options point to copies that the cell owns */
    cell_camera cameras[BERTH_MAX_CAMERAS];
    berth_scene *scene;
    berth_guard *guard;
    int clock;   /* the first camera that is not a still */
    size_t step; /* the last one */
    double time, now, update_duration, latency;
    const char *lack; /* as in berth_result */
    double joints[BERTH_MAX_JOINTS];
    berth_frame frames[BERTH_MAX_CAMERAS];
    const berth_snapshot *snapshot; /* NULL until someone asks for this step's */
    berth_result result;            /* of the last berth_cell_measure() */
};

/* Gives the map, if there is one, the frames of the last step (cell_map.c). */
berth_status berth_cell_feed_map(berth_cell *cell, berth_error *error);

/* Lets go of `snapshot`. */
void berth_cell_drop_snapshot(berth_cell *cell);

#endif
