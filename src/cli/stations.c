#include "stations.h"

#include "base/vec3.h"
#include "open.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LONGEST_MOVE 20 /* metres, of a link between two pictures of one marker */

const cli_flag cli_lens_flag = {
    .name = "--intrinsics",
    .type = CLI_TEXT,
    .value = "FILE[,FILE]",
    .help = "for all cameras or for each; or fx,fy,cx,cy (default: the cell's)"};
const cli_flag cli_held_flag = {.name = "--held-by",
                                .type = CLI_TEXT,
                                .value = "LINK",
                                .help = "the robot holds that marker or the board"};
const cli_flag cli_on_link_flag = {.name = "--on-link",
                                   .type = CLI_TEXT,
                                   .value = "LINK",
                                   .help =
                                       "the camera rides on the robot (default: as in the cell)"};
const cli_flag cli_cell_flag = {.name = "--cell",
                                .type = CLI_TEXT,
                                .value = "FILE",
                                .help = "for --write, the intrinsics and the robot's joints"};
const cli_flag cli_names_flag = {.name = "--camera",
                                 .type = CLI_TEXT,
                                 .value = "NAME[,NAME]",
                                 .help = "the cameras' names (default: those of the pictures)"};
const cli_flag cli_depth_flag = {
    .name = "--depth",
    .type = CLI_TEXT,
    .value = "IMAGE[,IMAGE]",
    .help = "aligned to each picture, to settle flips (default: NAME.depth.png)"};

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

static int find_in_cell(const session *all, station *own)
{
    int count = (int)berth_cell_camera_count(all->cell);
    bool is_only =
        count == 1 && all->call->operand_count == 1 && !cli_text(all->call, &cli_names_flag);
    while (own->index < count && !is_only &&
           strcmp(berth_cell_camera_name(all->cell, own->index), own->camera.name) != 0)
        own->index++;
    if (own->index == count)
        return cli_fail("%s: has no camera '%s'; name the pictures' cameras with --camera",
                        cli_text(all->call, &cli_cell_flag), own->camera.name);
    own->camera.name = berth_cell_camera_name(all->cell, own->index);
    const char *link = berth_cell_camera_link(all->cell, own->index);
    if (own->link && (!link || strcmp(link, own->link) != 0))
        return cli_fail("%s: camera '%s' is not on '%s'; give it that 'link' there",
                        cli_text(all->call, &cli_cell_flag), own->camera.name, own->link);
    own->link = link;
    return CLI_OK;
}

static int take_intrinsics(const session *all, station *own, size_t index)
{
    const char *given = cli_text(all->call, &cli_lens_flag);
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
        CLI_TRY(pick_item(all, &cli_lens_flag, index, path));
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
    const char *path = cli_text(all->call, &cli_cell_flag);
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

/* Robots often state millimetres, and pictures from one distance fit those just as well. */
static int check_moves(const cli_photos *photos, const char *link)
{
    const cli_photo *first = NULL;
    for (const cli_photo *own = photos->photos; own < photos->photos + photos->count; own++) {
        if (!own->markers)
            continue;
        first = first ? first : own;
        double move =
            vec3_distance(first->world_from_link.translation, own->world_from_link.translation);
        if (move > LONGEST_MOVE)
            return cli_fail("%s: '%s' would be %.0f m from where it was for %s; give its poses in "
                            "metres",
                            own->path, link, move, first->path);
    }
    return CLI_OK;
}

/* From pose files, or else picture N is of the cell's frame N. */
static int pose_links(const session *all, cli_photos *photos, const char *link)
{
    bool has_files = false;
    CLI_TRY(cli_photos_add_poses(photos, &has_files));
    if (has_files)
        return check_moves(photos, link);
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

int cli_add_station(session *all)
{
    const cli_call *call = all->call;
    size_t index = all->count++;
    station *own = &all->stations[index];
    CLI_TRY(cli_photos_open(call->operands[index], &all->pattern, &own->photos));
    char item[PATH_MAX];
    CLI_TRY(pick_item(all, &cli_names_flag, index, item));
    if (*item)
        snprintf(own->photos.name, sizeof own->photos.name, "%.255s", item);
    own->camera = berth_camera_defaults();
    own->camera.name = own->photos.name;
    own->link = cli_text(call, &cli_on_link_flag);
    if (all->cell)
        CLI_TRY(find_in_cell(all, own));
    for (size_t i = 0; i < index; i++)
        if (strcmp(all->stations[i].camera.name, own->camera.name) == 0)
            return cli_wrong_call(call->command,
                                  "two cameras are called '%s'; name them with --camera",
                                  own->camera.name);
    CLI_TRY(take_intrinsics(all, own, index));
    CLI_TRY(pick_item(all, &cli_depth_flag, index, item));
    CLI_TRY(cli_photos_add_depth(&own->photos, *item ? item : NULL,
                                 cli_number(call, &cli_depth_unit_flag, 0)));
    const char *held_by = cli_text(call, &cli_held_flag);
    if (held_by && own->link)
        return cli_wrong_call(call->command,
                              "camera '%s' rides on the robot, so its marker must stand still",
                              own->camera.name);
    return held_by || own->link ? pose_links(all, &own->photos, held_by ? held_by : own->link)
                                : CLI_OK;
}
