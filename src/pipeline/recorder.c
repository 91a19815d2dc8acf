#include "berth/recorder.h"

#include "bag/mcap_write.h"
#include "bag/recording.h"
#include "io/path.h"
#include "pipeline/cell_text.h"
#include "pipeline/results.h"
#include "pipeline/robot_message.h"
#include "pipeline/running.h"
#include "ros/depth.h"

#include <math.h>
#include <stdlib.h>

#define NAME_SIZE 64
#define TOPIC_SIZE 128
#define LEAST_STEP 0.001 /* seconds of the file's own clock from a step to one that goes back */
#define COVER_PERIOD 1.0 /* seconds between the robot's markers, which are large */

typedef struct recorded_camera {
    char name[NAME_SIZE];
    char image_topic[TOPIC_SIZE], info_topic[TOPIC_SIZE], frame[TOPIC_SIZE];
} recorded_camera;

struct berth_recorder {
    const berth_cell *cell;
    berth_mcap_writer *file;
    berth_result_writer results; /* its buffer serves every message */
    berth_buffer first_map;      /* the message of the map as it was before the first step */
    recorded_camera cameras[BERTH_MAX_CAMERAS];
    berth_ros_transform *transforms; /* room for one for each link */
    double time, time_shift;         /* of the file's own clock, which never goes back */
    double cover_time;
    bool has_started;
};

static berth_status write_message(berth_recorder *recorder, const char *topic, berth_ros_type type,
                                  berth_error *error)
{
    return berth_mcap_write(recorder->file, topic, type, recorder->time, &recorder->results.message,
                            error);
}

/* Cameras keep their names, unless ROS could not tell them apart or would refuse one. */
static void name_cameras(berth_recorder *recorder)
{
    size_t count = recorder->cell->parts.camera_count;
    bool are_usable = true;
    for (size_t i = 0; i < count; i++) {
        char *name = recorder->cameras[i].name;
        berth_ros_camera_name(recorder->cell->cameras[i].name, name, NAME_SIZE);
        are_usable = are_usable && !char_is_digit(name[0]) && strcmp(name, "berth") != 0;
        for (size_t other = 0; other < i; other++)
            are_usable = are_usable && strcmp(name, recorder->cameras[other].name) != 0;
    }
    for (size_t i = 0; i < count; i++) {
        recorded_camera *own = &recorder->cameras[i];
        char name[NAME_SIZE];
        snprintf(name, sizeof name, "camera%zu", i);
        if (are_usable)
            memcpy(name, own->name, sizeof name);
        snprintf(own->image_topic, TOPIC_SIZE, "/%s/depth/image_raw", name);
        snprintf(own->info_topic, TOPIC_SIZE, "/%s/depth/camera_info", name);
        snprintf(own->frame, TOPIC_SIZE, "%s_berth_optical_frame", name);
    }
}

static berth_status write_settings(berth_recorder *recorder, berth_error *error)
{
    const berth_cell_parts *parts = &recorder->cell->parts;
    const char *topics[BERTH_MAX_CAMERAS];
    for (size_t i = 0; i < parts->camera_count; i++)
        topics[i] = recorder->cameras[i].image_topic;
    berth_buffer text = {0};
    berth_text_add_settings(&text, parts, topics);
    berth_ros_write_string(&recorder->results.message, text.failed ? "" : text.data);
    recorder->results.message.failed |= text.failed;
    free(text.data);
    return write_message(recorder, BERTH_SETTINGS_TOPIC, BERTH_ROS_STRING, error);
}

/* All that a replay needs besides the frames, their poses and the joints. */
static berth_status write_cell(berth_recorder *recorder, berth_error *error)
{
    const berth_cell_parts *parts = &recorder->cell->parts;
    berth_buffer *message = &recorder->results.message;
    BERTH_TRY(write_settings(recorder, error));
    if (parts->robot) {
        berth_robot_message_write(parts, message);
        BERTH_TRY(write_message(recorder, BERTH_ROBOT_TOPIC, BERTH_ROS_BYTE_ARRAY, error));
    }
    if (parts->map)
        BERTH_TRY(berth_mcap_write(recorder->file, BERTH_FIRST_MAP_TOPIC, BERTH_ROS_BYTE_ARRAY,
                                   recorder->time, &recorder->first_map, error));
    for (size_t i = 0; i < parts->camera_count; i++) {
        if (!parts->cameras[i].background)
            continue;
        const recorded_camera *own = &recorder->cameras[i];
        char topic[2 * TOPIC_SIZE];
        snprintf(topic, sizeof topic, BERTH_BACKGROUND_PREFIX "%s", own->image_topic);
        berth_ros_write_image(message, recorder->time, own->frame, parts->cameras[i].background);
        BERTH_TRY(write_message(recorder, topic, BERTH_ROS_IMAGE, error));
    }
    return BERTH_OK;
}

static berth_status write_joints(berth_recorder *recorder, double stamp, const double *joints,
                                 berth_error *error)
{
    const berth_robot *robot = recorder->cell->parts.robot;
    const char *names[BERTH_MAX_JOINTS];
    size_t count = berth_robot_variable_count(robot);
    for (size_t i = 0; i < count; i++)
        names[i] = berth_robot_variable(robot, (int)i)->name;
    berth_ros_write_joint_state(&recorder->results.message, stamp, names, joints, count);
    return write_message(recorder, "/joint_states", BERTH_ROS_JOINT_STATE, error);
}

/* The base in the world, and each other link in the base. */
static berth_status write_links(berth_recorder *recorder, berth_error *error)
{
    const berth_cell *cell = recorder->cell;
    const char *base = berth_ros_base_link(cell->parts.robot);
    size_t count = 0;
    for (int i = 0; i < (int)berth_robot_link_count(cell->parts.robot); i++) {
        const char *name = berth_robot_link(cell->parts.robot, i)->name;
        if (strcmp(name, base) != 0)
            recorder->transforms[count++] =
                (berth_ros_transform){base, name, cell->result.base_from_links[i]};
    }
    recorder->transforms[count++] =
        (berth_ros_transform){recorder->results.world, base, cell->parts.guard.world_from_base};
    berth_ros_write_tf(&recorder->results.message, cell->time, recorder->transforms, count);
    return write_message(recorder, "/tf", BERTH_ROS_TF, error);
}

static berth_status write_frame(berth_recorder *recorder, const berth_frame *frame,
                                berth_error *error)
{
    const berth_camera_options *camera = &recorder->cell->parts.cameras[frame->camera];
    const recorded_camera *own = &recorder->cameras[frame->camera];
    berth_buffer *message = &recorder->results.message;
    berth_ros_transform mount = {camera->link ? camera->link : recorder->results.world, own->frame,
                                 camera->mount_from_camera};
    if (frame->world_from_camera)
        mount =
            (berth_ros_transform){recorder->results.world, own->frame, *frame->world_from_camera};
    berth_ros_write_tf(message, frame->time, &mount, 1);
    BERTH_TRY(write_message(recorder, "/tf", BERTH_ROS_TF, error));
    berth_ros_write_camera_info(message, frame->time, own->frame, &camera->intrinsics);
    BERTH_TRY(write_message(recorder, own->info_topic, BERTH_ROS_CAMERA_INFO, error));
    berth_ros_write_image(message, frame->time, own->frame, &frame->depth);
    return write_message(recorder, own->image_topic, BERTH_ROS_IMAGE, error);
}

/* Joints come before the frame that needs them, so that a file that is cut off still has them. */
static berth_status write_inputs(berth_recorder *recorder, berth_error *error)
{
    const berth_cell *cell = recorder->cell;
    if (cell->parts.robot)
        BERTH_TRY(write_links(recorder, error));
    double joints_time = NAN;
    for (size_t i = 0; i < cell->parts.camera_count; i++) {
        const berth_frame *frame = cell->cameras[i].frame;
        if (frame && frame->joints && frame->time != joints_time) {
            BERTH_TRY(write_joints(recorder, frame->time, frame->joints, error));
            joints_time = frame->time;
        }
        if (frame)
            BERTH_TRY(write_frame(recorder, frame, error));
    }
    return BERTH_OK;
}

static berth_status write_results(berth_recorder *recorder, berth_error *error)
{
    bool is_cover_due = recorder->time >= recorder->cover_time;
    if (is_cover_due)
        recorder->cover_time = recorder->time + COVER_PERIOD;
    for (size_t i = 0; i < BERTH_RESULT_TOPICS; i++) {
        const berth_result_topic *topic = &berth_result_topics()[i];
        if (!berth_result_topic_applies(topic, recorder->cell) ||
            (strcmp(topic->name, "robot") == 0 && !is_cover_due))
            continue;
        char name[TOPIC_SIZE];
        berth_result_topic_name(BERTH_RESULT_PREFIX, topic->name, name, sizeof name);
        topic->write(&recorder->results, &recorder->cell->result);
        BERTH_TRY(write_message(recorder, name, topic->type, error));
    }
    return BERTH_OK;
}

berth_status berth_recorder_add(berth_recorder *recorder, berth_error *error)
{
    BERTH_NEED(recorder, error);
    const berth_cell *cell = recorder->cell;
    if (isnan(cell->time) || cell->result.now != cell->now ||
        (cell->parts.robot && !cell->result.links))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "step and measure the cell first");
    if (cell->now + recorder->time_shift < recorder->time)
        recorder->time_shift = recorder->time + LEAST_STEP - cell->now;
    recorder->time = cell->now + recorder->time_shift;
    if (!recorder->has_started)
        BERTH_TRY(write_cell(recorder, error));
    recorder->has_started = true;
    BERTH_TRY(write_inputs(recorder, error));
    return write_results(recorder, error);
}

static berth_status check_path(const char *path, const berth_cell *cell, berth_error *error)
{
    if (!berth_path_has_extension(path, ".mcap"))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: berth records MCAP; end the name in .mcap", path);
    for (size_t i = 0; i < cell->parts.recording_count; i++)
        if (berth_bag_has_file(cell->parts.recordings[i]->bag, path))
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "%s: is being read, and would be lost; record to another file", path);
    return BERTH_OK;
}

static void pack_map(const berth_map *map, berth_buffer *message)
{
    size_t size = berth_map_pack(map, NULL, 0);
    void *bytes = berth_ros_write_bytes(message, size);
    if (bytes)
        berth_map_pack(map, bytes, size);
}

berth_status berth_recorder_open(const char *path, const berth_cell *cell,
                                 berth_recorder **recorder, berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(cell, error);
    BERTH_NEED(recorder, error);
    *recorder = NULL;
    BERTH_TRY(check_path(path, cell, error));
    const berth_robot *robot = cell->parts.robot;
    berth_recorder *own = calloc(1, sizeof *own);
    if (!own)
        return berth_fail_memory(error);
    bool is_world_taken = robot && berth_robot_find_link(robot, "world") >= 0;
    own->cell = cell;
    own->results = (berth_result_writer){.cell = cell,
                                         .prefix = BERTH_RESULT_PREFIX,
                                         .world = is_world_taken ? "berth_world" : "world"};
    own->transforms = calloc(robot ? berth_robot_link_count(robot) : 1, sizeof *own->transforms);
    name_cameras(own);
    if (cell->parts.map)
        pack_map(cell->parts.map, &own->first_map);
    berth_status status =
        own->transforms ? berth_mcap_create(path, &own->file, error) : berth_fail_memory(error);
    if (status == BERTH_OK)
        *recorder = own;
    else
        berth_recorder_close(own, NULL);
    return status;
}

berth_status berth_recorder_close(berth_recorder *recorder, berth_error *error)
{
    if (!recorder)
        return BERTH_OK;
    berth_status status = berth_mcap_finish(recorder->file, error);
    free(recorder->results.message.data);
    free(recorder->first_map.data);
    free(recorder->transforms);
    free(recorder);
    return status;
}
