/* The export: a cell file, a TUM folder for each camera, the robot, its joints, and the truth. */
#include "scenario/export.h"
#include "berth/files.h"
#include "io/frame_list.h"
#include "io/number.h"
#include "io/output.h"
#include "io/quaternion.h"
#include "io/text.h"
#include "pipeline/cell_text.h"
#include "pipeline/running.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#define CELL_FILE "cell.yaml"
#define TRUTH_FILE "truth.csv"
#define JOINTS_FILE "joints.csv"
#define POSES_FILE "groundtruth.txt"
#define MAP_FILE "start.berthmap"
#define NAME_SIZE 64

static const char *const truth_columns[] = {"frame",  "time",   "true_clearance", "clearance",
                                            "tool_x", "tool_y", "tool_z"};

#define TRUTH_COLUMNS (sizeof truth_columns / sizeof *truth_columns)

typedef struct file_name {
    char text[NAME_SIZE];
} file_name;

/* Folders go by number, because a camera's name may be any text. */
static file_name of_camera(size_t camera, const char *file)
{
    file_name name;
    snprintf(name.text, sizeof name.text, "camera%zu/%s", camera, file);
    return name;
}

static file_name of_eye(size_t camera, int eye, size_t frame)
{
    file_name name;
    snprintf(name.text, sizeof name.text, "camera%zu-%s/%06zu.png", camera, eye ? "right" : "left",
             frame);
    return name;
}

static berth_status place(const berth_sim *sim, const char *name, char path[PATH_MAX],
                          berth_error *error)
{
    if (snprintf(path, PATH_MAX, "%s/%s", sim->export.folder, name) >= PATH_MAX)
        return berth_fail(error, BERTH_ERROR_FILE, "the path is too long: %s", sim->export.folder);
    return BERTH_OK;
}

/* The same, and makes the one folder that holds it. */
static berth_status make_place(const berth_sim *sim, const char *name, char path[PATH_MAX],
                               berth_error *error)
{
    BERTH_TRY(place(sim, name, path, error));
    char *slash = strrchr(path, '/');
    *slash = '\0';
    if (!berth_path_is_folder(path) && mkdir(path, 0777) != 0)
        return berth_fail_errno(error, path, "make the folder", errno);
    *slash = '/';
    return BERTH_OK;
}

static berth_status write_text(FILE *stream, const void *content, berth_error *error)
{
    const berth_buffer *text = content;
    if (text->failed)
        return berth_fail_memory(error);
    fwrite(span_of_buffer(text).start, 1, text->size, stream);
    return BERTH_OK;
}

berth_status berth_sim_export_text(const berth_sim *sim, const char *name, berth_buffer *text,
                                   berth_error *error)
{
    char path[PATH_MAX];
    berth_status status = make_place(sim, name, path, error);
    if (status == BERTH_OK)
        status = berth_output_write(path, write_text, text, error);
    free(text->data);
    *text = (berth_buffer){0};
    return status;
}

static berth_status save_image(const berth_sim *sim, file_name name, const berth_image *image,
                               berth_error *error)
{
    char path[PATH_MAX];
    BERTH_TRY(make_place(sim, name.text, path, error));
    return berth_image_save(path, image, error);
}

static berth_status discard(const berth_sim *sim, const char *name, berth_error *error)
{
    char path[PATH_MAX];
    BERTH_TRY(place(sim, name, path, error));
    if (remove(path) != 0 && errno != ENOENT)
        return berth_fail_errno(error, path, "replace it", errno);
    return BERTH_OK;
}

/* An export is known by its truth, and may be replaced. A user's own cell may not. */
static berth_status check_folder(const berth_sim *sim, berth_error *error)
{
    static const char *const names[] = {TRUTH_FILE,        CELL_FILE,      JOINTS_FILE,
                                        EXPORT_ROBOT_FILE, "camera0",      EXPORT_MESH_FOLDER,
                                        "camera0-left",    "camera0-right"};
    char path[PATH_MAX];
    if (!*sim->export.folder)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the export's folder has no name");
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        BERTH_TRY(place(sim, names[i], path, error));
        if (berth_path_exists(path) && i == 0)
            return BERTH_OK;
        if (berth_path_exists(path))
            return berth_fail(error, BERTH_ERROR_FILE,
                              "%s: is not from an export, and would be replaced; choose another "
                              "folder",
                              path);
    }
    return BERTH_OK;
}

static size_t truth_column_count(const berth_sim *sim)
{
    return sim->controller || sim->scenario.script.crane ? TRUTH_COLUMNS : 2;
}

static berth_status save_truth(berth_sim *sim, berth_error *error)
{
    berth_buffer text = {0};
    for (size_t i = 0; i < truth_column_count(sim); i++)
        berth_text_add(&text, i ? ",%s" : "%s", truth_columns[i]);
    berth_text_add(&text, "\n%s", span_of_buffer(&sim->export.truth).start);
    text.failed |= sim->export.truth.failed;
    return berth_sim_export_text(sim, TRUTH_FILE, &text, error);
}

static bool loads_map(const berth_sim *sim)
{
    const berth_yaml_node *root = berth_yaml_root(sim->scenario.reader.yaml);
    return berth_yaml_find(berth_yaml_find(root, "map"), "load") != NULL;
}

/* The cell file goes first and comes back last, so an export that was cut short has none. */
berth_status berth_sim_export_start(berth_sim *sim, berth_error *error)
{
    if (!sim->export.folder)
        return BERTH_OK;
    BERTH_TRY(check_folder(sim, error));
    BERTH_TRY(save_truth(sim, error));
    BERTH_TRY(discard(sim, CELL_FILE, error));
    for (size_t i = 0; i < sim->cell->parts.camera_count; i++) {
        const berth_image *background = sim->cell->parts.cameras[i].background;
        BERTH_TRY(discard(sim, of_camera(i, POSES_FILE).text, error));
        if (background)
            BERTH_TRY(save_image(sim, of_camera(i, "background.png"), background, error));
    }
    char path[PATH_MAX];
    BERTH_TRY(place(sim, MAP_FILE, path, error));
    if (loads_map(sim))
        BERTH_TRY(berth_map_save(path, sim->cell->parts.map, error));
    return sim->controller ? berth_sim_export_robot(sim, error) : BERTH_OK;
}

static void add_numbers(berth_buffer *text, const char *between, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        berth_text_add(text, "%s%s", between, berth_number_fixed(values[i], 9).text);
    berth_text_add(text, "\n");
}

/* Those of an earlier, longer export go first: a folder of pictures has no index. */
static berth_status save_pair(berth_sim *sim, size_t camera, berth_error *error)
{
    size_t fed = sim->cell->cameras[camera].fed;
    for (int eye = 0; eye < 2; eye++) {
        char path[PATH_MAX];
        for (size_t old = 1; fed == 0; old++) {
            BERTH_TRY(place(sim, of_eye(camera, eye, old).text, path, error));
            if (remove(path) != 0)
                break;
        }
        berth_picture picture = berth_sim_feed_picture(&sim->feeds[camera], eye);
        BERTH_TRY(make_place(sim, of_eye(camera, eye, fed).text, path, error));
        BERTH_TRY(berth_picture_save(path, &picture, error));
    }
    return BERTH_OK;
}

/* As Middlebury's, with the baseline in millimetres. */
static berth_status save_calibration(const berth_sim *sim, size_t camera, berth_error *error)
{
    const berth_sim_camera *own = &sim->scenario.script.cameras[camera];
    const berth_intrinsics *lens = &own->intrinsics;
    berth_buffer text = {0};
    for (size_t eye = 0; eye < 2; eye++)
        berth_text_add(&text, "cam%z=[%f 0 %f; 0 %f %f; 0 0 1]\n", eye, lens->fx, lens->cx,
                       lens->fy, lens->cy);
    berth_text_add(&text, "doffs=0\nbaseline=%f\nwidth=%z\nheight=%z\n", 1000 * own->baseline,
                   (size_t)lens->width, (size_t)lens->height);
    return berth_sim_export_text(sim, of_camera(camera, "calib.txt").text, &text, error);
}

static berth_status save_frame(berth_sim *sim, size_t camera, berth_error *error)
{
    if (sim->feeds[camera].stereo)
        return save_pair(sim, camera, error);
    const cell_camera *own = &sim->cell->cameras[camera];
    char file[32];
    snprintf(file, sizeof file, "%06zu.png", own->fed);
    berth_text_add(&sim->export.indexes[camera], "%f %s\n", own->frame->time, file);
    const berth_pose *pose = own->frame->world_from_camera;
    if (pose) {
        double numbers[BERTH_POSE_NUMBERS] = {pose->translation.x, pose->translation.y,
                                              pose->translation.z};
        pose_quaternion(pose, numbers + 3);
        berth_text_add(&sim->export.poses[camera], "%f", own->frame->time);
        add_numbers(&sim->export.poses[camera], " ", numbers, BERTH_POSE_NUMBERS);
    }
    return save_image(sim, of_camera(camera, file), &own->frame->depth, error);
}

berth_status berth_sim_export_frame(berth_sim *sim, berth_error *error)
{
    sim_export *export = &sim->export;
    const berth_cell *cell = sim->cell;
    if (!export->folder)
        return BERTH_OK;
    for (size_t i = 0; i < cell->parts.camera_count; i++)
        if (cell->cameras[i].frame)
            BERTH_TRY(save_frame(sim, i, error));
    berth_text_add(&export->truth, "%z,%f", cell->step, cell->time);
    if (truth_column_count(sim) < TRUTH_COLUMNS) {
        berth_text_add(&export->truth, "\n");
        return BERTH_OK;
    }
    const berth_sim_instant *instant = berth_sim_exposure(sim, cell->time);
    berth_vec3 tool = sim->controller
                          ? berth_sim_task_tool(&sim->scenario.task, instant)
                          : instant->parts[CRANE_LOAD].shape.parent_from_shape.translation;
    double truth[] = {sim->state.frame_true_clearance, sim->state.frame_clearance, tool.x, tool.y,
                      tool.z};
    add_numbers(&export->truth, ",", truth, sizeof truth / sizeof *truth);
    if (!sim->controller)
        return BERTH_OK;
    berth_buffer_append(&export->joints, &cell->time, sizeof cell->time);
    berth_buffer_append(&export->joints, cell->joints,
                        berth_robot_variable_count(cell->parts.robot) * sizeof(double));
    return BERTH_OK;
}

static berth_status save_joints(const berth_sim *sim, berth_error *error)
{
    const berth_buffer *rows = &sim->export.joints;
    const char *names[1 + BERTH_MAX_JOINTS] = {"time"};
    size_t columns = 1 + berth_robot_variable_count(sim->cell->parts.robot);
    char path[PATH_MAX];
    berth_sim_joint_names(sim, names + 1);
    BERTH_TRY(place(sim, JOINTS_FILE, path, error));
    if (rows->failed)
        return berth_fail_memory(error);
    return berth_rows_save(path,
                           &(berth_rows){names, columns, buffer_items(rows, double),
                                         .count = buffer_count(rows, double) / columns},
                           error);
}

static berth_status save_cell(const berth_sim *sim, berth_error *error)
{
    const berth_cell_parts *parts = &sim->cell->parts;
    berth_buffer text = {0};
    berth_text_add(&text, "version: 1\ncameras:\n");
    for (size_t i = 0; i < parts->camera_count; i++) {
        const berth_camera_options *camera = &parts->cameras[i];
        const berth_intrinsics *lens = &camera->intrinsics;
        berth_text_add(&text, "  - name: %q\n", camera->name);
        if (sim->feeds[i].stereo)
            berth_text_add(&text,
                           "    stereo: {left: camera%z-left, right: camera%z-right, "
                           "calibration: camera%z/calib.txt}\n",
                           i, i, i);
        else
            berth_text_add(&text,
                           "    depth: camera%z\n    depth_unit: 0.001\n"
                           "    intrinsics: {fx: %f, fy: %f, cx: %f, cy: %f}\n",
                           i, lens->fx, lens->fy, lens->cx, lens->cy);
        if (camera->background)
            berth_text_add(&text, "    background: camera%z/background.png\n", i);
        berth_text_add_camera(&text, camera, parts->streams[i].info.has_poses);
    }
    if (parts->robot) {
        berth_text_add(&text, "robot:\n  urdf: " EXPORT_ROBOT_FILE "\n  joints: " JOINTS_FILE "\n");
        berth_text_add_guard(&text, parts->robot, &parts->guard);
    }
    berth_sim_export_crane(sim, &text);
    berth_text_add_rules(&text, parts);
    if (loads_map(sim))
        berth_text_add(&text, "map:\n  load: " MAP_FILE "\n");
    else if (parts->map)
        berth_text_add(&text, "map:\n  resolution: %f\n", parts->map_options.resolution);
    if (parts->map && isfinite(parts->map_options.forget))
        berth_text_add(&text, "  forget: %f\n", parts->map_options.forget);
    return berth_sim_export_text(sim, CELL_FILE, &text, error);
}

berth_status berth_sim_export_finish(berth_sim *sim, berth_error *error)
{
    sim_export *export = &sim->export;
    if (!export->folder)
        return BERTH_OK;
    for (size_t i = 0; i < sim->cell->parts.camera_count; i++) {
        BERTH_TRY(sim->feeds[i].stereo
                      ? save_calibration(sim, i, error)
                      : berth_sim_export_text(sim, of_camera(i, BERTH_TUM_INDEX).text,
                                              &export->indexes[i], error));
        if (sim->cell->parts.streams[i].info.has_poses)
            BERTH_TRY(berth_sim_export_text(sim, of_camera(i, POSES_FILE).text, &export->poses[i],
                                            error));
    }
    if (sim->controller)
        BERTH_TRY(save_joints(sim, error));
    BERTH_TRY(save_truth(sim, error));
    return save_cell(sim, error);
}

void berth_sim_export_release(sim_export *export)
{
    for (size_t i = 0; i < BERTH_MAX_CAMERAS; i++) {
        free(export->indexes[i].data);
        free(export->poses[i].data);
    }
    free(export->truth.data);
    free(export->joints.data);
}
