/* What a cell file takes from recordings, besides frames: the robot, its joints, backgrounds. */
#include "bag/recording.h"
#include "io/image.h"
#include "io/urdf_text.h"
#include "pipeline/cell_file.h"
#include "pipeline/cell_text.h"
#include "pipeline/joints.h"
#include "pipeline/robot_message.h"
#include "ros/depth.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

berth_status berth_cell_recording(cell_reader *reader, const char *path,
                                  berth_recording **recording, berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    for (size_t i = 0; i < parts->recording_count; i++) {
        *recording = parts->recordings[i];
        if (is_same_file((*recording)->path, path))
            return BERTH_OK;
    }
    berth_source_options options = berth_source_defaults();
    options.threads = reader->options.threads;
    options.warnings = reader->options.warnings;
    BERTH_TRY(berth_recording_open(path, &options, recording, error));
    parts->recordings[parts->recording_count++] = *recording;
    return BERTH_OK;
}

const recorded_topic *berth_cell_robot_topic(const berth_recording *recording)
{
    const recorded_topic *own =
        berth_recording_find(recording, BERTH_ROS_BYTE_ARRAY, BERTH_ROBOT_TOPIC);
    return own ? own : berth_recording_find(recording, BERTH_ROS_STRING, "robot_description");
}

static berth_status parse_description(const berth_recording *recording, berth_message message,
                                      const berth_urdf_options *options, berth_robot **robot,
                                      berth_error *error)
{
    berth_span text;
    BERTH_TRY(berth_ros_read_string(message, &text, error));
    char *urdf = strndup(text.start, text.size);
    berth_status status = urdf ? berth_urdf_parse(recording->path, urdf, options, robot, error)
                               : berth_fail_memory(error);
    free(urdf);
    return status;
}

berth_status berth_cell_read_recorded_robot(cell_reader *reader, const char *path,
                                            const berth_urdf_options *options, berth_error *error)
{
    berth_recording *recording = NULL;
    BERTH_TRY(berth_cell_recording(reader, path, &recording, error));
    const recorded_topic *topic = berth_cell_robot_topic(recording);
    if (!topic)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: has no message on robot_description; name a URDF file", path);
    berth_message message;
    BERTH_TRY(berth_recording_fetch(recording, topic, &message, error));
    bool is_urdf = topic->traits.type == BERTH_ROS_STRING;
    berth_status status =
        is_urdf ? parse_description(recording, message, options, &reader->parts.robot, error)
                : berth_robot_message_read(message, &reader->arena, &reader->parts, error);
    if (status != BERTH_OK && is_urdf)
        berth_error_prefix(error, "%s", topic->listed.name);
    else if (status != BERTH_OK)
        berth_bag_locate(recording->bag, topic->last, error);
    return status;
}

berth_status berth_cell_read_recorded_background(cell_reader *reader, const char *path,
                                                 const char *camera_topic, berth_image *image,
                                                 berth_error *error)
{
    berth_recording *recording = NULL;
    BERTH_TRY(berth_cell_recording(reader, path, &recording, error));
    char name[512];
    snprintf(name, sizeof name, BERTH_BACKGROUND_PREFIX "%s", camera_topic);
    const recorded_topic *topic = berth_recording_find(recording, BERTH_ROS_IMAGE, name);
    if (!topic)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: has no background on %s; name an image from 'berth learn'", path,
                          name);
    berth_message message;
    BERTH_TRY(berth_recording_fetch(recording, topic, &message, error));
    berth_depth_decoder decoder = {0};
    berth_ros_depth depth;
    berth_status status = berth_ros_read_depth(&decoder, BERTH_ROS_IMAGE, message, &depth, error);
    if (status != BERTH_OK)
        berth_bag_locate(recording->bag, topic->last, error);
    else
        status = berth_image_copy(&depth.image, image, error);
    berth_depth_decoder_free(&decoder);
    return status;
}

berth_status berth_cell_read_recorded_map(cell_reader *reader, const char *path, berth_error *error)
{
    berth_recording *recording = NULL;
    const recorded_topic *topic = NULL;
    berth_message message;
    berth_span bytes;
    BERTH_TRY(berth_cell_recording(reader, path, &recording, error));
    BERTH_TRY(berth_recording_named(recording, BERTH_FIRST_MAP_TOPIC, BERTH_ROS_BYTE_ARRAY, &topic,
                                    error));
    BERTH_TRY(berth_recording_fetch(recording, topic, &message, error));
    berth_status status = berth_ros_read_bytes(message, &bytes, error);
    if (status == BERTH_OK)
        status = berth_map_unpack(bytes.start, bytes.size, &reader->parts.map_options,
                                  &reader->parts.map, error);
    if (status != BERTH_OK)
        berth_bag_locate(recording->bag, topic->last, error);
    return status;
}

typedef struct recorded_joints {
    const berth_recording *recording;
    const berth_robot *robot;
    const recorded_topic *topics[BERTH_MAX_JOINTS]; /* of each variable; NULL if none has it */
    bool is_needed[BERTH_MAX_JOINTS];
    const recorded_frame *steps; /* the cell's frames, if they are recorded too */
    double max_gap;
    berth_warnings warnings; /* cleared after the first frame that is not covered */
    berth_warnings doubts;   /* cleared after the first value that is implausible */
} recorded_joints;

static void doubt_values(recorded_joints *own, size_t frame, const double *values)
{
    berth_error doubt;
    for (int i = 0; own->doubts.function && i < (int)berth_robot_variable_count(own->robot); i++) {
        if (!own->topics[i] || !berth_joint_is_doubtful(own->robot, i, values[i], &doubt))
            continue;
        berth_warn(&own->doubts, "%s: %s: frame %zu: %s", own->recording->path,
                   own->topics[i]->listed.name, frame, doubt.message);
        own->doubts.function = NULL;
    }
}

static berth_status read_joints(void *state, size_t frame, double time, double *values,
                                berth_error *error)
{
    (void)error;
    recorded_joints *own = state;
    berth_ros_time when = {time, time};
    if (own->steps)
        when.received += own->steps[frame].time.received - own->steps[frame].time.stamp;
    berth_status status = BERTH_OK;
    for (int i = 0; i < (int)berth_robot_variable_count(own->robot); i++) {
        const berth_variable *variable = berth_robot_variable(own->robot, i);
        values[i] = 0;
        if (!own->topics[i] ||
            berth_joint_log_position(&own->topics[i]->joints, variable, when, own->max_gap,
                                     BERTH_SAME_STAMP, &values[i]) ||
            !own->is_needed[i])
            continue;
        berth_warn(
            &own->warnings,
            "%s: %s does not cover joint '%s' at %.3f s (frame %zu), and states over max_age "
            "apart are not interpolated; such frames are stale",
            own->recording->path, own->topics[i]->listed.name, variable->name, time, frame);
        own->warnings.function = NULL;
        status = BERTH_END;
    }
    doubt_values(own, frame, values);
    return status;
}

/* A joint may be missing because its topic is silent or broken. */
static berth_status check_joints(const berth_recording *recording, const berth_joint_names *names,
                                 berth_error *error)
{
    if (berth_joint_names_check(names, error) == BERTH_OK)
        return BERTH_OK;
    for (size_t i = 0; i < recording->topic_count; i++)
        if (recording_topic(recording, i)->traits.type == BERTH_ROS_JOINT_STATE)
            BERTH_TRY(berth_recording_check(recording, recording_topic(recording, i), error));
    return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s: among its joint states", recording->path);
}

berth_status berth_cell_read_recorded_joints(cell_reader *reader, const char *path,
                                             const char *topic_name, berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    berth_recording *recording = NULL;
    const recorded_topic *named = NULL;
    BERTH_TRY(berth_cell_recording(reader, path, &recording, error));
    if (topic_name)
        BERTH_TRY(
            berth_recording_named(recording, topic_name, BERTH_ROS_JOINT_STATE, &named, error));
    recorded_joints *own = malloc(sizeof *own);
    if (!own)
        return berth_fail_memory(error);
    *own = (recorded_joints){.recording = recording,
                             .robot = parts->robot,
                             .steps = reader->first_frames,
                             .max_gap = parts->scene.max_age,
                             .warnings = reader->options.warnings,
                             .doubts = reader->options.warnings};
    parts->joints = (berth_joint_stream){own, read_joints, free};
    berth_joint_names names = berth_joint_names_of(parts);
    memcpy(own->is_needed, names.is_needed, sizeof own->is_needed);
    for (int i = 0; i < (int)berth_robot_variable_count(parts->robot); i++) {
        const char *joint = berth_robot_variable(parts->robot, i)->name;
        const recorded_topic *topic = named ? named : berth_recording_joint_topic(recording, joint);
        names.is_given[i] = topic && berth_joint_log_has(&topic->joints, joint);
        own->topics[i] = names.is_given[i] ? topic : NULL;
        if (own->topics[i])
            BERTH_TRY(berth_recording_check(recording, topic, error));
    }
    return check_joints(recording, &names, error);
}
