/* A depth topic and its CameraInfo. Only the newest frame is kept, and only it is decoded. */
#include "live/feed.h"
#include "live/threads.h"
#include "ros/depth.h"

#include <math.h>
#include <stdlib.h>

#define SEARCH_PERIOD 0.02 /* seconds between looks for a CameraInfo topic */

typedef struct ros_feed {
    berth_bus *bus;
    char topic[BERTH_TOPIC_SIZE], info_topic[BERTH_TOPIC_SIZE];
    bool needs_intrinsics;
    berth_depth_decoder decoder;
    berth_sample taken, taken_info;
    berth_gate gate; /* of the rest */
    berth_sample newest, newest_info;
    double last_sent;
} ros_feed;

static void swap(berth_sample *a, berth_sample *b)
{
    berth_sample kept = *a;
    *a = *b;
    *b = kept;
}

/* With publishers of two qualities there are two readers, and both get the better one's frames. */
static void receive_frame(void *context, berth_sample *sample)
{
    ros_feed *feed = context;
    berth_gate_lock(&feed->gate);
    if (sample->sent != feed->last_sent) {
        feed->last_sent = sample->sent;
        swap(sample, &feed->newest);
    }
    berth_gate_unlock_and_wake(&feed->gate);
}

static void receive_info(void *context, berth_sample *sample)
{
    ros_feed *feed = context;
    berth_gate_lock(&feed->gate);
    swap(sample, &feed->newest_info);
    berth_gate_unlock_and_wake(&feed->gate);
}

static berth_status subscribe_to_info(ros_feed *feed, const char *topic, berth_error *error)
{
    snprintf(feed->info_topic, sizeof feed->info_topic, "%s", topic);
    berth_subscription asked = {topic, BERTH_TYPE_BIT(BERTH_ROS_CAMERA_INFO), true, receive_info,
                                feed};
    return berth_bus_subscribe(feed->bus, &asked, error);
}

/* Another camera's may be discovered first, so a topic counts only once discovery has settled. */
static berth_status look_for_info(ros_feed *feed, berth_error *error)
{
    if (!berth_bus_has_settled(feed->bus))
        return BERTH_OK;
    berth_arena arena = {0};
    berth_topic_list list = berth_bus_topics(feed->bus, &arena);
    size_t info = BERTH_NO_TOPIC;
    for (size_t i = 0; i < list.count; i++)
        if (berth_ros_is_same_topic(list.topics[i].name, feed->topic))
            info = berth_ros_find_camera_info(list.topics, list.count, i);
    berth_status status =
        info == BERTH_NO_TOPIC ? BERTH_OK : subscribe_to_info(feed, list.topics[info].name, error);
    berth_arena_free(arena);
    return status;
}

/* With the lock held. */
static bool lacks_info(const ros_feed *feed)
{
    return feed->needs_intrinsics && feed->newest.owner &&
           feed->newest.type != BERTH_ROS_POINT_CLOUD && !feed->newest_info.owner &&
           !feed->taken_info.owner;
}

static berth_status take_newest(ros_feed *feed, double deadline, berth_error *error)
{
    berth_sample_release(&feed->taken);
    for (;;) {
        berth_gate_lock(&feed->gate);
        while (!feed->newest.owner && berth_gate_wait(&feed->gate, deadline))
            continue;
        bool is_waiting_for_info = lacks_info(feed);
        if (!is_waiting_for_info)
            swap(&feed->newest, &feed->taken);
        if (feed->newest_info.owner) {
            berth_sample_release(&feed->taken_info);
            swap(&feed->newest_info, &feed->taken_info);
        }
        berth_gate_unlock(&feed->gate);
        if (!is_waiting_for_info || berth_steady_time() >= deadline)
            return feed->taken.owner ? BERTH_OK : BERTH_END;
        if (!feed->info_topic[0])
            BERTH_TRY(look_for_info(feed, error));
        berth_sleep_until(fmin(deadline, berth_steady_time() + SEARCH_PERIOD));
    }
}

static berth_status read_intrinsics(const ros_feed *feed, berth_feed_frame *frame,
                                    berth_error *error)
{
    berth_camera_model calibration;
    BERTH_TRY(berth_ros_read_camera_info(feed->taken_info.message,
                                         berth_ros_is_rectified(feed->topic), &calibration, error));
    return berth_calibration_fit(&calibration, frame->depth.width, frame->depth.height,
                                 &frame->intrinsics, error);
}

static berth_status next_frame(void *state, double deadline, berth_feed_frame *frame,
                               berth_error *error)
{
    ros_feed *feed = state;
    BERTH_TRY(take_newest(feed, deadline, error));
    const berth_sample *sample = &feed->taken;
    berth_ros_depth depth;
    berth_status status =
        berth_ros_read_depth(&feed->decoder, sample->type, sample->message, &depth, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "%s", feed->topic);
    *frame = (berth_feed_frame){.depth = depth.image,
                                .stamps = {depth.header.stamp, sample->sent, sample->arrival},
                                .tf_frame_from_camera = berth_pose_identity()};
    snprintf(frame->tf_frame, sizeof frame->tf_frame, "%.*s", (int)depth.header.frame.size,
             depth.header.frame.start);
    if (sample->type == BERTH_ROS_POINT_CLOUD) {
        frame->intrinsics = feed->decoder.cloud.intrinsics;
        frame->tf_frame_from_camera = feed->decoder.cloud.cloud_from_camera;
    } else if (feed->needs_intrinsics) {
        status = read_intrinsics(feed, frame, error);
    }
    return status == BERTH_OK ? status : berth_fail_at(error, status, "%s", feed->info_topic);
}

static void explain(void *state, berth_error *why)
{
    ros_feed *feed = state;
    berth_gate_lock(&feed->gate);
    bool is_waiting_for_info = lacks_info(feed);
    berth_gate_unlock(&feed->gate);
    if (!is_waiting_for_info)
        berth_bus_explain_silence(feed->bus, feed->topic, BERTH_DEPTH_TYPES, why);
    else if (feed->info_topic[0])
        berth_bus_explain_silence(feed->bus, feed->info_topic,
                                  BERTH_TYPE_BIT(BERTH_ROS_CAMERA_INFO), why);
    else
        berth_error_set(why,
                        "%s has no camera_info topic beside it; give --intrinsics, or 'intrinsics' "
                        "or 'info_topic' in a cell file",
                        feed->topic);
}

static void close_feed(void *state)
{
    ros_feed *feed = state;
    berth_sample *samples[] = {&feed->taken, &feed->taken_info, &feed->newest, &feed->newest_info};
    for (size_t i = 0; i < 4; i++)
        berth_sample_release(samples[i]);
    berth_depth_decoder_free(&feed->decoder);
    berth_gate_destroy(&feed->gate);
    free(feed);
}

berth_status berth_feed_open_topic(berth_bus *bus, const char *topic, const char *info_topic,
                                   bool needs_intrinsics, berth_feed *feed, berth_error *error)
{
    ros_feed *own = calloc(1, sizeof *own);
    if (!own)
        return berth_fail_memory(error);
    *feed = (berth_feed){own, next_frame, explain, close_feed};
    berth_gate_init(&own->gate);
    own->bus = bus;
    own->needs_intrinsics = needs_intrinsics;
    snprintf(own->topic, sizeof own->topic, "%s", topic);
    if (info_topic && needs_intrinsics)
        BERTH_TRY(subscribe_to_info(own, info_topic, error));
    berth_subscription asked = {topic, BERTH_DEPTH_TYPES, false, receive_frame, own};
    return berth_bus_subscribe(bus, &asked, error);
}
