#include "stills.h"

#include "base/vec3.h"

#include <stdlib.h>
#include <string.h>

#define MOST_STEPS 150      /* through a recording, in search of postures */
#define SAME_POSTURE 0.15   /* radians or metres, in every joint */
#define STANDING 1e-3       /* likewise, from one frame to the next */
#define LONG_STRIDE 10      /* frames, in which a robot may stop and go again */
#define POSE_TOLERANCE 1e-3 /* metres and radians; less is not movement */
#define LIVE_SECONDS 120

static double joints_apart(const double *a, const double *b, size_t count)
{
    double most = 0;
    for (size_t i = 0; i < count; i++)
        most = greater(most, fabs(a[i] - b[i]));
    return most;
}

/* A frame replaces one of the same posture, or else of a full album, that was less still. */
static cli_still *place_for(cli_album *album, const berth_frame *frame, double motion)
{
    cli_still *worst = album->stills;
    for (cli_still *still = album->stills; still < album->stills + album->count; still++) {
        if (joints_apart(still->joints, frame->joints, frame->joint_count) < SAME_POSTURE)
            return motion < still->motion ? still : NULL;
        worst = still->motion > worst->motion ? still : worst;
    }
    if (album->count < CLI_MAX_STILLS)
        return &album->stills[album->count++];
    return motion < worst->motion ? worst : NULL;
}

static int keep(cli_still *still, const berth_frame *frame, size_t number)
{
    const berth_image *image = &frame->depth;
    size_t row = (size_t)image->width * (image->type == BERTH_PIXEL_U16 ? 2 : 4);
    char *pixels = malloc(row * (size_t)image->height);
    if (!pixels)
        return cli_fail("out of memory; use fewer --frames");
    for (size_t v = 0; v < (size_t)image->height; v++)
        memcpy(pixels + v * row,
               (const char *)image->pixels + v * (image->stride ? image->stride : row), row);
    free((void *)still->frame.depth.pixels);
    still->number = number;
    still->frame = *frame;
    still->frame.depth.pixels = pixels;
    still->frame.depth.stride = 0;
    still->frame.world_from_camera = NULL;
    if (frame->joints)
        still->frame.joints =
            memcpy(still->joints, frame->joints, frame->joint_count * sizeof(double));
    return CLI_OK;
}

static void follow_pose(cli_album *album, const berth_pose *pose)
{
    berth_pose *first = &album->camera.mount_from_camera;
    if (album->count == 0)
        *first = *pose;
    album->moves |= vec3_distance(first->translation, pose->translation) > POSE_TOLERANCE ||
                    pose_angle_between(first, pose) > POSE_TOLERANCE;
}

static int offer(cli_album *album, const berth_frame *frame, size_t number, cli_choosing how,
                 bool is_live)
{
    if (frame->world_from_camera)
        follow_pose(album, frame->world_from_camera);
    if (how == CLI_SPREAD)
        return album->count < CLI_MAX_STILLS ? keep(&album->stills[album->count++], frame, number)
                                             : CLI_OK;
    /* A slow camera gives a frame twice, which is no sign that the robot stands. */
    if (!frame->joints || (album->count > 0 && frame->time == album->last_time))
        return CLI_OK;
    double motion = joints_apart(album->last_joints, frame->joints, frame->joint_count);
    memcpy(album->last_joints, frame->joints, frame->joint_count * sizeof(double));
    album->last_time = frame->time;
    cli_still *still = is_live && motion > STANDING ? NULL : place_for(album, frame, motion);
    if (!still)
        return CLI_OK;
    still->motion = motion;
    return keep(still, frame, number);
}

/* Any delay between joints and frames misplaces a robot that moves. */
static void prefer_standing(cli_album *album)
{
    size_t standing = 0;
    size_t moving = 0; /* a jump to another posture is rather the next of unrelated stills */
    for (const cli_still *still = album->stills; still < album->stills + album->count; still++) {
        standing += still->motion <= STANDING;
        moving += still->motion > STANDING && still->motion < SAME_POSTURE;
    }
    if (standing < CLI_ENOUGH_POSTURES) {
        album->has_motion = 2 * moving > album->count;
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; i < album->count; i++)
        if (album->stills[i].motion > STANDING)
            free((void *)album->stills[i].frame.depth.pixels);
        else
            album->stills[kept++] = album->stills[i];
    album->count = kept;
}

/* Steps to a frame, and offers each camera's to its album. */
static int visit(const cli_call *call, berth_cell *cell, size_t number, cli_choosing how,
                 cli_album *albums)
{
    berth_error error;
    berth_status status = berth_cell_step(cell, number, &error);
    if (status == BERTH_END)
        return cli_fail("%s: %s", call->operand, error.message);
    CLI_TRY(cli_check(status, &error));
    bool is_live = berth_cell_frame_count(cell) == BERTH_ENDLESS;
    for (int i = 0; i < (int)berth_cell_camera_count(cell); i++) {
        const berth_frame *frame = berth_cell_camera_frame(cell, i);
        if (frame)
            CLI_TRY(offer(&albums[i], frame, number, how, is_live));
    }
    return CLI_OK;
}

static int collect(const cli_call *call, berth_cell *cell, cli_choosing how, cli_album *albums)
{
    cli_range range = cli_frames(call, cell);
    bool is_live = berth_cell_frame_count(cell) == BERTH_ENDLESS;
    size_t length = range.count;
    size_t most = how == CLI_SPREAD ? CLI_MAX_STILLS : MOST_STEPS;
    if (!is_live && length > most)
        range.count = most;
    if (is_live && isinf(range.deadline))
        range.deadline = cli_now() + LIVE_SECONDS;
    if (is_live && how == CLI_POSTURES)
        cli_warn("waiting for the robot to stand still in %d postures; Ctrl-C ends that sooner",
                 CLI_MAX_STILLS);
    for (size_t done = 0; cli_goes_on(&range, done); done++) {
        size_t number = range.first + (is_live ? done : done * length / range.count);
        CLI_TRY(visit(call, cell, number, how, albums));
        if (!is_live && how == CLI_POSTURES && length > LONG_STRIDE * range.count)
            CLI_TRY(visit(call, cell, number + LONG_STRIDE / 3, how, albums));
        bool is_full = is_live;
        for (size_t i = 0; i < berth_cell_camera_count(cell); i++)
            is_full &= albums[i].count == CLI_MAX_STILLS;
        if (is_full)
            break;
    }
    cli_progress_erase();
    return CLI_OK;
}

int cli_with_albums(const cli_call *call, berth_cell *cell, cli_choosing how,
                    int (*use)(const cli_call *call, berth_cell *cell, cli_album *albums))
{
    int count = (int)berth_cell_camera_count(cell);
    cli_album *albums = calloc((size_t)count, sizeof *albums);
    if (!albums)
        return cli_fail("out of memory");
    for (int i = 0; i < count; i++) {
        albums[i].camera = berth_camera_defaults();
        albums[i].camera.name = berth_cell_camera_name(cell, i);
        albums[i].camera.intrinsics = berth_cell_camera_info(cell, i)->intrinsics;
        albums[i].camera.mount_from_camera = *berth_cell_camera_mount(cell, i);
        albums[i].moves = berth_cell_camera_link(cell, i);
    }
    int code = collect(call, cell, how, albums);
    for (int i = 0; i < count && how == CLI_POSTURES; i++)
        prefer_standing(&albums[i]);
    if (code == CLI_OK)
        code = use(call, cell, albums);
    for (int i = 0; i < count; i++)
        for (size_t k = 0; k < albums[i].count; k++)
            free((void *)albums[i].stills[k].frame.depth.pixels);
    free(albums);
    return code;
}

size_t cli_album_frames(const cli_album *album, int camera, berth_frame *frames)
{
    for (size_t i = 0; i < album->count; i++) {
        frames[i] = album->stills[i].frame;
        frames[i].camera = camera;
        frames[i].joints = frames[i].joints ? album->stills[i].joints : NULL;
    }
    return album->count;
}
