/* A 1 kHz control loop beside one thread for each camera.
 *
 * The robot is a ball on a rail that shuttles along x, and a second ball, the visitor, drifts up to
 * it. Replace make_robot() and capture() with your own URDF and camera driver.
 *
 *   cc control_loop.c -lberth -lm -pthread && ./a.out [SECONDS] */

#include <berth/berth.h>

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    CAMERAS = 2,
    WIDTH = 160,
    HEIGHT = 120
};
static const double ball_radius = 0.1;
static const berth_intrinsics lens = {
    .width = WIDTH, .height = HEIGHT, .fx = 120, .fy = 120, .cx = 79.5, .cy = 59.5};

typedef struct camera {
    int index;
    berth_pose world_from_camera;
    berth_scene *scene;
    pthread_t thread;
} camera;

static atomic_bool running = true;
static _Atomic double true_robot_x, true_visitor_x = 2; /* stand in for the real world */

#define CHECK(call)                                                                                \
    do {                                                                                           \
        berth_error error;                                                                         \
        if ((call) != BERTH_OK) {                                                                  \
            fprintf(stderr, "%s\n", error.message);                                                \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Sleeps until the next whole multiple of `period`. */
static void wait_for_tick(double period)
{
    nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * (period - fmod(now(), period)))}, NULL);
}

static berth_robot *make_robot(void)
{
    berth_shape ball = {.type = BERTH_SHAPE_SPHERE,
                        .parent_from_shape = berth_pose_identity(),
                        .radius = ball_radius};
    berth_link links[] = {berth_link_defaults(), berth_link_defaults()};
    links[0].name = "rail";
    links[1].name = "carriage";
    links[1].shapes = &ball;
    links[1].shape_count = 1;
    berth_joint slide = berth_joint_defaults();
    slide.name = "slide";
    slide.type = BERTH_JOINT_PRISMATIC;
    slide.parent = "rail";
    slide.child = "carriage";
    berth_robot *robot = NULL;
    CHECK(berth_robot_create(links, 2, &slide, 1, &robot, &error));
    return robot;
}

/* Draws both balls, in front of a floor 4 m away. */
static void capture(const camera *self, uint16_t millimetres[HEIGHT][WIDTH])
{
    berth_pose camera_from_world = berth_pose_inverse(&self->world_from_camera);
    berth_vec3 balls[] = {berth_pose_apply(&camera_from_world, (berth_vec3){true_robot_x, 0, 0}),
                          berth_pose_apply(&camera_from_world, (berth_vec3){true_visitor_x, 0, 0})};
    for (int v = 0; v < HEIGHT; v++)
        for (int u = 0; u < WIDTH; u++) {
            double depth = 4;
            for (const berth_vec3 *ball = balls; ball < balls + 2; ball++) {
                double x = (u - lens.cx) / lens.fx;
                double y = (v - lens.cy) / lens.fy;
                double square = x * x + y * y + 1;
                double middle = (x * ball->x + y * ball->y + ball->z) / square;
                double miss = pow(ball->x - x * middle, 2) + pow(ball->y - y * middle, 2) +
                              pow(ball->z - middle, 2);
                if (miss < ball_radius * ball_radius)
                    depth = middle - sqrt((ball_radius * ball_radius - miss) / square);
            }
            millimetres[v][u] = (uint16_t)(1000 * depth);
        }
}

static void *run_camera(void *context)
{
    const camera *self = context;
    uint16_t millimetres[HEIGHT][WIDTH];
    while (running) {
        wait_for_tick(1 / 30.0);
        berth_frame frame = berth_frame_defaults();
        frame.camera = self->index;
        frame.time = now(); /* of the exposure; the guard finds the joints for it */
        capture(self, millimetres);
        frame.depth = (berth_image){.pixels = millimetres, .width = WIDTH, .height = HEIGHT};
        CHECK(berth_scene_update(self->scene, &frame, 1, &error));
    }
    return NULL;
}

/* No call of berth's in here waits or allocates. */
static void run_controller(berth_scene *scene, berth_guard *guard, double seconds)
{
    double position = 0;
    double command = 0.5; /* m/s, before scaling */
    for (long tick = 0; tick < 1000 * seconds; tick++) {
        wait_for_tick(0.001);
        double time = now();
        CHECK(berth_guard_add_joints(guard, time, &position, 1, &error));

        berth_assessment seen = berth_assessment_defaults();
        const berth_snapshot *snapshot = berth_scene_acquire(scene);
        CHECK(
            berth_guard_assess(guard, snapshot, time, &position, &command, 1, NULL, &seen, &error));
        berth_snapshot_release(snapshot);

        if (tick % 100 == 0)
            printf("%-8s clearance %.2f m, command %+.1f m/s, speed scale %.2f\n",
                   berth_health_name(seen.health), seen.foreground_clearance, command,
                   seen.speed_scale);
        position += 0.001 * seen.speed_scale * command;
        command = position > 0.3 ? -0.5 : position < -0.3 ? 0.5 : command;
        true_robot_x = position;
        true_visitor_x = 1.5 + 0.5 * cos(0.001 * (double)tick);
    }
}

int main(int argc, char **argv)
{
    camera cameras[CAMERAS];
    berth_camera_options options[CAMERAS];
    for (int i = 0; i < CAMERAS; i++) {
        double tilt = i ? 0.6 : -0.6; /* both look down at the rail, from either side */
        options[i] = berth_camera_defaults();
        options[i].intrinsics = lens;
        options[i].mount_from_camera =
            berth_pose_from_rpy((berth_vec3){0.8, 2.2 * sin(tilt), 2.2 * cos(tilt)},
                                (berth_vec3){acos(-1) - tilt, 0, 0});
        options[i].max_range = 3.5; /* leaves out the floor */
    }
    berth_robot *robot = make_robot();
    berth_scene *scene = NULL;
    berth_guard *guard = NULL;
    CHECK(berth_scene_create(options, CAMERAS, NULL, &scene, &error));
    CHECK(berth_guard_create(scene, robot, NULL, &guard, &error));

    for (int i = 0; i < CAMERAS; i++) {
        cameras[i] =
            (camera){.index = i, .world_from_camera = options[i].mount_from_camera, .scene = scene};
        if (pthread_create(&cameras[i].thread, NULL, run_camera, &cameras[i]) != 0)
            exit(1);
    }
    run_controller(scene, guard, argc > 1 ? strtod(argv[1], NULL) : 6);
    running = false;
    for (int i = 0; i < CAMERAS; i++)
        pthread_join(cameras[i].thread, NULL);

    berth_guard_destroy(guard);
    berth_scene_destroy(scene);
    berth_robot_destroy(robot);
    return 0;
}
