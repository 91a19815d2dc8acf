/* Frames of a robot, ready for fitting its model to them. */
#ifndef BERTH_CALIB_SHOTS_H
#define BERTH_CALIB_SHOTS_H

#include "calib/judge.h"

#define MOST_PROBES 3000 /* of all frames together */

/* One frame. It has an arena of its own, so that threads can work on one each. */
typedef struct shot {
    berth_arena arena;
    berth_image image;
    berth_pose *base_from_links;
    scan grid;
    point_tree tree; /* of the grid */
    surfels skin;    /* the robot's surface on all sides, coarsely, in the base's frame */
    surfels probes;  /* a few of those */
} shot;

typedef struct shoot {
    calibration_job job;
    const berth_robot *robot;
    berth_camera_options camera;
    shot shots[MAX_FRAMES];
    int count;
    double spacing; /* of the skins */
} shoot;

/* Checks the frames and fills the shots (shots.c). A shoot must be ended in any case. */
berth_status berth_shoot_begin(shoot *all, const berth_frame *frames, size_t frame_count,
                               berth_error *error);
void berth_shoot_end(shoot *all);

/* Shares a task among the threads. False if the job or any shot has run out of memory. */
bool berth_shoot_run(shoot *all, berth_task *task, void *context, int count);

/* The robot's looks (likeness.c) */

/* Sets `spacing`, and gives each link's outer surface in its own frame. NULL when out of memory. */
surfels *berth_link_skins(shoot *all);

/* What a perfect camera would see of the robot alone, in a grid like the shot's. */
scan berth_draw_robot(const berth_robot *robot, const shot *frame,
                      const berth_pose *base_from_camera, berth_arena *arena);

/* Looking for it (search.c) */

typedef struct candidate {
    berth_pose base_from_camera;
    double score; /* 1 if the frames show every part of the robot that faces the camera */
} candidate;

#define MAX_CANDIDATES 32

typedef struct candidates {
    candidate items[MAX_CANDIDATES]; /* distinct, with the best first */
    int count;
} candidates;

/* Where the search begins. */
typedef enum clue {
    WHAT_MOVES,
    WHAT_IS_NOT_FLAT
} clue;

/* Gives rough poses. `guess` may be NULL. */
candidates berth_search_robot(shoot *all, clue kind, const berth_pose *guess);

/* The root mean square distance between where two poses put the robot. */
double berth_poses_apart(const shoot *all, const berth_pose *a, const berth_pose *b);

/* The cells that may be the robot's, one flag for each (clues.c). */
bool *berth_mark_clues(const shoot *all, int index, clue kind, berth_arena *arena);

#endif
