/* berth stereo: a depth image from a pair of pictures. */
#include "cli.h"

#include <string.h>
#include <strings.h>

#define FARTHEST_IN_16_BITS 65.534

static const cli_flag calibration_flag = {.name = "--calibration",
                                          .type = CLI_TEXT,
                                          .value = "FILE",
                                          .help = "ROS or OpenCV YAML, KITTI or Middlebury text",
                                          .required = true};
static const cli_flag second_flag = {
    .name = "--second-calibration",
    .type = CLI_TEXT,
    .value = "FILE",
    .help = "the right camera's, or the extrinsics, if not found by name"};
static const cli_flag output_flag = {
    .name = "--output",
    .alias = "-o",
    .type = CLI_TEXT,
    .value = "OUT",
    .help = ".npy or .pfm in metres; .png or .pgm in millimetres, to 65 m",
    .required = true};
static const cli_flag rectified_flag = {.name = "--rectified",
                                        .help = "the pictures are rectified already"};
static const cli_flag baseline_flag = {.name = "--baseline",
                                       .type = CLI_POSITIVE,
                                       .value = "METRES",
                                       .help = "in place of the calibration's"};
static const cli_flag min_depth_flag = {.name = "--min-depth",
                                        .type = CLI_POSITIVE,
                                        .value = "METRES",
                                        .help = "always search at least this near"};
static const cli_flag margin_flag = {
    .name = "--margin",
    .type = CLI_NUMBER,
    .value = "PIXELS",
    .help = "add to each disparity, so that depth errs on the near side"};

typedef struct stereo_job {
    berth_picture pair[2];
    berth_stereo *stereo;
    berth_image depth;
} stereo_job;

static int match(const cli_call *call, stereo_job *job)
{
    berth_error error;
    for (int eye = 0; eye < 2; eye++)
        CLI_TRY(
            cli_check(berth_picture_load(call->operands[eye], &job->pair[eye], &error), &error));
    berth_stereo_options options = berth_stereo_defaults();
    options.calibration = cli_text(call, &calibration_flag);
    options.second_calibration = cli_text(call, &second_flag);
    options.rectified = cli_text(call, &rectified_flag);
    options.baseline = cli_number(call, &baseline_flag, 0);
    options.min_depth = cli_number(call, &min_depth_flag, 0);
    options.margin = cli_number(call, &margin_flag, 0);
    options.threads = call->threads;
    const berth_picture *left = &job->pair[0];
    const berth_picture *right = &job->pair[1];
    /* Or the calibration would get the blame. */
    if (left->width != right->width || left->height != right->height)
        return cli_fail(
            "%s and %s differ in size: %d x %d and %d x %d; give both as the cameras took them",
            call->operands[0], call->operands[1], left->width, left->height, right->width,
            right->height);
    CLI_TRY(cli_check(
        berth_stereo_create(left->width, left->height, &options, &job->stereo, &error), &error));
    if (berth_stereo_match(job->stereo, left, right, &job->depth, &error) != BERTH_OK)
        return cli_fail("%s and %s: %s", call->operands[0], call->operands[1], error.message);
    return CLI_OK;
}

static size_t count_beyond(const berth_image *depth, double metres)
{
    const float *pixels = depth->pixels;
    size_t count = 0;
    for (size_t i = 0; i < (size_t)depth->width * (size_t)depth->height; i++)
        count += pixels[i] > metres;
    return count;
}

static int announce(const cli_call *call, const stereo_job *job, const char *path)
{
    const berth_stereo_info *info = berth_stereo_describe(job->stereo);
    const berth_intrinsics *k = &info->intrinsics;
    double fill = (double)count_beyond(&job->depth, 0) / k->width / k->height;
    if (!call->json) {
        fputs("Wrote ", stdout);
        cli_write(stdout, CLI_BOLD, path);
        printf("; %.0f %% of its %d x %d pixels hold a depth.\n  Use it with --intrinsics "
               "%.6g,%.6g,%.6g,%.6g\n",
               100 * fill, k->width, k->height, k->fx, k->fy, k->cx, k->cy);
        return CLI_OK;
    }
    cJSON *record = cJSON_CreateObject();
    cJSON_AddStringToObject(record, "file", path);
    const char *const keys[] = {"width", "height", "fx", "fy", "cx", "cy", "baseline", "fill"};
    const double values[] = {k->width, k->height, k->fx, k->fy, k->cx, k->cy, info->baseline, fill};
    for (size_t i = 0; i < CLI_COUNT(keys); i++)
        cJSON_AddNumberToObject(record, keys[i], values[i]);
    cJSON_AddItemToObject(record, "left_from_depth",
                          cJSON_CreateDoubleArray(info->left_from_depth.rotation[0], 9));
    return cli_json_print(record);
}

static int save(const cli_call *call, const stereo_job *job)
{
    const char *path = cli_text(call, &output_flag);
    berth_error error;
    CLI_TRY(cli_check(berth_image_save(path, &job->depth, &error), &error));
    const char *dot = strrchr(path, '.');
    size_t lost = count_beyond(&job->depth, FARTHEST_IN_16_BITS);
    if (lost > 0 && dot && (strcasecmp(dot, ".png") == 0 || strcasecmp(dot, ".pgm") == 0))
        cli_warn("%s: %zu pixels lie beyond 65 m, and are holes in 16 bits; write .npy or .pfm to "
                 "keep them",
                 path, lost);
    return announce(call, job, path);
}

static int run(const cli_call *call)
{
    if (call->operand_count != 2)
        return cli_wrong_call(call->command, "'stereo' takes two pictures, as in: %s",
                              call->command->example);
    if (cli_number(call, &margin_flag, 0) < 0)
        return cli_wrong_call(call->command, "--margin must be 0 or more");
    stereo_job job = {0};
    int code = match(call, &job);
    if (code == CLI_OK)
        code = save(call, &job);
    berth_stereo_destroy(job.stereo);
    berth_picture_free(&job.pair[0]);
    berth_picture_free(&job.pair[1]);
    return code;
}

const cli_command cli_stereo_command = {
    .name = "stereo",
    .operand = "LEFT RIGHT",
    .summary = "make a depth image from a stereo pair",
    .example = "berth stereo left.png right.png --calibration calib.txt -o depth.npy",
    .flags =
        (const cli_flag *const[]){&calibration_flag, &second_flag, &output_flag, &rectified_flag,
                                  &baseline_flag, &min_depth_flag, &margin_flag, NULL},
    .run = run,
};
