/* berth bench: how long each stage takes on this machine, in the simulated cell. */
#include "base/random.h"
#include "cli.h"

#include <stdlib.h>

#define DEFAULT_FRAMES 150
#define CALLS_PER_FRAME 10 /* of each query */
#define NEAR_RADIUS 0.4
#define MAX_PAIRS 64

static const cli_flag cameras_flag = {.name = "--cameras",
                                      .type = CLI_INTEGER,
                                      .value = "N",
                                      .help = "only this many cameras (default 1, then 4)",
                                      .least = 1,
                                      .most = BERTH_MAX_CAMERAS};
static const cli_flag frames_flag = {.name = "--frames",
                                     .type = CLI_INTEGER,
                                     .value = "N",
                                     .help = "frames to time (default 150)",
                                     .least = 1,
                                     .most = 10000};

/* What a query works on. */
typedef struct bench {
    const berth_guard *guard;
    const berth_snapshot *snapshot;
    double time;
    const double *joints;
    size_t joint_count;
    berth_capsule probe; /* somewhere round the arm */
    berth_pair pairs[MAX_PAIRS];
    berth_distance result;
    berth_field_builder *const *builders; /* one for each mode */
    berth_error error;
} bench;

static berth_status to_point(bench *at)
{
    return berth_distance_to_points(at->snapshot, &at->probe.a, 1, NULL, &at->result, &at->error);
}

static berth_status to_capsule(bench *at)
{
    return berth_distance_to_capsules(at->snapshot, &at->probe, 1, NULL, &at->result, &at->error);
}

static berth_status to_point_hybrid(bench *at)
{
    berth_distance_options options = berth_distance_defaults();
    options.method = BERTH_METHOD_HYBRID;
    options.radius = NEAR_RADIUS;
    return berth_distance_to_points(at->snapshot, &at->probe.a, 1, &options, &at->result,
                                    &at->error);
}

static berth_status all_links(bench *at)
{
    berth_pair nearest;
    return berth_guard_clearance(at->guard, at->snapshot, at->joints, at->joint_count, &nearest,
                                 at->pairs, &at->error);
}

static berth_status near_pairs(bench *at)
{
    size_t count = 0;
    return berth_guard_pairs(at->guard, at->snapshot, at->joints, at->joint_count, NEAR_RADIUS,
                             at->pairs, MAX_PAIRS, &count, &at->error);
}

static berth_status speed_scale(bench *at)
{
    berth_assessment assessment = berth_assessment_defaults();
    return berth_guard_assess(at->guard, at->snapshot, at->time, at->joints, NULL, at->joint_count,
                              NULL, &assessment, &at->error);
}

static berth_status coverage(bench *at)
{
    double share = 0;
    return berth_guard_coverage(at->guard, at->snapshot, at->joints, at->joint_count, &share,
                                &at->error);
}

static berth_status build_field(bench *at, berth_field_mode mode)
{
    berth_field_input input = berth_field_input_defaults();
    input.snapshot = at->snapshot;
    return berth_field_build(at->builders[mode], &input, &at->error);
}

static berth_status positive_field(bench *at)
{
    return build_field(at, BERTH_FIELD_POSITIVE);
}

static berth_status interpolating_field(bench *at)
{
    return build_field(at, BERTH_FIELD_INTERPOLATE);
}

static berth_status potential(bench *at)
{
    double value = 0;
    berth_vec3 acceleration;
    const berth_field *field = berth_field_acquire(at->builders[BERTH_FIELD_POSITIVE]);
    berth_status status =
        berth_field_potential(field, &at->probe.a, 1, &value, &acceleration, &at->error);
    berth_field_release(field);
    return status;
}

/* The first is timed by the cell. */
static const struct {
    const char *name, *work;
    berth_status (*query)(bench *at);
    int calls; /* for each frame */
} stages[] = {
    {"update", "a frame from each camera", NULL, 1},
    {"clearance", "of all links", all_links, CALLS_PER_FRAME},
    {"pairs", "within 0.4 m", near_pairs, 1},
    {"assess", "status and speed scale", speed_scale, 1},
    {"coverage", "round the arm", coverage, 1},
    {"point", "least distance", to_point, CALLS_PER_FRAME},
    {"capsule", "30 cm long", to_capsule, CALLS_PER_FRAME},
    {"hybrid", "a point, within 0.4 m", to_point_hybrid, 1},
    {"field", "build it, positive", positive_field, 1},
    {"solve", "build it, interpolate", interpolating_field, 1},
    {"potential", "of the field at a point", potential, CALLS_PER_FRAME},
};

/* Seconds, for each stage. */
typedef struct timings {
    double *values[CLI_COUNT(stages)];
} timings;

static int time_queries(bench *at, size_t frame, const timings *times)
{
    berth_random random = {frame};
    for (size_t stage = 1; stage < CLI_COUNT(stages); stage++) {
        for (int call = 0; call < stages[stage].calls; call++) {
            berth_vec3 a = random_in_box(&random, vec3(-0.5, -0.8, 0.9), vec3(1.2, 0.8, 1.7));
            at->probe =
                (berth_capsule){a, vec3_add_scaled(a, random_direction(&random), 0.3), 0.05};
            double start = cli_now();
            berth_status status = stages[stage].query(at);
            times->values[stage][frame * stages[stage].calls + call] = cli_now() - start;
            CLI_TRY(cli_check(status, &at->error));
        }
    }
    return CLI_OK;
}

static int time_frame(berth_cell *cell, berth_field_builder *const *builders, size_t frame,
                      const timings *times)
{
    bench at = {.guard = berth_cell_guard(cell),
                .builders = builders,
                .joint_count = berth_robot_variable_count(berth_cell_robot(cell))};
    CLI_TRY(cli_check(berth_cell_step(cell, frame, &at.error), &at.error));
    times->values[0][frame] = berth_cell_update_duration(cell);
    at.time = berth_cell_time(cell);
    at.joints = berth_cell_joints(cell);
    at.snapshot = berth_scene_acquire(berth_cell_scene(cell));
    int code = time_queries(&at, frame, times);
    berth_snapshot_release(at.snapshot);
    return code;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static int time_frames(berth_cell *cell, const timings *times)
{
    berth_field_builder *builders[2] = {NULL};
    berth_field_options options = berth_field_defaults();
    berth_error error;
    int code = CLI_OK;
    for (size_t mode = 0; mode < CLI_COUNT(builders) && code == CLI_OK; mode++) {
        options.mode = (berth_field_mode)mode;
        code = cli_check(berth_field_builder_create(&options, &builders[mode], &error), &error);
    }
    size_t frames = berth_cell_frame_count(cell);
    for (size_t frame = 0; frame < frames && code == CLI_OK; frame++) {
        cli_progress("frames", frame, frames);
        code = time_frame(cell, builders, frame, times);
    }
    for (size_t mode = 0; mode < CLI_COUNT(builders); mode++)
        berth_field_builder_destroy(builders[mode]);
    return code;
}

static int report_stages(berth_cell *cell, const timings *times, cli_report *report)
{
    CLI_TRY(time_frames(cell, times));
    size_t frames = berth_cell_frame_count(cell);
    for (size_t stage = 0; stage < CLI_COUNT(stages); stage++) {
        size_t count = frames * (size_t)stages[stage].calls;
        double *seconds = times->values[stage];
        qsort(seconds, count, sizeof *seconds, ascending);
        cJSON *record = cJSON_CreateObject();
        cJSON_AddStringToObject(record, "stage", stages[stage].name);
        cJSON_AddStringToObject(record, "work", stages[stage].work);
        cJSON_AddNumberToObject(record, "cameras", (double)berth_cell_camera_count(cell));
        cJSON_AddStringToObject(record, "cpu", berth_cpu_level());
        cJSON_AddNumberToObject(record, "samples", (double)count);
        cJSON_AddNumberToObject(record, "median_us", round(1e9 * seconds[count / 2]) / 1e3);
        cJSON_AddNumberToObject(record, "p99_us", round(1e9 * seconds[count * 99 / 100]) / 1e3);
        CLI_TRY(cli_report_row(report, record));
    }
    return CLI_OK;
}

static int bench_cell(const cli_call *call, int cameras, cli_report *report)
{
    berth_demo_options options = berth_demo_defaults();
    options.cameras = cameras;
    options.frames = (int)cli_integer(call, &frames_flag, DEFAULT_FRAMES);
    berth_cell *cell = NULL;
    berth_error error;
    CLI_TRY(cli_check(berth_demo_open(&options, &cell, &error), &error));
    size_t room = (size_t)options.frames * CALLS_PER_FRAME;
    double *memory = calloc(CLI_COUNT(stages) * room, sizeof *memory);
    timings times;
    for (size_t stage = 0; memory && stage < CLI_COUNT(stages); stage++)
        times.values[stage] = memory + stage * room;
    int code = memory ? report_stages(cell, &times, report) : cli_fail("out of memory");
    free(memory);
    berth_cell_close(cell);
    return code;
}

static int run(const cli_call *call)
{
    static const cli_column columns[] = {
        {"cameras", "cameras", 7, 0, NULL},  {"stage", "stage", -9, 0, NULL},
        {"work", "work", -24, 0, NULL},      {"median_us", "median (us)", 11, 1, NULL},
        {"p99_us", "99 % (us)", 9, 1, NULL}, {"cpu", "kernels", -8, 0, NULL}};
    cli_report report = {
        .columns = columns, .column_count = CLI_COUNT(columns), .json = call->json};
    if (!cli_text(call, &cameras_flag))
        CLI_TRY(bench_cell(call, 1, &report));
    return bench_cell(call, (int)cli_integer(call, &cameras_flag, 4), &report);
}

const cli_command cli_bench_command = {
    .name = "bench",
    .summary = "this machine's timings for every stage; needs no files",
    .details = "It runs the cell of 'berth demo' on one thread, with cameras of 640 x 480.\n"
               "'update' covers the filters, the self filter and the fusion of all cameras.",
    .example = "berth bench --cameras 8",
    .flags = (const cli_flag *const[]){&cameras_flag, &frames_flag, NULL},
    .run = run,
};
