/* A live cell, fed over DDS on loopback by another process. */
#include "rig.h"

#include "live/bus.h"
#include "live/threads.h"
#include "pipeline/cell_text.h"

#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define CAMERAS 4
#define CELL_FRAMES 30
#define WARM_UP 15

typedef struct delivery {
    const char *label;
    bool compresses, is_in_step;
    size_t decimate;
} delivery;

static void ignore_sample(void *context, berth_sample *sample)
{
    (void)context, (void)sample;
}

static berth_publisher *open_cameras(const rig *setup, const delivery *way)
{
    berth_camera_options cameras[CAMERAS];
    for (int i = 0; i < CAMERAS; i++) {
        cameras[i] = berth_camera_defaults();
        cameras[i].intrinsics = setup->views[i].intrinsics;
    }
    berth_publisher_options options = berth_publisher_defaults();
    options.compresses = way->compresses;
    berth_publisher *publisher = NULL;
    MUST(berth_publisher_open(cameras, CAMERAS, &options, &publisher, &error));
    return publisher;
}

/* The cameras, the robot's driver, and a subscriber to the clearance. */
static _Noreturn void be_the_cell(const rig *setup, const delivery *way)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    berth_publisher *publisher = open_cameras(setup, way);
    berth_bus *bus = NULL;
    berth_outlet *joint_states = NULL;
    berth_subscription listening = {"/berth/clearance", BERTH_TYPE_BIT(BERTH_ROS_FLOAT64), false,
                                    ignore_sample, NULL};
    MUST(berth_bus_open(&(berth_warnings){0}, &bus, &error));
    MUST(berth_bus_subscribe(bus, &listening, &error));
    MUST(berth_bus_advertise(bus, "/joint_states", BERTH_ROS_JOINT_STATE, false, &joint_states,
                             &error));
    const char *names[PANDA_JOINTS];
    for (int i = 0; i < PANDA_JOINTS; i++)
        names[i] = berth_robot_variable(setup->robot, i)->name;
    berth_buffer message = {0};
    double start = berth_steady_time();
    for (int turn = 0;; turn++) {
        int step = turn / CAMERAS;
        berth_frame frame = berth_frame_defaults();
        frame.camera = turn % CAMERAS;
        frame.depth = image_of(&rig_views(setup, step)[frame.camera]);
        berth_sleep_until(start + (way->is_in_step ? step : (double)turn / CAMERAS) / FRAME_RATE);
        frame.time = berth_wall_time();
        double joints[PANDA_JOINTS];
        rig_joints(setup, step / FRAME_RATE, joints);
        berth_ros_write_joint_state(&message, frame.time, names, joints, PANDA_JOINTS);
        berth_outlet_send(joint_states, &message);
        MUST(berth_publisher_send(publisher, &frame, &error));
    }
}

/* Opens the rig as a cell file would describe it. */
static berth_cell *open_cell(const settings *run, const rig *setup, const delivery *way)
{
    char folder[] = "/tmp/berth-live-XXXXXX";
    char shared[PATH_MAX];
    char paths[CAMERAS + 1][PATH_MAX];
    if (!mkdtemp(folder) || !realpath(run->shared, shared))
        die("cannot make a folder in /tmp");
    berth_buffer text = {0};
    berth_text_add(&text, "cameras:\n");
    for (size_t i = 0; i < CAMERAS; i++) {
        snprintf(paths[i], PATH_MAX, "%s/%zu.png", folder, i);
        berth_image background = image_of(&setup->backgrounds[i]);
        MUST(berth_image_save(paths[i], &background, &error));
        berth_text_add(&text,
                       "- depth: ros2:/camera%z/depth/image_raw%s\n  pose: %p\n  background: %q\n"
                       "  filters: {flying_pixels: true, decimate: %z}\n",
                       i, way->compresses ? "/compressedDepth" : "",
                       &setup->views[i].world_from_camera, paths[i], way->decimate);
    }
    berth_vec3 low = setup->options.workspace_min;
    berth_vec3 high = setup->options.workspace_max;
    berth_text_add(&text,
                   "obstacles: {workspace: {min: [%f, %f, %f], max: [%f, %f, %f]}}\n"
                   "robot:\n  urdf: %s/" PANDA_URDF "\n  pose: %p\n  ignore: [panda_link0]\n"
                   "  joints: ros2:/joint_states\n",
                   low.x, low.y, low.z, high.x, high.y, high.z, shared, &setup->world_from_base);
    snprintf(paths[CAMERAS], PATH_MAX, "%s/cell.yaml", folder);
    FILE *file = fopen(paths[CAMERAS], "w");
    if (!file || text.failed || fputs(text.data, file) < 0 || fclose(file) != 0)
        die("cannot write a cell file in /tmp");
    berth_cell *cell = NULL;
    MUST(berth_cell_open(paths[CAMERAS], NULL, &cell, &error));
    for (int i = 0; i <= CAMERAS; i++)
        unlink(paths[i]);
    rmdir(folder);
    free(text.data);
    return cell;
}

/* Steps and measures as `berth run` does. */
static void time_delivery(const settings *run, const rig *setup, const delivery *way)
{
    pid_t child = fork();
    if (child < 0)
        die("cannot start a process");
    if (child == 0)
        be_the_cell(setup, way);
    berth_cell *cell = open_cell(run, setup, way);
    MUST(berth_cell_serve(cell, &error));
    samples latencies = {0};
    int steps = repeats(run, 300);
    int unhealthy = 0;
    for (int step = -WARM_UP; step < steps; step++) {
        const berth_measurement *result = NULL;
        MUST(berth_cell_step(cell, 0, &error));
        MUST(berth_cell_measure(cell, &result, &error));
        unhealthy += step >= 0 && result->health != BERTH_HEALTH_OK;
        if (step >= 0 && !isnan(result->latency))
            add_sample(&latencies, result->latency);
    }
    berth_cell_close(cell);
    kill(child, SIGKILL);
    waitpid(child, NULL, 0);
    summary seconds = report_times(way->label, &latencies);
    expect_at_most("  mean", 1e3 * seconds.mean, 5, "ms");
    expect_at_most("  99th percentile", 1e3 * seconds.p99, 5, "ms");
    report_value("  steps that were not ok", unhealthy, "");
}

void bench_live(const settings *run)
{
    static const delivery ways[] = {{"free-running cameras", false, false, 1},
                                    {"the same, compressed", true, false, 1},
                                    {"the same, raw, with decimate: 2", false, false, 2},
                                    {"cameras triggered together", false, true, 1}};
    setenv("CYCLONEDDS_URI", "file://" LOOPBACK_CONFIG, 1);
    setenv("ROS_DOMAIN_ID", "50", 1);
    unsetenv("ROS_STATIC_PEERS");
    rig setup = cell_with_panda(run, CAMERAS, repeats(run, CELL_FRAMES));
    for (size_t i = 0; i < COUNT(ways); i++)
        time_delivery(run, &setup, &ways[i]);
    rig_free(&setup);
}
