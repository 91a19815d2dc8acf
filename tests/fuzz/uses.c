#include "fuzz/readers.h"

#include "berth/io.h"
#include "vision/appearance.h"
#include "vision/pattern.h"
#include "vision/rig.h"

#include <stdlib.h>

#define WIDTH 16
#define HEIGHT 12
#define MOST_STEPS 3

/* Runs `call` unless something has failed. */
#define THEN(status, call) ((status) = (status) == BERTH_OK ? (call) : (status))

berth_status use_image(const char *path, berth_error *error)
{
    berth_image image;
    berth_status status = berth_image_load(path, &image, error);
    berth_image_free(&image);
    return status;
}

berth_status use_picture(const char *path, berth_error *error)
{
    berth_picture picture;
    berth_status status = berth_picture_load(path, &picture, error);
    berth_picture_free(&picture);
    return status;
}

berth_status use_points(const char *path, berth_error *error)
{
    berth_vec3 *points = NULL;
    size_t count = 0;
    berth_status status = berth_points_load(path, &points, &count, NULL, error);
    berth_points_free(points);
    return status;
}

berth_status use_pose(const char *path, berth_error *error)
{
    berth_pose pose;
    return berth_pose_load(path, &pose, error);
}

berth_status use_intrinsics(const char *path, berth_error *error)
{
    berth_camera_options camera = berth_camera_defaults();
    berth_scene *scene = NULL;
    berth_status status = berth_intrinsics_load(path, WIDTH, HEIGHT, &camera.intrinsics, error);
    THEN(status, berth_scene_create(&camera, 1, NULL, &scene, error));
    berth_scene_destroy(scene);
    return status;
}

berth_status use_rig(const char *path, berth_error *error)
{
    berth_stereo_options options = berth_stereo_defaults();
    options.calibration = path;
    stereo_rig rig;
    return berth_rig_load(WIDTH, HEIGHT, &options, &rig, error);
}

berth_status use_appearance(const char *path, berth_error *error)
{
    static appearance known;
    known.target.count = known.target.newest = known.decoys.count = known.decoys.newest = 0;
    return berth_appearance_load(path, &known, error);
}

berth_status use_dictionary(const char *path, berth_error *error)
{
    marker_dictionary dictionary;
    return berth_dictionary_load(path, &dictionary, error);
}

berth_status use_urdf(const char *path, berth_error *error)
{
    berth_urdf_options options = berth_urdf_defaults();
    options.skip_meshes = true;
    berth_robot *robot = NULL;
    berth_status status = berth_urdf_load(path, &options, &robot, error);
    const double joints[BERTH_MAX_JOINTS] = {0.5};
    double jacobian[6 * BERTH_MAX_JOINTS];
    THEN(status, berth_robot_jacobian(robot, joints, berth_robot_variable_count(robot),
                                      (int)berth_robot_link_count(robot) - 1, (berth_vec3){0},
                                      jacobian, error));
    berth_robot_destroy(robot);
    return status;
}

static berth_status step_cell(berth_cell *cell, berth_error *error)
{
    berth_status status = BERTH_OK;
    const berth_measurement *measurement = NULL;
    for (size_t frame = 0; frame < MOST_STEPS && frame < berth_cell_frame_count(cell); frame++) {
        THEN(status, berth_cell_step(cell, frame, error));
        THEN(status, berth_cell_measure(cell, &measurement, error));
    }
    return status;
}

berth_status use_cell(const char *path, berth_error *error)
{
    berth_cell *cell = NULL;
    berth_status status = berth_cell_open(path, NULL, &cell, error);
    THEN(status, step_cell(cell, error));
    berth_cell_close(cell);
    return status;
}

static berth_status build_field(berth_cell *cell, berth_error *error)
{
    berth_field_builder *builder = NULL;
    berth_field_input input = berth_field_input_defaults();
    input.snapshot = berth_cell_snapshot(cell);
    berth_status status =
        berth_field_builder_create(berth_cell_field_options(cell), &builder, error);
    THEN(status, berth_field_build(builder, &input, error));
    if (status == BERTH_OK) {
        const berth_field *field = berth_field_acquire(builder);
        berth_surface surface = {0};
        status = berth_field_surface(field, 0, 0.1, &surface, error);
        THEN(status, berth_surface_save("out.glb", &surface, error));
        berth_surface_free(&surface);
        berth_field_release(field);
    }
    berth_field_builder_destroy(builder);
    return status;
}

static berth_status record(berth_cell *cell, berth_error *error)
{
    berth_recorder *recorder = NULL;
    berth_status status = berth_recorder_open("out.mcap", cell, &recorder, error);
    THEN(status, berth_recorder_add(recorder, error));
    berth_status closed = berth_recorder_close(recorder, status == BERTH_OK ? error : NULL);
    return status == BERTH_OK ? closed : status;
}

/* For a cell with a robot and a map: all that takes memory after a cell is open. */
berth_status use_cell_fully(const char *path, berth_error *error)
{
    berth_cell *cell = NULL;
    berth_controller *controller = NULL;
    berth_status status = berth_cell_open(path, NULL, &cell, error);
    THEN(status, step_cell(cell, error));
    THEN(status, berth_controller_create(berth_cell_guard(cell), NULL, &controller, error));
    THEN(status, build_field(cell, error));
    THEN(status, berth_map_save("out.berthmap", berth_cell_map(cell), error));
    THEN(status, berth_map_save("out.ply", berth_cell_map(cell), error));
    THEN(status, berth_image_save("out.png", &berth_cell_camera_frame(cell, 0)->depth, error));
    THEN(status, record(cell, error));
    berth_controller_destroy(controller);
    berth_cell_close(cell);
    return status;
}

berth_status use_cell_edit(const char *path, berth_error *error)
{
    const berth_placement camera = {"front", NULL, berth_pose_identity(), 0.002};
    berth_status status = berth_placements_write(path, &camera, 1, (berth_warnings){0}, error);
    remove("edited.yaml.bak");
    return status;
}

berth_status use_scenario(const char *path, berth_error *error)
{
    berth_sim *sim = NULL;
    berth_status status = berth_sim_open(path, NULL, &sim, error);
    THEN(status, berth_sim_step(sim, error));
    berth_sim_close(sim);
    return status;
}

/* A loaded map goes on with a frame, and is served and meshed. */
berth_status use_map(const char *path, berth_error *error)
{
    berth_map *map = NULL;
    berth_cell *cell = NULL;
    berth_surface surface = {0};
    berth_status status = berth_map_load(path, NULL, &map, error);
    THEN(status, berth_cell_open("depth", NULL, &cell, error));
    THEN(status, berth_cell_step(cell, 0, error));
    THEN(status, berth_map_add(map, berth_cell_snapshot(cell), 0, error));
    THEN(status, berth_map_serve(map, berth_cell_scene(cell), error));
    THEN(status, berth_map_surface(map, &surface, NULL, error));
    berth_surface_free(&surface);
    berth_cell_close(cell);
    berth_map_destroy(map);
    return status;
}

berth_status use_height_map(const char *path, berth_error *error)
{
    berth_height_map_options options = berth_height_map_defaults();
    options.max_bytes = 1 << 24;
    berth_height_map *map = NULL;
    berth_cell *cell = NULL;
    berth_surface surface = {0};
    berth_status status = berth_height_map_load(path, &options, &map, error);
    THEN(status, berth_cell_open("depth", NULL, &cell, error));
    THEN(status, berth_cell_step(cell, 0, error));
    THEN(status, berth_height_map_update(map, berth_cell_snapshot(cell), error));
    THEN(status, berth_height_map_surface(map, &surface, error));
    berth_surface_free(&surface);
    berth_cell_close(cell);
    berth_height_map_destroy(map);
    return status;
}
