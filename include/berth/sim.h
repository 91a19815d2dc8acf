/* A scenario in closed loop: simulated cameras feed a cell, a controller steers its robot or
 * a crane moves, and the exact shapes judge both. The same scenario and seed give the same run. In
 * libberth_io. */
#ifndef BERTH_SIM_H
#define BERTH_SIM_H

#include "berth/cell.h"
#include "berth/control.h"

typedef struct berth_sim berth_sim;

/* The name and the YAML text of a built-in scenario. NULL past the last one. */
BERTH_API const char *berth_scenario_name(size_t index);
BERTH_API const char *berth_scenario_text(size_t index);

/* The first five fields override the scenario, unless they are NULL or 0. */
typedef struct berth_sim_options {
    size_t size;
    const berth_law *law;
    const berth_method *aggregation;
    double duration;
    double hand_speed;         /* of every person */
    int cameras;               /* that many in a ring round the room's table */
    uint64_t seed;             /* of the noise and the actors' paths; default 1 */
    const char *trace;         /* a CSV file with a row for each tick; default NULL */
    const char *export_folder; /* gets a cell file with its frames, and the truth; default NULL */
    int threads;               /* most cameras that are drawn at once; default 1 */
    berth_warnings warnings;   /* until it returns */
} berth_sim_options;
BERTH_DECLARE_DEFAULTS(berth_sim_options, berth_sim_defaults)

/* `scenario` is a built-in one's name, or a file. `options` may be NULL. */
BERTH_API berth_status berth_sim_open(const char *scenario, const berth_sim_options *options,
                                      berth_sim **sim, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_sim_close(berth_sim *sim);

/* There are 30 in a second. */
BERTH_API size_t berth_sim_frame_count(const berth_sim *sim);

/* Runs the controller until the next frame arrives, and steps the cell with it. The last step
 * completes the trace and the export; later ones return BERTH_END. After a failure, only close. */
BERTH_API berth_status berth_sim_step(berth_sim *sim, berth_error *error);

/* The simulator owns the cell and steps it. It holds the last frame that arrived. */
BERTH_API berth_cell *berth_sim_cell(berth_sim *sim);

/* The last tick. Later releases may add fields at the end. Without a robot, only `time` is set, and
 * for a crane the frame's clearances. */
typedef struct berth_sim_state {
    double time; /* later than the cell's, by the cameras' latency */
    const double *joints;
    berth_vec3 tool;
    double true_clearance;
    double task_error; /* the tool's distance from where the task wants it now */
    const berth_tick_report *report;

    /* At the stamp of the cell's last step: as measured, as it was, and from the actors alone. */
    double frame_clearance, frame_true_clearance, frame_actor_clearance;
} berth_sim_state;

/* The run so far. Later releases may add fields at the end. docs/simulator.md defines them all. */
typedef struct berth_sim_result {
    berth_law law;
    double min_true_clearance;
    double max_overstatement; /* against the visible scene at the frame's own time */
    int needless_stops;       /* frames that read under 5 cm, with 10 cm or more free */
    int contacts, contacts_while_approaching;
    double task_error_rms, max_path_error;
    double laps, laps_afterwards; /* in all, and since the last actor left */
    double time_lost;
    int stalls;           /* times that the task stood for over a second */
    double jerk_rms;      /* of the tool */
    double oscillation;   /* reversals of the tool's velocity per second, in quick succession */
    int limit_violations; /* ticks */
    uint64_t ticks;
    uint64_t action_ticks[8];     /* by berth_action */
    double tick_median, tick_p99; /* seconds on this machine; set by the last step */

    /* A crane has these, and the four after `law`. The first two are of frames that were ok. */
    double max_above_truth, mean_below_truth; /* against all that there is, seen or not */
    int unhealthy_frames;
    int warning_frames, missed_warnings; /* the second: frames at a lower level than the truth's */
    int overlap_frames;                  /* in which the load truly touches something */
    double max_overlap_clearance;        /* the most that was reported in those */
    double max_tip_error;
} berth_sim_result;

/* The simulator owns both, and each step changes them. */
BERTH_API const berth_sim_state *berth_sim_describe(const berth_sim *sim);
BERTH_API const berth_sim_result *berth_sim_score(const berth_sim *sim);

#endif
