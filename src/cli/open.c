#include "open.h"

#include <limits.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HISTORY_FRAMES 300

const cli_flag cli_intrinsics_flag = {.name = "--intrinsics",
                                      .type = CLI_TEXT,
                                      .value = "FILE|fx,fy,cx,cy",
                                      .help = "in place of the intrinsics that are found"};
const cli_flag cli_depth_unit_flag = {.name = "--depth-unit",
                                      .type = CLI_POSITIVE,
                                      .value = "METRES",
                                      .help = "the depth of one count, such as 0.001"};
const cli_flag cli_pose_flag = {.name = "--pose",
                                .type = CLI_TEXT,
                                .value = "FILE",
                                .help = "4 x 4 world_from_camera, in optical axes"};
const cli_flag cli_topic_flag = {
    .name = "--topic",
    .type = CLI_TEXT,
    .value = "NAME[,NAME]",
    .help = "a recording's depth topics, in place of those that are found"};

const cli_flag cli_wait_flag = {.name = "--wait",
                                .type = CLI_POSITIVE,
                                .value = "SECONDS",
                                .help = "for a live source's first message (default 10)"};
const cli_flag cli_frames_flag = {.name = "--frames",
                                  .type = CLI_INTEGER,
                                  .value = "N",
                                  .help = "stop after this many frames",
                                  .least = 1,
                                  .most = INT_MAX};
const cli_flag cli_seconds_flag = {.name = "--seconds",
                                   .type = CLI_POSITIVE,
                                   .value = "S",
                                   .help = "stop after running this long"};

static volatile sig_atomic_t is_interrupted;

static void note_interrupt(int number)
{
    (void)number;
    is_interrupted = 1;
}

void cli_catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = note_interrupt, .sa_flags = SA_RESETHAND | SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) /* as it is under nohup */
        sigaction(SIGHUP, &action, NULL);
}

bool cli_is_interrupted(void)
{
    return is_interrupted;
}

static bool parse_intrinsics(const char *text, berth_intrinsics *intrinsics)
{
    double k[4];
    if (!cli_parse_numbers(text, k, CLI_COUNT(k)))
        return false;
    *intrinsics = (berth_intrinsics){.fx = k[0], .fy = k[1], .cx = k[2], .cy = k[3]};
    return k[0] > 0 && k[1] > 0;
}

static int take_intrinsics(const cli_call *call, berth_intrinsics *numbers,
                           berth_cell_options *options)
{
    const char *value = cli_text(call, &cli_intrinsics_flag);
    if (!value || !strchr(value, ',') || access(value, F_OK) == 0)
        options->intrinsics_file = value;
    else if (parse_intrinsics(value, numbers))
        options->intrinsics = numbers;
    else
        return cli_wrong_call(call->command,
                              "--intrinsics takes a file, or fx,fy,cx,cy with fx and fy above 0, "
                              "not '%s'",
                              value);
    return CLI_OK;
}

int cli_take_overrides(const cli_call *call, cli_overrides *overrides, berth_cell_options *options)
{
    *overrides = (cli_overrides){0};
    options->depth_unit = cli_number(call, &cli_depth_unit_flag, 0);
    options->topic = cli_text(call, &cli_topic_flag);
    options->wait = cli_number(call, &cli_wait_flag, 0);
    options->threads = call->threads;
    options->warnings = cli_warnings();
    options->notes = cli_notes();
    CLI_TRY(take_intrinsics(call, &overrides->intrinsics, options));
    const char *pose_file = cli_text(call, &cli_pose_flag);
    if (!pose_file)
        return CLI_OK;
    berth_error error;
    options->camera_pose = &overrides->pose;
    return cli_check(berth_pose_load(pose_file, &overrides->pose, &error), &error);
}

int cli_with_cell(const cli_call *call, berth_cell_options options,
                  int (*use)(const cli_call *call, berth_cell *cell))
{
    cli_overrides overrides;
    CLI_TRY(cli_take_overrides(call, &overrides, &options));
    berth_error error;
    berth_cell *cell = NULL;
    CLI_TRY(cli_check(berth_cell_open(call->operand, &options, &cell, &error), &error));
    if (berth_cell_frame_count(cell) == BERTH_ENDLESS)
        cli_catch_interrupts();
    int code = use(call, cell);
    berth_cell_close(cell);
    return code;
}

cli_range cli_range_of(size_t count)
{
    return (cli_range){.count = count, .deadline = INFINITY};
}

cli_range cli_frames(const cli_call *call, const berth_cell *cell)
{
    size_t count = cli_text(call, &cli_frame_flag) ? 1 : berth_cell_frame_count(cell);
    size_t most = (size_t)cli_integer(call, &cli_frames_flag, -1);
    return (cli_range){.first = (size_t)cli_integer(call, &cli_frame_flag, 0),
                       .count = count < most ? count : most,
                       .deadline = cli_now() + cli_number(call, &cli_seconds_flag, INFINITY),
                       .is_live = berth_cell_frame_count(cell) == BERTH_ENDLESS};
}

bool cli_goes_on(const cli_range *frames, size_t done)
{
    if (done >= frames->count || (done > 0 && (is_interrupted || cli_now() >= frames->deadline)))
        return false;
    if (frames->count != BERTH_ENDLESS && !frames->is_quiet)
        cli_progress("frames", done, frames->count);
    return true;
}

static bool remembers_all(berth_cell *cell)
{
    return berth_cell_map(cell) || berth_cell_height_map(cell) || berth_cell_tip_camera(cell) >= 0;
}

/* A frame that cannot be read only shortens the history. */
static void replay_before(berth_cell *cell, size_t frame)
{
    bool is_live = berth_cell_frame_count(cell) == BERTH_ENDLESS;
    size_t first =
        frame > HISTORY_FRAMES && !is_live && !remembers_all(cell) ? frame - HISTORY_FRAMES : 0;
    for (size_t earlier = first; earlier < frame && !is_interrupted; earlier++) {
        cli_progress("earlier frames", earlier - first, frame - first);
        berth_cell_step(cell, earlier, NULL);
    }
}

int cli_step(const cli_call *call, berth_cell *cell, size_t frame)
{
    /* Maps, the tracker, what a robot hides, and whether a stream froze need the frames before. */
    bool has_history = remembers_all(cell) || berth_cell_guard(cell) || berth_cell_crane(cell) ||
                       berth_cell_frame_count(cell) == BERTH_ENDLESS;
    bool is_first = frame == (size_t)cli_integer(call, &cli_frame_flag, 0);
    if (has_history && is_first && isnan(berth_cell_time(cell)) &&
        frame < berth_cell_frame_count(cell))
        replay_before(cell, frame);
    berth_error error;
    berth_status status = berth_cell_step(cell, frame, &error);
    if (status == BERTH_END)
        return cli_fail("%s: %s", call->operand, error.message);
    return cli_check(status, &error);
}
