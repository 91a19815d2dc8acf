/* berth run: the robot's or load's clearance and the cell's health in every frame. */
#include "loads.h"
#include "masks.h"
#include "play.h"
#include "watch.h"

#include <string.h>

#define CAUTION_CLEARANCE 0.1 /* metres; only sets the colour */

static const cli_flag masks_flag = {.name = "--masks",
                                    .type = CLI_TEXT,
                                    .value = "DIR",
                                    .help =
                                        "write CAMERA-NNNNNN.png, 255 where the robot was removed"};
static const cli_flag record_flag = {.name = "--record",
                                     .type = CLI_TEXT,
                                     .value = "OUT.mcap",
                                     .help = "write the inputs and results as ROS 2 messages"};
static const cli_flag save_tip_flag = {.name = "--save-tip",
                                       .type = CLI_TEXT,
                                       .value = "FILE",
                                       .help =
                                           "at the end, write the look of a crane's tracked tip"};

typedef struct summary {
    size_t frames, healthy_frames;
    berth_pair closest;
    const char *closest_name;
    size_t closest_frame;
} summary;

/* A crane's loads stand for links. */
static const char *link_name(const berth_cell *cell, const berth_measurement *result, int link)
{
    return result->loads ? result->loads[link].name
                         : berth_robot_link(berth_cell_robot(cell), link)->name;
}

static void add_clearance(cJSON *record, berth_cell *cell, const berth_measurement *result)
{
    const berth_robot *robot = berth_cell_robot(cell);
    const berth_pair *nearest = &result->nearest;
    cJSON_AddNumberToObject(record, "clearance", nearest->clearance);
    if (nearest->found) {
        cJSON_AddStringToObject(record, "link", link_name(cell, result, nearest->link));
        cJSON_AddItemToObject(record, "robot_point", cli_json_vec3(nearest->robot_point));
        cJSON_AddItemToObject(record, "obstacle_point", cli_json_vec3(nearest->obstacle_point));
    } else {
        cJSON_AddNullToObject(record, "link");
        cJSON_AddNullToObject(record, "robot_point");
        cJSON_AddNullToObject(record, "obstacle_point");
    }
    cJSON *links = cJSON_AddObjectToObject(record, "links");
    for (size_t i = 0; i < berth_cell_load_count(cell); i++)
        cJSON_AddNumberToObject(links, result->loads[i].name, result->loads[i].clearance);
    for (int link = 0; robot && link < (int)berth_robot_link_count(robot); link++)
        if (berth_guard_measures_link(berth_cell_guard(cell), link))
            cJSON_AddNumberToObject(links, berth_robot_link(robot, link)->name,
                                    result->links[link].clearance);
    cJSON_AddNumberToObject(record, "foreground_clearance", result->foreground_clearance);
    cJSON_AddNumberToObject(record, "speed_scale", result->speed_scale);
    cJSON_AddNumberToObject(record, "coverage", result->coverage);
}

static cJSON *to_record(berth_cell *cell, size_t frame, const berth_measurement *result)
{
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)frame);
    cJSON_AddNumberToObject(record, "time", berth_cell_time(cell));
    cJSON_AddStringToObject(record, "status", berth_health_name(result->health));
    cJSON_AddItemToObject(record, "reason",
                          result->reason ? cJSON_CreateString(result->reason) : cJSON_CreateNull());
    cJSON_AddNumberToObject(record, "skew", result->skew);
    if (berth_cell_frame_count(cell) == BERTH_ENDLESS) {
        cJSON_AddNumberToObject(record, "age", result->age);
        cJSON_AddNumberToObject(record, "latency", result->latency);
    }
    if (result->links || result->loads)
        add_clearance(record, cell, result);
    if (result->loads)
        cli_add_loads(record, cell, result);
    return record;
}

static cli_style status_style(const cJSON *status)
{
    return strcmp(status->valuestring, "ok") == 0 ? CLI_GOOD : CLI_BAD;
}

static cli_style clearance_style(const cJSON *clearance)
{
    if (clearance->valuedouble <= 0)
        return CLI_BAD;
    return clearance->valuedouble < CAUTION_CLEARANCE ? CLI_CAUTION : CLI_GOOD;
}

static int link_column_width(berth_cell *cell)
{
    const berth_robot *robot = berth_cell_robot(cell);
    int width = (int)strlen("link");
    for (int link = 0; link < (int)berth_robot_link_count(robot); link++) {
        int length = (int)strlen(berth_robot_link(robot, link)->name);
        if (length > width && berth_guard_measures_link(berth_cell_guard(cell), link))
            width = length;
    }
    return width;
}

#define MAX_COLUMNS 10

/* Only those that tell something about this cell. */
static size_t choose_columns(berth_cell *cell, cli_column columns[MAX_COLUMNS])
{
    bool has_stamps = false;
    bool has_background = false;
    for (int camera = 0; camera < (int)berth_cell_camera_count(cell); camera++) {
        has_stamps = has_stamps || berth_cell_camera_info(cell, camera)->has_stamps;
        has_background = has_background || berth_cell_camera_background(cell, camera);
    }
    size_t count = 0;
    columns[count++] = (cli_column){"frame", "frame", 5, 0, NULL};
    columns[count++] = (cli_column){"time", "time (s)", has_stamps ? 14 : 8, 3, NULL};
    if (has_stamps && berth_cell_camera_count(cell) > 1)
        columns[count++] = (cli_column){"skew", "skew (s)", 8, 3, NULL};
    if (berth_cell_robot(cell)) {
        columns[count++] = (cli_column){"clearance", "clearance (m)", 13, 3, clearance_style};
        columns[count++] = (cli_column){"link", "link", -link_column_width(cell), 0, NULL};
        if (has_background)
            columns[count++] =
                (cli_column){"foreground_clearance", "foreground (m)", 14, 3, clearance_style};
        columns[count++] = (cli_column){"speed_scale", "speed scale", 11, 2, NULL};
        columns[count++] = (cli_column){"coverage", "coverage", 8, 2, NULL};
    }
    if (berth_cell_crane(cell)) {
        columns[count++] = (cli_column){"clearance", "clearance (m)", 13, 3, clearance_style};
        if (berth_cell_load_count(cell) > 1)
            columns[count++] = (cli_column){"link", "load", -12, 0, NULL};
        columns[count++] = (cli_column){"warning", "warning", 7, 0, cli_warning_style};
        columns[count++] = (cli_column){"time_to_contact", "contact in (s)", 14, 1, NULL};
        columns[count++] = (cli_column){"collision_probability", "probability", 11, 2, NULL};
    }
    columns[count++] = (cli_column){"status", "status", -8, 0, status_style};
    columns[count++] = (cli_column){"reason", "", 0, 0, NULL};
    return count;
}

static void add_to_summary(summary *totals, const berth_cell *cell, size_t frame,
                           const berth_measurement *result)
{
    totals->frames++;
    totals->healthy_frames += result->health == BERTH_HEALTH_OK;
    const berth_pair *closest = &totals->closest;
    if (result->nearest.found &&
        (!closest->found || result->nearest.clearance < closest->clearance)) {
        totals->closest = result->nearest;
        totals->closest_name = link_name(cell, result, result->nearest.link);
        totals->closest_frame = frame;
    }
}

static void print_summary(const summary *totals)
{
    const berth_pair *closest = &totals->closest;
    printf("\n%zu of %zu frames ok.", totals->healthy_frames, totals->frames);
    if (closest->found) {
        printf(" Least clearance: %.3f m, of ", closest->clearance);
        cli_write(stdout, CLI_PLAIN, totals->closest_name);
        printf(" in frame %zu.", totals->closest_frame);
    }
    putchar('\n');
}

typedef struct run_job {
    const cli_call *call;
    berth_cell *cell;
    berth_recorder *recorder; /* may be NULL */
    cli_report report;
    cli_watch watch;
    summary totals;
} run_job;

static int write_frame(run_job *job, size_t frame, const berth_measurement *result)
{
    berth_error error;
    const char *masks = cli_text(job->call, &masks_flag);
    if (masks)
        CLI_TRY(cli_save_masks(masks, job->cell, frame));
    if (job->recorder)
        CLI_TRY(cli_check(berth_recorder_add(job->recorder, &error), &error));
    CLI_TRY(cli_watch_cameras(&job->watch, job->cell, frame));
    add_to_summary(&job->totals, job->cell, frame, result);
    return cli_report_row(&job->report, to_record(job->cell, frame, result));
}

static int take_frame(void *context, size_t frame, bool is_new, berth_view *view)
{
    run_job *job = context;
    berth_error error;
    CLI_TRY(cli_step(job->call, job->cell, frame));
    double start = cli_now();
    CLI_TRY(cli_check(berth_cell_measure(job->cell, &view->measured, &error), &error));
    view->seconds = cli_now() - start;
    view->cell = job->cell;
    return is_new ? write_frame(job, frame, view->measured) : CLI_OK;
}

static int finish(void *context)
{
    const run_job *job = context;
    if (!job->call->json && job->totals.frames > 1)
        print_summary(&job->totals);
    return CLI_OK;
}

static int run_frames(const cli_call *call, berth_cell *cell, berth_recorder *recorder)
{
    cli_column columns[MAX_COLUMNS];
    run_job job = {.call = call,
                   .cell = cell,
                   .recorder = recorder,
                   .report = {.columns = columns,
                              .column_count = choose_columns(cell, columns),
                              .json = call->json}};
    return cli_play(call, cli_frames(call, cell), (cli_player){&job, take_frame, finish});
}

static int run_cell(const cli_call *call, berth_cell *cell)
{
    berth_error error;
    berth_recorder *recorder = NULL;
    const char *path = cli_text(call, &record_flag);
    const char *tip_path = cli_text(call, &save_tip_flag);
    if (tip_path && berth_cell_tip_camera(cell) < 0)
        return cli_fail("%s: tracks no tip; leave out --save-tip", call->operand);
    if (path && berth_cell_crane(cell))
        cli_warn("%s gets the depth and the results, but not the crane; to replay it, name it in a "
                 "cell file that has the load",
                 path);
    if (path)
        CLI_TRY(cli_check(berth_recorder_open(path, cell, &recorder, &error), &error));
    int code = cli_check(berth_cell_serve(cell, &error), &error);
    if (code == CLI_OK)
        code = run_frames(call, cell, recorder);
    if (code == CLI_OK && tip_path)
        code = cli_save_tip(cell, tip_path);
    berth_status status = berth_recorder_close(recorder, &error);
    return code == CLI_OK ? cli_check(status, &error) : code;
}

static int run(const cli_call *call)
{
    berth_cell_options options = berth_cell_defaults();
    options.needs_robot = true;
    return cli_with_cell(call, options, run_cell);
}

const cli_command cli_run_command = {
    .name = "run",
    .operand = "CELL",
    .summary = "the clearance of a robot or a crane's load in every frame of a cell",
    .details =
        "CELL is a YAML file that names the cameras and a robot or a crane's load,\n"
        "or a recording or 'ros2:', in which berth finds them. A live cell runs until\n"
        "Ctrl-C, and publishes its results on ROS 2.\n"
        "With --json, each frame also has the two nearest points and every link's clearance.",
    .example = "berth run cell.yaml --json",
    .flags = (const cli_flag *const[]){&record_flag, &masks_flag, &save_tip_flag, CLI_SOURCE_FLAGS,
                                       CLI_SPAN_FLAGS, CLI_VIEW_FLAGS, NULL},
    .run = run,
};
