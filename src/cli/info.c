/* berth info: what a file or folder holds. */
#include "open.h"

#include <string.h>

#define LINE_WIDTH 100

static void add_robot(cJSON *record, const berth_robot *robot)
{
    cJSON *links = cJSON_AddArrayToObject(record, "links");
    for (int i = 0; i < (int)berth_robot_link_count(robot); i++)
        cJSON_AddItemToArray(links, cJSON_CreateString(berth_robot_link(robot, i)->name));
    cJSON *joints = cJSON_AddArrayToObject(record, "joints");
    for (int i = 0; i < (int)berth_robot_joint_count(robot); i++)
        cJSON_AddItemToArray(joints, cJSON_CreateString(berth_robot_joint(robot, i)->name));
    cJSON *variables = cJSON_AddArrayToObject(record, "variables");
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++)
        cJSON_AddItemToArray(variables, cJSON_CreateString(berth_robot_variable(robot, i)->name));
}

static cJSON *describe_camera(const char *name, const berth_source_info *info)
{
    cJSON *camera = cJSON_CreateObject();
    cJSON_AddStringToObject(camera, "name", name);
    cJSON_AddNumberToObject(camera, "width", info->intrinsics.width);
    cJSON_AddNumberToObject(camera, "height", info->intrinsics.height);
    cJSON_AddNumberToObject(camera, "frames",
                            info->frame_count == BERTH_ENDLESS ? NAN : (double)info->frame_count);
    cJSON_AddNumberToObject(camera, "fx", info->intrinsics.fx);
    cJSON_AddNumberToObject(camera, "fy", info->intrinsics.fy);
    cJSON_AddNumberToObject(camera, "cx", info->intrinsics.cx);
    cJSON_AddNumberToObject(camera, "cy", info->intrinsics.cy);
    cJSON_AddNumberToObject(camera, "depth_unit", info->depth_unit);
    return camera;
}

/* Sets a column of text wide enough for every record. */
static void widen(cli_column *column, const cJSON *records)
{
    for (const cJSON *record = records->child; record; record = record->next) {
        int length = (int)strlen(cJSON_GetObjectItem(record, column->key)->valuestring);
        if (length > -column->width)
            column->width = -length;
    }
}

static int print_table(const cJSON *records, const cli_column *columns, size_t column_count)
{
    cli_report report = {.columns = columns, .column_count = column_count};
    for (const cJSON *record = records->child; record; record = record->next)
        CLI_TRY(cli_report_row(&report, cJSON_Duplicate(record, true)));
    return CLI_OK;
}

static int print_topics(const cJSON *topics)
{
    cli_column columns[] = {{"name", "topic", -5, 0, NULL},
                            {"type", "type", -4, 0, NULL},
                            {"count", "messages", 8, 0, NULL}};
    widen(&columns[0], topics);
    widen(&columns[1], topics);
    return print_table(topics, columns, CLI_COUNT(columns));
}

static int print_cameras(const cJSON *cameras)
{
    cli_column columns[] = {
        {"name", "camera", -6, 0, NULL},
        {"width", "width", 5, 0, NULL},
        {"height", "height", 6, 0, NULL},
        {"frames", "frames", 6, 0, NULL},
        {"fx", "fx", 8, 2, NULL},
        {"fy", "fy", 8, 2, NULL},
        {"cx", "cx", 8, 2, NULL},
        {"cy", "cy", 8, 2, NULL},
        {"depth_unit", "depth unit (m)", 14, -1, NULL},
    };
    widen(&columns[0], cameras);
    return print_table(cameras, columns, CLI_COUNT(columns));
}

static void print_names(const cJSON *names)
{
    cli_write(stdout, CLI_BOLD, names->string);
    printf(" (%d):", cJSON_GetArraySize(names));
    size_t used = LINE_WIDTH;
    for (const cJSON *name = names->child; name; name = name->next) {
        size_t length = strlen(name->valuestring) + 2;
        if (used + length > LINE_WIDTH) {
            putchar('\n');
            used = 0;
        }
        fputs("  ", stdout);
        cli_write(stdout, CLI_PLAIN, name->valuestring);
        used += length;
    }
    putchar('\n');
}

static int print_record(const cli_call *call, cJSON *record)
{
    if (call->json)
        return cli_json_print(record);
    int code = CLI_OK;
    for (const cJSON *part = record->child; part && code == CLI_OK; part = part->next) {
        if (strcmp(part->string, "cameras") == 0)
            code = print_cameras(part);
        else if (strcmp(part->string, "topics") == 0)
            code = print_topics(part);
        else if (cJSON_IsArray(part))
            print_names(part);
        else
            printf("%s: %.0f\n", part->string, part->valuedouble);
    }
    cJSON_Delete(record);
    return code;
}

static int describe_cell(const cli_call *call, berth_cell *cell)
{
    if (cli_text(call, &cli_frame_flag))
        CLI_TRY(cli_step(call, cell, cli_frames(call, cell).first));
    cJSON *record = cJSON_CreateObject();
    cJSON *cameras = cJSON_AddArrayToObject(record, "cameras");
    for (int i = 0; i < (int)berth_cell_camera_count(cell); i++)
        cJSON_AddItemToArray(cameras, describe_camera(berth_cell_camera_name(cell, i),
                                                      berth_cell_camera_info(cell, i)));
    if (berth_cell_robot(cell))
        add_robot(record, berth_cell_robot(cell));
    return print_record(call, record);
}

static int describe_cloud(const cli_call *call)
{
    berth_error error;
    berth_vec3 *points = NULL;
    size_t count = 0;
    CLI_TRY(cli_check(berth_points_load(call->operand, &points, &count, NULL, &error), &error));
    size_t finite = 0;
    for (size_t i = 0; i < count; i++)
        finite += cli_is_finite(points[i]);
    berth_points_free(points);
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "points", (double)finite);
    return print_record(call, record);
}

static berth_status add_recorded_camera(cJSON *cameras, berth_recording *recording,
                                        const char *name, const berth_source_options *options,
                                        berth_error *error)
{
    const berth_source_info *info = NULL;
    berth_status status = berth_recording_describe(recording, options, &info, error);
    if (status == BERTH_OK) {
        cJSON *camera = describe_camera(name, info);
        cJSON_AddStringToObject(camera, "topic", options->topic);
        cJSON_AddItemToArray(cameras, camera);
    }
    return status;
}

/* Unless it was asked for, a camera that cannot be read only gets a warning. */
static int add_topics(cJSON *record, berth_recording *recording, berth_source_options options)
{
    berth_error error;
    cJSON *topics = cJSON_AddArrayToObject(record, "topics");
    cJSON *cameras = cJSON_AddArrayToObject(record, "cameras");
    const char *asked = options.topic;
    if (asked)
        CLI_TRY(
            cli_check(add_recorded_camera(cameras, recording, asked, &options, &error), &error));
    const berth_topic *topic = NULL;
    for (size_t i = 0; (topic = berth_recording_topic(recording, i)); i++) {
        cJSON *entry = cJSON_CreateObject();
        cJSON_AddStringToObject(entry, "name", topic->name);
        cJSON_AddStringToObject(entry, "type", topic->type);
        cJSON_AddNumberToObject(entry, "count", (double)topic->count);
        cJSON_AddItemToArray(topics, entry);
        options.topic = topic->name;
        if (topic->camera && !asked &&
            add_recorded_camera(cameras, recording, topic->camera, &options, &error) != BERTH_OK)
            cli_warn("%s", error.message);
    }
    return CLI_OK;
}

static int describe_recording(const cli_call *call)
{
    cli_overrides overrides;
    berth_cell_options given = berth_cell_defaults();
    CLI_TRY(cli_take_overrides(call, &overrides, &given));
    berth_source_options options = berth_source_defaults();
    options.intrinsics = given.intrinsics;
    options.intrinsics_file = given.intrinsics_file;
    options.depth_unit = given.depth_unit;
    options.world_from_camera = &overrides.pose; /* so that tf plays no part */
    overrides.pose = berth_pose_identity();
    options.topic = given.topic;
    options.threads = given.threads;
    options.warnings = given.warnings;
    berth_error error;
    berth_recording *recording = NULL;
    CLI_TRY(cli_check(berth_recording_open(call->operand, &options, &recording, &error), &error));
    cJSON *record = cJSON_CreateObject();
    int code = add_topics(record, recording, options);
    berth_recording_close(recording);
    if (code == CLI_OK)
        return print_record(call, record);
    cJSON_Delete(record);
    return code;
}

static int describe_urdf(const cli_call *call)
{
    berth_error error;
    berth_urdf_options options = berth_urdf_defaults();
    options.skip_meshes = true;
    options.warnings = cli_warnings();
    berth_robot *robot = NULL;
    CLI_TRY(cli_check(berth_urdf_load(call->operand, &options, &robot, &error), &error));
    cJSON *record = cJSON_CreateObject();
    add_robot(record, robot);
    berth_robot_destroy(robot);
    return print_record(call, record);
}

static int run(const cli_call *call)
{
    berth_error error;
    berth_file_kind kind = BERTH_FILE_DEPTH;
    CLI_TRY(cli_check(berth_file_identify(call->operand, &kind, &error), &error));
    if (kind == BERTH_FILE_CLOUD)
        return describe_cloud(call);
    if (kind == BERTH_FILE_RECORDING && !cli_text(call, &cli_frame_flag))
        return describe_recording(call);
    return kind == BERTH_FILE_URDF ? describe_urdf(call)
                                   : cli_with_cell(call, berth_cell_defaults(), describe_cell);
}

const cli_command cli_info_command = {
    .name = "info",
    .operand = "SOURCE",
    .summary = "what an image, a folder, a recording, a cell, a point cloud or a URDF holds",
    .details = "A robot's 'variables' are the joints that need values, as in joints.csv.\n"
               "With --frame, that frame is read and checked too.",
    .example = "berth info arm.urdf",
    .flags = (const cli_flag *const[]){CLI_SOURCE_FLAGS, NULL},
    .run = run,
};
