/* berth calibrate: its methods, and their common output. */
#include "calibrate.h"

#include "base/vec3.h"
#include "paths.h"

#include <string.h>

#define DEGREES (180 / BERTH_PI)

static const cli_command *const methods[] = {
    &cli_calibrate_robot_command, &cli_calibrate_markers_command, &cli_calibrate_board_command,
    &cli_calibrate_align_command, &cli_calibrate_quality_command, NULL,
};

const cli_command cli_calibrate_command = {
    .name = "calibrate",
    .summary = "find the cameras' poses, or measure a camera's quality",
    .example = "berth calibrate robot cell.yaml --write",
    .methods = methods,
};

const cli_flag cli_write_flag = {.name = "--write",
                                 .help = "put the poses into the cell file, and keep a backup"};
const cli_flag cli_pose_output_flag = {
    .name = "--output",
    .alias = "-o",
    .type = CLI_TEXT,
    .value = "FILE",
    .help = "export: .mtx (Matrix Market), .txt, or .launch.xml (ROS 2 static transforms)"};
const cli_flag cli_overlay_flag = {.name = "--overlay",
                                   .type = CLI_TEXT,
                                   .value = "DIR",
                                   .help = "write pictures of the fit, for a person to check"};

static bool is_matrix_file(const char *path)
{
    return cli_ends_in(path, ".mtx") || cli_ends_in(path, ".txt");
}

int cli_check_calibration_flags(const cli_call *call, const char *cell_path)
{
    const char *output = cli_text(call, &cli_pose_output_flag);
    if (output && !is_matrix_file(output) && !cli_ends_in(output, ".xml") &&
        !cli_ends_in(output, ".launch"))
        return cli_wrong_call(call->command, "-o takes a .mtx, .txt or .launch.xml file, not '%s'",
                              output);
    if (call->viewer && !cell_path)
        return cli_wrong_call(call->command, "--view needs --cell, whose depth it shows");
    berth_file_kind kind = BERTH_FILE_DEPTH;
    berth_error error;
    if (!cli_text(call, &cli_write_flag))
        return CLI_OK;
    if (cell_path)
        CLI_TRY(cli_check(berth_file_identify(cell_path, &kind, &error), &error));
    if (kind != BERTH_FILE_CELL)
        return cli_wrong_call(call->command, "--write needs a cell file; 'berth init' drafts one");
    return CLI_OK;
}

static void describe_freedom(const berth_freedom *freedom, char *text, size_t size)
{
    berth_vec3 a = freedom->axis;
    berth_vec3 p = freedom->point;
    if (freedom->turns)
        snprintf(text, size, "turning about (%.2f, %.2f, %.2f) through (%.2f, %.2f, %.2f)", a.x,
                 a.y, a.z, p.x, p.y, p.z);
    else
        snprintf(text, size, "sliding along (%.2f, %.2f, %.2f)", a.x, a.y, a.z);
}

static void move_keys(cJSON *from, cJSON *to)
{
    while (from && from->child) {
        cJSON *item = cJSON_DetachItemViaPointer(from, from->child);
        cJSON_AddItemToObject(to, item->string, item);
    }
    cJSON_Delete(from);
}

static cJSON *record_of(const cli_calibrated *camera)
{
    const berth_calibration *fit = &camera->fit;
    const berth_pose *pose = &fit->mount_from_camera;
    double matrix[16] = {
        [3] = pose->translation.x, [7] = pose->translation.y, [11] = pose->translation.z, [15] = 1};
    for (size_t row = 0; row < 3; row++)
        memcpy(matrix + 4 * row, pose->rotation[row], sizeof pose->rotation[row]);
    cJSON *record = cJSON_CreateObject();
    cJSON_AddStringToObject(record, "name", camera->name);
    if (camera->link)
        cJSON_AddStringToObject(record, "link", camera->link);
    cJSON_AddItemToObject(record, "pose", cJSON_CreateDoubleArray(matrix, 16));
    cJSON_AddNumberToObject(record, "rms", fit->rms);
    cJSON_AddNumberToObject(record, "inliers", (double)fit->inliers);
    cJSON_AddNumberToObject(record, "samples", (double)fit->samples);
    cJSON_AddNumberToObject(record, "position_sd", fit->position_sd);
    cJSON_AddNumberToObject(record, "rotation_sd", fit->rotation_sd);
    cJSON *names = cJSON_AddArrayToObject(record, "unconstrained");
    for (size_t i = 0; i < fit->unconstrained_count; i++) {
        char text[160];
        describe_freedom(&fit->unconstrained[i], text, sizeof text);
        cJSON_AddItemToArray(names, cJSON_CreateString(text));
    }
    if (camera->before) {
        cJSON_AddNumberToObject(record, "moved",
                                vec3_distance(camera->before->translation, pose->translation));
        cJSON_AddNumberToObject(record, "turned", pose_angle_between(camera->before, pose));
    }
    if (camera->depth_unit > 0) {
        cJSON_AddNumberToObject(record, "depth_scale", fit->depth_scale);
        cJSON_AddNumberToObject(record, "depth_unit", camera->depth_unit);
    }
    move_keys(camera->more, record);
    return record;
}

static void show_more(cJSON *more, int indent)
{
    for (const cJSON *item = more ? more->child : NULL; item; item = item->next) {
        if (!cJSON_IsNumber(item) && !cJSON_IsString(item))
            continue;
        printf("%*s%-15s ", indent, "", item->string);
        if (cJSON_IsNumber(item))
            printf("%.4g", item->valuedouble);
        else
            cli_write(stdout, CLI_PLAIN, item->valuestring);
        putchar('\n');
    }
    cJSON_Delete(more);
}

static void show(const cli_calibrated *camera, bool in_pixels)
{
    const berth_calibration *fit = &camera->fit;
    const berth_pose *pose = &fit->mount_from_camera;
    const double(*r)[3] = pose->rotation;
    cli_write(stdout, CLI_BOLD, camera->name);
    cli_write(stdout, CLI_PLAIN, camera->link ? ", on " : "");
    cli_write(stdout, CLI_PLAIN, camera->link ? camera->link : "");
    printf("%s\n  pose            {xyz: [%.4f, %.4f, %.4f], rpy: [%.5f, %.5f, %.5f]}\n",
           camera->is_held ? " (held fixed)" : "", pose->translation.x, pose->translation.y,
           pose->translation.z, atan2(r[2][1], r[2][2]), atan2(-r[2][0], hypot(r[0][0], r[1][0])),
           atan2(r[1][0], r[0][0]));
    printf("  residual        %.2f %s rms, %zu inliers of %zu\n", fit->rms * (in_pixels ? 1 : 1000),
           in_pixels ? "px" : "mm", fit->inliers, fit->samples);
    if (!camera->is_held)
        printf("  uncertainty     %.2f mm, %.3f degrees\n", 1000 * fit->position_sd,
               DEGREES * fit->rotation_sd);
    if (camera->before && !camera->is_held)
        printf("  moved by        %.1f mm, %.2f degrees\n",
               1000 * vec3_distance(camera->before->translation, pose->translation),
               DEGREES * pose_angle_between(camera->before, pose));
    if (camera->depth_unit > 0)
        printf("  depth scale     %.4f (depth_unit: %.6g)\n", fit->depth_scale, camera->depth_unit);
    for (size_t i = 0; i < fit->unconstrained_count; i++) {
        char text[160];
        describe_freedom(&fit->unconstrained[i], text, sizeof text);
        cli_write(stdout, CLI_CAUTION, "  unconstrained   ");
        puts(text);
    }
    show_more(camera->more, 2);
}

static int print_result(const cli_call *call, const cli_calibration *result)
{
    cli_progress_erase();
    if (!call->json) {
        for (size_t i = 0; i < result->count; i++)
            show(&result->cameras[i], result->in_pixels);
        show_more(result->more, 0);
        return cli_flush();
    }
    cJSON *record = cJSON_CreateObject();
    cJSON *cameras = cJSON_AddArrayToObject(record, "cameras");
    for (size_t i = 0; i < result->count; i++)
        cJSON_AddItemToArray(cameras, record_of(&result->cameras[i]));
    move_keys(result->more, record);
    return cli_json_print(record);
}

static berth_placement placement_of(const cli_calibrated *camera)
{
    return (berth_placement){camera->name, camera->link, camera->fit.mount_from_camera,
                             camera->depth_unit};
}

/* Several matrices go to a file each: pose.mtx becomes pose-NAME.mtx. */
static int export_poses(const char *output, const cli_calibration *result)
{
    berth_error error;
    berth_placement all[BERTH_MAX_CAMERAS];
    for (size_t i = 0; i < result->count; i++)
        all[i] = placement_of(&result->cameras[i]);
    if (result->count == 1 || !is_matrix_file(output))
        return cli_check(berth_placements_save(output, all, result->count, &error), &error);
    const char *extension = strrchr(output, '.');
    for (size_t i = 0; i < result->count; i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s-", (int)(extension - output), output);
        CLI_TRY(cli_append_camera(path, all[i].name, extension));
        CLI_TRY(cli_check(berth_placements_save(path, &all[i], 1, &error), &error));
    }
    return CLI_OK;
}

static int update_cell(const cli_calibration *result)
{
    berth_error error;
    berth_placement changed[BERTH_MAX_CAMERAS];
    size_t count = 0;
    for (size_t i = 0; i < result->count; i++)
        if (!result->cameras[i].is_held)
            changed[count++] = placement_of(&result->cameras[i]);
    return cli_check(berth_placements_write(result->cell_path, changed, count, cli_notes(), &error),
                     &error);
}

int cli_finish_calibration(const cli_call *call, const cli_calibration *result)
{
    CLI_TRY(print_result(call, result));
    const char *output = cli_text(call, &cli_pose_output_flag);
    bool writes = cli_text(call, &cli_write_flag);
    for (size_t i = 0; i < result->count; i++)
        if (result->cameras[i].fit.unconstrained_count > 0) {
            char text[160];
            describe_freedom(result->cameras[i].fit.unconstrained, text, sizeof text);
            return cli_fail("camera '%s': %s fits as well, so no pose is written; add views of "
                            "something that would show that motion",
                            result->cameras[i].name, text);
        }
    if ((output || writes) && result->count > BERTH_MAX_CAMERAS)
        return cli_fail("%zu poses are too many to write; the limit is %d", result->count,
                        BERTH_MAX_CAMERAS);
    if (output)
        CLI_TRY(export_poses(output, result));
    if (writes)
        CLI_TRY(update_cell(result));
    return call->viewer ? cli_view_calibration(call, result) : CLI_OK;
}

int cli_save_overlay(const cli_call *call, const char *name, long frame, const uint8_t *rgb,
                     int width, int height)
{
    char ending[32] = ".png";
    if (frame >= 0)
        snprintf(ending, sizeof ending, "-%06ld.png", frame);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/", cli_text(call, &cli_overlay_flag));
    CLI_TRY(cli_append_camera(path, name, ending));
    CLI_TRY(cli_make_folders(path));
    berth_error error;
    return cli_check(
        berth_picture_save(path, &(berth_picture){rgb, width, height, .channels = 3}, &error),
        &error);
}
