#include "berth/publisher.h"

#include "base/sized.h"
#include "base/vec3.h"
#include "live/bus.h"
#include "ros/depth.h"

#include <math.h>
#include <stdlib.h>

#define WORLD "world"
#define FAREWELL_WAIT 0.1 /* seconds for each camera's last frame */

typedef struct published_camera {
    char topic[BERTH_TOPIC_SIZE], frame[BERTH_TOPIC_SIZE];
    berth_intrinsics intrinsics;
    berth_outlet *depth, *info, *tf;
    berth_buffer message;
} published_camera;

struct berth_publisher {
    berth_publisher_options options;
    berth_bus *bus;
    size_t count;
    published_camera cameras[BERTH_MAX_CAMERAS];
};

void berth_publisher_options_init(berth_publisher_options *value, size_t size)
{
    berth_publisher_options defaults = {.compresses = true};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status send_mount(berth_bus *bus, const berth_camera_options *camera,
                               published_camera *own, berth_error *error)
{
    berth_outlet *outlet = NULL;
    BERTH_TRY(berth_bus_advertise(bus, "/tf_static", BERTH_ROS_TF, true, &outlet, error));
    berth_ros_transform mount = {camera->link ? camera->link : WORLD, own->frame,
                                 camera->mount_from_camera};
    berth_ros_write_tf(&own->message, berth_wall_time(), &mount, 1);
    berth_outlet_send(outlet, &own->message);
    return BERTH_OK;
}

static berth_status add_camera(berth_publisher *publisher, const berth_camera_options *camera,
                               berth_error *error)
{
    published_camera *own = &publisher->cameras[publisher->count];
    bool compresses = publisher->options.compresses;
    char word[BERTH_WORD_SIZE];
    char info_topic[BERTH_TOPIC_SIZE];
    snprintf(word, sizeof word, "camera%zu", publisher->count++);
    if (camera->name)
        berth_bus_word(camera->name, word);
    snprintf(own->topic, sizeof own->topic, "/%s/depth/image_raw%s", word,
             compresses ? "/compressedDepth" : "");
    snprintf(info_topic, sizeof info_topic, "/%s/depth/camera_info", word);
    snprintf(own->frame, sizeof own->frame, "%s_optical", word);
    for (const published_camera *other = publisher->cameras; other < own; other++)
        if (strcmp(other->topic, own->topic) == 0)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "two cameras would share %s; give each its own name", own->topic);
    own->intrinsics = camera->intrinsics;
    berth_bus *bus = publisher->bus;
    if (camera->link || !berth_pose_is_identity(&camera->mount_from_camera))
        BERTH_TRY(send_mount(bus, camera, own, error));
    BERTH_TRY(berth_bus_advertise(bus, info_topic, BERTH_ROS_CAMERA_INFO, true, &own->info, error));
    return berth_bus_advertise(bus, own->topic,
                               compresses ? BERTH_ROS_COMPRESSED_IMAGE : BERTH_ROS_IMAGE, false,
                               &own->depth, error);
}

static berth_status start(berth_publisher *publisher, const berth_camera_options *cameras,
                          size_t count, const berth_publisher_options *options, berth_error *error)
{
    publisher->options = berth_publisher_defaults();
    BERTH_TRY(berth_sized_read(&publisher->options, options, 0, "berth_publisher_options", error));
    if (!cameras || count == 0 || count > BERTH_MAX_CAMERAS)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "give from 1 to %d cameras",
                          BERTH_MAX_CAMERAS);
    BERTH_TRY(berth_bus_open(&publisher->options.warnings, &publisher->bus, error));
    for (size_t i = 0; i < count; i++) {
        berth_camera_options camera = berth_camera_defaults();
        BERTH_TRY(berth_sized_read(&camera, cameras, i, "berth_camera_options", error));
        BERTH_TRY(add_camera(publisher, &camera, error));
    }
    return BERTH_OK;
}

berth_status berth_publisher_open(const berth_camera_options *cameras, size_t camera_count,
                                  const berth_publisher_options *options,
                                  berth_publisher **publisher, berth_error *error)
{
    BERTH_NEED(publisher, error);
    *publisher = calloc(1, sizeof **publisher);
    if (!*publisher)
        return berth_fail_memory(error);
    berth_status status = start(*publisher, cameras, camera_count, options, error);
    if (status != BERTH_OK) {
        berth_publisher_close(*publisher);
        *publisher = NULL;
    }
    return status;
}

void berth_publisher_close(berth_publisher *publisher)
{
    if (!publisher)
        return;
    for (size_t i = 0; i < publisher->count; i++) {
        if (publisher->cameras[i].depth)
            berth_outlet_flush(publisher->cameras[i].depth, FAREWELL_WAIT);
        free(publisher->cameras[i].message.data);
    }
    berth_bus_close(publisher->bus);
    free(publisher);
}

const char *berth_publisher_topic(const berth_publisher *publisher, int camera)
{
    return camera >= 0 && (size_t)camera < publisher->count ? publisher->cameras[camera].topic
                                                            : NULL;
}

static berth_status check_frame(const berth_publisher *publisher, const berth_frame *frame,
                                berth_error *error)
{
    if (!berth_publisher_topic(publisher, frame->camera))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no camera %d", frame->camera);
    const berth_intrinsics *size = &publisher->cameras[frame->camera].intrinsics;
    const berth_image *image = &frame->depth;
    if (!image->pixels || image->width < 1 || image->height < 1 || image->width != size->width ||
        image->height != size->height || !isfinite(frame->time))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "a frame of camera %d needs a time, and %d x %d pixels", frame->camera,
                          size->width, size->height);
    return BERTH_OK;
}

static berth_status send_pose(berth_bus *bus, published_camera *own, const berth_frame *frame,
                              berth_error *error)
{
    if (!own->tf)
        BERTH_TRY(berth_bus_advertise(bus, "/tf", BERTH_ROS_TF, false, &own->tf, error));
    berth_ros_transform pose = {WORLD, own->frame, *frame->world_from_camera};
    berth_ros_write_tf(&own->message, frame->time, &pose, 1);
    berth_outlet_send(own->tf, &own->message);
    return BERTH_OK;
}

berth_status berth_publisher_send(berth_publisher *publisher, const berth_frame *frame,
                                  berth_error *error)
{
    BERTH_NEED(publisher, error);
    BERTH_NEED(frame, error);
    berth_frame sent = berth_frame_defaults();
    BERTH_TRY(berth_sized_read(&sent, frame, 0, "berth_frame", error));
    BERTH_TRY(check_frame(publisher, &sent, error));
    published_camera *own = &publisher->cameras[sent.camera];
    if (sent.world_from_camera)
        BERTH_TRY(send_pose(publisher->bus, own, &sent, error));
    berth_ros_write_camera_info(&own->message, sent.time, own->frame, &own->intrinsics);
    berth_outlet_send(own->info, &own->message);
    if (!berth_outlet_is_heard(own->depth))
        return BERTH_OK;
    if (publisher->options.compresses)
        berth_ros_write_compressed_depth(&own->message, sent.time, own->frame, &sent.depth);
    else
        berth_ros_write_image(&own->message, sent.time, own->frame, &sent.depth);
    berth_outlet_send(own->depth, &own->message);
    return own->message.failed ? berth_fail_memory(error) : BERTH_OK;
}
