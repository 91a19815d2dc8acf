/* ROS 2 topics over DDS. All calls are safe from any thread, except from inside a receiver. */
#ifndef BERTH_LIVE_BUS_H
#define BERTH_LIVE_BUS_H

#include "base/arena.h"
#include "base/error.h"
#include "live/clock.h"
#include "ros/choose.h"

#define BERTH_TOPIC_SIZE 256
#define BERTH_WORD_SIZE 64
#define BERTH_TYPE_BIT(type) (1U << (type))

typedef struct berth_bus berth_bus;
typedef struct berth_outlet berth_outlet;

/* Starts as {0}, which is none. */
typedef struct berth_sample {
    berth_ros_type type;
    berth_message message;
    double sent, arrival; /* by the sender's wall clock, and by this host's */
    void *owner;
} berth_sample;

/* Leaves it as {0}. It may outlive the bus. */
void berth_sample_release(berth_sample *sample);

/* Honours ROS_DOMAIN_ID, CYCLONEDDS_URI and ROS's variables on discovery. */
berth_status berth_bus_open(const berth_warnings *warnings, berth_bus **bus, berth_error *error);

/* No receiver runs after it. NULL is allowed. */
void berth_bus_close(berth_bus *bus);

/* Refuses what ROS 2 would not take for a topic's name. The leading slash may be left out. */
berth_status berth_bus_check_name(const char *topic, berth_error *error);

/* A camera's name as a part of a topic's. */
void berth_bus_word(const char *name, char word[BERTH_WORD_SIZE]);

typedef struct berth_subscription {
    const char *topic;
    unsigned types;  /* the BERTH_TYPE_BIT of each that it takes */
    bool is_latched; /* it also wants what was sent before it began */
    /* Runs on the threads of DDS, maybe on several at once, and must be quick. To keep the sample,
     * it swaps it for another. */
    void (*receive)(void *context, berth_sample *sample);
    void *context;
} berth_subscription;

/* Until the bus closes, it meets each publisher that appears with the quality that it offers. */
berth_status berth_bus_subscribe(berth_bus *bus, const berth_subscription *subscription,
                                 berth_error *error);

/* Reliable, so that both kinds of subscriber match, but it keeps only the newest message and never
 * waits for them. The bus owns the result. */
berth_status berth_bus_advertise(berth_bus *bus, const char *topic, berth_ros_type type,
                                 bool is_latched, berth_outlet **outlet, berth_error *error);

/* A message that cannot be sent, or that ran out of memory, is dropped. */
void berth_outlet_send(const berth_outlet *outlet, const berth_buffer *message);

bool berth_outlet_is_heard(const berth_outlet *outlet);

/* Waits up to that long for the subscribers to confirm the last message. */
void berth_outlet_flush(const berth_outlet *outlet, double seconds);

typedef struct berth_topic_list {
    berth_ros_topic *topics; /* by name; without an encoding or a frame */
    const char **type_names; /* as "sensor_msgs/msg/Image" */
    size_t count;
} berth_topic_list;

/* The topics that have a publisher now. The arena says if it failed; the list is then empty. */
berth_topic_list berth_bus_topics(berth_bus *bus, berth_arena *arena);

/* Whether discovery has paused, as it does once all that were there first have been found. */
bool berth_bus_has_settled(berth_bus *bus);

int berth_bus_domain(const berth_bus *bus);

/* Says why a subscription to `topic` may be getting nothing. (silence.c) */
void berth_bus_explain_silence(berth_bus *bus, const char *topic, unsigned types, berth_error *why);

#endif
