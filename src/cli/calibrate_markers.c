/* berth calibrate markers: poses from ArUco markers or a ChArUco board. */
#include "base/vec3.h"
#include "calibrate.h"
#include "open.h"
#include "stations.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ROUGH 0.01         /* radians that a pose may be off without a warning */
#define LOOSE_FIT 0.001    /* likewise for the corners, where no robot adds its errors */
#define FARTHEST_ORIGIN 50 /* metres; more was meant as millimetres */
#define FARTHEST_LENS 1    /* likewise, from a camera's picture to its depth */

static const cli_flag origin_flag = {.name = "--origin",
                                     .type = CLI_INTEGER,
                                     .value = "ID",
                                     .help = "the marker that poses refer to (default: the lowest)",
                                     .most = INT_MAX};
static const cli_flag origin_pose_flag = {
    .name = "--origin-pose",
    .type = CLI_TEXT,
    .value = "POSE",
    .help = "where that marker or the board is, in the robot's base or its link"};
static const cli_flag depth_pose_flag = {
    .name = "--depth-pose",
    .type = CLI_TEXT,
    .value = "POSE",
    .help = "the depth camera in the picture's frame; its pose is then given"};

/* A POSE is a file, or x,y,z with roll,pitch,yaw or without. Leaves it alone if the flag is absent.
 */
static int take_pose(const cli_call *call, const cli_flag *flag, double farthest, berth_pose *pose)
{
    const char *text = cli_text(call, flag);
    double at[6] = {0};
    berth_error error;
    if (!text)
        return CLI_OK;
    if (!strchr(text, ',') || access(text, F_OK) == 0)
        return cli_check(berth_pose_load(text, pose, &error), &error);
    if (!cli_parse_numbers(text, at, 3) && !cli_parse_numbers(text, at, 6))
        return cli_wrong_call(call->command,
                              "%s takes a pose file or x,y,z,roll,pitch,yaw, not '%s'", flag->name,
                              text);
    if (greater(fabs(at[3]), greater(fabs(at[4]), fabs(at[5]))) > 2 * BERTH_PI + 0.01)
        return cli_wrong_call(call->command, "%s takes radians, and '%s' looks like degrees",
                              flag->name, text);
    if (vec3_length(vec3(at[0], at[1], at[2])) > farthest)
        return cli_wrong_call(call->command,
                              "%s takes metres, and '%s' looks like millimetres; if it is meant, "
                              "give it as a file",
                              flag->name, text);
    *pose = berth_pose_from_rpy(vec3(at[0], at[1], at[2]), vec3(at[3], at[4], at[5]));
    return CLI_OK;
}

static int lowest_id(const session *all)
{
    int lowest = INT_MAX;
    for (const station *own = all->stations; own < all->stations + all->count; own++)
        for (const cli_photo *photo = own->photos.photos;
             photo < own->photos.photos + own->photos.count; photo++)
            if (photo->markers && photo->markers[0].id < lowest)
                lowest = photo->markers[0].id;
    return lowest;
}

/* A board stands for its own markers, and a robot holds only the origin. True if it shows that. */
static bool add_views(session *all, int camera, cli_photo *photo)
{
    const berth_pattern *pattern = &all->pattern;
    bool is_held = cli_text(all->call, &cli_held_flag);
    bool sees_origin = false;
    berth_corner *fitted = photo->fitted;
    for (size_t i = 0; i < photo->marker_count; fitted += photo->markers[i++].corner_count) {
        int id = photo->markers[i].id;
        if (id != all->origin &&
            (is_held || (id >= 0 && id < pattern->columns * pattern->rows / 2)))
            continue;
        berth_marker_view *view = &all->views[all->view_count++];
        *view = berth_marker_view_defaults();
        view->camera = camera;
        view->marker = photo->markers[i];
        view->world_from_camera_link = all->stations[camera].link ? &photo->world_from_link : NULL;
        view->world_from_marker_link = is_held ? &photo->world_from_link : NULL;
        view->depth = photo->depth.pixels ? &photo->depth : NULL;
        view->fitted = fitted;
        sees_origin |= id == all->origin;
    }
    return sees_origin;
}

static int gather_views(session *all)
{
    all->origin = (int)cli_integer(all->call, &origin_flag,
                                   all->pattern.columns ? BERTH_BOARD : lowest_id(all));
    bool sees_origin = false;
    size_t most = 1;
    for (const station *own = all->stations; own < all->stations + all->count; own++)
        for (size_t i = 0; i < own->photos.count; i++)
            most += own->photos.photos[i].marker_count;
    all->views = calloc(most, sizeof *all->views);
    if (!all->views)
        return cli_fail("out of memory");
    for (size_t camera = 0; camera < all->count; camera++)
        for (size_t i = 0; i < all->stations[camera].photos.count; i++)
            sees_origin |= add_views(all, (int)camera, &all->stations[camera].photos.photos[i]);
    if (sees_origin)
        return CLI_OK;
    return cli_fail("no picture shows marker %d, the origin; the lowest that one shows is %d",
                    all->origin, lowest_id(all));
}

static void warn_of_doubts(const session *all, const station *own, const berth_calibration *fit)
{
    if (fit->rotation_sd > ROUGH && fit->unconstrained_count == 0)
        cli_warn("camera '%s' may be %.0f mm off, a metre from the markers; use larger ones, or %s",
                 own->camera.name, 1000 * fit->rotation_sd,
                 own->link ? "more pictures" : "refine it with 'berth calibrate robot'");
    if (!own->link && !cli_text(all->call, &cli_held_flag) &&
        fit->rms > LOOSE_FIT * own->camera.intrinsics.fx)
        cli_warn("the corners of camera '%s' fit only to %.1f px; wrong intrinsics, a lens's "
                 "distortion or a bent sheet can put it degrees off",
                 own->camera.name, fit->rms);
    if (!all->cell || cli_text(all->call, &depth_pose_flag))
        return;
    const berth_intrinsics *depth = &berth_cell_camera_info(all->cell, own->index)->intrinsics;
    if (fabs(depth->fx / own->camera.intrinsics.fx - 1) > 0.01)
        cli_warn("the pictures of camera '%s' are not from its depth's lens; unless the depth is "
                 "aligned to them, give --depth-pose",
                 own->camera.name);
}

static int finish(const session *all, const berth_calibration *fits,
                  const berth_pose *picture_from_depth)
{
    cli_calibrated cameras[BERTH_MAX_CAMERAS];
    for (size_t i = 0; i < all->count; i++) {
        const station *own = &all->stations[i];
        warn_of_doubts(all, own, &fits[i]);
        cameras[i] =
            (cli_calibrated){own->camera.name, own->link, fits[i], .more = cJSON_CreateObject()};
        cameras[i].fit.mount_from_camera =
            berth_pose_compose(&fits[i].mount_from_camera, picture_from_depth);
        cJSON_AddNumberToObject(cameras[i].more, "frames", (double)own->photos.count);
        cJSON_AddItemToObject(cameras[i].more, "markers", cli_photos_ids(&own->photos));
    }
    cli_calibration result = {
        cameras,  all->count, true, cli_text(all->call, &cli_cell_flag), cJSON_CreateObject(),
        all->cell};
    if (all->origin == BERTH_BOARD)
        cJSON_AddStringToObject(result.more, "origin", "board");
    else
        cJSON_AddNumberToObject(result.more, "origin", all->origin);
    return cli_finish_calibration(all->call, &result);
}

static int calibrate(session *all)
{
    const cli_call *call = all->call;
    berth_pose origin = berth_pose_identity();
    berth_pose picture_from_depth = berth_pose_identity();
    CLI_TRY(take_pose(call, &origin_pose_flag, FARTHEST_ORIGIN, &origin));
    CLI_TRY(take_pose(call, &depth_pose_flag, FARTHEST_LENS, &picture_from_depth));
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_calibration fits[BERTH_MAX_CAMERAS];
    bool is_held = cli_text(call, &cli_held_flag);
    bool moves = is_held;
    for (size_t i = 0; i < call->operand_count; i++) {
        CLI_TRY(cli_add_station(all));
        cameras[i] = all->stations[i].camera;
        fits[i] = berth_calibration_defaults();
        moves |= all->stations[i].link != NULL;
    }
    CLI_TRY(gather_views(all));
    if (all->cell && berth_cell_robot(all->cell) && !is_held)
        origin = berth_pose_compose(berth_cell_world_from_base(all->cell), &origin);
    bool is_known = !moves || cli_text(call, &origin_pose_flag);
    berth_error error;
    berth_status status =
        berth_calibrate_markers(cameras, all->count, all->views, all->view_count, all->origin,
                                is_known ? &origin : NULL, fits, &error);
    for (size_t i = 0; i < all->count && cli_text(call, &cli_overlay_flag); i++)
        CLI_TRY(cli_photos_draw(call, &all->stations[i].photos, all->stations[i].camera.name));
    CLI_TRY(cli_check(status, &error));
    if (!moves && !cli_text(call, &origin_pose_flag) && all->cell && berth_cell_robot(all->cell))
        cli_warn(
            "with no --origin-pose, the origin is taken to lie at the robot's base, with its axes");
    return finish(all, fits, &picture_from_depth);
}

static int check_call(const cli_call *call)
{
    if (call->operand_count > BERTH_MAX_CAMERAS)
        return cli_wrong_call(
            call->command,
            "each IMAGE is a camera, and the limit is %d; put one camera's pictures into a folder",
            BERTH_MAX_CAMERAS);
    if (!cli_text(call, &cli_marker_size_flag))
        return cli_wrong_call(call->command,
                              "--marker-size is needed: the side of a marker, in metres");
    if (!cli_text(call, &cli_lens_flag) && !cli_text(call, &cli_cell_flag))
        return cli_wrong_call(call->command, "--intrinsics is needed, or a --cell that has them");
    if (!cli_text(call, &cli_charuco_flag) != !cli_text(call, &cli_square_size_flag))
        return cli_wrong_call(call->command, "a board needs both --charuco and --square-size");
    if (cli_text(call, &cli_write_flag) && !cli_text(call, &cli_cell_flag))
        return cli_wrong_call(call->command, "--write needs --cell");
    return cli_check_calibration_flags(call, cli_text(call, &cli_cell_flag));
}

static int run(const cli_call *call)
{
    CLI_TRY(check_call(call));
    session all = {.call = call, .pattern = berth_pattern_defaults()};
    CLI_TRY(cli_take_pattern(call, &all.pattern));
    if (cli_text(call, &cli_cell_flag)) {
        berth_cell_options options = berth_cell_defaults();
        options.skip_backgrounds = options.skip_map = true;
        options.warnings = cli_warnings();
        berth_error error;
        CLI_TRY(cli_check(
            berth_cell_open(cli_text(call, &cli_cell_flag), &options, &all.cell, &error), &error));
    }
    int code = calibrate(&all);
    for (size_t i = 0; i < all.count; i++)
        cli_photos_close(&all.stations[i].photos);
    free(all.views);
    berth_cell_close(all.cell);
    return code;
}

const cli_command cli_calibrate_markers_command = {
    .name = "calibrate markers",
    .operand = "IMAGE...",
    .summary = "find cameras from ArUco markers or a ChArUco board",
    .details =
        "Each IMAGE is one camera: a colour or infrared picture, or a folder of them. A POSE\n"
        "is a file, or x,y,z,roll,pitch,yaw.",
    .example = "berth calibrate markers left.png right.png --intrinsics ir.yaml --marker-size 0.16",
    .flags = (const cli_flag *const[]){&cli_lens_flag, CLI_PATTERN_FLAGS, &origin_flag,
                                       &origin_pose_flag, &cli_held_flag, &cli_on_link_flag,
                                       &cli_cell_flag, &cli_names_flag, &cli_depth_flag,
                                       &cli_depth_unit_flag, &depth_pose_flag,
                                       CLI_CALIBRATION_FLAGS, NULL},
    .run = run,
};
