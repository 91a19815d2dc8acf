/* One camera of a recording. */
#include "source/source.h"

#include "ros/depth.h"

#include <math.h>
#include <stdlib.h>

#define FRAMES_AHEAD 3

typedef struct topic_frames {
    berth_recording *recording;
    const recorded_topic *topic, *info;
    recorded_frame *frames; /* those of the topic's that can be used */
    size_t count;
    bool is_only_described;
    double integer_unit; /* 0: millimetres */
    const char *frame;
    const char *reference; /* the tf frame in which a camera that moves is looked up */
    berth_pose world_from_reference, frame_from_camera;
    berth_buffer message;
    berth_depth_decoder decoder;
} topic_frames;

static void locate(const void *state, size_t index, berth_error *error)
{
    const topic_frames *own = state;
    berth_bag_locate(own->recording->bag, own->frames[index].place, error);
}

static berth_status decode(topic_frames *own, size_t index, berth_ros_depth *depth,
                           berth_error *error)
{
    berth_bag *bag = own->recording->bag;
    for (size_t next = index; next < own->count && next <= index + FRAMES_AHEAD; next++)
        berth_bag_expect(bag, own->frames[next].place);
    berth_message message;
    BERTH_TRY(
        berth_bag_fetch(bag, own->frames[index].place, SIZE_MAX, &own->message, &message, error));
    berth_status status =
        berth_ros_read_depth(&own->decoder, own->topic->traits.type, message, depth, error);
    if (status != BERTH_OK)
        locate(own, index, error);
    return status;
}

static berth_status load_frame(berth_source *source, size_t index, berth_error *error)
{
    topic_frames *own = source->state;
    berth_ros_depth depth;
    BERTH_TRY(decode(own, index, &depth, error));
    source->image = depth.image;
    if (own->integer_unit > 0 && depth.image.type == BERTH_PIXEL_U16 && !depth.states_unit)
        source->image.unit = own->integer_unit;
    if (own->decoder.cloud.left_out > 0) {
        berth_error_set(error,
                        "%zu points lie outside the view of the first cloud's camera; crop the "
                        "clouds, or give them in their sensor's own frame",
                        own->decoder.cloud.left_out);
        locate(own, index, error);
        return BERTH_ERROR_UNSUPPORTED;
    }
    if (!own->reference)
        return BERTH_OK;
    berth_pose pose;
    BERTH_TRY(berth_tf_lookup(&own->recording->tf, own->reference, own->frame,
                              own->frames[index].time, &pose, error));
    pose = berth_pose_compose(&pose, &own->frame_from_camera);
    source->world_from_camera = berth_pose_compose(&own->world_from_reference, &pose);
    return BERTH_OK;
}

static berth_status drop_frames_without_pose(topic_frames *own, const berth_warnings *warnings,
                                             berth_error *error)
{
    berth_error cause = {""};
    size_t listed = own->count;
    own->count = 0;
    for (size_t i = 0; i < listed; i++) {
        berth_pose pose;
        if (berth_tf_lookup(&own->recording->tf, own->reference, own->frame, own->frames[i].time,
                            &pose, &cause) == BERTH_OK)
            own->frames[own->count++] = own->frames[i];
    }
    if (own->count == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: %s: no frame has a pose: %s; give --pose, or 'pose' in a cell file",
                          own->recording->path, own->topic->listed.name, cause.message);
    if (own->count < listed)
        berth_warn(warnings, "%s: %s: %zu of %zu frames are left out: %s", own->recording->path,
                   own->topic->listed.name, listed - own->count, listed, cause.message);
    return BERTH_OK;
}

/* Prefers the cell's robot or world. A camera that tf does not tie to it is in its own tree. */
static berth_ros_mount find_mount(berth_source *source, const berth_source_site *site)
{
    topic_frames *own = source->state;
    const berth_tf *tf = &own->recording->tf;
    berth_ros_mount mount;
    const char *wanted = site->robot ? berth_ros_base_link(site->robot) : site->world;
    source->world = site->link ? site->link : wanted;
    if (source->world && berth_ros_find_mount(tf, site->link ? NULL : site->robot, source->world,
                                              own->frame, &mount, NULL) == BERTH_OK) {
        if (site->robot && !site->link && !mount.link)
            own->world_from_reference = site->world_from_base;
        return mount;
    }
    const char *top = site->link ? own->frame : berth_tf_top(tf, own->frame, false);
    if (source->world)
        berth_warn(&source->warnings,
                   "%s: %s: tf does not connect its frame '%s' to '%s', so '%s' is taken to be "
                   "there; give the camera a 'pose'",
                   own->recording->path, own->topic->listed.name, own->frame, source->world, top);
    source->world = top;
    (void)berth_ros_find_mount(tf, NULL, top, own->frame, &mount, NULL);
    return mount;
}

static berth_status find_poses(berth_source *source, const berth_source_site *site,
                               berth_error *error)
{
    topic_frames *own = source->state;
    for (size_t i = 0; i < own->recording->topic_count; i++)
        if (own->recording->traits[i].type == BERTH_ROS_TF)
            BERTH_TRY(
                berth_recording_check(own->recording, recording_topic(own->recording, i), error));
    berth_ros_mount mount = find_mount(source, site);
    if (mount.moves && site->link)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: %s: by tf, its frame '%s' moves relative to the link '%s'; leave "
                          "out 'link', or give a 'pose'",
                          own->recording->path, own->topic->listed.name, own->frame, site->link);
    berth_recording_doubt_tf(own->recording, mount.link ? mount.link : source->world, own->frame,
                             &source->warnings);
    source->link = mount.link;
    source->is_pose_fixed = !mount.moves;
    source->info.has_poses = true;
    source->world_from_camera =
        berth_pose_compose(&own->world_from_reference, &mount.mount_from_frame);
    own->reference = mount.moves ? source->world : NULL;
    return mount.moves ? drop_frames_without_pose(own, &source->warnings, error) : BERTH_OK;
}

/* An organised cloud fixes the camera. Other clouds must all be seen first. */
static berth_status fit_cloud_camera(berth_source *source, berth_error *error)
{
    topic_frames *own = source->state;
    berth_cloud_camera *camera = &own->decoder.cloud;
    berth_status status = BERTH_END;
    for (size_t i = 0; i < own->count && status <= BERTH_END && !camera->is_fitted; i++) {
        berth_ros_depth depth;
        status = decode(own, i, &depth, error);
    }
    if (!camera->pixels) /* else a later fault is reported when its frame is read */
        return status == BERTH_END ? BERTH_ERROR_FORMAT : status;
    if (!camera->is_fitted)
        BERTH_TRY(berth_cloud_camera_widen(camera, error));
    source->info.intrinsics = own->decoder.cloud.intrinsics;
    source->has_intrinsics = true;
    own->frame_from_camera = own->decoder.cloud.cloud_from_camera;
    source->world_from_camera =
        berth_pose_compose(&source->world_from_camera, &own->frame_from_camera);
    return BERTH_OK;
}

/* The RealSense SDK records it as an option of the sensor, whose name it spells in two ways. */
static berth_status find_unit(topic_frames *own, berth_error *error)
{
    const char *name = own->topic->listed.name;
    const char *stream = strstr(name, "/Depth_");
    for (int i = 0; stream && i < 2; i++) {
        char option[256];
        snprintf(option, sizeof option, "%.*s/option/Depth%cUnits/value", (int)(stream - name),
                 name, "_ "[i]);
        const recorded_topic *topic =
            berth_recording_find(own->recording, BERTH_ROS_FLOAT32, option);
        if (!topic)
            continue;
        berth_message message;
        berth_wire wire;
        BERTH_TRY(berth_recording_fetch(own->recording, topic, &message, error));
        BERTH_TRY(berth_wire_open(message, &wire, error));
        float unit = berth_wire_f32(&wire);
        own->integer_unit = isfinite(unit) ? berth_ros_depth_unit(unit) : 0;
    }
    return BERTH_OK;
}

static berth_status choose_topics(topic_frames *own, const berth_source_options *options,
                                  berth_error *error)
{
    BERTH_TRY(berth_recording_camera(own->recording, options->topic, &own->topic, error));
    own->frame = berth_recording_camera_frame(own->recording, own->topic);
    own->info = berth_recording_camera_info(own->recording, own->topic);
    if (options->info_topic)
        BERTH_TRY(berth_recording_named(own->recording, options->info_topic, BERTH_ROS_CAMERA_INFO,
                                        &own->info, error));
    own->count = buffer_count(&own->topic->frames, recorded_frame);
    own->frames = malloc(own->topic->frames.size);
    if (!own->frames)
        return berth_fail_memory(error);
    memcpy(own->frames, own->topic->frames.data, own->topic->frames.size);
    return find_unit(own, error);
}

static berth_status open_topic(berth_source *source, const char *path,
                               const berth_source_options *options, const berth_source_site *site,
                               berth_error *error)
{
    topic_frames *own = source->state = calloc(1, sizeof *own);
    if (!own)
        return berth_fail_memory(error);
    own->is_only_described = site->is_only_described;
    own->world_from_reference = own->frame_from_camera = berth_pose_identity();
    if (site->recording)
        own->recording = berth_recording_hold(site->recording);
    else
        BERTH_TRY(berth_recording_open(path, options, &own->recording, error));
    BERTH_TRY(choose_topics(own, options, error));
    if (!source->is_pose_fixed)
        BERTH_TRY(find_poses(source, site, error));
    source->info.frame_count = own->count;
    source->info.has_stamps = true;
    return own->topic->traits.type == BERTH_ROS_POINT_CLOUD ? fit_cloud_camera(source, error)
                                                            : BERTH_OK;
}

static berth_status read_camera_info(berth_source *source, berth_error *error)
{
    topic_frames *own = source->state;
    berth_message message;
    BERTH_TRY(berth_recording_fetch(own->recording, own->info, &message, error));
    berth_camera_model calibration;
    berth_status status = berth_ros_read_camera_info(
        message, berth_ros_is_rectified(own->topic->listed.name), &calibration, error);
    if (status == BERTH_OK)
        status = berth_calibration_fit(&calibration, source->image.width, source->image.height,
                                       &source->info.intrinsics, error);
    if (status != BERTH_OK)
        berth_bag_locate(own->recording->bag, own->info->last, error);
    else if (own->info->lens_changes)
        berth_warn(&source->warnings, "%s: %s: the calibration changes, and only the first is used",
                   own->recording->path, own->info->listed.name);
    return status;
}

static berth_status describe_topic(berth_source *source, const char *path, berth_error *error)
{
    const topic_frames *own = source->state;
    if (source->has_intrinsics)
        return BERTH_OK;
    if (own->info)
        return read_camera_info(source, error);
    source->info.intrinsics = (berth_intrinsics){
        source->image.width, source->image.height, .fx = NAN, .fy = NAN, .cx = NAN, .cy = NAN};
    if (own->is_only_described)
        return BERTH_OK;
    BERTH_TRY(berth_recording_check_silent_info(own->recording, own->topic, error));
    return berth_fail(
        error, BERTH_ERROR_FORMAT,
        "%s: %s: found no CameraInfo for it, so no intrinsics; give --intrinsics FILE "
        "or --intrinsics fx,fy,cx,cy ('intrinsics' or 'info_topic' in a cell file)",
        path, own->topic->listed.name);
}

static double time_of(const void *state, size_t index)
{
    return ((const topic_frames *)state)->frames[index].time.stamp;
}

static void close_topic(void *state)
{
    topic_frames *own = state;
    berth_depth_decoder_free(&own->decoder);
    free(own->message.data);
    free(own->frames);
    berth_recording_close(own->recording);
    free(own);
}

const source_kind berth_topic_source = {open_topic, describe_topic, load_frame,
                                        time_of,    locate,         close_topic};

const recorded_frame *berth_source_recorded_frames(const berth_source *source)
{
    return source->kind == &berth_topic_source ? ((const topic_frames *)source->state)->frames
                                               : NULL;
}
