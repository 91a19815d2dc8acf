#include "map_heights.h"

#include "play.h"

#define STATIC_AFTER 4 /* updates */
#define UPWARDS 0.9    /* the z of an optical axis that no camera of a site has */

typedef struct height_job {
    const cli_call *call;
    const cli_height_request *request;
    berth_cell *cell;
    berth_height_map *map;
    cli_report report;
} height_job;

static int open_map(const cli_call *call, const cli_height_request *request,
                    berth_height_map_options options, berth_height_map **map)
{
    berth_error error;
    options.resolution = isnan(request->resolution) ? options.resolution : request->resolution;
    options.period = isnan(request->period) ? options.period : request->period;
    options.ground = isnan(request->ground) ? options.ground : request->ground;
    if (!request->load) {
        berth_status status = berth_height_map_create(&options, map, &error);
        return status == BERTH_OK ? CLI_OK : cli_fail("%s: %s", call->operand, error.message);
    }
    CLI_TRY(cli_check(berth_height_map_load(request->load, &options, map, &error), &error));
    const berth_height_map_info *info = berth_height_map_describe(*map);
    if (fabs(request->resolution - info->resolution) > 0 ||
        fabs(request->ground - info->ground) > 0)
        return cli_fail("%s: its resolution is %g and its ground %g, and neither can change; leave "
                        "them out",
                        request->load, info->resolution, info->ground);
    return CLI_OK;
}

static void check_upright(const berth_cell *cell)
{
    const berth_frame *frame = berth_cell_camera_frame(cell, 0);
    const berth_pose *pose = frame && frame->world_from_camera ? frame->world_from_camera
                                                               : berth_cell_camera_mount(cell, 0);
    if (pose->rotation[2][2] > UPWARDS)
        cli_warn("camera '%s' looks along the world's z, which a height map takes to be up; give "
                 "its pose above the ground",
                 berth_cell_camera_name(cell, 0));
}

static cJSON *to_record(const berth_height_map *map, size_t frame, double seconds)
{
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)frame);
    const berth_height_map_info *info = berth_height_map_describe(map);
    cJSON_AddNumberToObject(record, "cells", (double)info->static_cells);
    cJSON_AddNumberToObject(record, "updates", (double)info->updates);
    cJSON_AddNumberToObject(record, "columns", info->columns);
    cJSON_AddNumberToObject(record, "rows", info->rows);
    cJSON_AddItemToObject(record, "origin", cJSON_CreateDoubleArray(info->origin, 2));
    cJSON_AddNumberToObject(record, "ms", 1000 * seconds);
    return record;
}

/* The viewer may start again, and then the map does too. */
static int add_frame(void *context, size_t frame, bool is_new, berth_view *view)
{
    height_job *job = context;
    berth_cell *cell = job->cell;
    if (frame == view->first) {
        berth_height_map_destroy(job->map);
        job->map = NULL;
        CLI_TRY(open_map(job->call, job->request, *berth_cell_height_map_options(cell), &job->map));
    }
    CLI_TRY(cli_step(job->call, cell, frame));
    if (frame == 0 && is_new)
        check_upright(cell);
    bool has_news = false;
    for (int camera = 0; camera < (int)berth_cell_camera_count(cell); camera++)
        has_news = has_news || berth_cell_camera_frame(cell, camera);
    berth_error error;
    double start = cli_now();
    berth_status status =
        has_news ? berth_height_map_update(job->map, berth_cell_snapshot(cell), &error) : BERTH_END;
    if (status > BERTH_END)
        return cli_fail("%s: frame %zu: %s", job->call->operand, frame, error.message);
    view->cell = cell;
    view->height_map = job->map;
    view->seconds = cli_now() - start;
    double seconds = view->seconds + berth_cell_update_duration(cell);
    return is_new ? cli_report_row(&job->report, to_record(job->map, frame, seconds)) : CLI_OK;
}

static int write_map(const cli_call *call, const cli_height_request *request,
                     const berth_height_map *map)
{
    berth_error error;
    const berth_height_map_info *info = berth_height_map_describe(map);
    if (info->updates == 0 || info->columns == 0)
        return cli_fail(
            "%s: gave no readings to map, so nothing was written; check the depth unit, "
            "the poses, the range, and that a crane is not lost",
            call->operand);
    if (info->updates < STATIC_AFTER)
        cli_warn("a cell is static from its fourth update, and the map has had %zu", info->updates);
    if (request->save)
        CLI_TRY(cli_check(berth_height_map_save(request->save, map, &error), &error));
    CLI_TRY(cli_check(berth_height_map_save(request->output, map, &error), &error));
    if (!call->json) {
        printf("\n%d x %d cells of %g m from x = %g, y = %g, %zu of them static, in ",
               info->columns, info->rows, info->resolution, info->origin[0], info->origin[1],
               info->static_cells);
        cli_write(stdout, CLI_PLAIN, request->output);
        putchar('\n');
    }
    return CLI_OK;
}

static int finish(void *context)
{
    const height_job *job = context;
    if (cli_is_interrupted())
        cli_warn("interrupted; writing the map so far");
    return write_map(job->call, job->request, job->map);
}

static int convert(height_job *job)
{
    CLI_TRY(open_map(job->call, job->request, berth_height_map_defaults(), &job->map));
    CLI_TRY(finish(job));
    berth_view view = berth_view_defaults();
    view.height_map = job->map;
    return cli_show_still(job->call, view);
}

int cli_map_heights(const cli_call *call, berth_cell *cell, const cli_height_request *request)
{
    static const cli_column columns[] = {{"frame", "frame", 5, 0, NULL},
                                         {"cells", "static cells", 12, 0, NULL},
                                         {"updates", "updates", 7, 0, NULL},
                                         {"ms", "ms", 6, 1, NULL}};
    height_job job = {
        .call = call,
        .request = request,
        .cell = cell,
        .report = {.columns = columns, .column_count = CLI_COUNT(columns), .json = call->json}};
    if (cell)
        cli_catch_interrupts();
    int code = cell ? cli_play(call, cli_frames(call, cell), (cli_player){&job, add_frame, finish})
                    : convert(&job);
    berth_height_map_destroy(job.map);
    return code;
}
