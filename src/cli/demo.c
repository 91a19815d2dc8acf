/* berth demo: the simulated cell, live, and how its answers compare with the truth. */
#include "cli.h"

#include <time.h>

#define FRAMES_PER_LINE 12
#define BAR_WIDTH 32
#define BAR_METRES 1.6
#define STOP_CLEARANCE 0.05 /* a reading below this stops an arm */
#define SAFE_CLEARANCE 0.1  /* and needlessly so, if the truth is at least this */

static const cli_flag cameras_flag = {.name = "--cameras",
                                      .type = CLI_INTEGER,
                                      .value = "N",
                                      .help = "cameras round the cell (default 4)",
                                      .least = 1,
                                      .most = BERTH_MAX_CAMERAS};
static const cli_flag frames_flag = {.name = "--frames",
                                     .type = CLI_INTEGER,
                                     .value = "N",
                                     .help = "frames to run, at 30 a second (default 300)",
                                     .least = 1,
                                     .most = 1000000};
static const cli_flag seed_flag = {.name = "--seed",
                                   .type = CLI_INTEGER,
                                   .value = "N",
                                   .help = "of the cameras' noise (default 1)",
                                   .most = INT32_MAX};
static const cli_flag fast_flag = {.name = "--fast", .help = "do not wait for real time"};

typedef struct answer {
    double clearance, foreground_clearance, speed_scale;
} answer;

typedef struct comparison {
    size_t frame;
    double time;
    berth_health health;
    answer measured, truth;
} comparison;

typedef struct tally {
    int frames, healthy_frames, overstatements, needless_stops;
    double max_overstatement, least_true_clearance;
    double mean_loss, mean_speed_scale, mean_true_speed_scale;
} tally;

static berth_status measure(berth_cell *cell, comparison *result, berth_error *error)
{
    const berth_guard *guard = berth_cell_guard(cell);
    const double *joints = berth_cell_joints(cell);
    size_t count = berth_robot_variable_count(berth_cell_robot(cell));
    berth_pair nearest;
    berth_assessment assessment = berth_assessment_defaults();
    const berth_snapshot *snapshot = berth_scene_acquire(berth_cell_scene(cell));
    berth_status status =
        berth_guard_clearance(guard, snapshot, joints, count, &nearest, NULL, error);
    if (status == BERTH_OK)
        status = berth_guard_assess(guard, snapshot, result->time, joints, NULL, count,
                                    berth_cell_separation(cell), &assessment, error);
    berth_snapshot_release(snapshot);
    result->health = assessment.health;
    result->measured =
        (answer){nearest.clearance, assessment.foreground_clearance, assessment.speed_scale};
    return status;
}

static int compare(berth_cell *cell, comparison *result)
{
    berth_error error;
    CLI_TRY(cli_check(berth_cell_step(cell, result->frame, &error), &error));
    result->time = berth_cell_time(cell);
    CLI_TRY(cli_check(measure(cell, result, &error), &error));
    answer *truth = &result->truth;
    CLI_TRY(cli_check(
        berth_demo_truth(result->time, &truth->clearance, &truth->foreground_clearance, &error),
        &error));
    const berth_separation *separation = berth_cell_separation(cell);
    double speed = berth_separation_speed(separation, truth->foreground_clearance, 0);
    truth->speed_scale = fmin(speed / separation->robot_speed, 1);
    return CLI_OK;
}

static void add_to_tally(tally *totals, const comparison *result)
{
    const answer *measured = &result->measured;
    const answer *truth = &result->truth;
    double loss = truth->foreground_clearance - measured->foreground_clearance;
    double excess = fmax(-loss, measured->clearance - truth->clearance);
    totals->healthy_frames += result->health == BERTH_HEALTH_OK;
    totals->overstatements += excess > 0;
    totals->needless_stops +=
        measured->clearance < STOP_CLEARANCE && truth->clearance >= SAFE_CLEARANCE;
    totals->max_overstatement = fmax(totals->max_overstatement, excess);
    totals->least_true_clearance = fmin(totals->least_true_clearance, truth->clearance);
    totals->mean_loss += loss / totals->frames;
    totals->mean_speed_scale += measured->speed_scale / totals->frames;
    totals->mean_true_speed_scale += truth->speed_scale / totals->frames;
}

static int print_json(const comparison *result)
{
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)result->frame);
    cJSON_AddNumberToObject(record, "time", result->time);
    cJSON_AddStringToObject(record, "status", berth_health_name(result->health));
    cJSON_AddNumberToObject(record, "clearance", result->measured.clearance);
    cJSON_AddNumberToObject(record, "true_clearance", result->truth.clearance);
    cJSON_AddNumberToObject(record, "foreground_clearance", result->measured.foreground_clearance);
    cJSON_AddNumberToObject(record, "true_foreground_clearance",
                            result->truth.foreground_clearance);
    cJSON_AddNumberToObject(record, "speed_scale", result->measured.speed_scale);
    cJSON_AddNumberToObject(record, "true_speed_scale", result->truth.speed_scale);
    return cli_json_print(record);
}

/* A terminal gets every frame, each over the last, and keeps the lines that a file would get. */
static int print_line(const comparison *result, bool is_kept)
{
    bool is_live = cli_is_terminal(stdout);
    if (!is_live && !is_kept)
        return CLI_OK;
    const answer *measured = &result->measured;
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0;
         i < BAR_WIDTH && (i + 0.5) * BAR_METRES / BAR_WIDTH < measured->foreground_clearance; i++)
        bar[i] = '#';
    printf("%s%5.1f s  %6.3f m  %6.3f m  %3.0f %%  %-8s  ", is_live ? "\r" : "", result->time,
           measured->foreground_clearance, result->truth.foreground_clearance,
           100 * measured->speed_scale, berth_health_name(result->health));
    cli_style moving = measured->speed_scale < 1 ? CLI_CAUTION : CLI_GOOD;
    cli_write(stdout, measured->speed_scale > 0 ? moving : CLI_BAD, bar);
    printf("%s%s", is_live ? "\033[K" : "", is_kept ? "\n" : "");
    return cli_flush();
}

static void print_heading(size_t cameras)
{
    printf("A person walks up to a moving arm and reaches for it. From %zu simulated, noisy\n"
           "depth camera%s, berth measures the gap and says how fast the arm may approach.\n\n",
           cameras, cameras == 1 ? "" : "s");
    cli_write(stdout, CLI_BOLD, "   time  measured      true  speed  status    gap");
    putchar('\n');
}

static int print_tally_json(const tally *totals)
{
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frames", totals->frames);
    cJSON_AddNumberToObject(record, "frames_ok", totals->healthy_frames);
    cJSON_AddNumberToObject(record, "overstatements", totals->overstatements);
    cJSON_AddNumberToObject(record, "max_overstatement", totals->max_overstatement);
    cJSON_AddNumberToObject(record, "mean_loss", totals->mean_loss);
    cJSON_AddNumberToObject(record, "needless_stops", totals->needless_stops);
    cJSON_AddNumberToObject(record, "min_true_clearance", totals->least_true_clearance);
    cJSON_AddNumberToObject(record, "mean_speed_scale", totals->mean_speed_scale);
    cJSON_AddNumberToObject(record, "mean_true_speed_scale", totals->mean_true_speed_scale);
    return cli_json_print(record);
}

static int print_tally(const tally *totals)
{
    printf("\nAgainst the true shapes, in %d frames (%d ok):\n", totals->frames,
           totals->healthy_frames);
    printf("  overstated      %d frames", totals->overstatements);
    if (totals->overstatements > 0)
        printf(", by up to %.1f mm", 1e3 * totals->max_overstatement);
    printf("\n  mean loss       %.0f mm below the true gap\n", 1e3 * totals->mean_loss);
    printf("  needless stops  %d frames read under %.0f cm with %.0f cm or more free\n",
           totals->needless_stops, 100 * STOP_CLEARANCE, 100 * SAFE_CLEARANCE);
    printf("  mean speed      %.1f %%, where perfect knowledge allows %.1f %%\n",
           100 * totals->mean_speed_scale, 100 * totals->mean_true_speed_scale);
    return CLI_OK;
}

static void wait_until(double time)
{
    double seconds = time - cli_now();
    if (seconds > 0)
        nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * fmin(seconds, 0.5))}, NULL);
}

static int play(const cli_call *call, berth_cell *cell)
{
    size_t frames = berth_cell_frame_count(cell);
    tally totals = {.frames = (int)frames, .least_true_clearance = INFINITY};
    if (!call->json)
        print_heading(berth_cell_camera_count(cell));
    double start = cli_now();
    for (size_t frame = 0; frame < frames; frame++) {
        comparison result = {.frame = frame};
        CLI_TRY(compare(cell, &result));
        add_to_tally(&totals, &result);
        if (!cli_text(call, &fast_flag))
            wait_until(start + result.time);
        bool is_kept = frame % FRAMES_PER_LINE == 0 || frame + 1 == frames;
        CLI_TRY(call->json ? print_json(&result) : print_line(&result, is_kept));
    }
    return call->json ? print_tally_json(&totals) : print_tally(&totals);
}

static int run(const cli_call *call)
{
    berth_demo_options options = berth_demo_defaults();
    options.cameras = (int)cli_integer(call, &cameras_flag, options.cameras);
    options.frames = (int)cli_integer(call, &frames_flag, options.frames);
    options.seed = (uint64_t)cli_integer(call, &seed_flag, (long)options.seed);
    options.threads = call->threads;
    berth_cell *cell = NULL;
    berth_error error;
    CLI_TRY(cli_check(berth_demo_open(&options, &cell, &error), &error));
    int code = play(call, cell);
    berth_cell_close(cell);
    return code;
}

const cli_command cli_demo_command = {
    .name = "demo",
    .summary = "a simulated arm, person and cameras, end to end; needs no files",
    .details = "It ends by comparing the measured clearance with the true one.\n"
               "With --json, each frame is one line, and the comparison is the last.",
    .example = "berth demo --cameras 2",
    .flags = (const cli_flag *const[]){&cameras_flag, &frames_flag, &seed_flag, &fast_flag, NULL},
    .run = run,
};
