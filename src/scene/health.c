/* Whether a snapshot can be trusted now. */
#include "base/sized.h"
#include "base/vec3.h"
#include "berth/monitor.h"
#include "scene/state.h"

#define STAMP_ROUNDING 1e-6

static const struct {
    berth_health health;
    const char *reason;
} meanings[] = {
    [FAULT_NONE] = {BERTH_HEALTH_OK, ""},
    [FAULT_NO_FRAME] = {BERTH_HEALTH_STALE, "has sent no frame"},
    [FAULT_OLD] = {BERTH_HEALTH_STALE, "has sent no frame within max_age"},
    [FAULT_FUTURE] = {BERTH_HEALTH_STALE, "has a frame from the future: the clocks disagree"},
    [FAULT_JUMPED_BACK] = {BERTH_HEALTH_STALE, "has a clock that jumped back"},
    [FAULT_FROZEN] = {BERTH_HEALTH_STALE, "repeats the same picture"},
    [FAULT_NO_JOINTS] = {BERTH_HEALTH_STALE, "has a frame for whose stamp the joints are unknown"},
    [FAULT_NO_READINGS] = {BERTH_HEALTH_BLIND, "has almost no readings"},
    [FAULT_LOST_READINGS] = {BERTH_HEALTH_BLIND, "has lost most of its usual readings"},
    [FAULT_CRANE_LOST] = {BERTH_HEALTH_LOST, "has a frame in which the crane's place is unknown"},
    [FAULT_POSE_INVERTED] =
        {BERTH_HEALTH_MISMATCH,
         "would see the robot if its pose were inverted: give world_from_camera"},
    [FAULT_POSE_FROM_BASE] =
        {BERTH_HEALTH_MISMATCH,
         "would see the robot if its pose were from the robot's base: give it in the world"},
    [FAULT_POSE_IN_BODY_AXES] =
        {BERTH_HEALTH_MISMATCH,
         "would see the robot if its x pointed forwards: give optical axes, with z forwards"},
    [FAULT_POSE_W_FIRST] =
        {BERTH_HEALTH_MISMATCH,
         "would see the robot if its quaternion were read with w first: give x, y, z, w"},
    [FAULT_ROBOT_ELSEWHERE] = {BERTH_HEALTH_MISMATCH,
                               "looks through the place where the robot should be"},
    [FAULT_CONTRADICTS] = {BERTH_HEALTH_MISMATCH,
                           "does not see the robot, and contradicts a camera that does"},
    [FAULT_ROBOT_UNSEEN] =
        {BERTH_HEALTH_UNSEEN,
         "does not see the robot, nor does any other fixed camera: it is out of view or hidden"},
};

const char *berth_health_name(berth_health health)
{
    static const char *const names[] = {"ok", "stale", "blind", "mismatch", "unseen", "lost"};
    return (unsigned)health < sizeof names / sizeof *names ? names[health] : "unknown";
}

void berth_camera_report_init(berth_camera_report *value, size_t size)
{
    berth_camera_report defaults = {
        .health = BERTH_HEALTH_STALE, .reason = "", .disagrees_with = -1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_assessment_init(berth_assessment *value, size_t size)
{
    berth_assessment defaults = {.health = BERTH_HEALTH_STALE, .camera = -1, .reason = ""};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static camera_fault fault_at(const berth_snapshot *snapshot, int camera, double now)
{
    const camera_state *state = &snapshot->cameras[camera].state;
    double max_age = snapshot->scene->options.max_age + STAMP_ROUNDING;
    if (meanings[state->fault].health == BERTH_HEALTH_STALE)
        return state->fault;
    return now - state->time > max_age   ? FAULT_OLD
           : state->time - now > max_age ? FAULT_FUTURE
                                         : state->fault;
}

static berth_status check_now(double now, berth_error *error)
{
    return isfinite(now) ? BERTH_OK
                         : berth_fail(error, BERTH_ERROR_ARGUMENT, "the time is %g", now);
}

berth_status berth_snapshot_camera_report(const berth_snapshot *snapshot, int camera, double now,
                                          berth_camera_report *report, berth_error *error)
{
    berth_camera_report made = berth_camera_report_defaults();
    BERTH_TRY(berth_sized_write(report, &made, "berth_camera_report", error));
    BERTH_NEED(snapshot, error);
    BERTH_TRY(berth_scene_check_camera(snapshot->scene, camera, error));
    BERTH_TRY(check_now(now, error));
    const camera_state *state = &snapshot->cameras[camera].state;
    camera_fault fault = fault_at(snapshot, camera, now);
    made.health = meanings[fault].health;
    made.reason = meanings[fault].reason;
    made.age = greater(now - state->time, 0);
    made.fill = state->fill;
    made.frames = state->frames;
    made.restarts = state->restarts;
    made.drift = state->drift;
    made.sees_robot = state->sees_robot;
    for (int other = 0; other < snapshot->scene->camera_count; other++) {
        double offset = berth_agreed_offset(&snapshot->agreements[camera][other],
                                            &snapshot->agreements[other][camera]);
        if (offset > greater(made.disagreement, snapshot->scene->options.clear_margin)) {
            made.disagrees_with = other;
            made.disagreement = offset;
        }
    }
    return berth_sized_write(report, &made, "berth_camera_report", error);
}

/* The first fixed camera, if there is a robot and none of them sees it. Else -1. */
static int camera_missing_robot(const berth_snapshot *snapshot)
{
    int first = -1;
    for (int i = snapshot->scene->camera_count - 1; i >= 0 && snapshot->scene->tenant.context;
         i--) {
        const camera_state *state = &snapshot->cameras[i].state;
        if (state->fixed && state->sees_robot)
            return -1;
        first = state->fixed ? i : first;
    }
    return first;
}

berth_status berth_snapshot_assess(const berth_snapshot *snapshot, double now,
                                   berth_assessment *assessment, berth_error *error)
{
    berth_assessment made = berth_assessment_defaults();
    BERTH_TRY(berth_sized_write(assessment, &made, "berth_assessment", error));
    BERTH_NEED(snapshot, error);
    BERTH_TRY(check_now(now, error));
    made.camera = camera_missing_robot(snapshot);
    camera_fault worst = made.camera >= 0 ? FAULT_ROBOT_UNSEEN : FAULT_NONE;
    double oldest = INFINITY;
    double newest = -INFINITY;
    for (int i = 0; i < snapshot->scene->camera_count; i++) {
        camera_fault fault = fault_at(snapshot, i, now);
        if (fault != FAULT_NONE && (worst == FAULT_NONE || fault < worst)) {
            worst = fault;
            made.camera = i;
        }
        oldest = lesser(oldest, snapshot->cameras[i].state.time);
        newest = greater(newest, snapshot->cameras[i].state.time);
    }
    made.health = meanings[worst].health;
    made.reason = meanings[worst].reason;
    made.age = greater(now - oldest, 0);
    made.skew = newest > oldest ? newest - oldest : 0;
    return berth_sized_write(assessment, &made, "berth_assessment", error);
}
