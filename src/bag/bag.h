/* The containers of recordings: MCAP, ROS 1 bags and rosbag2's sqlite3, in one file or several.
 * A scan says where each message lies, and messages are then fetched one by one. The files' own
 * indexes are not used, so a file that lacks them, as after a crash, is read like any other. */
#ifndef BERTH_BAG_BAG_H
#define BERTH_BAG_BAG_H

#include "ros/messages.h"

typedef struct berth_bag berth_bag;

typedef struct berth_bag_topic {
    const char *name, *type_name; /* last until the bag is closed */
    berth_ros_type type; /* BERTH_ROS_OTHER also for messages in JSON, Protobuf and so on */
    berth_wire_format format;
} berth_bag_topic;

typedef struct berth_bag_place {
    uint64_t offset; /* in the file or the unpacked chunk; in a database, the row */
    uint64_t size;
    uint32_t stretch, topic;
} berth_bag_place;

/* Each may fail, which ends the scan. Topics are numbered in the order of their calls. */
typedef struct berth_bag_visitor {
    berth_status (*topic)(void *context, const berth_bag_topic *topic, berth_error *error);
    berth_status (*message)(void *context, berth_bag_place place, double received,
                            berth_error *error);
    void *context;
} berth_bag_visitor;

/* `path` is a file or a rosbag2 folder. Up to `threads` chunks are unpacked at once. Sets `*bag`
 * before the first visit, and the caller closes it also after a failure. */
berth_status berth_bag_scan(const char *path, int threads, const berth_warnings *warnings,
                            berth_bag_visitor visitor, berth_bag **bag, berth_error *error);

/* NULL is allowed. */
void berth_bag_close(berth_bag *bag);

/* Copies a message, or at least its first `limit` bytes, into `buffer`. Safe on several threads. */
berth_status berth_bag_fetch(berth_bag *bag, berth_bag_place place, size_t limit,
                             berth_buffer *buffer, berth_message *message, berth_error *error);

/* Lets another thread unpack a message that will soon be fetched. */
void berth_bag_expect(berth_bag *bag, berth_bag_place place);

/* Puts "PATH: offset N: TOPIC: " before the message that is there. */
void berth_bag_locate(const berth_bag *bag, berth_bag_place place, berth_error *error);

/* A copy that lasts as long as the bag, with '?' for control characters. NULL if memory ran out. */
const char *berth_bag_keep_name(berth_bag *bag, berth_span name);

/* Whether `path` is one of its files. */
bool berth_bag_has_file(const berth_bag *bag, const char *path);

#endif
