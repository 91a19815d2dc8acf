/* berth demo: the arm dodges a person, live; then the same run without avoidance. */
#include "simulate.h"

#include <string.h>
#include <time.h>

#define SCENARIO "demo"
#define FRAME_RATE 30.0
#define FRAMES_PER_LINE 12
#define MARK_METRES 0.04 /* that one mark of a bar stands for */
#define DODGE_MARKS 8
#define GAP_MARKS 20
#define REPLAY_SECONDS 3600 /* so that the viewer can lead the hand for as long as it likes */

static const cli_flag cameras_flag = {.name = "--cameras",
                                      .type = CLI_INTEGER,
                                      .value = "N",
                                      .help = "cameras round the cell (default 4)",
                                      .least = 1,
                                      .most = BERTH_MAX_CAMERAS};
static const cli_flag frames_flag = {.name = "--frames",
                                     .type = CLI_INTEGER,
                                     .value = "N",
                                     .help = "frames to run, at 30 a second (default 390)",
                                     .least = 1,
                                     .most = 100000};
static const cli_flag fast_flag = {.name = "--fast", .help = "do not wait for real time"};

static int print_json(berth_sim *sim, size_t frame, const berth_measurement *measured)
{
    const berth_sim_state *state = berth_sim_describe(sim);
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)frame);
    cJSON_AddNumberToObject(record, "time", berth_cell_time(berth_sim_cell(sim)));
    cJSON_AddStringToObject(record, "status", berth_health_name(measured->health));
    cJSON_AddNumberToObject(record, "clearance", measured->nearest.clearance);
    cJSON_AddNumberToObject(record, "true_clearance", state->frame_true_clearance);
    cJSON_AddNumberToObject(record, "foreground_clearance", measured->foreground_clearance);
    cJSON_AddNumberToObject(record, "true_foreground_clearance", state->frame_actor_clearance);
    cJSON_AddNumberToObject(record, "speed_scale", measured->speed_scale);
    cJSON_AddStringToObject(record, "action", berth_action_name(state->report->action));
    cJSON_AddNumberToObject(record, "task_error", state->task_error);
    return cli_json_print(record);
}

/* `bar` has room for `most` marks and a NUL. */
static const char *fill_bar(char *bar, int most, char mark, double metres)
{
    size_t length = (size_t)fmin(round(metres / MARK_METRES), most);
    memset(bar, mark, length);
    bar[length] = '\0';
    return bar;
}

/* A terminal gets every frame, each over the last, and keeps the lines that a file would get. */
static int print_line(berth_sim *sim, const berth_measurement *measured, bool is_kept)
{
    bool is_live = cli_is_terminal(stdout);
    if (!is_live && !is_kept)
        return CLI_OK;
    const berth_sim_state *state = berth_sim_describe(sim);
    berth_action action = state->report->action;
    char bar[GAP_MARKS + 1];
    printf("%s%5.1f s  %6.3f m  %6.3f m  %-10s  %*s|", is_live ? "\r" : "",
           berth_cell_time(berth_sim_cell(sim)), measured->foreground_clearance,
           state->frame_actor_clearance, berth_action_name(action), DODGE_MARKS,
           fill_bar(bar, DODGE_MARKS, '<', state->task_error));
    cli_style moving = action == BERTH_ACTION_AVOIDING ? CLI_CAUTION : CLI_GOOD;
    cli_write(stdout, action < BERTH_ACTION_UNHEALTHY ? moving : CLI_BAD,
              fill_bar(bar, GAP_MARKS, '#', measured->foreground_clearance));
    printf("%s%s", is_live ? "\033[K" : "", is_kept ? "\n" : "");
    return cli_flush();
}

static void print_heading(size_t cameras)
{
    printf("A person walks up to a working arm and reaches for its tool. From %zu simulated,\n"
           "noisy depth camera%s, berth measures the gap and steers the arm clear.\n\n",
           cameras, cameras == 1 ? "" : "s");
    cli_write(stdout, CLI_BOLD, "   time  measured      true  action         dodge|gap");
    putchar('\n');
}

static void wait_until(double time)
{
    double seconds = time - cli_now();
    if (seconds > 0)
        nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * fmin(seconds, 0.5))}, NULL);
}

static int take_frame(void *job, size_t frame, bool is_new, berth_view *view)
{
    cli_simulation *demo = job;
    const cli_call *call = demo->call;
    berth_error error;
    CLI_TRY(cli_sim_take(demo, frame, is_new, view));
    berth_cell *cell = berth_sim_cell(demo->sim);
    double start = cli_now();
    CLI_TRY(cli_check(berth_cell_measure(cell, &view->measured, &error), &error));
    view->seconds = cli_now() - start;
    view->loops = !cli_text(call, &frames_flag);
    view->hurries = cli_text(call, &fast_flag);
    if (!is_new)
        return CLI_OK;
    if (!view->hurries && !call->viewer)
        wait_until(demo->start + berth_cell_time(cell));
    if (call->json)
        return print_json(demo->sim, frame, view->measured);
    if (frame == 0)
        print_heading(berth_cell_camera_count(cell));
    return print_line(demo->sim, view->measured,
                      (frame + 1) % FRAMES_PER_LINE == 0 || frame + 1 == view->count);
}

/* Without avoidance the cameras do not change the motion, so one does. The record leaves out what
 * depends on them. */
static int run_unguarded(const cli_call *call, berth_sim_options options, cJSON **record)
{
    static const char *const left_out[] = {"max_overstatement", "needless_stops", "actions",
                                           "tick_us_median", "tick_us_p99"};
    options.law = &(berth_law){BERTH_LAW_NONE};
    options.cameras = 1;
    berth_sim *sim = NULL;
    berth_error error;
    berth_status status = berth_sim_open(SCENARIO, &options, &sim, &error);
    for (size_t frame = 0; status == BERTH_OK; frame++) {
        cli_progress("frames", frame, berth_sim_frame_count(sim));
        status = berth_sim_step(sim, &error);
    }
    cli_progress_erase();
    *record = status == BERTH_END ? cli_sim_record(call, SCENARIO, sim) : NULL;
    berth_sim_close(sim);
    for (size_t i = 0; i < CLI_COUNT(left_out); i++)
        cJSON_DeleteItemFromObject(*record, left_out[i]);
    return status == BERTH_END ? CLI_OK : cli_check(status, &error);
}

static int compare(void *job)
{
    cli_simulation *demo = job;
    const cli_call *call = demo->call;
    cJSON *records[2] = {NULL, NULL};
    if (!cli_sim_is_over(demo))
        return CLI_OK;
    CLI_TRY(run_unguarded(call, demo->options, &records[1]));
    records[0] = cli_sim_record(call, SCENARIO, demo->sim);
    demo->options.duration = REPLAY_SECONDS;
    if (call->json) {
        cJSON_AddItemToObject(records[0], "without_avoidance", records[1]);
        return cli_json_print(records[0]);
    }
    printf("\nJudged by the true shapes, beside the same run without avoidance:\n\n");
    cli_sim_print(records, 2);
    return CLI_OK;
}

static int run(const cli_call *call)
{
    berth_law law;
    berth_sim_options options = cli_sim_options(call, &law);
    options.cameras = (int)cli_integer(call, &cameras_flag, 0);
    options.duration = (double)cli_integer(call, &frames_flag, 0) / FRAME_RATE;
    return cli_sim_play(
        &(cli_simulation){.call = call, .scenario = SCENARIO, .options = options, .is_quiet = true},
        (cli_player){.take = take_frame, .finish = compare});
}

const cli_command cli_demo_command = {
    .name = "demo",
    .summary = "a simulated arm dodges a person, end to end; needs no files",
    .details = "It ends with the same run without avoidance, for comparison.\n"
               "With --json, each frame is one line, and the comparison is the last.",
    .example = "berth demo --cameras 2",
    .flags = (const cli_flag *const[]){&cameras_flag, &frames_flag, CLI_SIM_FLAGS, &fast_flag,
                                       CLI_VIEW_FLAGS, NULL},
    .run = run,
};
