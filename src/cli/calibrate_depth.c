/* berth calibrate robot and align: poses from depth alone. */
#include "base/vec3.h"
#include "calibrate.h"
#include "stills.h"

#include <string.h>

static const cli_flag camera_flag = {.name = "--camera",
                                     .type = CLI_TEXT,
                                     .value = "NAME[,NAME]",
                                     .help =
                                         "these cameras, in this order; default: all fixed ones"};
static const cli_flag no_guess_flag = {.name = "--no-guess",
                                       .help = "ignore the pose that is given"};
static const cli_flag depth_scale_flag = {.name = "--depth-scale",
                                          .help = "also estimate a factor on the depths"};

typedef struct selection {
    const cli_call *call;
    const cli_album *albums[BERTH_MAX_CAMERAS];
    cli_calibrated cameras[BERTH_MAX_CAMERAS];
    size_t count;
    const cli_album *pictured; /* whose frames the pictures are; NULL: one for each camera */
    int code;                  /* of saving them */
} selection;

static int select_camera(selection *chosen, const berth_cell *cell, const cli_album *albums,
                         int index)
{
    const cli_album *album = &albums[index];
    const char *name = album->camera.name;
    for (size_t i = 0; i < chosen->count; i++)
        if (chosen->albums[i] == album)
            return cli_wrong_call(chosen->call->command, "--camera names '%s' twice", name);
    if (album->moves)
        return cli_fail("%s: camera '%s' moves; use 'berth calibrate markers' for it",
                        chosen->call->operand, name);
    if (album->count == 0)
        return cli_fail("%s: camera '%s' has no frame to use; check that the joints and the first "
                        "camera cover its stamps",
                        chosen->call->operand, name);
    bool scales = cli_text(chosen->call, &depth_scale_flag);
    chosen->albums[chosen->count] = album;
    chosen->cameras[chosen->count++] = (cli_calibrated){
        .name = name,
        .fit = berth_calibration_defaults(),
        .before = &album->camera.mount_from_camera,
        .depth_unit = scales ? berth_cell_camera_info(cell, index)->depth_unit : 0};
    return CLI_OK;
}

static int select_named(selection *chosen, const berth_cell *cell, const cli_album *albums,
                        const char *names)
{
    int count = (int)berth_cell_camera_count(cell);
    do {
        size_t length = strcspn(names, ",");
        int i = 0;
        while (i < count && (strlen(albums[i].camera.name) != length ||
                             strncmp(albums[i].camera.name, names, length) != 0))
            i++;
        if (i == count)
            return cli_fail("%s: has no camera '%.*s'; 'berth info' lists them",
                            chosen->call->operand, (int)length, names);
        CLI_TRY(select_camera(chosen, cell, albums, i));
        names += length;
    } while (*names++);
    return CLI_OK;
}

static int select_cameras(selection *chosen, const berth_cell *cell, const cli_album *albums)
{
    const char *names = cli_text(chosen->call, &camera_flag);
    if (names)
        return select_named(chosen, cell, albums, names);
    for (int i = 0; i < (int)berth_cell_camera_count(cell); i++)
        if (albums[i].moves)
            cli_warn("camera '%s' moves, so it is left out", albums[i].camera.name);
        else
            CLI_TRY(select_camera(chosen, cell, albums, i));
    if (chosen->count == 0)
        return cli_fail("%s: has no fixed camera; use 'berth calibrate markers'",
                        chosen->call->operand);
    return CLI_OK;
}

static void save_picture(void *context, size_t index, const uint8_t *rgb, int width, int height)
{
    selection *chosen = context;
    const cli_album *album = chosen->pictured ? chosen->pictured : chosen->albums[index];
    long frame = chosen->pictured ? (long)album->stills[index].number : -1;
    if (chosen->code == CLI_OK)
        chosen->code =
            cli_save_overlay(chosen->call, album->camera.name, frame, rgb, width, height);
}

static berth_calibrate_options options_for(selection *chosen)
{
    berth_calibrate_options options = berth_calibrate_defaults();
    options.depth_scale = cli_text(chosen->call, &depth_scale_flag);
    options.threads = chosen->call->threads;
    options.picture = cli_text(chosen->call, &cli_overlay_flag) ? save_picture : NULL;
    options.context = chosen;
    return options;
}

static int finish(selection *chosen, berth_cell *cell, cJSON *more)
{
    for (size_t i = 0; i < chosen->count; i++) {
        chosen->cameras[i].depth_unit *= chosen->cameras[i].fit.depth_scale;
        chosen->cameras[i].more = cJSON_CreateObject();
        cJSON_AddNumberToObject(chosen->cameras[i].more, "frames",
                                (double)chosen->albums[i]->count);
    }
    cli_calibration result = {chosen->cameras, chosen->count, .cell_path = chosen->call->operand,
                              .more = more, .cell = cell};
    return cli_finish_calibration(chosen->call, &result);
}

/* A camera with no pose has the identity. */
static bool is_given(const berth_pose *pose)
{
    berth_pose identity = berth_pose_identity();
    return vec3_length(pose->translation) > 0 || pose_angle_between(pose, &identity) > 0;
}

static int fit_to_robot(const cli_call *call, berth_cell *cell, cli_album *albums)
{
    selection chosen = {.call = call};
    CLI_TRY(select_cameras(&chosen, cell, albums));
    berth_calibrate_options options = options_for(&chosen);
    options.world_from_base = *berth_cell_world_from_base(cell);
    for (size_t i = 0; i < chosen.count; i++) {
        cli_calibrated *own = &chosen.cameras[i];
        cli_progress("cameras", i, chosen.count);
        chosen.pictured = chosen.albums[i];
        own->before = is_given(own->before) ? own->before : NULL;
        options.has_guess = own->before && !cli_text(call, &no_guess_flag);
        berth_frame frames[CLI_MAX_STILLS];
        size_t count = cli_album_frames(chosen.albums[i], 0, frames);
        berth_error error;
        berth_status status =
            berth_calibrate_robot(&chosen.albums[i]->camera, frames, count, berth_cell_robot(cell),
                                  &options, &own->fit, &error);
        CLI_TRY(chosen.code);
        if (status != BERTH_OK)
            return cli_fail("%s: camera '%s': %s%s", call->operand, own->name, error.message,
                            chosen.count > 1 ? "; --camera can leave it out" : "");
        if (chosen.albums[i]->has_motion)
            cli_warn("camera '%s' saw the robot mostly in motion, where any delay between joints "
                     "and frames turns the pose; let it stand still in %d postures",
                     own->name, CLI_ENOUGH_POSTURES);
        if (count < CLI_ENOUGH_POSTURES)
            cli_warn(
                "camera '%s' saw the robot in only %zu of the %d postures that even out a real "
                "sensor's errors; it may be degrees off",
                own->name, count, CLI_ENOUGH_POSTURES);
    }
    return finish(&chosen, cell, NULL);
}

static int fit_to_each_other(const cli_call *call, berth_cell *cell, cli_album *albums)
{
    selection chosen = {.call = call};
    CLI_TRY(select_cameras(&chosen, cell, albums));
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_calibration fits[BERTH_MAX_CAMERAS];
    berth_frame frames[BERTH_MAX_CAMERAS * CLI_MAX_STILLS];
    size_t frame_count = 0;
    for (size_t i = 0; i < chosen.count; i++) {
        cameras[i] = chosen.albums[i]->camera;
        fits[i] = berth_calibration_defaults();
        frame_count += cli_album_frames(chosen.albums[i], (int)i, frames + frame_count);
    }
    berth_calibrate_options options = options_for(&chosen);
    double gaps[2];
    berth_error error;
    berth_status status = berth_calibrate_align(cameras, chosen.count, frames, frame_count,
                                                &options, fits, gaps, &error);
    CLI_TRY(chosen.code);
    if (status != BERTH_OK)
        return cli_fail("%s: %s", call->operand, error.message);
    for (size_t i = 0; i < chosen.count; i++)
        chosen.cameras[i].fit = fits[i];
    chosen.cameras[0].is_held = true;
    chosen.cameras[0].depth_unit = 0;
    cJSON *more = cJSON_CreateObject();
    cJSON_AddNumberToObject(more, "gap_before", gaps[0]);
    cJSON_AddNumberToObject(more, "gap_after", gaps[1]);
    return finish(&chosen, cell, more);
}

static int use_robot(const cli_call *call, berth_cell *cell)
{
    if (!berth_cell_robot(cell))
        return cli_fail(
            "%s: has no robot; give a cell file with a 'robot' section, as 'berth init' drafts",
            call->operand);
    return cli_with_albums(call, cell, CLI_POSTURES, fit_to_robot);
}

static int use_overlap(const cli_call *call, berth_cell *cell)
{
    return cli_with_albums(call, cell, CLI_SPREAD, fit_to_each_other);
}

static int run(const cli_call *call)
{
    CLI_TRY(cli_check_calibration_flags(call, call->operand));
    if (call->viewer && cli_text(call, &depth_scale_flag))
        return cli_wrong_call(
            call->command,
            "--view would show the depth unscaled; use --depth-scale with --write first");
    berth_cell_options options = berth_cell_defaults();
    options.skip_backgrounds = options.skip_map = true;
    return cli_with_cell(call, options,
                         call->command == &cli_calibrate_robot_command ? use_robot : use_overlap);
}

const cli_command cli_calibrate_robot_command = {
    .name = "calibrate robot",
    .operand = "CELL",
    .summary = "find fixed cameras from the robot's own shape, with no marker",
    .details = "Record the robot standing still in five to ten different postures. A camera needs\n"
               "no pose to start from.",
    .example = "berth calibrate robot cell.yaml --overlay check --write",
    .flags = (const cli_flag *const[]){CLI_CALIBRATION_FLAGS, &camera_flag, &no_guess_flag,
                                       &depth_scale_flag, CLI_SOURCE_FLAGS, CLI_SPAN_FLAGS, NULL},
    .run = run,
};

const cli_command cli_calibrate_align_command = {
    .name = "calibrate align",
    .operand = "CELL",
    .summary = "refine fixed cameras together, from what they all see",
    .details =
        "The first camera is held fixed. The others must be within about 5 cm and 3 degrees,\n"
        "and share more than a bare floor: put down a few boxes.",
    .example = "berth calibrate align cell.yaml --overlay check --write",
    .flags = (const cli_flag *const[]){CLI_CALIBRATION_FLAGS, &camera_flag, &depth_scale_flag,
                                       CLI_SOURCE_FLAGS, CLI_SPAN_FLAGS, NULL},
    .run = run,
};
