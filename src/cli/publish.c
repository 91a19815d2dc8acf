/* berth publish: a source's cameras on ROS 2. */
#include "open.h"

#include <time.h>

#define FRAME_PERIOD (1 / 30.0) /* seconds, where a file's stamps do not advance */

static const cli_flag name_flag = {.name = "--name",
                                   .type = CLI_TEXT,
                                   .value = "NAME",
                                   .help = "of the camera, and so of its topics"};
static const cli_flag raw_flag = {.name = "--raw", .help = "do not compress the frames"};
static const cli_flag loop_flag = {.name = "--loop", .help = "play a file again and again"};

typedef struct job {
    const cli_call *call;
    berth_cell *cell;
    berth_publisher *publisher;
    size_t index; /* of the last step */
    double due;   /* when a file's last step was to be sent, by cli_now() */
} job;

static int open_publisher(job *own)
{
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    size_t count = berth_cell_camera_count(own->cell);
    const char *name = cli_text(own->call, &name_flag);
    if (name && count > 1)
        return cli_wrong_call(own->call->command,
                              "--name is for one camera, and %s has %zu; name them in a cell file",
                              own->call->operand, count);
    for (int i = 0; i < (int)count; i++) {
        cameras[i] = berth_camera_defaults();
        cameras[i].name = name ? name : berth_cell_camera_name(own->cell, i);
        cameras[i].intrinsics = berth_cell_camera_info(own->cell, i)->intrinsics;
        cameras[i].link = berth_cell_camera_link(own->cell, i);
        if (!berth_cell_camera_info(own->cell, i)->has_poses)
            cameras[i].mount_from_camera = *berth_cell_camera_mount(own->cell, i);
    }
    berth_publisher_options options = berth_publisher_defaults();
    options.compresses = !cli_text(own->call, &raw_flag);
    options.warnings = cli_warnings();
    berth_error error;
    return cli_check(berth_publisher_open(cameras, count, &options, &own->publisher, &error),
                     &error);
}

static int announce(const job *own)
{
    const cli_column columns[] = {{"source", "publishing", -10, 0, NULL}};
    cli_report report = {.columns = columns, .column_count = 1, .json = own->call->json};
    for (int i = 0; berth_publisher_topic(own->publisher, i); i++) {
        char source[512];
        snprintf(source, sizeof source, "ros2:%s", berth_publisher_topic(own->publisher, i));
        cJSON *record = cJSON_CreateObject();
        cJSON_AddStringToObject(record, "topic", berth_publisher_topic(own->publisher, i));
        cJSON_AddStringToObject(record, "source", source);
        CLI_TRY(cli_report_row(&report, record));
    }
    return CLI_OK;
}

/* Waits until a file's step is due, and gives what moves its stamps to the present. */
static double keep_pace(job *own, double interval)
{
    own->due = fmax(own->due + (interval > 0 ? interval : FRAME_PERIOD), cli_now());
    for (double left = 0; (left = own->due - cli_now()) > 0 && !cli_is_interrupted();)
        nanosleep(&(struct timespec){(time_t)left, (long)(1e9 * fmod(left, 1))}, NULL);
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec - berth_cell_time(own->cell);
}

static int send_step(job *own, size_t index)
{
    double before = berth_cell_time(own->cell);
    bool is_live = berth_cell_frame_count(own->cell) == BERTH_ENDLESS;
    if (is_live || isnan(before) || index != own->index) /* one frame may be all that loops */
        CLI_TRY(cli_step(own->call, own->cell, index));
    own->index = index;
    double shift = is_live ? 0 : keep_pace(own, berth_cell_time(own->cell) - before);
    for (int i = 0; i < (int)berth_cell_camera_count(own->cell); i++) {
        if (!berth_cell_camera_frame(own->cell, i))
            continue;
        berth_frame frame = *berth_cell_camera_frame(own->cell, i);
        if (!is_live)
            frame.time = fmin(frame.time, berth_cell_time(own->cell)) + shift;
        berth_error error;
        CLI_TRY(cli_check(berth_publisher_send(own->publisher, &frame, &error), &error));
    }
    return CLI_OK;
}

static int send_frames(job *own)
{
    CLI_TRY(open_publisher(own));
    CLI_TRY(announce(own));
    cli_range frames = cli_frames(own->call, own->cell);
    size_t lap = cli_text(own->call, &cli_frame_flag) ? 1 : berth_cell_frame_count(own->cell);
    if (cli_text(own->call, &loop_flag))
        frames.count = (size_t)cli_integer(own->call, &cli_frames_flag, -1);
    cli_catch_interrupts();
    for (size_t done = 0; cli_goes_on(&frames, done); done++)
        CLI_TRY(send_step(own, frames.first + done % lap));
    return CLI_OK;
}

static int publish_cell(const cli_call *call, berth_cell *cell)
{
    job own = {.call = call, .cell = cell};
    int code = send_frames(&own);
    berth_publisher_close(own.publisher);
    return code;
}

static int run(const cli_call *call)
{
    berth_cell_options options = berth_cell_defaults();
    options.skip_backgrounds = options.skip_map = options.skip_scene = true;
    return cli_with_cell(call, options, publish_cell);
}

const cli_command cli_publish_command = {
    .name = "publish",
    .operand = "SOURCE",
    .summary = "send a camera's frames, compressed, to ROS 2 and to berth on other machines",
    .details =
        "A cell file sends all its cameras, with their settings and poses. Files are played\n"
        "at their own pace, with the stamps of the present. Ctrl-C ends it.",
    .example = "berth publish realsense: --name left",
    .flags = (const cli_flag *const[]){&name_flag, &raw_flag, &loop_flag, CLI_SOURCE_FLAGS,
                                       CLI_SPAN_FLAGS, NULL},
    .run = run,
};
