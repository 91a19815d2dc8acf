/* berth run: the robot's clearance and the cell's health in every frame. */
#include "masks.h"
#include "open.h"
#include "watch.h"

#include <stdlib.h>
#include <string.h>

#define FRAME_PERIOD (1 / 30.0)
#define CAUTION_CLEARANCE 0.1 /* metres; only sets the colour */

static const cli_flag masks_flag = {.name = "--masks",
                                    .type = CLI_TEXT,
                                    .value = "DIR",
                                    .help =
                                        "write CAMERA-NNNNNN.png, 255 where the robot was removed"};

/* All that is reported about one frame. */
typedef struct measurement {
    size_t frame;
    double time, now;
    berth_assessment assessment;
    berth_pair nearest;
    berth_pair *links; /* NULL without a robot */
    double coverage;
} measurement;

typedef struct summary {
    size_t frames, healthy_frames;
    measurement closest;
} summary;

static berth_status measure(berth_cell *cell, const berth_snapshot *snapshot, measurement *result,
                            berth_error *error)
{
    const berth_guard *guard = berth_cell_guard(cell);
    /* Time goes on while the first camera's stamp is stuck. */
    bool stuck = berth_cell_time(cell) == result->time;
    double now = result->now = stuck ? result->now + FRAME_PERIOD : berth_cell_time(cell);
    result->time = berth_cell_time(cell);
    result->assessment = berth_assessment_defaults();
    if (!guard)
        return berth_snapshot_assess(snapshot, now, &result->assessment, error);
    const double *joints = berth_cell_joints(cell);
    size_t count = berth_robot_variable_count(berth_cell_robot(cell));
    berth_status status = berth_guard_clearance(guard, snapshot, joints, count, &result->nearest,
                                                result->links, error);
    if (status == BERTH_OK)
        status = berth_guard_assess(guard, snapshot, now, joints, NULL, count,
                                    berth_cell_separation(cell), &result->assessment, error);
    if (status == BERTH_OK)
        status = berth_guard_coverage(guard, snapshot, joints, count, &result->coverage, error);
    return status;
}

static void add_clearance(cJSON *record, berth_cell *cell, const measurement *result)
{
    const berth_robot *robot = berth_cell_robot(cell);
    const berth_pair *nearest = &result->nearest;
    cJSON_AddNumberToObject(record, "clearance", nearest->clearance);
    if (nearest->found) {
        cJSON_AddStringToObject(record, "link", berth_robot_link(robot, nearest->link)->name);
        cJSON_AddItemToObject(record, "robot_point", cli_json_vec3(nearest->robot_point));
        cJSON_AddItemToObject(record, "obstacle_point", cli_json_vec3(nearest->obstacle_point));
    } else {
        cJSON_AddNullToObject(record, "link");
        cJSON_AddNullToObject(record, "robot_point");
        cJSON_AddNullToObject(record, "obstacle_point");
    }
    cJSON *links = cJSON_AddObjectToObject(record, "links");
    for (int link = 0; link < (int)berth_robot_link_count(robot); link++)
        if (berth_guard_measures_link(berth_cell_guard(cell), link))
            cJSON_AddNumberToObject(links, berth_robot_link(robot, link)->name,
                                    result->links[link].clearance);
    cJSON_AddNumberToObject(record, "foreground_clearance",
                            result->assessment.foreground_clearance);
    cJSON_AddNumberToObject(record, "speed_scale", result->assessment.speed_scale);
    cJSON_AddNumberToObject(record, "coverage", result->coverage);
}

static cJSON *explain(const berth_cell *cell, const berth_assessment *assessment)
{
    if (assessment->health == BERTH_HEALTH_OK)
        return cJSON_CreateNull();
    const char *camera = berth_cell_camera_name(cell, assessment->camera);
    if (!camera)
        return cJSON_CreateString(assessment->reason);
    char reason[1024];
    snprintf(reason, sizeof reason, "camera '%s' %s", camera, assessment->reason);
    return cJSON_CreateString(reason);
}

static cJSON *to_record(berth_cell *cell, const measurement *result)
{
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)result->frame);
    cJSON_AddNumberToObject(record, "time", berth_cell_time(cell));
    cJSON_AddStringToObject(record, "status", berth_health_name(result->assessment.health));
    cJSON_AddItemToObject(record, "reason", explain(cell, &result->assessment));
    cJSON_AddNumberToObject(record, "skew", result->assessment.skew);
    if (result->links)
        add_clearance(record, cell, result);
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
    columns[count++] = (cli_column){"status", "status", -8, 0, status_style};
    columns[count++] = (cli_column){"reason", "", 0, 0, NULL};
    return count;
}

static void add_to_summary(summary *totals, const measurement *result)
{
    totals->frames++;
    totals->healthy_frames += result->assessment.health == BERTH_HEALTH_OK;
    const berth_pair *closest = &totals->closest.nearest;
    if (result->nearest.found &&
        (!closest->found || result->nearest.clearance < closest->clearance))
        totals->closest = *result;
}

static void print_summary(const berth_cell *cell, const summary *totals)
{
    const berth_pair *closest = &totals->closest.nearest;
    printf("\n%zu of %zu frames ok.", totals->healthy_frames, totals->frames);
    if (closest->found) {
        printf(" Least clearance: %.3f m, of ", closest->clearance);
        cli_write(stdout, CLI_PLAIN, berth_robot_link(berth_cell_robot(cell), closest->link)->name);
        printf(" in frame %zu.", totals->closest.frame);
    }
    putchar('\n');
}

static int take_frame(const cli_call *call, berth_cell *cell, measurement *result)
{
    CLI_TRY(cli_step(call, cell, result->frame));
    berth_error error;
    const berth_snapshot *snapshot = berth_scene_acquire(berth_cell_scene(cell));
    berth_status status = measure(cell, snapshot, result, &error);
    berth_snapshot_release(snapshot);
    CLI_TRY(cli_check(status, &error));
    const char *masks = cli_text(call, &masks_flag);
    return masks ? cli_save_masks(masks, cell, result->frame) : CLI_OK;
}

static int report_frames(const cli_call *call, berth_cell *cell, measurement *result)
{
    cli_column columns[MAX_COLUMNS];
    cli_report report = {
        .columns = columns, .column_count = choose_columns(cell, columns), .json = call->json};
    cli_watch watch = {0};
    summary totals = {0};
    cli_range frames = cli_frames(call, cell);
    for (size_t done = 0; done < frames.count; done++) {
        cli_progress("frames", done, frames.count);
        result->frame = frames.first + done;
        CLI_TRY(take_frame(call, cell, result));
        CLI_TRY(cli_watch_cameras(&watch, cell, result->frame));
        CLI_TRY(cli_report_row(&report, to_record(cell, result)));
        add_to_summary(&totals, result);
    }
    if (!call->json && totals.frames > 1)
        print_summary(cell, &totals);
    return CLI_OK;
}

static int run_cell(const cli_call *call, berth_cell *cell)
{
    const berth_robot *robot = berth_cell_robot(cell);
    measurement result = {.time = NAN};
    if (robot)
        result.links = calloc(berth_robot_link_count(robot), sizeof *result.links);
    if (robot && !result.links)
        return cli_fail("out of memory");
    int code = report_frames(call, cell, &result);
    free(result.links);
    return code;
}

static int run(const cli_call *call)
{
    return cli_with_cell(call, berth_cell_defaults(), run_cell);
}

const cli_command cli_run_command = {
    .name = "run",
    .operand = "CELL",
    .summary = "the robot's clearance and allowed speed in every frame of a cell",
    .details =
        "CELL is a YAML file that names the cameras, the robot's URDF and its joints.\n"
        "With --json, each frame also has the two nearest points and every link's clearance.",
    .example = "berth run cell.yaml --json",
    .flags = (const cli_flag *const[]){&masks_flag, CLI_SOURCE_FLAGS, NULL},
    .run = run,
};
