/* A controller at the end of a pipe, for a world that another simulator runs.
 *
 *   steer_probe URDF IGNORED_LINK TOOL LAW WIDTH HEIGHT FOCAL_LENGTH POSE_FILE
 *
 * Each tick reads doubles: the time, the step, the wanted twist, a frame's stamp or NaN, and the
 * joints. After a stamp come that frame's joints, and its depths as floats. It answers with the
 * joint velocities. */
#include "berth/control.h"
#include "berth/io.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MUST(call)                                                                                 \
    do {                                                                                           \
        berth_error error;                                                                         \
        if ((call) != BERTH_OK)                                                                    \
            stop(error.message);                                                                   \
    } while (0)

typedef struct request {
    double now, step;
    berth_twist twist;
    double stamp;
} request;

static _Noreturn void stop(const char *message)
{
    fprintf(stderr, "steer_probe: %s\n", message);
    exit(EXIT_FAILURE);
}

static void receive(void *items, size_t size, size_t count)
{
    if (fread(items, size, count, stdin) != count)
        stop("the request is cut short");
}

static void take_frame(berth_scene *scene, const berth_intrinsics *lens, double stamp, size_t count)
{
    double joints[BERTH_MAX_JOINTS];
    size_t pixels = (size_t)lens->width * (size_t)lens->height;
    float *depths = calloc(pixels, sizeof *depths);
    if (!depths)
        stop("out of memory");
    receive(joints, sizeof *joints, count);
    receive(depths, sizeof *depths, pixels);
    berth_frame frame = berth_frame_defaults();
    frame.time = stamp;
    frame.depth = (berth_image){
        .pixels = depths, .width = lens->width, .height = lens->height, .type = BERTH_PIXEL_F32};
    frame.joints = joints;
    frame.joint_count = count;
    MUST(berth_scene_update(scene, &frame, 1, &error));
    free(depths);
}

static void serve(berth_scene *scene, const berth_intrinsics *lens, berth_controller *controller,
                  size_t count)
{
    for (request asked; fread(&asked, sizeof asked, 1, stdin) == 1;) {
        double joints[BERTH_MAX_JOINTS];
        double command[BERTH_MAX_JOINTS];
        receive(joints, sizeof *joints, count);
        if (!isnan(asked.stamp))
            take_frame(scene, lens, asked.stamp, count);
        berth_tick tick = berth_tick_defaults();
        tick.snapshot = berth_scene_acquire(scene);
        tick.now = asked.now;
        tick.step = asked.step;
        tick.joints = joints;
        tick.joint_count = count;
        tick.wanted_twist = &asked.twist;
        MUST(berth_controller_step(controller, &tick, command, NULL, &error));
        berth_snapshot_release(tick.snapshot);
        fwrite(command, sizeof *command, count, stdout);
        fflush(stdout);
    }
}

int main(int argc, char **argv)
{
    if (argc != 9)
        stop("wrong call; see the top of steer_probe.c");
    berth_robot *robot = NULL;
    MUST(berth_urdf_load(argv[1], NULL, &robot, &error));
    bool ignored[64] = {false};
    int base = berth_robot_find_link(robot, argv[2]);
    if (base < 0 || berth_robot_link_count(robot) > sizeof ignored)
        stop("no such link, or too many");
    ignored[base] = true;
    berth_guard_options guarding = berth_guard_defaults();
    guarding.link_ignored = ignored;
    berth_control_options control = berth_control_defaults();
    control.tool = argv[3];
    control.law = strcmp(argv[4], "none") == 0 ? BERTH_LAW_NONE : BERTH_LAW_FILTER;
    berth_camera_options camera = berth_camera_defaults();
    berth_intrinsics *lens = &camera.intrinsics;
    lens->width = (int)strtol(argv[5], NULL, 10);
    lens->height = (int)strtol(argv[6], NULL, 10);
    lens->fx = lens->fy = strtod(argv[7], NULL);
    lens->cx = (lens->width - 1) / 2.0;
    lens->cy = (lens->height - 1) / 2.0;
    MUST(berth_pose_load(argv[8], &camera.mount_from_camera, &error));

    berth_scene *scene = NULL;
    berth_guard *guard = NULL;
    berth_controller *controller = NULL;
    MUST(berth_scene_create(&camera, 1, NULL, &scene, &error));
    MUST(berth_guard_create(scene, robot, &guarding, &guard, &error));
    MUST(berth_controller_create(guard, &control, &controller, &error));
    serve(scene, lens, controller, berth_robot_variable_count(robot));
    berth_controller_destroy(controller);
    berth_guard_destroy(guard);
    berth_scene_destroy(scene);
    berth_robot_destroy(robot);
    return 0;
}
