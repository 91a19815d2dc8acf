/* The simulator's cell, as parts for the pipeline. */
#include "berth/demo.h"

#include "base/sized.h"
#include "pipeline/parts.h"
#include "sim/sensor.h"
#include "sim/world.h"

#include <stdlib.h>

#define WIDTH 640
#define HEIGHT 480
#define FRAME_RATE 30.0

typedef struct simulated_camera {
    berth_sim_world world;
    const berth_robot *arm;
    int index;
    uint64_t seed;
    char name[24];
    berth_image background;
    float exact[WIDTH * HEIGHT];
    uint16_t readings[WIDTH * HEIGHT];
} simulated_camera;

void berth_demo_options_init(berth_demo_options *value, size_t size)
{
    berth_demo_options defaults = {.cameras = 4, .frames = 300, .seed = 1, .threads = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static double frame_time(const void *state, size_t index)
{
    (void)state;
    return (double)index / FRAME_RATE;
}

static berth_status draw_frame(void *state, size_t index, berth_frame *frame, berth_error *error)
{
    (void)error;
    simulated_camera *camera = state;
    berth_sim_moment moment = berth_sim_moment_at(camera->arm, frame_time(state, index));
    berth_raster exact =
        berth_sim_world_draw(&camera->world, camera->arm, &moment, camera->index, camera->exact);
    berth_sim_sensor sensor = berth_sim_typical_sensor();
    uint64_t seed = (camera->seed << 32) + index * BERTH_MAX_CAMERAS + (uint64_t)camera->index;
    frame->depth = berth_sim_sense(&sensor, &exact, seed, camera->readings);
    return BERTH_OK;
}

static berth_status read_joints(void *state, size_t frame, double time, double *joints,
                                berth_error *error)
{
    (void)state, (void)frame, (void)error;
    berth_sim_arm_task(time, joints, NULL);
    return BERTH_OK;
}

/* The background has no noise, like one learnt from many frames. The scene copies it before the
 * first frame takes its place. */
static berth_status add_camera(berth_cell_parts *parts, const berth_sim_world *world,
                               const berth_demo_options *options, berth_error *error)
{
    simulated_camera *camera = malloc(sizeof *camera);
    if (!camera)
        return berth_fail_memory(error);
    int index = (int)parts->camera_count++;
    camera->world = *world;
    camera->arm = parts->robot;
    camera->index = index;
    camera->seed = options->seed;
    snprintf(camera->name, sizeof camera->name, "camera%d", index);
    berth_raster empty = berth_sim_world_draw(world, NULL, NULL, index, camera->exact);
    camera->background = berth_sim_sense(&(berth_sim_sensor){0}, &empty, 0, camera->readings);

    parts->cameras[index].name = camera->name;
    parts->cameras[index].mount_from_camera = world->world_from_camera[index];
    parts->cameras[index].background = &camera->background;
    parts->cameras[index].flying_pixels = true;
    parts->streams[index] = (berth_frame_stream){.state = camera,
                                                 .info = {.intrinsics = world->intrinsics,
                                                          .depth_unit = camera->background.unit,
                                                          .frame_count = (size_t)options->frames,
                                                          .has_stamps = true},
                                                 .time = frame_time,
                                                 .read = draw_frame,
                                                 .close = free};
    return BERTH_OK;
}

static berth_status gather_parts(const berth_demo_options *options, berth_cell_parts *parts,
                                 berth_error *error)
{
    static const bool only_the_base[BERTH_SIM_ARM_LINKS] = {true};
    berth_sim_world world = berth_sim_world_of(WIDTH, HEIGHT);
    parts->threads = options->threads;
    parts->scene.workspace_min = world.workspace_min;
    parts->scene.workspace_max = world.workspace_max;
    parts->guard.world_from_base = world.world_from_base;
    parts->guard.link_ignored = only_the_base;
    parts->joints.read = read_joints;
    BERTH_TRY(berth_sim_arm_create(&parts->robot, error));
    for (int i = 0; i < options->cameras; i++)
        BERTH_TRY(add_camera(parts, &world, options, error));
    return BERTH_OK;
}

berth_status berth_demo_open(const berth_demo_options *options, berth_cell **cell,
                             berth_error *error)
{
    if (!cell)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the place for the cell is NULL");
    *cell = NULL;
    berth_demo_options own = berth_demo_defaults();
    BERTH_TRY(berth_sized_read(&own, options, 0, "berth_demo_options", error));
    if (own.cameras < 1 || own.cameras > BERTH_MAX_CAMERAS || own.frames < 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the demo needs 1 to %d cameras and at least 1 frame, not %d and %d",
                          BERTH_MAX_CAMERAS, own.cameras, own.frames);
    berth_cell_parts parts;
    berth_cell_parts_init(&parts);
    berth_status status = gather_parts(&own, &parts, error);
    if (status == BERTH_OK)
        return berth_cell_assemble(&parts, cell, error);
    berth_cell_parts_release(&parts);
    return status;
}
