/* berth calibrate markers: poses from ArUco markers or a ChArUco board. */
#include "base/vec3.h"
#include "calibrate.h"
#include "open.h"
#include "photos.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ROUGH                                                                                      \
    0.01 /* metres that a pose may be off, a metre from its markers, without a warning             \
          */

static const cli_flag intrinsics_flag = {
    .name = "--intrinsics",
    .type = CLI_TEXT,
    .value = "FILE[,FILE]",
    .help = "for all cameras or for each; or fx,fy,cx,cy (default: the cell's)"};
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
static const cli_flag held_flag = {.name = "--held-by",
                                   .type = CLI_TEXT,
                                   .value = "LINK",
                                   .help = "the robot holds that marker or the board"};
static const cli_flag on_link_flag = {
    .name = "--on-link",
    .type = CLI_TEXT,
    .value = "LINK",
    .help = "the camera rides on the robot (default: as in the cell)"};
static const cli_flag cell_flag = {.name = "--cell",
                                   .type = CLI_TEXT,
                                   .value = "FILE",
                                   .help = "for --write, the intrinsics and the robot's joints"};
static const cli_flag camera_flag = {.name = "--camera",
                                     .type = CLI_TEXT,
                                     .value = "NAME[,NAME]",
                                     .help = "the cameras' names (default: those of the pictures)"};
static const cli_flag depth_flag = {
    .name = "--depth",
    .type = CLI_TEXT,
    .value = "IMAGE[,IMAGE]",
    .help = "aligned to each picture, to settle flips (default: NAME.depth.png)"};
static const cli_flag depth_pose_flag = {
    .name = "--depth-pose",
    .type = CLI_TEXT,
    .value = "POSE",
    .help = "the depth camera in the picture's frame; its pose is then given"};

typedef struct station {
    cli_photos photos;
    const char *link; /* that carries the camera; may be NULL */
    int index;        /* in the cell */
    berth_camera_options camera;
} station;

typedef struct session {
    const cli_call *call;
    berth_pattern pattern;
    berth_cell *cell; /* may be NULL */
    station stations[BERTH_MAX_CAMERAS];
    size_t count;
    berth_marker_view *views;
    size_t view_count;
    int origin;
} session;

/* Of a list with commas that has one item for all cameras, or one for each. */
static int pick_item(const session *all, const cli_flag *flag, size_t index, char item[PATH_MAX])
{
    const char *list = cli_text(all->call, flag);
    snprintf(item, PATH_MAX, "%s", list ? list : "");
    if (!strchr(item, ',') || access(item, F_OK) == 0)
        return CLI_OK;
    size_t count = 0;
    for (const char *at = list; at; at = strchr(at, ',') ? strchr(at, ',') + 1 : NULL)
        if (count++ == index)
            snprintf(item, PATH_MAX, "%.*s", (int)strcspn(at, ","), at);
    if (count != all->call->operand_count)
        return cli_wrong_call(all->call->command, "%s lists %zu for %zu cameras", flag->name, count,
                              all->call->operand_count);
    return CLI_OK;
}

/* A POSE is a file, or x,y,z with roll,pitch,yaw or without. Leaves it alone if the flag is absent.
 */
static int take_pose(const cli_call *call, const cli_flag *flag, berth_pose *pose)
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
    *pose = berth_pose_from_rpy(vec3(at[0], at[1], at[2]), vec3(at[3], at[4], at[5]));
    return CLI_OK;
}

static int find_in_cell(const session *all, station *own)
{
    int count = (int)berth_cell_camera_count(all->cell);
    bool is_only =
        count == 1 && all->call->operand_count == 1 && !cli_text(all->call, &camera_flag);
    while (own->index < count && !is_only &&
           strcmp(berth_cell_camera_name(all->cell, own->index), own->camera.name) != 0)
        own->index++;
    if (own->index == count)
        return cli_fail("%s: has no camera '%s'; name the pictures' cameras with --camera",
                        cli_text(all->call, &cell_flag), own->camera.name);
    own->camera.name = berth_cell_camera_name(all->cell, own->index);
    const char *link = berth_cell_camera_link(all->cell, own->index);
    if (own->link && (!link || strcmp(link, own->link) != 0))
        return cli_fail("%s: camera '%s' is not on '%s'; give it that 'link' there",
                        cli_text(all->call, &cell_flag), own->camera.name, own->link);
    own->link = link;
    return CLI_OK;
}

static int take_intrinsics(const session *all, station *own, size_t index)
{
    const char *given = cli_text(all->call, &intrinsics_flag);
    berth_intrinsics *lens = &own->camera.intrinsics;
    const cli_photos *photos = &own->photos;
    double k[4];
    if (given && cli_parse_numbers(given, k, 4)) {
        *lens = (berth_intrinsics){photos->width, photos->height, .fx = k[0],
                                   .fy = k[1],    .cx = k[2],     .cy = k[3]};
        return CLI_OK;
    }
    if (given) {
        char path[PATH_MAX];
        berth_error error;
        CLI_TRY(pick_item(all, &intrinsics_flag, index, path));
        return cli_check(berth_intrinsics_load(path, photos->width, photos->height, lens, &error),
                         &error);
    }
    *lens = berth_cell_camera_info(all->cell, own->index)->intrinsics;
    if (lens->width != photos->width || lens->height != photos->height)
        return cli_fail(
            "%s: is %d x %d pixels, but the depth of camera '%s' is %d x %d; give --intrinsics",
            photos->paths[0], photos->width, photos->height, own->camera.name, lens->width,
            lens->height);
    return CLI_OK;
}

static int pose_link(const session *all, const char *name, size_t frame,
                     berth_pose *world_from_link)
{
    const char *path = cli_text(all->call, &cell_flag);
    const berth_robot *robot = berth_cell_robot(all->cell);
    int link = berth_robot_find_link(robot, name);
    if (link < 0)
        return cli_fail("%s: the robot has no link '%s'; 'berth info' lists those of a URDF", path,
                        name);
    berth_error error;
    berth_pose *poses = calloc(berth_robot_link_count(robot), sizeof *poses);
    if (!poses)
        return cli_fail("out of memory");
    berth_status status = berth_cell_step(all->cell, frame, &error);
    if (status == BERTH_OK)
        status = berth_robot_link_poses(robot, berth_cell_joints(all->cell),
                                        berth_robot_variable_count(robot), poses, &error);
    *world_from_link = berth_pose_compose(berth_cell_world_from_base(all->cell), &poses[link]);
    free(poses);
    return cli_check(status, &error);
}

/* From pose files, or else picture N is of the cell's frame N. */
static int pose_links(const session *all, cli_photos *photos, const char *link)
{
    bool has_files = false;
    CLI_TRY(cli_photos_add_poses(photos, &has_files));
    if (has_files)
        return CLI_OK;
    if (!all->cell || !berth_cell_robot(all->cell) ||
        berth_cell_frame_count(all->cell) != photos->count)
        return cli_fail(
            "%s: where was '%s'? Put its pose in NAME.pose.txt beside each picture, or give a "
            "--cell with a robot and one frame for each of the %zu pictures",
            photos->paths[0], link, photos->count);
    for (size_t i = 0; i < photos->count; i++)
        CLI_TRY(pose_link(all, link, i, &photos->photos[i].world_from_link));
    return CLI_OK;
}

static int add_station(session *all)
{
    const cli_call *call = all->call;
    size_t index = all->count++;
    station *own = &all->stations[index];
    CLI_TRY(cli_photos_open(call->operands[index], &all->pattern, &own->photos));
    char item[PATH_MAX];
    CLI_TRY(pick_item(all, &camera_flag, index, item));
    if (*item)
        snprintf(own->photos.name, sizeof own->photos.name, "%.255s", item);
    own->camera = berth_camera_defaults();
    own->camera.name = own->photos.name;
    own->link = cli_text(call, &on_link_flag);
    if (all->cell)
        CLI_TRY(find_in_cell(all, own));
    for (size_t i = 0; i < index; i++)
        if (strcmp(all->stations[i].camera.name, own->camera.name) == 0)
            return cli_wrong_call(call->command,
                                  "two cameras are called '%s'; name them with --camera",
                                  own->camera.name);
    CLI_TRY(take_intrinsics(all, own, index));
    CLI_TRY(pick_item(all, &depth_flag, index, item));
    CLI_TRY(cli_photos_add_depth(&own->photos, *item ? item : NULL,
                                 cli_number(call, &cli_depth_unit_flag, 0)));
    const char *held_by = cli_text(call, &held_flag);
    if (held_by && own->link)
        return cli_wrong_call(call->command,
                              "camera '%s' rides on the robot, so its marker must stand still",
                              own->camera.name);
    return held_by || own->link ? pose_links(all, &own->photos, held_by ? held_by : own->link)
                                : CLI_OK;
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

/* A board stands for its own markers, and a robot holds only the origin. */
static void add_views(session *all, int camera, cli_photo *photo)
{
    const berth_pattern *pattern = &all->pattern;
    bool is_held = cli_text(all->call, &held_flag);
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
    }
}

static int gather_views(session *all)
{
    all->origin = (int)cli_integer(all->call, &origin_flag,
                                   all->pattern.columns ? BERTH_BOARD : lowest_id(all));
    size_t most = 1;
    for (const station *own = all->stations; own < all->stations + all->count; own++)
        for (size_t i = 0; i < own->photos.count; i++)
            most += own->photos.photos[i].marker_count;
    all->views = calloc(most, sizeof *all->views);
    if (!all->views)
        return cli_fail("out of memory");
    for (size_t camera = 0; camera < all->count; camera++)
        for (size_t i = 0; i < all->stations[camera].photos.count; i++)
            add_views(all, (int)camera, &all->stations[camera].photos.photos[i]);
    for (size_t i = 0; i < all->view_count; i++)
        if (all->views[i].marker.id == all->origin)
            return CLI_OK;
    return cli_fail("no picture shows marker %d, the origin; the lowest that one shows is %d",
                    all->origin, lowest_id(all));
}

static void warn_of_doubts(const session *all, const station *own, const berth_calibration *fit)
{
    if (fit->rotation_sd > ROUGH && fit->unconstrained_count == 0)
        cli_warn("camera '%s' may be %.0f mm off, a metre from the markers; use larger ones, or "
                 "refine it with 'berth calibrate robot'",
                 own->camera.name, 1000 * fit->rotation_sd);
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
        cameras,  all->count, true, cli_text(all->call, &cell_flag), cJSON_CreateObject(),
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
    CLI_TRY(take_pose(call, &origin_pose_flag, &origin));
    CLI_TRY(take_pose(call, &depth_pose_flag, &picture_from_depth));
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_calibration fits[BERTH_MAX_CAMERAS];
    bool is_held = cli_text(call, &held_flag);
    bool moves = is_held;
    for (size_t i = 0; i < call->operand_count; i++) {
        CLI_TRY(add_station(all));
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
        CLI_TRY(cli_photos_draw(call, &all->stations[i].photos, cameras[i].name));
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
    if (!cli_text(call, &intrinsics_flag) && !cli_text(call, &cell_flag))
        return cli_wrong_call(call->command, "--intrinsics is needed, or a --cell that has them");
    if (!cli_text(call, &cli_charuco_flag) != !cli_text(call, &cli_square_size_flag))
        return cli_wrong_call(call->command, "a board needs both --charuco and --square-size");
    if (cli_text(call, &cli_write_flag) && !cli_text(call, &cell_flag))
        return cli_wrong_call(call->command, "--write needs --cell");
    return cli_check_calibration_flags(call, cli_text(call, &cell_flag));
}

static int run(const cli_call *call)
{
    CLI_TRY(check_call(call));
    session all = {.call = call, .pattern = berth_pattern_defaults()};
    CLI_TRY(cli_take_pattern(call, &all.pattern));
    if (cli_text(call, &cell_flag)) {
        berth_cell_options options = berth_cell_defaults();
        options.skip_backgrounds = options.skip_map = true;
        options.warnings = cli_warnings();
        berth_error error;
        CLI_TRY(cli_check(berth_cell_open(cli_text(call, &cell_flag), &options, &all.cell, &error),
                          &error));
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
    .flags = (const cli_flag *const[]){&intrinsics_flag, CLI_PATTERN_FLAGS, &origin_flag,
                                       &origin_pose_flag, &held_flag, &on_link_flag, &cell_flag,
                                       &camera_flag, &depth_flag, &cli_depth_unit_flag,
                                       &depth_pose_flag, CLI_CALIBRATION_FLAGS, NULL},
    .run = run,
};
