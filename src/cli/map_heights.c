#include "map_heights.h"

#include "open.h"

#define STATIC_AFTER 4 /* updates */
#define UPWARDS 0.9    /* the z of an optical axis that no camera of a site has */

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
    if (fabs(request->resolution - info->resolution) > 0 || fabs(request->ground - info->ground) > 0)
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

static int add_frame(const cli_call *call, berth_cell *cell, size_t frame, berth_height_map *map,
                     cli_report *report)
{
    CLI_TRY(cli_step(call, cell, frame));
    if (frame == 0)
        check_upright(cell);
    bool has_news = false;
    for (int camera = 0; camera < (int)berth_cell_camera_count(cell); camera++)
        has_news = has_news || berth_cell_camera_frame(cell, camera);
    berth_error error;
    double start = cli_now();
    berth_status status =
        has_news ? berth_height_map_update(map, berth_cell_snapshot(cell), &error) : BERTH_END;
    if (status > BERTH_END)
        return cli_fail("%s: frame %zu: %s", call->operand, frame, error.message);
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)frame);
    const berth_height_map_info *info = berth_height_map_describe(map);
    cJSON_AddNumberToObject(record, "cells", (double)info->static_cells);
    cJSON_AddNumberToObject(record, "updates", (double)info->updates);
    cJSON_AddNumberToObject(record, "columns", info->columns);
    cJSON_AddNumberToObject(record, "rows", info->rows);
    cJSON_AddItemToObject(record, "origin", cJSON_CreateDoubleArray(info->origin, 2));
    cJSON_AddNumberToObject(record, "ms",
                            1000 * (cli_now() - start + berth_cell_update_duration(cell)));
    return cli_report_row(report, record);
}

static int add_frames(const cli_call *call, berth_cell *cell, berth_height_map *map)
{
    static const cli_column columns[] = {{"frame", "frame", 5, 0, NULL},
                                         {"cells", "static cells", 12, 0, NULL},
                                         {"updates", "updates", 7, 0, NULL},
                                         {"ms", "ms", 6, 1, NULL}};
    cli_report report = {.columns = columns, .column_count = CLI_COUNT(columns), .json = call->json};
    cli_catch_interrupts();
    cli_range frames = cli_frames(call, cell);
    for (size_t done = 0; cli_goes_on(&frames, done); done++)
        CLI_TRY(add_frame(call, cell, frames.first + done, map, &report));
    if (cli_is_interrupted())
        cli_warn("interrupted; writing the map so far");
    return CLI_OK;
}

static int write_map(const cli_call *call, const cli_height_request *request,
                     const berth_height_map *map)
{
    berth_error error;
    const berth_height_map_info *info = berth_height_map_describe(map);
    if (info->updates == 0 || info->columns == 0)
        return cli_fail("%s: gave no readings to map, so nothing was written; check the depth unit, "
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

int cli_map_heights(const cli_call *call, berth_cell *cell, const cli_height_request *request)
{
    berth_height_map *map = NULL;
    int code = open_map(call, request,
                        cell ? *berth_cell_height_map_options(cell) : berth_height_map_defaults(),
                        &map);
    if (code == CLI_OK && cell)
        code = add_frames(call, cell, map);
    if (code == CLI_OK)
        code = write_map(call, request, map);
    berth_height_map_destroy(map);
    return code;
}
