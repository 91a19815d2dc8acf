/* berth map: a triangle mesh of all that the cameras saw, or a height map. */
#include "map_debug.h"
#include "map_heights.h"
#include "paths.h"
#include "play.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define SAVED_MAP ".berthmap"

static const cli_flag output_flag = {
    .name = "--output",
    .alias = "-o",
    .type = CLI_TEXT,
    .value = "FILE",
    .help = "a .ply, .obj, .stl or .glb; heights as .png or .npy; or a whole " SAVED_MAP,
    .required = true};
static const cli_flag kind_flag = {.name = "--kind",
                                   .type = CLI_CHOICE,
                                   .value = "mesh|height",
                                   .help = "a mesh (default), or heights on the ground, with z up"};
static const cli_flag resolution_flag = {.name = "--resolution",
                                         .type = CLI_POSITIVE,
                                         .value = "METRES",
                                         .help =
                                             "of the vertices (default 0.02), or the cells (0.05)"};
static const cli_flag load_flag = {
    .name = "--load", .type = CLI_TEXT, .value = "FILE", .help = "go on from a " SAVED_MAP};
static const cli_flag save_flag = {.name = "--save",
                                   .type = CLI_TEXT,
                                   .value = "FILE",
                                   .help = "also write the whole map as " SAVED_MAP};
static const cli_flag debug_flag = {
    .name = "--debug",
    .type = CLI_TEXT,
    .value = "DIR",
    .help = "write each frame's actual, expected and classified images, and counts.csv"};
static const cli_flag period_flag = {.name = "--period",
                                     .type = CLI_POSITIVE,
                                     .value = "SECONDS",
                                     .help =
                                         "between a height map's updates (default: each frame)"};
static const cli_flag ground_flag = {
    .name = "--ground", .type = CLI_NUMBER, .value = "Z", .help = "of a height map (default 0)"};

typedef struct mapping {
    const cli_call *call;
    berth_cell *cell;
    berth_map *map;
    cli_map_debug debug;
    cli_report report;
    size_t frames, skipped;
    double known, seen_through; /* pixels, of all frames */
    bool told_inverted[BERTH_MAX_CAMERAS];
} mapping;

/* Before the work, so that none is lost to a slip in a name. */
static int check_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", slash ? (int)(slash - path) + 1 : 0, path);
    if (access(path, W_OK) == 0 || (errno == ENOENT && access(folder, W_OK) == 0))
        return CLI_OK;
    return cli_fail("%s: cannot write it: %s", path, strerror(errno));
}

static bool is_height(const cli_call *call)
{
    return cli_choice(call, &kind_flag, 0) == 1;
}

static int check_call(const cli_call *call)
{
    const char *output = cli_text(call, &output_flag);
    const char *save = cli_text(call, &save_flag);
    bool is_image = cli_ends_in(output, ".png") || cli_ends_in(output, ".npy");
    if (is_height(call) && cli_text(call, &debug_flag))
        return cli_wrong_call(call->command, "--debug is for --kind mesh");
    if (!is_height(call) && (cli_text(call, &period_flag) || cli_text(call, &ground_flag)))
        return cli_wrong_call(call->command, "--period and --ground are for --kind height");
    if (!(is_image && is_height(call)) && !cli_ends_in(output, ".ply") &&
        !cli_ends_in(output, ".obj") && !cli_ends_in(output, ".stl") &&
        !cli_ends_in(output, ".glb") && !cli_ends_in(output, SAVED_MAP))
        return cli_wrong_call(
            call->command,
            "%s: the name gives no format; end it in .ply, .obj, .stl, .glb or " SAVED_MAP
            ", or with --kind height in .png or .npy",
            output);
    if (save && !cli_ends_in(save, SAVED_MAP))
        return cli_wrong_call(call->command, "%s: --save takes a name that ends in " SAVED_MAP,
                              save);
    if (cli_ends_in(call->operand, SAVED_MAP) && cli_text(call, &load_flag))
        return cli_wrong_call(call->command,
                              "two saved maps cannot be joined; give --load frames as SOURCE");
    CLI_TRY(check_folder(output));
    return save ? check_folder(save) : CLI_OK;
}

static int open_map(const cli_call *call, const char *saved, berth_map_options options,
                    berth_map **map)
{
    berth_error error;
    double resolution = cli_number(call, &resolution_flag, 0);
    options.resolution = resolution > 0 ? resolution : options.resolution;
    options.obstacles =
        cli_text(call, &save_flag) || cli_ends_in(cli_text(call, &output_flag), SAVED_MAP);
    if (!saved) {
        berth_status status = berth_map_create(&options, map, &error);
        return status == BERTH_ERROR_ARGUMENT && resolution > 0
                   ? cli_wrong_call(call->command, "%s", error.message)
                   : cli_check(status, &error);
    }
    CLI_TRY(cli_check(berth_map_load(saved, &options, map, &error), &error));
    double own = berth_map_describe(*map)->resolution;
    if (resolution > 0 && resolution != own)
        return cli_fail("%s: its resolution is %g, and cannot change; leave out --resolution",
                        saved, own);
    return CLI_OK;
}

static int add_camera(mapping *job, int camera, bool is_new, cli_map_counts *counts)
{
    berth_error error;
    double start = cli_now();
    berth_status status = berth_map_add(job->map, berth_cell_snapshot(job->cell), camera, &error);
    counts->ms += 1000 * (cli_now() - start);
    if (status == BERTH_END)
        return CLI_OK;
    if (status != BERTH_OK)
        return cli_fail("%s: frame %zu: %s", job->call->operand, counts->frame, error.message);
    if (!is_new)
        return CLI_OK;
    const berth_map_info *info = berth_map_describe(job->map);
    const char *name = berth_cell_camera_name(job->cell, camera);
    counts->cameras++;
    counts->added += info->added;
    counts->removed += info->removed;
    counts->known += info->known;
    counts->novel += info->novel;
    counts->seen_through += info->seen_through;
    job->known += (double)info->known;
    job->seen_through += (double)info->seen_through;
    if (info->poses_look_inverted && !job->told_inverted[camera])
        cli_warn("frame %zu: the poses of camera '%s' look inverted: its frames agree better the "
                 "other way round; give world_from_camera, which is camera to world",
                 counts->frame, name);
    job->told_inverted[camera] |= info->poses_look_inverted;
    return cli_map_debug_images(&job->debug, job->map, name, counts->frame);
}

static cJSON *to_record(const cli_map_counts *counts)
{
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)counts->frame);
    cJSON_AddNumberToObject(record, "triangles", (double)counts->triangles);
    cJSON_AddNumberToObject(record, "added", (double)counts->added);
    cJSON_AddNumberToObject(record, "removed", (double)counts->removed);
    cJSON_AddNumberToObject(record, "ms", counts->ms);
    return record;
}

static int report_frame(mapping *job, cli_map_counts *counts)
{
    counts->triangles = berth_map_describe(job->map)->triangles;
    job->frames++;
    job->skipped += counts->cameras == 0;
    if (counts->cameras == 0)
        return CLI_OK;
    CLI_TRY(cli_map_debug_count(&job->debug, counts));
    int code = cli_report_row(&job->report, to_record(counts));
    return cli_is_interrupted() ? CLI_OK : code; /* Ctrl-C also ends a reader such as `tee` */
}

/* The viewer may start again, and then the map does too. */
static int add_frame(void *context, size_t frame, bool is_new, berth_view *view)
{
    mapping *job = context;
    if (frame == view->first) {
        berth_map_destroy(job->map);
        job->map = NULL;
        CLI_TRY(open_map(job->call, cli_text(job->call, &load_flag),
                         *berth_cell_map_options(job->cell), &job->map));
    }
    CLI_TRY(cli_step(job->call, job->cell, frame));
    cli_map_counts counts = {.frame = frame};
    for (int camera = 0; camera < (int)berth_cell_camera_count(job->cell); camera++)
        if (berth_cell_camera_frame(job->cell, camera))
            CLI_TRY(add_camera(job, camera, is_new, &counts));
    view->cell = job->cell;
    view->map = job->map;
    view->seconds = counts.ms / 1000;
    counts.ms += 1000 * berth_cell_update_duration(job->cell);
    return is_new ? report_frame(job, &counts) : CLI_OK;
}

static int write_map(const cli_call *call, const berth_map *map)
{
    berth_error error;
    const char *output = cli_text(call, &output_flag);
    const char *save = cli_text(call, &save_flag);
    size_t triangles = berth_map_describe(map)->triangles;
    if (triangles == 0)
        return cli_fail("%s: gave no surface, so nothing was written; check the depth unit, the "
                        "workspace and --resolution, and for far surfaces the camera's noise",
                        call->operand);
    if (save)
        CLI_TRY(cli_check(berth_map_save(save, map, &error), &error));
    CLI_TRY(cli_check(berth_map_save(output, map, &error), &error));
    if (!call->json) {
        printf("\n%zu triangles in ", triangles);
        cli_write(stdout, CLI_PLAIN, output);
        putchar('\n');
    }
    return CLI_OK;
}

static int finish(void *context)
{
    mapping *job = context;
    const cli_call *call = job->call;
    const char *why = berth_cell_robot(job->cell)
                          ? "no pose, no joints, or the robot is not where its model says"
                      : berth_cell_crane(job->cell) ? "no pose, or the crane's load is not found"
                                                    : "no pose";
    if (cli_is_interrupted())
        cli_warn("interrupted after %zu frames; writing the map so far", job->frames);
    if (job->skipped > 0 && job->skipped == job->frames)
        return cli_fail("%s: all %zu frames were skipped: %s", call->operand, job->frames, why);
    if (job->skipped > 0)
        cli_warn("%zu of %zu frames were skipped: %s", job->skipped, job->frames, why);
    if (job->seen_through > job->known)
        cli_warn(
            "the frames do not fit together: more of their pixels see through the mesh than lie "
            "on it; check the depth unit, and the poses' unit, axes and quaternion order");
    CLI_TRY(write_map(call, job->map));
    return cli_map_debug_save(&job->debug);
}

/* `cell` is NULL if the operand is a saved map. */
static int map_heights(const cli_call *call, berth_cell *cell)
{
    cli_height_request request = {.output = cli_text(call, &output_flag),
                                  .save = cli_text(call, &save_flag),
                                  .load = cell ? cli_text(call, &load_flag) : call->operand,
                                  .resolution = cli_number(call, &resolution_flag, NAN),
                                  .period = cli_number(call, &period_flag, NAN),
                                  .ground = cli_number(call, &ground_flag, NAN)};
    return cli_map_heights(call, cell, &request);
}

static int map_cell(const cli_call *call, berth_cell *cell)
{
    static const cli_column columns[] = {{"frame", "frame", 5, 0, NULL},
                                         {"triangles", "triangles", 9, 0, NULL},
                                         {"added", "added", 7, 0, NULL},
                                         {"removed", "removed", 7, 0, NULL},
                                         {"ms", "ms", 6, 1, NULL}};
    mapping job = {
        .call = call,
        .cell = cell,
        .debug.folder = cli_text(call, &debug_flag),
        .report = {.columns = columns, .column_count = CLI_COUNT(columns), .json = call->json}};
    cli_catch_interrupts();
    int code = cli_play(call, cli_frames(call, cell), (cli_player){&job, add_frame, finish});
    cli_map_debug_free(&job.debug);
    berth_map_destroy(job.map);
    return code;
}

static int convert(const cli_call *call)
{
    berth_map *map = NULL;
    int code = open_map(call, call->operand, berth_map_defaults(), &map);
    if (code == CLI_OK)
        code = write_map(call, map);
    berth_view view = berth_view_defaults();
    view.map = map;
    if (code == CLI_OK)
        code = cli_show_still(call, view);
    berth_map_destroy(map);
    return code;
}

static int run(const cli_call *call)
{
    CLI_TRY(check_call(call));
    berth_cell_options options = berth_cell_defaults();
    options.skip_map = options.skip_unposed = true;
    if (cli_ends_in(call->operand, SAVED_MAP))
        return is_height(call) ? map_heights(call, NULL) : convert(call);
    return cli_with_cell(call, options, is_height(call) ? map_heights : map_cell);
}

const cli_command cli_map_command = {
    .name = "map",
    .operand = "SOURCE",
    .summary = "a triangle mesh of all that the cameras saw, or a height map",
    .details =
        "The mesh grows where a frame shows something new, and loses what a frame sees through.\n"
        "A height map's cell is static from its fourth update, until it is seen free.\n"
        "SOURCE may also be a saved map, to write its mesh. Ctrl-C writes the map so far.",
    .example = "berth map frames/ -o room.ply",
    .flags = (const cli_flag *const[]){&output_flag, &kind_flag, &resolution_flag, &load_flag,
                                       &save_flag, &debug_flag, &period_flag, &ground_flag,
                                       CLI_SOURCE_FLAGS, CLI_SPAN_FLAGS, CLI_VIEW_FLAGS, NULL},
    .run = run,
};
