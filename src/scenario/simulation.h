/* What a berth_sim holds. */
#ifndef BERTH_SCENARIO_SIMULATION_H
#define BERTH_SCENARIO_SIMULATION_H

#include "berth/stereo.h"
#include "ros/wire.h"
#include "scenario/scenario.h"
#include "sim/pair.h"
#include "sim/referee.h"

/* Room for the frames that are under way at the longest latency. */
#define SIM_EXPOSURES (BERTH_SIM_FRAME_RATE + 2)

/* A camera as the cell reads it. */
typedef struct sim_feed {
    const berth_sim *sim;
    berth_sim_film film;
    berth_sim_eye eyes[2];         /* of a stereo camera, */
    berth_stereo *stereo;          /* and its matcher; else NULL */
    size_t first_lost, lost_count; /* the frames that a silent camera never sends */
} sim_feed;

/* What the result is summed from. */
typedef struct sim_tally {
    berth_sim_referee referee;
    double commands[2][BERTH_MAX_JOINTS]; /* the last one, and the one before */
    berth_vec3 tools[3];                  /* the tool in the last ticks, newest first */
    berth_vec3 swing;                     /* the tool's last velocity that was not slow */
    double reversed_at;
    int reversals;
    double squared_errors, squared_jerks;
    double standing; /* seconds for which the task has stood */
    double laps_before;
    double below_truth; /* over a crane's frames that were ok, */
    int healthy_frames; /* and their count */
    float *durations;   /* of each tick */
} sim_tally;

/* What the export's files are written from at the end. */
typedef struct sim_export {
    const char *folder;                                                       /* may be NULL */
    berth_buffer indexes[BERTH_MAX_CAMERAS], poses[BERTH_MAX_CAMERAS], truth; /* lines of text */
    berth_buffer joints;                                                      /* rows of doubles */
} sim_export;

struct berth_sim {
    berth_scenario scenario;
    berth_arena arena;
    berth_cell *cell;
    berth_controller *controller; /* NULL without a robot */
    berth_field_builder *builder; /* NULL unless the law needs it */
    berth_sim_play play;
    sim_feed feeds[BERTH_MAX_CAMERAS];
    berth_sim_instant exposures[SIM_EXPOSURES]; /* each frame at its number, modulo their count */
    size_t exposed, arrived;                    /* frames so far */
    double command[BERTH_MAX_JOINTS];
    berth_tick_report report;
    berth_sim_state state;
    berth_sim_result result;
    sim_tally tally;

    const char *trace_path;  /* may be NULL */
    double *trace;           /* a row for each tick */
    berth_rectangle tip_box; /* as marked in the first frame; empty if it was not */
    sim_export export;
};

/* The most ticks that a run can have. */
size_t berth_sim_tick_room(const berth_sim *sim);

/* The world when a frame was exposed, if that is still known; else at the newest one. */
const berth_sim_instant *berth_sim_exposure(const berth_sim *sim, double time);

/* Feeds (feeds.c) */

/* Makes the cell, which takes over the robot. */
berth_status berth_sim_assemble(berth_sim *sim, uint64_t seed, berth_error *error);

/* The last picture of a stereo camera's left eye, 0, or its right one. */
berth_picture berth_sim_feed_picture(const sim_feed *feed, int eye);

/* The cell's step for a frame. False if the first camera, which paces it, sends none. */
bool berth_sim_cell_step_of(const berth_sim *sim, size_t frame, size_t *step);

/* The result (score.c) */

/* Check the arena afterwards. */
void berth_sim_score_start(berth_sim *sim);
/* After the controller has run for `duration` seconds. */
void berth_sim_score_tick(berth_sim *sim, const berth_sim_wish *wish, double duration);
/* After a step of the cell. */
berth_status berth_sim_score_frame(berth_sim *sim, berth_error *error);
void berth_sim_score_finish(berth_sim *sim);

/* A crane (crane_score.c). The first stands in for the operator, unless the tip is marked. */
berth_status berth_sim_mark_tip(berth_sim *sim, berth_error *error);
berth_status berth_sim_score_crane(berth_sim *sim, berth_error *error);

/* Takes a measured clearance into the result (score.c). */
void berth_sim_score_clearance(berth_sim *sim, double measured);

/* The trace (trace.c) */

/* One for each entry of the joint vector. */
void berth_sim_joint_names(const berth_sim *sim, const char **names);

/* These do nothing unless its path is set. */
berth_status berth_sim_trace_start(berth_sim *sim, berth_error *error);
void berth_sim_trace_tick(berth_sim *sim, const berth_sim_wish *wish);
berth_status berth_sim_trace_finish(const berth_sim *sim, berth_error *error);

#endif
