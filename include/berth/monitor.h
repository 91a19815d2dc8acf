/* Whether the answers can be trusted, and how fast the robot may move. Like all queries, these
 * allocate nothing and never wait. `now` is on the clock of the frames and joints. */
#ifndef BERTH_MONITOR_H
#define BERTH_MONITOR_H

#include "berth/guard.h"

/* Where several apply, the first in this list is given. */
typedef enum berth_health {
    BERTH_HEALTH_OK = 0,
    BERTH_HEALTH_STALE = 1,    /* a frame or the joints are too old, frozen, or jumped back */
    BERTH_HEALTH_BLIND = 2,    /* a camera has almost no readings, or lost most of its usual ones */
    BERTH_HEALTH_MISMATCH = 3, /* the robot is not where the joints and poses say */
    BERTH_HEALTH_UNSEEN = 4,   /* there are fixed cameras, and none has the robot in view */
    BERTH_HEALTH_LOST = 5, /* a crane's tip or load cannot be found; given before the last two */
} berth_health;

/* "ok", "stale", "blind", "mismatch", "unseen" or "lost". */
BERTH_API const char *berth_health_name(berth_health health);

typedef struct berth_camera_report {
    size_t size;
    berth_health health; /* never UNSEEN, which is about all cameras together */
    const char *reason;  /* a static phrase, such as "has sent no frame"; "" if healthy */
    double age;          /* seconds since its frame, at least 0; INFINITY before the first */
    double fill;         /* the share of its pixels that hold a reading */
    uint64_t frames;     /* taken in so far */
    uint64_t restarts;   /* how often its clock has jumped back */
    double drift;        /* seconds that its clock has gained on `arrival` since the last restart */
    bool sees_robot;
    int disagrees_with;  /* a camera that puts a shared surface over clear_margin away, or -1 */
    double disagreement; /* how far apart the two put it */
} berth_camera_report;
BERTH_DECLARE_DEFAULTS(berth_camera_report, berth_camera_report_defaults)

/* `report` comes from berth_camera_report_defaults(). */
BERTH_API berth_status berth_snapshot_camera_report(const berth_snapshot *snapshot, int camera,
                                                    double now, berth_camera_report *report,
                                                    berth_error *error);

/* Speed and separation monitoring, after ISO/TS 15066. */
typedef struct berth_separation {
    size_t size;
    double human_speed;   /* default 1.6 */
    double robot_speed;   /* taken as the approach speed if no velocities are given; default 1 */
    double reaction_time; /* default 0.1 */
    double deceleration;  /* default 2 */
    double margin;        /* for intrusion and position errors; default 0.27 */
} berth_separation;
BERTH_DECLARE_DEFAULTS(berth_separation, berth_separation_defaults)

/* The fastest that the robot may approach an obstacle which was `distance` away, `age` seconds
 * ago. `separation` may be NULL. Arguments that make no sense give 0. */
BERTH_API double berth_separation_speed(const berth_separation *separation, double distance,
                                        double age);

typedef struct berth_assessment {
    size_t size;
    berth_health health;
    int camera;                  /* the one at fault, or -1 */
    const char *reason;          /* as in berth_camera_report */
    double age;                  /* of the oldest camera's frame */
    double skew;                 /* seconds between the oldest and the newest camera's frame */
    double foreground_clearance; /* to all but the backgrounds' fixtures; INFINITY if nothing */
    double speed_scale;          /* from 0 to 1; 0 unless the health is OK */
} berth_assessment;
BERTH_DECLARE_DEFAULTS(berth_assessment, berth_assessment_defaults)

/* The cameras' health alone, for a scene with no robot. The last two fields stay 0. */
BERTH_API berth_status berth_snapshot_assess(const berth_snapshot *snapshot, double now,
                                             berth_assessment *assessment, berth_error *error);

/* `velocities` are the commanded ones, before scaling: measured ones would restart the robot as
 * soon as it stops. They and `separation` may be NULL. On failure the speed scale is 0. */
BERTH_API berth_status berth_guard_assess(const berth_guard *guard, const berth_snapshot *snapshot,
                                          double now, const double *joints,
                                          const double *velocities, size_t joint_count,
                                          const berth_separation *separation,
                                          berth_assessment *assessment, berth_error *error);

/* The share of the space within 0.3 m of the robot that some camera sees free or shadows. */
BERTH_API berth_status berth_guard_coverage(const berth_guard *guard,
                                            const berth_snapshot *snapshot, const double *joints,
                                            size_t joint_count, double *coverage,
                                            berth_error *error);

#endif
