/* Watching one camera's stream: its clock, and whether it has gone blind or frozen. */
#ifndef BERTH_SCENE_VITALS_H
#define BERTH_SCENE_VITALS_H

#include "berth/camera.h"

#define VITAL_SAMPLES 1024

typedef enum camera_fault {
    FAULT_NONE,
    FAULT_NO_FRAME,
    FAULT_OLD,
    FAULT_FUTURE,
    FAULT_JUMPED_BACK,
    FAULT_FROZEN,
    FAULT_NO_JOINTS,
    FAULT_NO_READINGS,
    FAULT_LOST_READINGS,
    FAULT_CRANE_LOST,
    FAULT_POSE_INVERTED,
    FAULT_POSE_FROM_BASE,
    FAULT_POSE_IN_BODY_AXES,
    FAULT_POSE_W_FIRST,
    FAULT_ROBOT_ELSEWHERE,
    FAULT_CONTRADICTS,
    FAULT_ROBOT_UNSEEN,
} camera_fault;

static inline bool fault_is_mismatch(camera_fault fault)
{
    return fault >= FAULT_POSE_INVERTED && fault <= FAULT_CONTRADICTS;
}

/* What is known of a camera as of its newest frame. */
typedef struct camera_state {
    camera_fault fault;
    double time;     /* on the shared clock */
    double interval; /* since the frame before; 0 for the first, and after a restart */
    double fill, drift;
    uint64_t frames, restarts;
    bool fixed, sees_robot;
    bool robot_left_in; /* the frame, in whole or in part */
} camera_state;

typedef struct vitals {
    camera_state state;
    double latency, max_age, min_range;
    bool too_far_counts; /* as a reading, since it proves free space up to a max_range */

    double time, stamp, arrival; /* of the last frame */
    double offset, first_offset; /* the shared clock minus the camera's */

    double usual_fill;
    int usual_frames;

    float samples[VITAL_SAMPLES]; /* pixels of the last frame */
    int8_t trends[VITAL_SAMPLES]; /* the sign of each one's last change */
    int noisy_frames;             /* in a row, until there are enough to prove a real sensor */
    double changed_at;
} vitals;

void berth_vitals_start(vitals *watch, const berth_camera_options *camera, double max_age);

/* Updates the time and the counts, and clears or sets the fault. */
void berth_vitals_take_time(vitals *watch, const berth_frame *frame);

/* Updates the fill, and sets the fault unless the frame is stale. A repeated picture gets back the
 * time at which it was new. The image has its stride and unit filled in. */
void berth_vitals_take_picture(vitals *watch, const berth_image *image, bool guards_robot);

#endif
