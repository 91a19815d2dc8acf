/* berth track: follows one thing through a folder of pictures. */
#include "open.h"

static const cli_flag box_flag = {
    .name = "--box",
    .type = CLI_TEXT,
    .value = "x,y,w,h",
    .help = "the target in the first picture, in pixels from its top left"};
static const cli_flag appearance_flag = {.name = "--appearance",
                                         .type = CLI_TEXT,
                                         .value = "FILE",
                                         .help = "start from saved views, which need no box"};
static const cli_flag save_flag = {.name = "--save",
                                   .type = CLI_TEXT,
                                   .value = "FILE",
                                   .help = "write the views that were learned, at the end"};
static const cli_flag no_learn_flag = {.name = "--no-learn",
                                       .help = "keep only the views of the start"};

static const cli_column columns[] = {
    {"frame", "frame", 6, 0, NULL},
    {"box", "box", 30, 1, NULL},
    {"confidence", "confidence", 10, 2, NULL},
    {"status", "status", -6, 0, NULL},
};

static cJSON *record_of(size_t frame, const berth_track *track)
{
    const double box[] = {track->box.x, track->box.y, track->box.width, track->box.height};
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)frame);
    cJSON_AddItemToObject(record, "box",
                          track->found ? cJSON_CreateDoubleArray(box, 4) : cJSON_CreateNull());
    cJSON_AddNumberToObject(record, "confidence", track->confidence);
    cJSON_AddStringToObject(record, "status", track->found ? "ok" : "lost");
    return record;
}

static int take_picture(berth_tracker *tracker, const char *path, const berth_track **track)
{
    berth_error error;
    berth_picture picture;
    CLI_TRY(cli_check(berth_picture_load(path, &picture, &error), &error));
    berth_status status = berth_tracker_update(tracker, &picture, track, &error);
    berth_picture_free(&picture);
    return status == BERTH_OK ? CLI_OK : cli_fail("%s: %s", path, error.message);
}

/* --frame still needs the pictures before it. */
static int follow(const cli_call *call, berth_tracker *tracker, char **paths, size_t count)
{
    long only = cli_integer(call, &cli_frame_flag, -1);
    if (only >= (long)count)
        return cli_fail("%s: there is no frame %ld; the last is %zu", call->operand, only,
                        count - 1);
    count = only < 0 ? count : (size_t)only + 1;
    cli_report report = {columns, CLI_COUNT(columns), .json = call->json};
    for (size_t frame = 0; frame < count; frame++) {
        const berth_track *track = NULL;
        CLI_TRY(take_picture(tracker, paths[frame], &track));
        if (only < 0 || frame + 1 == count)
            CLI_TRY(cli_report_row(&report, record_of(frame, track)));
        cli_progress("frames", frame + 1, count);
    }
    berth_error error;
    const char *saved = cli_text(call, &save_flag);
    return saved ? cli_check(berth_tracker_save(tracker, saved, &error), &error) : CLI_OK;
}

static int run(const cli_call *call)
{
    const char *marked = cli_text(call, &box_flag);
    double box[4] = {0};
    if (marked && !cli_parse_numbers(marked, box, CLI_COUNT(box)))
        return cli_wrong_call(call->command, "--box takes four numbers, x,y,w,h, not '%s'", marked);
    berth_tracker_options options = berth_tracker_defaults();
    options.box = marked ? &(berth_rectangle){box[0], box[1], box[2], box[3]} : NULL;
    options.appearance = cli_text(call, &appearance_flag);
    options.learn = !cli_text(call, &no_learn_flag);
    if (!options.box && !options.appearance)
        return cli_wrong_call(call->command, "'track' needs --box or --appearance, as in: %s",
                              call->command->example);
    berth_error error;
    char **paths = NULL;
    size_t count = 0;
    berth_tracker *tracker = NULL;
    CLI_TRY(cli_check(berth_picture_list(call->operand, &paths, &count, &error), &error));
    int code = cli_check(berth_tracker_create(&options, &tracker, &error), &error);
    if (code == CLI_OK)
        code = follow(call, tracker, paths, count);
    berth_tracker_destroy(tracker);
    berth_picture_list_free(paths);
    return code;
}

const cli_command cli_track_command = {
    .name = "track",
    .operand = "FOLDER",
    .summary = "follow one thing, such as a crane's tip, through pictures",
    .example = "berth track frames --box 204,150,17,50 --save tip.yaml",
    .flags = (const cli_flag *const[]){&box_flag, &appearance_flag, &save_flag, &no_learn_flag,
                                       &cli_frame_flag, NULL},
    .run = run,
};
