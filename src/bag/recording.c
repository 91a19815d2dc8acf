#include "bag/recording.h"

#include "base/sized.h"
#include "ros/depth.h"

#include <math.h>
#include <stdlib.h>

#define HEAD_SIZE 1200 /* bytes that hold an image's header and encoding */

static berth_status add_topic(void *context, const berth_bag_topic *found, berth_error *error)
{
    berth_recording *recording = context;
    recorded_topic topic = {.listed = {.name = found->name, .type = found->type_name},
                            .traits = {.name = found->name, .type = found->type},
                            .joints = {.history = INFINITY}};
    berth_buffer_append(&recording->topics, &topic, sizeof topic);
    recording->topic_count = buffer_count(&recording->topics, recorded_topic);
    return recording->topics.failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status take_header(berth_recording *recording, recorded_topic *topic,
                                berth_message message, berth_ros_header *header, berth_error *error)
{
    berth_ros_topic *traits = &topic->traits;
    BERTH_TRY(berth_ros_read_header(message, header, error));
    if (!traits->frame) {
        traits->frame = berth_bag_keep_name(recording->bag, header->frame);
        traits->encoding =
            berth_bag_keep_name(recording->bag, berth_ros_read_encoding(traits->type, message));
    }
    return traits->frame && traits->encoding ? BERTH_OK : berth_fail_memory(error);
}

static berth_status take_frame(berth_recording *recording, recorded_topic *topic,
                               berth_message message, recorded_frame frame, berth_error *error)
{
    berth_ros_header header;
    BERTH_TRY(take_header(recording, topic, message, &header, error));
    frame.time.stamp = header.stamp;
    if (berth_ros_may_be_depth(&topic->traits))
        berth_buffer_append(&topic->frames, &frame, sizeof frame);
    return topic->frames.failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status take_camera_info(berth_recording *recording, recorded_topic *topic,
                                     berth_message message, berth_bag_place place,
                                     berth_error *error)
{
    berth_ros_header header;
    BERTH_TRY(take_header(recording, topic, message, &header, error));
    berth_camera_model calibration;
    const berth_intrinsics *own = &calibration.sensor;
    const berth_intrinsics *first = &topic->lens;
    bool is_calibrated = berth_ros_read_camera_info(message, true, &calibration, NULL) == BERTH_OK;
    if (first->fx == 0) {
        topic->last = place;
        topic->lens = is_calibrated ? *own : *first;
    } else if (is_calibrated) {
        topic->lens_changes |= fabs(own->fx - first->fx) + fabs(own->fy - first->fy) +
                                   fabs(own->cx - first->cx) + fabs(own->cy - first->cy) >
                               1; /* pixel */
    }
    return BERTH_OK;
}

/* Replaying a recording with /tf renamed to /tf_old is how its transforms get replaced. */
static berth_status take_transforms(berth_recording *recording, const char *topic,
                                    berth_message message, double received, berth_error *error)
{
    const char *slash = strrchr(topic, '/');
    const char *name = slash ? slash : topic;
    if (strstr(name, "_old"))
        return BERTH_OK;
    return berth_tf_add(&recording->tf, message, strstr(name, "static"), received, error);
}

/* How much of each message the scan reads. */
static size_t bytes_to_read(const recorded_topic *topic)
{
    switch (topic->traits.type) {
    case BERTH_ROS_IMAGE:
    case BERTH_ROS_COMPRESSED_IMAGE:
    case BERTH_ROS_POINT_CLOUD:
        return !topic->traits.encoding || berth_ros_may_be_depth(&topic->traits) ? HEAD_SIZE : 0;
    case BERTH_ROS_CAMERA_INFO:
    case BERTH_ROS_JOINT_STATE:
    case BERTH_ROS_TF:
        return SIZE_MAX;
    default:
        return 0;
    }
}

static berth_status take_message(berth_recording *recording, recorded_topic *topic,
                                 berth_message message, berth_bag_place place, double received,
                                 berth_error *error)
{
    switch (topic->traits.type) {
    case BERTH_ROS_CAMERA_INFO:
        return take_camera_info(recording, topic, message, place, error);
    case BERTH_ROS_JOINT_STATE:
        return berth_joint_log_add(&topic->joints, message, received, error);
    case BERTH_ROS_TF:
        return take_transforms(recording, topic->listed.name, message, received, error);
    default:
        return take_frame(recording, topic, message, (recorded_frame){{0, received}, place, 0},
                          error);
    }
}

static berth_status add_message(void *context, berth_bag_place place, double received,
                                berth_error *error)
{
    berth_recording *recording = context;
    recorded_topic *topic = recording_topic(recording, place.topic);
    topic->listed.count++;
    if (topic->traits.type != BERTH_ROS_CAMERA_INFO)
        topic->last = place;
    size_t limit = bytes_to_read(topic);
    if (limit == 0)
        return BERTH_OK;
    berth_message message;
    BERTH_TRY(berth_bag_fetch(recording->bag, place, limit, &recording->scratch, &message, error));
    berth_error fault;
    berth_status status = take_message(recording, topic, message, place, received, &fault);
    if (status != BERTH_OK && !topic->fault) {
        berth_bag_locate(recording->bag, place, &fault);
        topic->fault = berth_arena_string(&recording->arena, fault.message);
    }
    return status == BERTH_ERROR_MEMORY || recording->arena.failed ? berth_fail_memory(error)
                                                                   : BERTH_OK;
}

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_arrivals(const void *first, const void *second)
{
    const recorded_frame *a = first;
    const recorded_frame *b = second;
    return 4 * COMPARE(a->time.received, b->time.received) +
           2 * COMPARE(a->place.stretch, b->place.stretch) +
           COMPARE(a->place.offset, b->place.offset);
}

static int compare_stamps(const void *first, const void *second)
{
    const recorded_frame *a = first;
    const recorded_frame *b = second;
    int order = 2 * COMPARE(a->lap, b->lap) + COMPARE(a->time.stamp, b->time.stamp);
    return order != 0 ? order : compare_arrivals(first, second);
}

/* Frames that came late go to their place, and a clock that starts again begins a new lap. */
static void order_frames(recorded_frame *frames, size_t count)
{
    qsort(frames, count, sizeof *frames, compare_arrivals);
    bool has_stamps = false;
    for (size_t i = 0; i < count; i++)
        has_stamps = has_stamps || frames[i].time.stamp != 0;
    double latest = -INFINITY;
    for (size_t i = 0, lap = 0; i < count; i++) {
        double stamp = has_stamps ? frames[i].time.stamp : frames[i].time.received;
        bool restarts = stamp < latest - BERTH_RESTART_JUMP;
        latest = restarts ? stamp : fmax(latest, stamp);
        lap += restarts;
        frames[i].time.stamp = stamp;
        frames[i].lap = lap;
    }
    qsort(frames, count, sizeof *frames, compare_stamps);
}

static int compare_names(const void *first, const void *second)
{
    const recorded_topic *a = first;
    const recorded_topic *b = second;
    int order = strcmp(a->listed.name, b->listed.name);
    return order != 0 ? order : strcmp(a->listed.type, b->listed.type);
}

static berth_status scan(berth_recording *recording, const char *path,
                         const berth_source_options *options, berth_error *error)
{
    berth_bag_visitor visitor = {add_topic, add_message, recording};
    BERTH_TRY(berth_bag_scan(path, options->threads, &options->warnings, visitor, &recording->bag,
                             error));
    recording->path = berth_arena_string(&recording->arena, path);
    recording->traits = arena_array(&recording->arena, berth_ros_topic, recording->topic_count);
    if (recording->arena.failed)
        return berth_fail_memory(error);
    if (recording->topic_count > 0)
        qsort(recording->topics.data, recording->topic_count, sizeof(recorded_topic),
              compare_names);
    for (size_t i = 0; i < recording->topic_count; i++) {
        recorded_topic *topic = recording_topic(recording, i);
        if (topic->frames.size > 0)
            order_frames(buffer_items(&topic->frames, recorded_frame),
                         buffer_count(&topic->frames, recorded_frame));
    }
    return berth_recording_name_cameras(recording, error);
}

berth_status berth_recording_open(const char *path, const berth_source_options *options,
                                  berth_recording **recording, berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(recording, error);
    *recording = NULL;
    berth_source_options chosen = berth_source_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_source_options", error));
    berth_recording *opened = malloc(sizeof *opened);
    if (!opened)
        return berth_fail_memory(error);
    *opened = (berth_recording){.holds = 1, .tf = {.history = INFINITY}};
    berth_status status = scan(opened, path, &chosen, error);
    if (status == BERTH_OK)
        *recording = opened;
    else
        berth_recording_close(opened);
    return status;
}

berth_recording *berth_recording_hold(berth_recording *recording)
{
    recording->holds++;
    return recording;
}

void berth_recording_close(berth_recording *recording)
{
    if (!recording || --recording->holds > 0)
        return;
    for (size_t i = 0; i < recording->topic_count; i++) {
        free(recording_topic(recording, i)->frames.data);
        berth_joint_log_free(&recording_topic(recording, i)->joints);
    }
    free(recording->topics.data);
    free(recording->scratch.data);
    berth_tf_free(&recording->tf);
    berth_bag_close(recording->bag);
    berth_arena_free(recording->arena);
    free(recording);
}

const berth_topic *berth_recording_topic(const berth_recording *recording, size_t index)
{
    return index < recording->topic_count ? &recording_topic(recording, index)->listed : NULL;
}

berth_status berth_recording_check(const berth_recording *recording, const recorded_topic *topic,
                                   berth_error *error)
{
    if (topic->listed.count == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: the topic %s is silent: it has no messages; record it again while "
                          "its publisher runs",
                          recording->path, topic->listed.name);
    return topic->fault ? berth_fail(error, BERTH_ERROR_FORMAT, "%s", topic->fault) : BERTH_OK;
}

berth_status berth_recording_fetch(berth_recording *recording, const recorded_topic *topic,
                                   berth_message *message, berth_error *error)
{
    BERTH_TRY(berth_recording_check(recording, topic, error));
    return berth_bag_fetch(recording->bag, topic->last, SIZE_MAX, &recording->scratch, message,
                           error);
}

void berth_recording_doubt_tf(const berth_recording *recording, const char *world,
                              const char *frame, const berth_warnings *warnings)
{
    const char *replaced = berth_tf_replaced(&recording->tf, world, frame);
    if (replaced)
        berth_warn(warnings,
                   "%s: the parent or the static transform of '%s' changes, and only the last is "
                   "used, for earlier frames too; if that is wrong, give the camera a 'pose'",
                   recording->path, berth_span_excerpt(span_of(replaced)).text);
}
