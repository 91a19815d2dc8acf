/* berth calibrate quality: a camera's noise and bias on a flat wall. */
#include "base/vec3.h"
#include "calibrate.h"
#include "stills.h"

static const cli_flag distance_flag = {.name = "--distance",
                                       .type = CLI_POSITIVE,
                                       .value = "METRES",
                                       .help = "the wall's true distance, for the bias"};
static const cli_flag baseline_flag = {.name = "--baseline",
                                       .type = CLI_POSITIVE,
                                       .value = "METRES",
                                       .help = "of the stereo pair or projector, for subpixel_rms"};
static const cli_flag range_flag = {.name = "--range",
                                    .type = CLI_POSITIVE,
                                    .value = "METRES",
                                    .help =
                                        "suggest values for this distance (default: the wall's)"};
static const cli_flag region_flag = {.name = "--region",
                                     .type = CLI_POSITIVE,
                                     .value = "SHARE",
                                     .help = "the middle share of each side to use (default 0.4)"};

typedef struct figure {
    const char *key;
    double value;
    double factor; /* for a terminal */
    const char *unit, *needs;
} figure;

static int print_quality(const cli_call *call, const cli_album *album,
                         const berth_quality_report *found)
{
    const figure figures[] = {
        {"fill_rate", found->fill_rate, 100, "%", ""},
        {"distance", found->distance, 1, "m", ""},
        {"tilt", found->tilt, 180 / BERTH_PI, "degrees", ""},
        {"plane_rms", found->plane_rms, 1000, "mm", ""},
        {"subpixel_rms", found->subpixel_rms, 1, "px", "--baseline"},
        {"bias", found->bias, 1000, "mm", "--distance"},
        {"temporal_sd", found->temporal_sd, 1000, "mm", "a second frame"},
        {"noise", found->noise, 1, "suggested for the camera", ""},
        {"padding", found->padding, 1, "suggested for the robot, at least", ""},
        {"clear_margin", found->clear_margin, 1, "suggested for the obstacles, at least", ""},
    };
    if (call->json) {
        cJSON *record = cJSON_CreateObject();
        cJSON_AddStringToObject(record, "camera", album->camera.name);
        cJSON_AddNumberToObject(record, "frames", (double)album->count);
        for (size_t i = 0; i < CLI_COUNT(figures); i++)
            cJSON_AddNumberToObject(record, figures[i].key, figures[i].value);
        return cli_json_print(record);
    }
    cli_write(stdout, CLI_BOLD, album->camera.name);
    printf(", %zu frame%s\n", album->count, album->count == 1 ? "" : "s");
    for (const figure *own = figures; own < figures + CLI_COUNT(figures); own++)
        if (isnan(own->value))
            printf("  %-13s %9s  needs %s\n", own->key, "-", own->needs);
        else
            printf("  %-13s %9.4g  %s\n", own->key, own->value * own->factor, own->unit);
    return cli_flush();
}

static int measure(const cli_call *call, berth_cell *cell, cli_album *albums)
{
    berth_quality_options options = berth_quality_defaults();
    options.distance = cli_number(call, &distance_flag, options.distance);
    options.baseline = cli_number(call, &baseline_flag, options.baseline);
    options.range = cli_number(call, &range_flag, options.range);
    options.region = cli_number(call, &region_flag, options.region);
    for (const cli_album *own = albums; own < albums + berth_cell_camera_count(cell); own++) {
        berth_frame frames[CLI_MAX_STILLS];
        size_t count = cli_album_frames(own, 0, frames);
        berth_quality_report found = berth_quality_report_defaults();
        berth_error error;
        if (berth_calibrate_quality(&own->camera.intrinsics, frames, count, &options, &found,
                                    &error))
            return cli_fail("%s: camera '%s': %s", call->operand, own->camera.name, error.message);
        CLI_TRY(print_quality(call, own, &found));
    }
    return CLI_OK;
}

static int use(const cli_call *call, berth_cell *cell)
{
    return cli_with_albums(call, cell, CLI_SPREAD, measure);
}

static int run(const cli_call *call)
{
    if (cli_number(call, &region_flag, 1) > 1)
        return cli_wrong_call(call->command, "--region takes a share of at most 1");
    berth_cell_options options = berth_cell_defaults();
    options.skip_backgrounds = options.skip_map = true;
    return cli_with_cell(call, options, use);
}

const cli_command cli_calibrate_quality_command = {
    .name = "calibrate quality",
    .operand = "SOURCE",
    .summary = "measure a camera on a flat wall, and suggest margins",
    .details = "The camera must stand still, with a bare, matt wall in the middle of its image.",
    .example = "berth calibrate quality wall/ --distance 1.5 --baseline 0.05",
    .flags = (const cli_flag *const[]){&distance_flag, &baseline_flag, &range_flag, &region_flag,
                                       CLI_SOURCE_FLAGS, CLI_SPAN_FLAGS, NULL},
    .run = run,
};
