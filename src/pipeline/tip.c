/* Tracking a crane's tip in one camera's pictures. */
#include "base/error.h"
#include "base/vec3.h"
#include "pipeline/running.h"

#define DRIFT_PER_SIDE 0.25 /* of its box, by which the tracker may be off the tip's middle */

/* The picture of the frame that the stream has just read. */
static berth_status find_picture(berth_cell *cell, size_t index, berth_error *error)
{
    const berth_tip_parts *parts = &cell->parts.crane.tip;
    const berth_frame_stream *stream = &cell->parts.streams[parts->camera];
    const berth_intrinsics *lens = &stream->info.intrinsics;
    cell_tip *tip = &cell->tip;
    tip->picture = parts->pictures ? NULL : stream->picture;
    if (!parts->pictures)
        return BERTH_OK;
    berth_picture_free(&tip->loaded);
    BERTH_TRY(berth_picture_load(parts->pictures[index], &tip->loaded, error));
    if (tip->loaded.width != lens->width || tip->loaded.height != lens->height)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: is %d x %d, but the depth is %d x %d; give pictures that are "
                          "registered to it",
                          parts->pictures[index], tip->loaded.width, tip->loaded.height,
                          lens->width, lens->height);
    tip->picture = &tip->loaded;
    return BERTH_OK;
}

static berth_status read_first_picture(berth_cell *cell, berth_error *error)
{
    const berth_frame_stream *stream = &cell->parts.streams[cell->parts.crane.tip.camera];
    berth_frame first = berth_frame_defaults();
    BERTH_TRY(stream->read(stream->state, 0, &first, error));
    return find_picture(cell, 0, error);
}

/* The old tracker goes on if the new one fails. */
static berth_status restart(berth_cell *cell, const berth_rectangle *box, const char *appearance,
                            berth_error *error)
{
    berth_tracker_options options = berth_tracker_defaults();
    options.box = box;
    options.appearance = appearance;
    options.learn = cell->parts.crane.tip.learns;
    if (box && !cell->tip.picture)
        BERTH_TRY(read_first_picture(cell, error));
    berth_tracker *tracker = NULL;
    const berth_track *track = NULL;
    BERTH_TRY(berth_tracker_create(&options, &tracker, error));
    berth_status status =
        box ? berth_tracker_update(tracker, cell->tip.picture, &track, error) : BERTH_OK;
    berth_tracker_destroy(status == BERTH_OK ? cell->tip.tracker : tracker);
    if (status == BERTH_OK)
        cell->tip.tracker = tracker;
    return status;
}

berth_status berth_cell_start_tip(berth_cell *cell, berth_error *error)
{
    const berth_tip_parts *parts = &cell->parts.crane.tip;
    if (parts->camera < 0)
        return BERTH_OK;
    const berth_frame_stream *stream = &cell->parts.streams[parts->camera];
    const char *name = cell->cameras[parts->camera].name;
    if (!stream->picture && !parts->pictures)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "tip: camera '%s' has no pictures to track it in; use a 'stereo' camera, "
                          "or give 'pictures'",
                          name);
    if (stream->info.intrinsics.lens != BERTH_LENS_PINHOLE)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "tip: camera '%s' has lens distortion; give rectified frames", name);
    if (!parts->has_box && !parts->appearance)
        return BERTH_OK;
    berth_status status =
        restart(cell, parts->has_box ? &parts->box : NULL, parts->appearance, error);
    return status == BERTH_OK ? status : berth_fail_at(error, status, "tip");
}

/* The depth is that of the tip's front, and its middle is half its width behind that. */
static void lift(berth_cell *cell, const berth_frame *frame, const berth_track *track)
{
    const berth_frame_stream *stream = &cell->parts.streams[frame->camera];
    const berth_camera_options *camera = &cell->parts.cameras[frame->camera];
    cell_tip *tip = &cell->tip;
    berth_vec3 front;
    tip->is_known = berth_track_lift(track, &frame->depth, &stream->info.intrinsics, &front) &&
                    stream->nearer_by * front.z < 1;
    if (!tip->is_known)
        return;
    front = vec3_scale(front, 1 / (1 - stream->nearer_by * front.z));
    double side =
        lesser(track->box.width, track->box.height) * front.z / stream->info.intrinsics.fx;
    berth_vec3 middle = vec3_scale(front, 1 + side / 2 / vec3_length(front));
    tip->point = pose_apply(
        frame->world_from_camera ? frame->world_from_camera : &camera->mount_from_camera, middle);
    tip->error = hypot(DRIFT_PER_SIDE * side, camera->noise * front.z * front.z);
    tip->box = track->box;
}

berth_status berth_cell_track_tip(berth_cell *cell, const berth_frame *frame, size_t index,
                                  berth_error *error)
{
    cell_tip *tip = &cell->tip;
    tip->is_known = false;
    tip->time = frame->time;
    BERTH_TRY(find_picture(cell, index, error));
    if (!tip->tracker)
        return BERTH_OK;
    const berth_track *track = NULL;
    BERTH_TRY(berth_tracker_update(tip->tracker, tip->picture, &track, error));
    lift(cell, frame, track);
    return BERTH_OK;
}

berth_status berth_cell_mark_tip(berth_cell *cell, const berth_rectangle *box, berth_error *error)
{
    BERTH_NEED(cell, error);
    BERTH_NEED(box, error);
    if (berth_cell_tip_camera(cell) < 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the cell tracks no tip; add 'crane: {tip: {}}' to its file");
    return restart(cell, box, NULL, error);
}

int berth_cell_tip_camera(const berth_cell *cell)
{
    return cell->parts.crane.tip.camera;
}

const berth_tracker *berth_cell_tracker(const berth_cell *cell)
{
    return cell->tip.tracker;
}

const berth_picture *berth_cell_camera_picture(const berth_cell *cell, int camera)
{
    if (!berth_cell_camera_info(cell, camera) || cell->cameras[camera].fed == BERTH_NO_SAMPLE)
        return NULL;
    return camera == berth_cell_tip_camera(cell) ? cell->tip.picture
                                                 : cell->parts.streams[camera].picture;
}
