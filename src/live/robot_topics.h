/* What a robot's own nodes publish: joints, tf and its description. */
#ifndef BERTH_LIVE_ROBOT_TOPICS_H
#define BERTH_LIVE_ROBOT_TOPICS_H

#include "live/bus.h"
#include "live/threads.h"
#include "ros/joint_log.h"

/* Set `warnings` and call berth_robot_topics_init(). Free it after the bus has closed. */
typedef struct berth_robot_topics {
    berth_warnings warnings;
    _Atomic bool has_complained; /* of a message that cannot be read */

    berth_gate joint_gate;
    char joint_topic[BERTH_TOPIC_SIZE]; /* "" if there is none */
    berth_joint_log joints;
    berth_clock joint_clock;

    berth_gate tf_gate; /* of the description too */
    bool follows_tf;
    berth_tf tf;
    char *description; /* the first that came */
} berth_robot_topics;

void berth_robot_topics_init(berth_robot_topics *topics);
void berth_robot_topics_free(berth_robot_topics *topics);

berth_status berth_follow_joints(berth_robot_topics *topics, berth_bus *bus, const char *topic,
                                 berth_error *error);

/* /tf and /tf_static. Later calls do nothing. */
berth_status berth_follow_tf(berth_robot_topics *topics, berth_bus *bus, berth_error *error);

berth_status berth_follow_description(berth_robot_topics *topics, berth_bus *bus, const char *topic,
                                      berth_error *error);

#endif
