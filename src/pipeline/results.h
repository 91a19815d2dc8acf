/* A cell's results as ROS 2 messages, for the network and for recordings alike. */
#ifndef BERTH_PIPELINE_RESULTS_H
#define BERTH_PIPELINE_RESULTS_H

#include "pipeline/measure.h"
#include "ros/messages.h"

#define BERTH_RESULT_PREFIX "/berth"

/* The caller fills all but `message`, and frees that buffer. */
typedef struct berth_result_writer {
    const berth_cell *cell;
    const char *prefix; /* of the topics' names, and of those in the diagnostics */
    const char *world;  /* the frame that markers are in */
    berth_buffer message;
} berth_result_writer;

typedef struct berth_result_topic {
    const char *name; /* after the prefix, unless it starts with a slash */
    berth_ros_type type;
    enum {
        FOR_ANY_CELL,
        FOR_ROBOT_OR_CRANE,
        FOR_ROBOT
    } use;
    /* Replaces the writer's message. */
    void (*write)(berth_result_writer *writer, const berth_result *result);
} berth_result_topic;

#define BERTH_RESULT_TOPICS 7

/* The most urgent comes first. */
const berth_result_topic *berth_result_topics(void);

bool berth_result_topic_applies(const berth_result_topic *topic, const berth_cell *cell);

/* The full name of a topic that is named as above. */
void berth_result_topic_name(const char *prefix, const char *name, char *full, size_t size);

#endif
