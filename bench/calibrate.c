/* Calibration from the robot's shape, against the estimate of the recording's authors. */
#include "base/random.h"
#include "base/vec3.h"
#include "bench.h"

#include <stdlib.h>
#include <string.h>

#define FRAMES 10
#define DEGREE (BERTH_PI / 180)

typedef struct recording {
    berth_cell *cell;
    berth_frame frames[FRAMES];
    double joints[FRAMES][BERTH_MAX_JOINTS];
    void *pixels[FRAMES];
} recording;

static void load(const settings *run, recording *arm)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/data/arm-xarm7/cell.yaml", run->shared);
    MUST(berth_cell_open(path, NULL, &arm->cell, &error));
    for (size_t i = 0; i < FRAMES; i++) {
        MUST(berth_cell_step(arm->cell, i, &error));
        berth_frame *frame = &arm->frames[i];
        *frame = *berth_cell_camera_frame(arm->cell, 0);
        size_t count = (size_t)frame->depth.width * (size_t)frame->depth.height;
        arm->pixels[i] = allocate(count, sizeof(uint16_t));
        frame->depth.pixels = memcpy(arm->pixels[i], frame->depth.pixels, count * sizeof(uint16_t));
        frame->joints = memcpy(arm->joints[i], frame->joints, frame->joint_count * sizeof(double));
        frame->world_from_camera = NULL;
    }
}

/* By 20 cm and 10 degrees. */
static berth_pose disturb(const berth_pose *pose, berth_random *random)
{
    berth_vec3 axis = vec3_scale(random_direction(random), sin(5 * DEGREE));
    const double turn[4] = {axis.x, axis.y, axis.z, cos(5 * DEGREE)};
    berth_pose change;
    MUST(berth_pose_from_quaternion(vec3_scale(random_direction(random), 0.2), turn, &change,
                                    &error));
    return berth_pose_compose(pose, &change);
}

static void try_starts(const recording *arm, bool has_guess, int count, double most_seconds)
{
    const berth_pose *theirs = berth_cell_camera_mount(arm->cell, 0);
    const berth_vec3 at_arm = {0.2, 0, 0.4};
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_cell_camera_info(arm->cell, 0)->intrinsics;
    berth_calibrate_options options = berth_calibrate_defaults();
    options.has_guess = has_guess;
    options.threads = 2;
    samples seconds = {0};
    double shift = 0;
    double angle = 0;
    for (int seed = 0; seed < count; seed++) {
        camera.mount_from_camera =
            has_guess ? disturb(theirs, &(berth_random){(uint64_t)seed}) : berth_pose_identity();
        berth_calibration found = berth_calibration_defaults();
        double start = now();
        MUST(berth_calibrate_robot(&camera, arm->frames, FRAMES, berth_cell_robot(arm->cell),
                                   &options, &found, &error));
        add_sample(&seconds, now() - start);
        berth_vec3 placed = pose_apply(&found.mount_from_camera, pose_unapply(theirs, at_arm));
        shift = greater(shift, vec3_distance(placed, at_arm));
        angle = greater(angle, pose_angle_between(&found.mount_from_camera, theirs));
    }
    summary times =
        report_times(has_guess ? "from 20 cm and 10 degrees off" : "with no guess", &seconds);
    expect_at_most("slowest", times.worst, most_seconds, "s");
    expect_at_most("furthest from the authors', at the arm", 1000 * shift, 15, "mm");
    expect_at_most("most turned", angle / DEGREE, 1, "degrees");
}

void bench_calibrate(const settings *run)
{
    recording arm;
    load(run, &arm);
    try_starts(&arm, true, repeats(run, 20), 2);
    try_starts(&arm, false, repeats(run, 3), 20);
    for (int i = 0; i < FRAMES; i++)
        free(arm.pixels[i]);
    berth_cell_close(arm.cell);
}
