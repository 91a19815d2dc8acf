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
    bool is_moved;                   /* its pose has yet to reach the scene */
    size_t fed;                      /* the frame that the scene holds */
    const berth_frame *frame;        /* among the cell's, if the last step fed one */
    double joints[BERTH_MAX_JOINTS]; /* at that frame's stamp */
} cell_camera;

/* A crane's tip, as of the last step. */
typedef struct cell_tip {
    berth_tracker *tracker;       /* NULL unless it is tracked, and has been marked */
    const berth_picture *picture; /* the last that was read */
    berth_picture loaded;         /* that picture, if it is not the stream's own */
    double time;                  /* of that picture */
    bool is_known;
    berth_vec3 point;
    double error; /* of that point */
    berth_rectangle box;
} cell_tip;

struct berth_cell {
    berth_arena arena;
    berth_cell_parts parts; /* its options point to copies that the cell owns */
    cell_camera cameras[BERTH_MAX_CAMERAS];
    berth_scene *scene;
    berth_guard *guard;
    berth_crane *crane;
    cell_tip tip;
    int clock;   /* the first camera that is not a still */
    size_t step; /* the last one */
    double time, now, update_duration, latency;
    const char *lack; /* as in berth_result */
    double joints[BERTH_MAX_JOINTS];
    berth_frame frames[BERTH_MAX_CAMERAS];
    const berth_snapshot *snapshot; /* NULL until someone asks for this step's */
    berth_result result;            /* of the last berth_cell_measure() */
};

/* Gives the maps that there are the frames of the last step (cell_map.c, cell_heights.c). */
berth_status berth_cell_feed_map(berth_cell *cell, berth_error *error);
berth_status berth_cell_feed_height_map(berth_cell *cell, berth_error *error);

/* For a cell that has a load (crane.c). It is placed before a step's frames go into the scene. */
berth_status berth_cell_start_crane(berth_cell *cell, berth_error *error);
berth_status berth_cell_place_crane(berth_cell *cell, size_t frame, berth_instant now,
                                    berth_error *error);

/* Its tip (tip.c). `frame` is the one that the tip's camera has just read at `index`. */
berth_status berth_cell_start_tip(berth_cell *cell, berth_error *error);
berth_status berth_cell_track_tip(berth_cell *cell, const berth_frame *frame, size_t index,
                                  berth_error *error);

/* Makes the guard of a cell that has a robot, with what is attached to it. */
berth_status berth_cell_start_guard(berth_cell *cell, berth_error *error);

/* Lets go of `snapshot`. */
void berth_cell_drop_snapshot(berth_cell *cell);

#endif
