/* The definitions that a recording holds, so that other programs can decode its messages. */
#ifndef BERTH_ROS_DEFINITIONS_H
#define BERTH_ROS_DEFINITIONS_H

#include "ros/messages.h"

/* As ros2msg text, with all that it depends on. Empty for a type that berth does not record. */
const char *berth_ros_definition(berth_ros_type type);

#endif
