/* berth field: the smooth obstacle field of each frame, or of a point cloud. */
#include "field_builder.h"
#include "field_outputs.h"
#include "play.h"
#include "watch.h"

#include "base/error.h"
#include "base/vec3.h"

#include <stdlib.h>

#define MOST_THREADS 256 /* that a builder takes */
#define WIDEST_VOXEL 0.5 /* of the support: beyond it, f rises above 0 between the centres */
#define MOST_SPHERES 256 /* of a link's cover, from which its middle is found */

/* In the order of berth_field_mode. */
static const cli_flag mode_flag = {.name = "--mode",
                                   .type = CLI_CHOICE,
                                   .value = "positive|interpolate",
                                   .help = "default positive, which never attracts"};
static const cli_flag voxel_flag = {.name = "--voxel",
                                    .type = CLI_POSITIVE,
                                    .value = "METRES",
                                    .help = "the spacing of the centres (default 0.03)"};
static const cli_flag support_flag = {.name = "--support",
                                      .type = CLI_POSITIVE,
                                      .value = "METRES",
                                      .help = "how far a centre reaches (default 0.17)"};
static const cli_flag offset_flag = {.name = "--offset",
                                     .type = CLI_POSITIVE,
                                     .value = "METRES",
                                     .help = "the shell's depth, and f far away (default 0.07)"};
static const cli_flag budget_flag = {.name = "--max-centres",
                                     .type = CLI_INTEGER,
                                     .value = "N",
                                     .help = "merge voxels far from the robot to stay within N",
                                     .least = 16,
                                     .most = 2L * BERTH_MAX_POINTS};
static const cli_flag iterations_flag = {.name = "--max-iterations",
                                         .type = CLI_INTEGER,
                                         .value = "N",
                                         .help = "where interpolate gives up (default 1000)",
                                         .least = 1,
                                         .most = 1000000};

static const cli_column columns[] = {
    {"frame", "frame", 5, 0, NULL},
    {"centres", "centres", 8, 0, NULL},
    {"nonzeros", "nonzeros", 10, 0, NULL},
    {"iterations", "iterations", 10, 0, NULL},
    {"ms", "ms", 8, 1, NULL},
    {"converged", "converged", 9, 0, NULL},
    {"coarsened", "coarsened", 9, 0, NULL},
};

/* Room for one of each for every link of the robot. */
typedef struct link_room {
    berth_pose *base_from_links;
    berth_vec3 *focus;
} link_room;

typedef struct field_job {
    const cli_call *call;
    berth_cell *cell;        /* NULL for a cloud, */
    berth_field_input cloud; /* which is here */
    link_room room;
    cli_watch watch;
    berth_field_options edited; /* by the viewer */
    cli_field_builder growing;
    cli_report report;
    bool told_coarsening;
} field_job;

/* Flags come before the cell file's values. End with berth_field_builder_destroy(). */
static int start_job(const cli_call *call, berth_field_options options, field_job *job)
{
    options.mode = (berth_field_mode)cli_choice(call, &mode_flag, (int)options.mode);
    options.voxel = cli_number(call, &voxel_flag, options.voxel);
    options.support = cli_number(call, &support_flag, options.support);
    options.offset = cli_number(call, &offset_flag, options.offset);
    options.max_iterations = (int)cli_integer(call, &iterations_flag, options.max_iterations);
    options.threads = call->threads < MOST_THREADS ? call->threads : MOST_THREADS;
    CLI_TRY(cli_field_check_outputs(call, options.offset));
    long budget = cli_integer(call, &budget_flag, 0);
    *job = (field_job){
        .call = call,
        .watch = {.unwanted = ~(1U << BERTH_HEALTH_OK)},
        .edited = options,
        .growing = {.options = options, .budget = budget > 0 ? (size_t)budget : SIZE_MAX},
        .report = {.columns = columns, .column_count = CLI_COUNT(columns), .json = call->json}};
    berth_error error;
    if (cli_field_builder_start(&job->growing, &error) != BERTH_OK)
        return cli_fail("%s: %s", call->operand, error.message);
    if (options.voxel > WIDEST_VOXEL * options.support)
        cli_warn("a voxel of %g leaves holes in the shell of a support of %g; use a voxel of at "
                 "most %g, or a larger support",
                 options.voxel, options.support, WIDEST_VOXEL * options.support);
    return CLI_OK;
}

static void warn_about(field_job *job, size_t frame, const berth_field_info *info)
{
    if (info->coarsened && !job->told_coarsening)
        cli_warn(
            "frame %zu: coarsened to stay within %zu centres: the farthest voxels grew to %g m%s",
            frame, job->growing.budget, info->largest_voxel,
            info->largest_voxel > WIDEST_VOXEL * info->support
                ? ", which leaves holes in the shell there"
                : "");
    job->told_coarsening |= info->coarsened;
    if (!info->converged)
        cli_warn("frame %zu: the solve did not converge: the residual is %.2g after %d iterations; "
                 "use a larger voxel, a smaller support, more --max-iterations, or --mode positive",
                 frame, info->residual, info->iterations);
}

static cJSON *to_record(size_t frame, const berth_field_info *info, double seconds)
{
    cJSON *record = cJSON_CreateObject();
    cJSON_AddNumberToObject(record, "frame", (double)frame);
    cJSON_AddNumberToObject(record, "centres", (double)info->centres);
    cJSON_AddNumberToObject(record, "nonzeros", (double)info->nonzeros);
    cJSON_AddNumberToObject(record, "iterations", info->iterations);
    cJSON_AddNumberToObject(record, "ms", round(1e6 * seconds) / 1e3);
    cJSON_AddBoolToObject(record, "converged", info->converged);
    cJSON_AddBoolToObject(record, "coarsened", info->coarsened);
    return record;
}

static berth_status build(field_job *job, const berth_field_input *input, berth_error *error)
{
    const berth_field_options *edited = &job->edited;
    const berth_field_options *own = &job->growing.options;
    if (edited->voxel != own->voxel || edited->support != own->support ||
        edited->offset != own->offset) {
        job->growing.options = *edited;
        BERTH_TRY(cli_field_builder_start(&job->growing, error));
    }
    return cli_field_builder_build(&job->growing, input, error);
}

static int report_field(field_job *job, size_t frame)
{
    const berth_field *field = berth_field_acquire(job->growing.builder);
    const berth_field_info *info = berth_field_describe(field);
    warn_about(job, frame, info);
    int code = cli_field_write(job->call, field, &job->report,
                               to_record(frame, info, job->growing.seconds));
    berth_field_release(field);
    return code;
}

/* In the link's frame. */
static berth_vec3 middle_of_link(const berth_guard *guard, int link)
{
    berth_sphere spheres[MOST_SPHERES];
    size_t count = berth_guard_cover(guard, link, spheres, MOST_SPHERES);
    count = count < MOST_SPHERES ? count : MOST_SPHERES;
    berth_vec3 middle = {0};
    for (size_t i = 0; i < count; i++)
        middle = vec3_add_scaled(middle, spheres[i].centre, 1 / (double)count);
    return middle;
}

static int focus_on_links(berth_cell *cell, link_room room, berth_field_input *input)
{
    const berth_robot *robot = berth_cell_robot(cell);
    const berth_guard *guard = berth_cell_guard(cell);
    berth_error error;
    CLI_TRY(cli_check(berth_robot_link_poses(robot, berth_cell_joints(cell),
                                             berth_robot_variable_count(robot),
                                             room.base_from_links, &error),
                      &error));
    input->focus = room.focus;
    for (int link = 0; link < (int)berth_robot_link_count(robot); link++) {
        if (!berth_guard_measures_link(guard, link))
            continue;
        berth_vec3 in_base = pose_apply(&room.base_from_links[link], middle_of_link(guard, link));
        room.focus[input->focus_count++] = pose_apply(berth_cell_world_from_base(cell), in_base);
    }
    return CLI_OK;
}

static int take_frame(void *context, size_t frame, bool is_new, berth_view *view)
{
    field_job *job = context;
    berth_field_input input = job->cell ? berth_field_input_defaults() : job->cloud;
    if (job->cell) {
        CLI_TRY(cli_step(job->call, job->cell, frame));
        CLI_TRY(cli_watch_cameras(&job->watch, job->cell, frame));
        if (berth_cell_robot(job->cell))
            CLI_TRY(focus_on_links(job->cell, job->room, &input));
        input.snapshot = berth_cell_snapshot(job->cell);
    }
    berth_error error;
    if (build(job, &input, &error) != BERTH_OK)
        return cli_fail("%s: frame %zu: %s", job->call->operand, frame, error.message);
    view->cell = job->cell;
    view->field = job->growing.builder;
    view->field_options = &job->edited;
    view->seconds = job->growing.seconds;
    return is_new ? report_field(job, frame) : CLI_OK;
}

static int run_cell(const cli_call *call, berth_cell *cell)
{
    field_job job;
    CLI_TRY(start_job(call, *berth_cell_field_options(cell), &job));
    size_t links = berth_cell_robot(cell) ? berth_robot_link_count(berth_cell_robot(cell)) : 1;
    cli_range frames = cli_frames(call, cell);
    frames.count = cli_field_has_outputs(call) ? 1 : frames.count;
    job.growing.more_to_come = frames.count > 1;
    job.cell = cell;
    job.room = (link_room){calloc(links, sizeof(berth_pose)), calloc(links, sizeof(berth_vec3))};
    int code = job.room.base_from_links && job.room.focus
                   ? cli_play(call, frames, (cli_player){&job, take_frame, NULL})
                   : cli_fail("out of memory");
    free(job.room.focus);
    free(job.room.base_from_links);
    berth_field_builder_destroy(job.growing.builder);
    return code;
}

static int report_cloud(field_job *job)
{
    berth_error error;
    berth_pose pose;
    const char *pose_file = cli_text(job->call, &cli_pose_flag);
    if (pose_file)
        CLI_TRY(cli_check(berth_pose_load(pose_file, &pose, &error), &error));
    berth_field_input input = berth_field_input_defaults();
    berth_vec3 *points = NULL;
    CLI_TRY(cli_check(berth_points_load(job->call->operand, &points, &input.point_count,
                                        &input.viewpoint, &error),
                      &error));
    input.points = points;
    if (pose_file)
        input.viewpoint = pose.translation;
    job->cloud = input;
    int code = cli_play(job->call, cli_range_of(1), (cli_player){job, take_frame, NULL});
    berth_points_free(points);
    return code;
}

static int run_cloud(const cli_call *call)
{
    if (cli_integer(call, &cli_frame_flag, 0) > 0)
        return cli_fail("%s: a cloud has only frame 0; leave out --frame", call->operand);
    if (cli_text(call, &cli_intrinsics_flag) || cli_text(call, &cli_depth_unit_flag))
        cli_warn("%s: a cloud is used as it is; --intrinsics and --depth-unit do nothing",
                 call->operand);
    field_job job;
    CLI_TRY(start_job(call, berth_field_defaults(), &job));
    int code = report_cloud(&job);
    berth_field_builder_destroy(job.growing.builder);
    return code;
}

static int run(const cli_call *call)
{
    berth_error error;
    berth_file_kind kind = BERTH_FILE_DEPTH;
    CLI_TRY(cli_check(berth_file_identify(call->operand, &kind, &error), &error));
    return kind == BERTH_FILE_CLOUD ? run_cloud(call)
                                    : cli_with_cell(call, berth_cell_defaults(), run_cell);
}

const cli_command cli_field_command = {
    .name = "field",
    .operand = "SOURCE",
    .summary = "a smooth obstacle field for each frame, its derivatives and its mesh",
    .details = "SOURCE is a depth image, a folder of them, a TUM folder, a cell file or a cloud.\n"
               "A cloud's points stay where they are; --pose says from where they were seen.\n"
               "--points, --centres and --mesh are for one frame: 0, or --frame.",
    .example = "berth field depth.png --intrinsics 585,585,320,240 --mesh shell.ply",
    .flags = (const cli_flag *const[]){&mode_flag, &voxel_flag, &support_flag, &offset_flag,
                                       &budget_flag, &iterations_flag, CLI_FIELD_OUTPUT_FLAGS,
                                       CLI_SOURCE_FLAGS, CLI_SPAN_FLAGS, CLI_VIEW_FLAGS, NULL},
    .run = run,
};
