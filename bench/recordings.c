/* The frames that the benchmarks play. */
#include "rig.h"

#include "berth/urdf.h"
#include "sim/sensor.h"
#include "sim/world.h"

#include <stdio.h>
#include <stdlib.h>

#define WIDTH 640
#define HEIGHT 480
#define KITCHEN_CAMERA_SPACING 6 /* frames */
#define KITCHEN_ROOMY_FRAME 16   /* has space for the Panda */
#define CELL_START 2.5           /* seconds: the person arrives, and is about to reach */

berth_robot *load_panda(const settings *run)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/" PANDA_URDF, run->shared);
    berth_robot *robot = NULL;
    MUST(berth_urdf_load(path, NULL, &robot, &error));
    if (berth_robot_link_count(robot) > MAX_LINKS ||
        berth_robot_find_link(robot, "panda_link0") < 0)
        die("panda.urdf is not the Panda");
    return robot;
}

static rig empty_rig(int camera_count, int frame_count)
{
    return (rig){.camera_count = camera_count,
                 .frame_count = frame_count,
                 .views = allocate((size_t)camera_count * frame_count, sizeof(view)),
                 .options = berth_scene_defaults()};
}

static view empty_view(berth_intrinsics intrinsics, berth_pose world_from_camera)
{
    return (view){allocate((size_t)intrinsics.width * intrinsics.height, sizeof(uint16_t)),
                  intrinsics, world_from_camera};
}

static berth_source *open_kitchen(const settings *run)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/data/kitchen", run->shared);
    berth_source *source = NULL;
    MUST(berth_source_open(path, NULL, &source, &error));
    return source;
}

static view read_view(berth_source *source, int index, double scale)
{
    berth_frame frame = berth_frame_defaults();
    MUST(berth_source_read(source, index, &frame, &error));
    if (frame.depth.type != BERTH_PIXEL_U16 || !frame.world_from_camera)
        die("the kitchen's frames must be 16-bit and posed");
    berth_intrinsics own = berth_source_describe(source)->intrinsics;
    view image = empty_view((berth_intrinsics){.width = (int)(own.width * scale),
                                               .height = (int)(own.height * scale),
                                               .fx = own.fx * scale,
                                               .fy = own.fy * scale,
                                               .cx = (own.cx + 0.5) * scale - 0.5,
                                               .cy = (own.cy + 0.5) * scale - 0.5},
                            *frame.world_from_camera);
    size_t stride = frame.depth.stride ? frame.depth.stride / sizeof(uint16_t) : (size_t)own.width;
    uint16_t *next = image.millimetres;
    for (int v = 0; v < image.intrinsics.height; v++) {
        const uint16_t *row =
            (const uint16_t *)frame.depth.pixels + (size_t)((v + 0.5) / scale) * stride;
        for (int u = 0; u < image.intrinsics.width; u++)
            *next++ = row[(int)((u + 0.5) / scale)];
    }
    return image;
}

rig kitchen_from(const settings *run, int first, int camera_count, int frame_count, double scale)
{
    rig setup = empty_rig(camera_count, frame_count);
    setup.moving_cameras = true;
    berth_source *source = open_kitchen(run);
    for (int frame = 0; frame < frame_count; frame++)
        for (int camera = 0; camera < camera_count; camera++)
            setup.views[frame * camera_count + camera] =
                read_view(source, first + frame + camera * KITCHEN_CAMERA_SPACING, scale);
    berth_source_close(source);
    rig_restart(&setup);
    return setup;
}

rig kitchen(const settings *run, int camera_count, int frame_count, double scale)
{
    return kitchen_from(run, 0, camera_count, frame_count, scale);
}

static void draw_panda(const rig *setup, int frame, const view *image, const berth_raster *raster)
{
    double joints[PANDA_JOINTS];
    berth_pose base_from_links[MAX_LINKS];
    rig_joints(setup, frame / FRAME_RATE, joints);
    MUST(berth_robot_link_poses(setup->robot, joints, PANDA_JOINTS, base_from_links, &error));
    berth_pose base_from_world = berth_pose_inverse(&setup->world_from_base);
    berth_pose base_from_camera = berth_pose_compose(&base_from_world, &image->world_from_camera);
    berth_sim_draw_robot(raster, &base_from_camera, setup->robot, base_from_links);
}

rig kitchen_with_panda(const settings *run, int frame_count)
{
    rig setup = empty_rig(1, frame_count);
    berth_source *source = open_kitchen(run);
    const view room = setup.backgrounds[0] = read_view(source, KITCHEN_ROOMY_FRAME, 1);
    berth_source_close(source);
    berth_pose camera_from_base =
        berth_pose_from_rpy(vec3(-0.2, 0.4, 1.1), vec3(BERTH_PI / 2, 0, 0));
    setup.world_from_base = berth_pose_compose(&room.world_from_camera, &camera_from_base);
    setup.robot = load_panda(run);

    size_t pixels = (size_t)room.intrinsics.width * room.intrinsics.height;
    float *depth = allocate(pixels, sizeof *depth);
    berth_sim_sensor sensor = {.noise = berth_sim_typical_sensor().noise};
    for (int frame = 0; frame < frame_count; frame++) {
        view image = setup.views[frame] = empty_view(room.intrinsics, room.world_from_camera);
        berth_raster raster = berth_raster_begin(&room.intrinsics, depth);
        draw_panda(&setup, frame, &image, &raster);
        berth_sim_sense(&sensor, &raster, frame, image.millimetres);
        for (size_t i = 0; i < pixels; i++) {
            uint16_t arm = image.millimetres[i];
            if (arm == 0 || (room.millimetres[i] != 0 && room.millimetres[i] < arm))
                image.millimetres[i] = room.millimetres[i];
        }
    }
    free(depth);
    rig_restart(&setup);
    return setup;
}

rig cell_with_panda(const settings *run, int camera_count, int frame_count)
{
    berth_sim_world world = berth_sim_world_of(WIDTH, HEIGHT);
    rig setup = empty_rig(camera_count, frame_count);
    setup.in_cell = true;
    setup.options.workspace_min = world.workspace_min;
    setup.options.workspace_max = world.workspace_max;
    setup.world_from_base = world.world_from_base;
    setup.robot = load_panda(run);

    float *depth = allocate((size_t)WIDTH * HEIGHT, sizeof *depth);
    berth_sim_sensor sensor = berth_sim_typical_sensor();
    for (int camera = 0; camera < camera_count; camera++) {
        const berth_pose *pose = &world.world_from_camera[camera];
        setup.backgrounds[camera] = empty_view(world.intrinsics, *pose);
        berth_raster raster = berth_sim_world_draw(&world, NULL, NULL, camera, depth);
        berth_sim_sense(&(berth_sim_sensor){0}, &raster, 0, setup.backgrounds[camera].millimetres);
        for (int frame = 0; frame < frame_count; frame++) {
            int index = frame * camera_count + camera;
            setup.views[index] = empty_view(world.intrinsics, *pose);
            berth_sim_person visitor = berth_sim_visitor(CELL_START + frame / FRAME_RATE);
            berth_shape person[BERTH_SIM_PERSON_SHAPES];
            berth_sim_person_shapes(&visitor, person);
            raster = berth_sim_world_draw(&world, NULL, NULL, camera, depth);
            berth_sim_draw_shapes(&raster, pose, person, BERTH_SIM_PERSON_SHAPES);
            draw_panda(&setup, frame, &setup.views[index], &raster);
            berth_sim_sense(&sensor, &raster, index, setup.views[index].millimetres);
        }
    }
    free(depth);
    rig_restart(&setup);
    return setup;
}
