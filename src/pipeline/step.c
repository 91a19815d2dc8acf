/* The one pipeline: streams of frames and joints in, an updated scene out. */
#include "base/error.h"
#include "pipeline/live.h"
#include "pipeline/running.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

/* Seconds by which a frame may be later than its step. More would hide a gap in its stream. */
#define MAX_LEAD 0.05

/* Seconds that pass with each frame whose stamp is stuck. */
#define FRAME_PERIOD (1 / 30.0)

/* The frames that one step adds to the scene. */
typedef struct batch {
    berth_cell *cell;
    size_t step;
    berth_instant now;
    size_t count;
    atomic_size_t next_to_read;
    size_t indices[BERTH_MAX_CAMERAS]; /* of each in its stream */
    berth_status statuses[BERTH_MAX_CAMERAS];
    berth_error errors[BERTH_MAX_CAMERAS];
} batch;

static size_t match_by_time(const berth_timeline *timeline, berth_instant now, double max_age)
{
    berth_bracket bracket = berth_timeline_bracket(timeline, now);
    size_t nearest = berth_timeline_nearer(timeline, bracket, now.time);
    double allowed_lead = bracket.before == BERTH_NO_SAMPLE ? max_age : MAX_LEAD;
    return timeline->times[nearest] - now.time <= allowed_lead ? nearest : bracket.before;
}

static void choose_frames(batch *chosen)
{
    berth_cell *cell = chosen->cell;
    for (size_t i = 0; i < cell->parts.camera_count; i++) {
        cell_camera *camera = &cell->cameras[i];
        camera->frame = NULL;
        size_t index = camera->is_still ? 0 : chosen->step;
        if (i > 0 && !camera->is_still)
            index = match_by_time(&camera->timeline, chosen->now, cell->parts.scene.max_age);
        bool is_held = camera->is_still ? chosen->now.time == cell->time : index == camera->fed;
        if (index == BERTH_NO_SAMPLE || is_held)
            continue;
        berth_frame *frame = &cell->frames[chosen->count];
        *frame = berth_frame_defaults();
        frame->camera = (int)i;
        frame->time = camera->is_still ? chosen->now.time : camera->timeline.times[index];
        chosen->indices[chosen->count++] = index;
    }
}

static void *read_remaining_images(void *context)
{
    batch *chosen = context;
    for (size_t i = chosen->next_to_read++; i < chosen->count; i = chosen->next_to_read++) {
        berth_frame *frame = &chosen->cell->frames[i];
        const berth_frame_stream *stream = &chosen->cell->parts.streams[frame->camera];
        berth_frame read = *frame;
        chosen->statuses[i] =
            stream->read(stream->state, chosen->indices[i], &read, &chosen->errors[i]);
        frame->depth = read.depth;
        frame->world_from_camera = read.world_from_camera;
    }
    return NULL;
}

/* Decoding is most of a step's time. A thread that cannot start leaves its share to the others. */
static berth_status read_images(batch *chosen, berth_error *error)
{
    pthread_t helpers[BERTH_MAX_CAMERAS];
    int started = 0;
    while (started + 1 < chosen->cell->parts.threads && started + 1 < (int)chosen->count &&
           pthread_create(&helpers[started], NULL, read_remaining_images, chosen) == 0)
        started++;
    read_remaining_images(chosen);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
    for (size_t i = 0; i < chosen->count; i++)
        if (chosen->statuses[i] != BERTH_OK)
            return berth_fail(error, chosen->statuses[i], "%s", chosen->errors[i].message);
    return BERTH_OK;
}

static void drop_frames_without_pose(batch *chosen)
{
    berth_frame *frames = chosen->cell->frames;
    size_t kept = 0;
    for (size_t i = 0; i < chosen->count; i++)
        if (frames[i].world_from_camera ||
            !chosen->cell->parts.streams[frames[i].camera].info.has_poses) {
            chosen->indices[kept] = chosen->indices[i];
            frames[kept++] = frames[i];
        }
    chosen->count = kept;
}

static size_t nearest_step(const batch *chosen, double time)
{
    if (time == chosen->now.time || chosen->cell->clock != 0)
        return chosen->step;
    const berth_timeline *steps = &chosen->cell->cameras[0].timeline;
    berth_instant instant = chosen->now;
    instant.time = time;
    return berth_timeline_nearer(steps, berth_timeline_bracket(steps, instant), time);
}

/* Gives each frame the joints at its own stamp, if they are known, and `joints` the step's. */
static berth_status read_joints(const batch *chosen, double *joints, berth_error *error)
{
    berth_cell *cell = chosen->cell;
    const berth_joint_stream *stream = &cell->parts.joints;
    berth_status status =
        stream->read(stream->state, chosen->step, chosen->now.time, joints, error);
    for (size_t i = 0; i < chosen->count && status <= BERTH_END; i++) {
        berth_frame *frame = &cell->frames[i];
        double *own = cell->cameras[frame->camera].joints;
        status =
            stream->read(stream->state, nearest_step(chosen, frame->time), frame->time, own, error);
        if (status == BERTH_OK) {
            frame->joints = own;
            frame->joint_count = berth_robot_variable_count(cell->parts.robot);
        }
    }
    return status == BERTH_END ? BERTH_OK : status;
}

static berth_status follow_crane(const batch *chosen, berth_error *error)
{
    berth_cell *cell = chosen->cell;
    for (size_t i = 0; i < chosen->count; i++)
        if (cell->frames[i].camera == berth_cell_tip_camera(cell))
            BERTH_TRY(berth_cell_track_tip(cell, &cell->frames[i], chosen->indices[i], error));
    return berth_cell_place_crane(cell, chosen->step, chosen->now, error);
}

static berth_status update_scene(berth_cell *cell, size_t count, berth_error *error)
{
    struct timespec start;
    struct timespec end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    berth_status status =
        count > 0 ? berth_scene_update(cell->scene, cell->frames, count, error) : BERTH_OK;
    clock_gettime(CLOCK_MONOTONIC, &end);
    cell->update_duration =
        (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec);
    return status;
}

double berth_cell_update_duration(const berth_cell *cell)
{
    return cell->update_duration;
}

berth_status berth_cell_step(berth_cell *cell, size_t frame, berth_error *error)
{
    if (!cell)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the cell is NULL");
    if (cell->parts.live)
        return berth_live_step(cell->parts.live, error);
    berth_cell_drop_snapshot(cell);
    if (frame >= berth_cell_frame_count(cell))
        return berth_fail(error, BERTH_END, "there is no frame %zu; the last one is %zu", frame,
                          berth_cell_frame_count(cell) - 1);
    batch chosen = {.cell = cell,
                    .step = frame,
                    .now = berth_timeline_instant(&cell->cameras[cell->clock].timeline, frame)};
    double joints[BERTH_MAX_JOINTS] = {0};
    choose_frames(&chosen);
    if (cell->guard)
        BERTH_TRY(read_joints(&chosen, joints, error));
    BERTH_TRY(read_images(&chosen, error));
    drop_frames_without_pose(&chosen);
    berth_status status = cell->crane ? follow_crane(&chosen, error) : BERTH_OK;
    if (status == BERTH_OK)
        status = update_scene(cell, chosen.count, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "frame %zu", frame);

    for (size_t i = 0; i < chosen.count; i++) {
        cell_camera *camera = &cell->cameras[cell->frames[i].camera];
        camera->fed = chosen.indices[i];
        camera->frame = &cell->frames[i];
    }
    bool is_stuck = chosen.now.time == cell->time && frame != cell->step;
    cell->now = is_stuck ? cell->now + FRAME_PERIOD : chosen.now.time;
    cell->time = chosen.now.time;
    cell->step = frame;
    memcpy(cell->joints, joints, sizeof joints);
    return berth_cell_feed_map(cell, error);
}
