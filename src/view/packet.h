/* What the page is sent: the length of a JSON object in 8 bytes, that object, and then the arrays
 * of numbers to which it refers as {"array": TYPE, "at": OFFSET, "count": N}. */
#ifndef BERTH_VIEW_PACKET_H
#define BERTH_VIEW_PACKET_H

#include "berth/shape.h"
#include "ros/wire.h"

#include <cJSON.h>
#include <stdatomic.h>

/* It never changes, so threads share it. */
typedef struct view_packet {
    atomic_int holds;
    uint64_t revision;
    size_t size;
    char bytes[];
} view_packet;

/* NULL is allowed. */
void berth_packet_release(view_packet *packet);

/* A packet in the making. Starts as {0}, may be reused, and is released with free(arrays.data). */
typedef struct view_draft {
    cJSON *root;
    berth_buffer arrays;
} view_draft;

void berth_draft_start(view_draft *draft);

/* Held once. NULL if memory ran out at any time since the start. */
view_packet *berth_draft_finish(view_draft *draft, uint64_t revision);

typedef enum view_array_type {
    VIEW_U8,
    VIEW_U16,
    VIEW_U32,
    VIEW_F32
} view_array_type;

/* Room for the caller to fill, valid until the next array is added. NULL if memory ran out. */
void *berth_draft_room(view_draft *draft, cJSON *parent, const char *key, view_array_type type,
                       size_t count);
void berth_draft_array(view_draft *draft, cJSON *parent, const char *key, view_array_type type,
                       const void *values, size_t count);
void berth_draft_points(view_draft *draft, cJSON *parent, const char *key, const berth_vec3 *points,
                        size_t count);

/* As 12 floats: the rows of the 3 x 4 matrix. */
void berth_draft_pose(view_draft *draft, cJSON *parent, const char *key, const berth_pose *pose);

/* Each appends an object to a JSON array. */
cJSON *berth_draft_item(cJSON *list);
cJSON *berth_draft_shape(view_draft *draft, cJSON *list, const berth_shape *shape);

void berth_draft_vec3(cJSON *parent, const char *key, berth_vec3 value);

/* Leaves the key out for NULL. */
void berth_draft_text(cJSON *parent, const char *key, const char *text);

#endif
