/* berth learn: each fixed camera's background, from frames of the empty cell. */
#include "masks.h"
#include "median.h"
#include "open.h"
#include "paths.h"
#include "watch.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SAMPLE_MEMORY ((size_t)256 << 20) /* bytes, for all cameras together */
#define LIVE_FRAMES 150                   /* unless the flags say otherwise */
#define POSE_TOLERANCE 1e-3               /* metres and radians; less is not movement */

typedef struct learner {
    int camera;
    const char *name;
    char path[PATH_MAX];
    bool moves;
    berth_pose first_pose;
    cli_median median;
    berth_image background;
    double fill;
} learner;

static int choose_path(const cli_call *call, const berth_cell *cell, learner *own)
{
    const char *named = berth_cell_camera_background(cell, own->camera);
    const char *slash = strrchr(call->operand, '/');
    if (named) {
        snprintf(own->path, PATH_MAX, "%s", named);
        return CLI_OK;
    }
    snprintf(own->path, PATH_MAX, "%.*s", slash ? (int)(slash + 1 - call->operand) : 0,
             call->operand);
    return cli_append_camera(own->path, own->name, "-background.png");
}

static int prepare(const cli_call *call, const berth_cell *cell, learner *learners)
{
    for (int i = 0; i < (int)berth_cell_camera_count(cell); i++) {
        learner *own = &learners[i];
        own->camera = i;
        own->name = berth_cell_camera_name(cell, i);
        own->moves = berth_cell_camera_link(cell, i);
        CLI_TRY(choose_path(call, cell, own));
        for (const learner *other = learners; other < own; other++)
            if (strcmp(other->path, own->path) == 0)
                return cli_fail("%s: cameras '%s' and '%s' have the same background, %s; give each "
                                "its own",
                                call->operand, other->name, own->name, own->path);
    }
    return CLI_OK;
}

static bool is_same_pose(const berth_pose *a, const berth_pose *b)
{
    double difference = fabs(a->translation.x - b->translation.x) +
                        fabs(a->translation.y - b->translation.y) +
                        fabs(a->translation.z - b->translation.z);
    for (int i = 0; i < 9; i++)
        difference += fabs(a->rotation[i / 3][i % 3] - b->rotation[i / 3][i % 3]);
    return difference < POSE_TOLERANCE;
}

static bool misplaces_robot(berth_cell *cell, int camera)
{
    berth_camera_report report = berth_camera_report_defaults();
    const berth_snapshot *snapshot = berth_cell_snapshot(cell);
    berth_snapshot_camera_report(snapshot, camera, berth_cell_now(cell), &report, NULL);
    return report.health == BERTH_HEALTH_MISMATCH;
}

static int add_frame(const cli_call *call, berth_cell *cell, learner *own)
{
    const berth_frame *frame = berth_cell_camera_frame(cell, own->camera);
    /* Without the right joints and pose, the robot would be learnt as a fixture. */
    if (!frame || own->moves || (berth_cell_robot(cell) && !frame->joints) ||
        misplaces_robot(cell, own->camera))
        return CLI_OK;
    berth_pose pose = frame->world_from_camera ? *frame->world_from_camera : berth_pose_identity();
    if (own->median.image_count == 0) {
        own->first_pose = pose;
        CLI_TRY(cli_median_start(&own->median, &frame->depth, cli_frames(call, cell).count,
                                 SAMPLE_MEMORY / berth_cell_camera_count(cell)));
    }
    if (frame->depth.type != own->median.format.type)
        return cli_fail("%s: camera '%s' has both integer and float images; keep one kind",
                        call->operand, own->name);
    own->moves = !is_same_pose(&pose, &own->first_pose);
    uint8_t *mask = NULL;
    int code = cli_robot_mask(cell, own->camera, &mask);
    if (code == CLI_OK)
        cli_median_add(&own->median, &frame->depth, mask);
    free(mask);
    return code;
}

static int add_frames(const cli_call *call, berth_cell *cell, learner *learners)
{
    cli_watch watch = {.unwanted = 1U << BERTH_HEALTH_BLIND | 1U << BERTH_HEALTH_MISMATCH};
    cli_range frames = cli_frames(call, cell);
    if (frames.count == BERTH_ENDLESS && !cli_text(call, &cli_seconds_flag))
        frames.count = LIVE_FRAMES;
    for (size_t done = 0; cli_goes_on(&frames, done); done++) {
        CLI_TRY(cli_step(call, cell, frames.first + done));
        CLI_TRY(cli_watch_cameras(&watch, cell, frames.first + done));
        for (size_t i = 0; i < berth_cell_camera_count(cell); i++)
            CLI_TRY(add_frame(call, cell, &learners[i]));
    }
    cli_progress_erase();
    return CLI_OK;
}

static int finish(const cli_call *call, learner *learners, size_t count)
{
    bool has_fixed_camera = false;
    for (learner *own = learners; own < learners + count; own++) {
        if (own->moves)
            continue;
        has_fixed_camera = true;
        if (own->median.image_count == 0)
            return cli_fail(
                "%s: camera '%s' has no frame to learn from; check its pose, and that the "
                "joints and the first camera cover its stamps",
                call->operand, own->name);
        own->background = cli_median_finish(&own->median, &own->fill);
        if (own->fill == 0)
            return cli_fail("%s: camera '%s' has no readings to learn from; is its lens covered?",
                            call->operand, own->name);
    }
    if (!has_fixed_camera)
        return cli_fail("%s: every camera moves, and only a fixed one can have a background",
                        call->operand);
    return CLI_OK;
}

/* A cell reads a background in its camera's unit if both have the same type of pixel, so then the
 * counts must be written as they are. */
static int save(learner *own)
{
    const char *extension = strrchr(own->path, '.');
    bool holds_floats =
        extension && (strcasecmp(extension, ".npy") == 0 || strcasecmp(extension, ".pfm") == 0);
    if (holds_floats == (own->background.type == BERTH_PIXEL_F32))
        own->background.unit = 0;
    CLI_TRY(cli_make_folders(own->path));
    berth_error error;
    return cli_check(berth_image_save(own->path, &own->background, &error), &error);
}

/* The line for the cell file, with the name in quotes if YAML needs them. */
static void format_line(const learner *own, char *line, size_t size)
{
    const char *slash = strrchr(own->path, '/');
    const char *name = slash ? slash + 1 : own->path;
    cJSON *string = cJSON_CreateString(name);
    char *quoted = cJSON_PrintUnformatted(string);
    snprintf(line, size, "background: %s",
             strpbrk(name, " \t\r\n\"'\\:#,[]{}&*!|>%@`?") ? quoted : name);
    cJSON_free(quoted);
    cJSON_Delete(string);
}

static int announce(const cli_call *call, const berth_cell *cell, const learner *own)
{
    bool is_named = berth_cell_camera_background(cell, own->camera);
    size_t frames = own->median.image_count;
    char line[PATH_MAX];
    format_line(own, line, sizeof line);
    if (call->json) {
        cJSON *record = cJSON_CreateObject();
        cJSON_AddStringToObject(record, "camera", own->name);
        cJSON_AddStringToObject(record, "file", own->path);
        cJSON_AddNumberToObject(record, "frames", (double)frames);
        cJSON_AddNumberToObject(record, "fill", own->fill);
        cJSON_AddItemToObject(record, "add",
                              is_named ? cJSON_CreateNull() : cJSON_CreateString(line));
        return cli_json_print(record);
    }
    cli_write(stdout, CLI_BOLD, own->name);
    fputs(": wrote ", stdout);
    cli_write(stdout, CLI_PLAIN, own->path);
    printf(" from %zu frame%s; %.0f %% of its pixels hold a depth.\n", frames,
           frames == 1 ? "" : "s", 100 * own->fill);
    if (!is_named) {
        fputs("  To use it, add this line to that camera in the cell file:\n    ", stdout);
        cli_write(stdout, CLI_GOOD, line);
        putchar('\n');
    }
    return cli_flush();
}

static int learn(const cli_call *call, berth_cell *cell, learner *learners)
{
    size_t count = berth_cell_camera_count(cell);
    CLI_TRY(prepare(call, cell, learners));
    CLI_TRY(add_frames(call, cell, learners));
    CLI_TRY(finish(call, learners, count));
    for (learner *own = learners; own < learners + count; own++) {
        if (own->moves) {
            cli_warn("camera '%s' moves, so it gets no background", own->name);
            continue;
        }
        CLI_TRY(save(own));
        CLI_TRY(announce(call, cell, own));
    }
    return CLI_OK;
}

static int learn_cell(const cli_call *call, berth_cell *cell)
{
    learner learners[BERTH_MAX_CAMERAS] = {0};
    int code = learn(call, cell, learners);
    for (size_t i = 0; i < CLI_COUNT(learners); i++)
        cli_median_free(&learners[i].median);
    return code;
}

static int run(const cli_call *call)
{
    berth_error error;
    berth_file_kind kind = BERTH_FILE_DEPTH;
    CLI_TRY(cli_check(berth_file_identify(call->operand, &kind, &error), &error));
    if (kind != BERTH_FILE_CELL)
        return cli_fail("%s: is not a cell file; write one that names it under 'cameras'",
                        call->operand);
    berth_cell_options options = berth_cell_defaults();
    options.skip_backgrounds = true;
    return cli_with_cell(call, options, learn_cell);
}

const cli_command cli_learn_command = {
    .name = "learn",
    .operand = "CELL",
    .summary = "record each fixed camera's background from the empty cell",
    .details = "Nobody may be in the frames. The robot may, and should move, so that the cameras\n"
               "see what is behind it. Each background goes to the file that the camera's\n"
               "'background' key names, or else to NAME-background.png beside the cell file.",
    .example = "berth learn cell.yaml",
    .flags = (const cli_flag *const[]){&cli_frame_flag, CLI_SPAN_FLAGS, &cli_wait_flag, NULL},
    .run = run,
};
