#include "live/robot_topics.h"

#include <stdatomic.h>
#include <stdlib.h>

#define HISTORY 2.0 /* seconds; an older frame is of no use */

void berth_robot_topics_init(berth_robot_topics *topics)
{
    topics->joints.history = topics->tf.history = HISTORY;
    berth_gate_init(&topics->joint_gate);
    berth_gate_init(&topics->tf_gate);
}

void berth_robot_topics_free(berth_robot_topics *topics)
{
    berth_joint_log_free(&topics->joints);
    berth_tf_free(&topics->tf);
    free(topics->description);
    berth_gate_destroy(&topics->joint_gate);
    berth_gate_destroy(&topics->tf_gate);
}

static void complain(berth_robot_topics *topics, const char *topic, berth_status status,
                     const berth_error *error)
{
    if (status != BERTH_OK && !atomic_exchange(&topics->has_complained, true))
        berth_warn(&topics->warnings, "%s: %s; such messages are left out", topic, error->message);
}

static void receive_joints(void *context, berth_sample *sample)
{
    berth_robot_topics *topics = context;
    berth_error error;
    berth_ros_header header;
    berth_status status = berth_ros_read_header(sample->message, &header, &error);
    berth_gate_lock(&topics->joint_gate);
    if (status == BERTH_OK)
        status = berth_joint_log_add(&topics->joints, sample->message, sample->sent, &error);
    if (status == BERTH_OK)
        berth_clock_follow(&topics->joint_clock,
                           &(berth_stamps){header.stamp, sample->sent, sample->arrival});
    berth_gate_unlock_and_wake(&topics->joint_gate);
    complain(topics, topics->joint_topic, status, &error);
}

berth_status berth_follow_joints(berth_robot_topics *topics, berth_bus *bus, const char *topic,
                                 berth_error *error)
{
    snprintf(topics->joint_topic, sizeof topics->joint_topic, "%s", topic);
    berth_subscription asked = {topic, BERTH_TYPE_BIT(BERTH_ROS_JOINT_STATE), false, receive_joints,
                                topics};
    return berth_bus_subscribe(bus, &asked, error);
}

static void add_transforms(berth_robot_topics *topics, const berth_sample *sample, bool is_static)
{
    berth_error error;
    berth_gate_lock(&topics->tf_gate);
    berth_status status =
        berth_tf_add(&topics->tf, sample->message, is_static, sample->arrival, &error);
    berth_gate_unlock_and_wake(&topics->tf_gate);
    complain(topics, is_static ? "/tf_static" : "/tf", status, &error);
}

static void receive_tf(void *context, berth_sample *sample)
{
    add_transforms(context, sample, false);
}

static void receive_static_tf(void *context, berth_sample *sample)
{
    add_transforms(context, sample, true);
}

berth_status berth_follow_tf(berth_robot_topics *topics, berth_bus *bus, berth_error *error)
{
    if (topics->follows_tf)
        return BERTH_OK;
    topics->follows_tf = true;
    berth_subscription moving = {"/tf", BERTH_TYPE_BIT(BERTH_ROS_TF), false, receive_tf, topics};
    berth_subscription fixed = {"/tf_static", moving.types, true, receive_static_tf, topics};
    BERTH_TRY(berth_bus_subscribe(bus, &fixed, error));
    return berth_bus_subscribe(bus, &moving, error);
}

static void receive_description(void *context, berth_sample *sample)
{
    berth_robot_topics *topics = context;
    berth_error error;
    berth_span text;
    berth_status status = berth_ros_read_string(sample->message, &text, &error);
    berth_gate_lock(&topics->tf_gate);
    if (status == BERTH_OK && !topics->description)
        topics->description = strndup(text.start, text.size);
    berth_gate_unlock_and_wake(&topics->tf_gate);
    complain(topics, "the robot's description", status, &error);
}

berth_status berth_follow_description(berth_robot_topics *topics, berth_bus *bus, const char *topic,
                                      berth_error *error)
{
    berth_subscription asked = {topic, BERTH_TYPE_BIT(BERTH_ROS_STRING), true, receive_description,
                                topics};
    return berth_bus_subscribe(bus, &asked, error);
}
