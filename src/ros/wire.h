/* ROS messages as bytes: reading ROS 1's serialisation and ROS 2's CDR, and writing CDR. */
#ifndef BERTH_ROS_WIRE_H
#define BERTH_ROS_WIRE_H

#include "berth/base.h"
#include "io/span.h"

typedef enum berth_wire_format {
    BERTH_WIRE_CDR = 0, /* with its 4-byte prefix, in either byte order */
    BERTH_WIRE_ROS1 = 1,
} berth_wire_format;

/* One serialised message, borrowed. */
typedef struct berth_message {
    berth_span bytes;
    berth_wire_format format;
} berth_message;

/* A read past the end gives zeros and sets `is_short`, so a run of reads needs one check. */
typedef struct berth_wire {
    berth_span body;
    size_t offset;
    size_t max_alignment; /* 1 for ROS 1 */
    bool is_swapped, is_short;
} berth_wire;

berth_status berth_wire_open(berth_message message, berth_wire *wire, berth_error *error);

/* Unaligned little-endian fields, as in ROS 1 messages and in the records of recordings. */
berth_wire berth_wire_packed(berth_span bytes);

uint8_t berth_wire_u8(berth_wire *wire);
uint16_t berth_wire_u16(berth_wire *wire);
uint32_t berth_wire_u32(berth_wire *wire);
uint64_t berth_wire_u64(berth_wire *wire);
float berth_wire_f32(berth_wire *wire);
double berth_wire_f64(berth_wire *wire);
berth_span berth_wire_take(berth_wire *wire, uint64_t size);

/* The length of a sequence whose items take at least `item_size` bytes. 0 if they cannot fit. */
size_t berth_wire_count(berth_wire *wire, size_t item_size);

/* A u8[], and a string without its NUL. */
berth_span berth_wire_bytes(berth_wire *wire);
berth_span berth_wire_string(berth_wire *wire);

/* Fails if some read went past the end. `type` is for the message, as in "Image". */
berth_status berth_wire_check(const berth_wire *wire, const char *type, berth_error *error);

/* Bytes that grow. Starts as {0}, may be reused, and is released with free(data). If memory runs
 * out, writes are dropped and `failed` is set. */
typedef struct berth_buffer {
    char *data;
    size_t size, capacity;
    bool failed;
} berth_buffer;

/* Adds `size` bytes for the caller to fill. NULL if memory ran out. */
void *berth_buffer_extend(berth_buffer *buffer, size_t size);
void berth_buffer_append(berth_buffer *buffer, const void *bytes, size_t size);

/* Empties it, then extends it. */
void *berth_buffer_reset(berth_buffer *buffer, size_t size);

/* Appends an unaligned little-endian integer of `size` bytes. */
void berth_buffer_put(berth_buffer *buffer, uint64_t value, size_t size);

/* A buffer as an array. */
/* Never NULL, because even adding 0 to that is undefined. */
static inline void *buffer_start(const berth_buffer *buffer)
{
    static const max_align_t nothing;
    return buffer->data ? buffer->data : (void *)&nothing;
}

#define buffer_items(buffer, type) ((type *)buffer_start(buffer))
#define buffer_count(buffer, type) ((buffer)->size / sizeof(type))

static inline berth_span span_of_buffer(const berth_buffer *buffer)
{
    return (berth_span){buffer->data ? buffer->data : "", buffer->size};
}

/* Empties the buffer and writes the prefix of CDR in the machine's byte order. */
void berth_cdr_begin(berth_buffer *buffer);
void berth_cdr_u8(berth_buffer *buffer, uint8_t value);
void berth_cdr_u32(berth_buffer *buffer, uint32_t value); /* also i32, and a sequence's length */
void berth_cdr_f32(berth_buffer *buffer, float value);
void berth_cdr_f64(berth_buffer *buffer, double value);
void berth_cdr_string(berth_buffer *buffer, const char *text);
void berth_cdr_time(berth_buffer *buffer, double seconds); /* also a Duration */
void berth_cdr_header(berth_buffer *buffer, double stamp, const char *frame);
void berth_cdr_vec3(berth_buffer *buffer, berth_vec3 value);
void berth_cdr_pose(berth_buffer *buffer, const berth_pose *pose); /* a Pose or a Transform */

#endif
