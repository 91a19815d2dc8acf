/* The one pipeline: streams of frames and joints in, an updated scene out. */
#include "base/error.h"
#include "pipeline/timeline.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#define NO_FRAME SIZE_MAX

typedef struct cell_camera {
    char *name;
    berth_timeline timeline;
    size_t fed; /* the frame that the scene holds */
} cell_camera;

struct berth_cell {
    berth_cell_parts parts; /* what its options pointed to is gone */
    cell_camera cameras[BERTH_MAX_CAMERAS];
    const berth_timeline *clock; /* of the first camera that is not a still */
    berth_scene *scene;
    berth_guard *guard;
    double time;
    double joints[BERTH_MAX_JOINTS];
};

/* The frames that one step adds to the scene. */
typedef struct batch {
    berth_cell *cell;
    size_t count;
    atomic_size_t next_to_read;
    berth_frame frames[BERTH_MAX_CAMERAS];
    size_t indices[BERTH_MAX_CAMERAS]; /* of each in its stream */
    double joints[BERTH_MAX_CAMERAS][BERTH_MAX_JOINTS];
    berth_status statuses[BERTH_MAX_CAMERAS];
    berth_error errors[BERTH_MAX_CAMERAS];
} batch;

static berth_status add_cameras(berth_cell *cell, berth_error *error)
{
    for (size_t i = 0; i < cell->parts.camera_count; i++) {
        cell_camera *added = &cell->cameras[i];
        cell->parts.cameras[i].intrinsics = cell->parts.streams[i].info.intrinsics;
        added->timeline = berth_timeline_of(&cell->parts.streams[i]);
        added->fed = NO_FRAME;
        added->name = strdup(cell->parts.cameras[i].name);
        if (!added->name)
            return berth_fail_memory(error);
        if (!cell->clock || (cell->clock->still && !added->timeline.still))
            cell->clock = &added->timeline;
    }
    return BERTH_OK;
}

static berth_status check_overlap(const berth_cell *cell, berth_error *error)
{
    const berth_timeline *clock = cell->clock;
    const char *clock_name = cell->cameras[clock->stream - cell->parts.streams].name;
    for (size_t i = 0; i < cell->parts.camera_count; i++) {
        const berth_timeline *own = &cell->cameras[i].timeline;
        double gap = fmax(own->earliest - clock->latest, clock->earliest - own->latest);
        if (!own->still && gap > cell->parts.scene.max_age)
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "camera '%s' (%.3f to %.3f s) never overlaps in time with camera "
                              "'%s' (%.3f to %.3f s); all cameras need stamps from one clock",
                              cell->cameras[i].name, own->earliest, own->latest, clock_name,
                              clock->earliest, clock->latest);
    }
    return BERTH_OK;
}

static berth_status start(berth_cell *cell, berth_error *error)
{
    const berth_cell_parts *parts = &cell->parts;
    BERTH_TRY(add_cameras(cell, error));
    BERTH_TRY(check_overlap(cell, error));
    BERTH_TRY(berth_scene_create(parts->cameras, parts->camera_count, &parts->scene, &cell->scene,
                                 error));
    if (!parts->robot)
        return BERTH_OK;
    return berth_guard_create(cell->scene, parts->robot, &parts->guard, &cell->guard, error);
}

berth_status berth_cell_assemble(berth_cell_parts *parts, berth_cell **cell, berth_error *error)
{
    *cell = calloc(1, sizeof **cell);
    if (!*cell) {
        berth_cell_parts_release(parts);
        return berth_fail_memory(error);
    }
    (*cell)->parts = *parts;
    (*cell)->time = NAN;
    berth_cell_parts_init(parts);
    berth_status status = start(*cell, error);
    if (status != BERTH_OK) {
        berth_cell_close(*cell);
        *cell = NULL;
    }
    return status;
}

void berth_cell_close(berth_cell *cell)
{
    if (!cell)
        return;
    berth_guard_destroy(cell->guard);
    berth_scene_destroy(cell->scene);
    for (size_t i = 0; i < cell->parts.camera_count; i++)
        free(cell->cameras[i].name);
    berth_cell_parts_release(&cell->parts);
    free(cell);
}

static void choose_frames(berth_cell *cell, size_t frame, double time, batch *chosen)
{
    for (size_t i = 0; i < cell->parts.camera_count; i++) {
        const cell_camera *own = &cell->cameras[i];
        size_t from = own->fed == NO_FRAME ? 0 : own->fed;
        size_t index = i == 0 ? frame : berth_timeline_nearest(&own->timeline, time, from);
        if (own->timeline.still ? time == cell->time : index == own->fed)
            continue;
        berth_frame *added = &chosen->frames[chosen->count];
        *added = berth_frame_defaults();
        added->camera = (int)i;
        added->time = own->timeline.still ? time : berth_timeline_time(&own->timeline, index);
        chosen->indices[chosen->count++] = index;
    }
}

static void *read_remaining_images(void *context)
{
    batch *chosen = context;
    for (size_t i = chosen->next_to_read++; i < chosen->count; i = chosen->next_to_read++) {
        berth_frame *frame = &chosen->frames[i];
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

/* Gives each frame the joints at its own stamp, and `joints` those at the step's. */
static berth_status read_joints(batch *chosen, size_t frame, double time, double *joints,
                                berth_error *error)
{
    const berth_cell *cell = chosen->cell;
    const berth_joint_stream *stream = &cell->parts.joints;
    BERTH_TRY(stream->read(stream->state, frame, time, joints, error));
    for (size_t i = 0; i < chosen->count; i++) {
        berth_frame *own = &chosen->frames[i];
        own->joint_count = berth_robot_variable_count(cell->parts.robot);
        own->joints = joints;
        if (own->time == time)
            continue;
        size_t nearest = berth_timeline_nearest(&cell->cameras[0].timeline, own->time, frame);
        berth_status status =
            stream->read(stream->state, nearest, own->time, chosen->joints[i], error);
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "camera '%s'", cell->cameras[own->camera].name);
        own->joints = chosen->joints[i];
    }
    return BERTH_OK;
}

berth_status berth_cell_step(berth_cell *cell, size_t frame, berth_error *error)
{
    if (!cell)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the cell is NULL");
    if (frame >= berth_cell_frame_count(cell))
        return berth_fail(error, BERTH_END, "there is no frame %zu; the last one is %zu", frame,
                          berth_cell_frame_count(cell) - 1);
    double time = berth_timeline_time(cell->clock, frame);
    double joints[BERTH_MAX_JOINTS] = {0};
    batch chosen = {.cell = cell};
    choose_frames(cell, frame, time, &chosen);
    if (cell->guard)
        BERTH_TRY(read_joints(&chosen, frame, time, joints, error));
    BERTH_TRY(read_images(&chosen, error));
    berth_status status = BERTH_OK;
    if (chosen.count > 0)
        status = berth_scene_update(cell->scene, chosen.frames, chosen.count, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "frame %zu", frame);

    for (size_t i = 0; i < chosen.count; i++)
        cell->cameras[chosen.frames[i].camera].fed = chosen.indices[i];
    cell->time = time;
    memcpy(cell->joints, joints, sizeof joints);
    return BERTH_OK;
}

size_t berth_cell_frame_count(const berth_cell *cell)
{
    return cell->parts.streams[0].info.frame_count;
}

double berth_cell_time(const berth_cell *cell)
{
    return cell->time;
}

const double *berth_cell_joints(const berth_cell *cell)
{
    return cell->joints;
}

berth_scene *berth_cell_scene(berth_cell *cell)
{
    return cell->scene;
}

const berth_robot *berth_cell_robot(const berth_cell *cell)
{
    return cell->parts.robot;
}

berth_guard *berth_cell_guard(berth_cell *cell)
{
    return cell->guard;
}

size_t berth_cell_camera_count(const berth_cell *cell)
{
    return cell->parts.camera_count;
}

static bool has_camera(const berth_cell *cell, int index)
{
    return index >= 0 && (size_t)index < cell->parts.camera_count;
}

const char *berth_cell_camera_name(const berth_cell *cell, int camera)
{
    return has_camera(cell, camera) ? cell->cameras[camera].name : NULL;
}

const berth_source_info *berth_cell_camera_info(const berth_cell *cell, int camera)
{
    return has_camera(cell, camera) ? &cell->parts.streams[camera].info : NULL;
}
