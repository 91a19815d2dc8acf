#include "ros/wire.h"

#include "base/error.h"
#include "io/quaternion.h"
#include "io/scalar.h"

#include <math.h>
#include <stdlib.h>

#define PREFIX_SIZE 4
#define FIRST_CAPACITY 256

/* The second byte of the prefix, without its bit for little-endian. */
enum {
    PLAIN_CDR = 0x00,
    PLAIN_XCDR2 = 0x06
};

berth_wire berth_wire_packed(berth_span bytes)
{
    return (berth_wire){.body = bytes, .max_alignment = 1, .is_swapped = BERTH_HOST_IS_BIG_ENDIAN};
}

berth_status berth_wire_open(berth_message message, berth_wire *wire, berth_error *error)
{
    *wire = berth_wire_packed(message.bytes);
    if (message.format == BERTH_WIRE_ROS1)
        return BERTH_OK;
    const char *prefix = message.bytes.start;
    int kind = message.bytes.size >= PREFIX_SIZE && prefix[0] == 0 ? prefix[1] & ~1 : -1;
    if (kind != PLAIN_CDR && kind != PLAIN_XCDR2)
        return berth_fail(error, BERTH_ERROR_FORMAT, "the message is not in plain CDR");
    *wire = (berth_wire){.body = span_after(message.bytes, PREFIX_SIZE),
                         .max_alignment = kind == PLAIN_CDR ? 8 : 4,
                         .is_swapped = (prefix[1] & 1) == BERTH_HOST_IS_BIG_ENDIAN};
    return BERTH_OK;
}

berth_span berth_wire_take(berth_wire *wire, uint64_t size)
{
    if (size > wire->body.size - wire->offset) {
        wire->offset = wire->body.size;
        wire->is_short = true;
        return span_of("");
    }
    wire->offset += size;
    return (berth_span){wire->body.start + wire->offset - size, size};
}

static uint64_t read_integer(berth_wire *wire, size_t size)
{
    size_t alignment = size < wire->max_alignment ? size : wire->max_alignment;
    berth_wire_take(wire, -wire->offset & (alignment - 1));
    berth_span bytes = berth_wire_take(wire, size);
    bool is_big_endian = wire->is_swapped != BERTH_HOST_IS_BIG_ENDIAN;
    uint64_t value = 0;
    for (size_t i = 0; i < bytes.size; i++)
        value = value << 8 | (uint8_t)bytes.start[is_big_endian ? i : size - 1 - i];
    return value;
}

uint8_t berth_wire_u8(berth_wire *wire)
{
    return (uint8_t)read_integer(wire, sizeof(uint8_t));
}

uint16_t berth_wire_u16(berth_wire *wire)
{
    return (uint16_t)read_integer(wire, sizeof(uint16_t));
}

uint32_t berth_wire_u32(berth_wire *wire)
{
    return (uint32_t)read_integer(wire, sizeof(uint32_t));
}

uint64_t berth_wire_u64(berth_wire *wire)
{
    return read_integer(wire, sizeof(uint64_t));
}

float berth_wire_f32(berth_wire *wire)
{
    uint32_t bits = berth_wire_u32(wire);
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

double berth_wire_f64(berth_wire *wire)
{
    uint64_t bits = berth_wire_u64(wire);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

size_t berth_wire_count(berth_wire *wire, size_t item_size)
{
    uint64_t count = berth_wire_u32(wire);
    if (count * item_size <= wire->body.size - wire->offset)
        return count;
    berth_wire_take(wire, UINT64_MAX);
    return 0;
}

berth_span berth_wire_bytes(berth_wire *wire)
{
    return berth_wire_take(wire, berth_wire_u32(wire));
}

berth_span berth_wire_string(berth_wire *wire)
{
    berth_span text = berth_wire_bytes(wire);
    text.size = strnlen(text.start, text.size);
    return text;
}

berth_status berth_wire_check(const berth_wire *wire, const char *type, berth_error *error)
{
    if (wire->is_short)
        return berth_fail(error, BERTH_ERROR_FORMAT, "the %s is shorter than its fields claim",
                          type);
    return BERTH_OK;
}

void *berth_buffer_extend(berth_buffer *buffer, size_t size)
{
    buffer->failed = buffer->failed || size > SIZE_MAX / 4 - buffer->size;
    if (buffer->failed)
        return NULL;
    size_t needed = buffer->size + size;
    if (needed > buffer->capacity || !buffer->data) {
        size_t doubled = buffer->data ? 2 * buffer->capacity : FIRST_CAPACITY;
        size_t capacity = needed > doubled ? needed : doubled;
        char *data = realloc(buffer->data, capacity);
        buffer->failed = !data;
        if (!data)
            return NULL;
        buffer->data = data;
        buffer->capacity = capacity;
    }
    buffer->size = needed;
    return buffer->data + needed - size;
}

void *berth_buffer_reset(berth_buffer *buffer, size_t size)
{
    buffer->size = 0;
    buffer->failed = false;
    return berth_buffer_extend(buffer, size);
}

void berth_buffer_append(berth_buffer *buffer, const void *bytes, size_t size)
{
    void *room = berth_buffer_extend(buffer, size);
    if (room && size > 0)
        memcpy(room, bytes, size);
}

void berth_buffer_put(berth_buffer *buffer, uint64_t value, size_t size)
{
    uint8_t *bytes = berth_buffer_extend(buffer, size);
    for (size_t i = 0; bytes && i < size; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}

void berth_cdr_begin(berth_buffer *buffer)
{
    const char prefix[PREFIX_SIZE] = {0, !BERTH_HOST_IS_BIG_ENDIAN};
    berth_buffer_reset(buffer, 0);
    berth_buffer_append(buffer, prefix, sizeof prefix);
}

static void write_aligned(berth_buffer *buffer, const void *value, size_t size)
{
    const char padding[8] = {0};
    berth_buffer_append(buffer, padding, (PREFIX_SIZE - buffer->size) & (size - 1));
    berth_buffer_append(buffer, value, size);
}

void berth_cdr_u8(berth_buffer *buffer, uint8_t value)
{
    write_aligned(buffer, &value, sizeof value);
}

void berth_cdr_u32(berth_buffer *buffer, uint32_t value)
{
    write_aligned(buffer, &value, sizeof value);
}

void berth_cdr_f32(berth_buffer *buffer, float value)
{
    write_aligned(buffer, &value, sizeof value);
}

void berth_cdr_f64(berth_buffer *buffer, double value)
{
    write_aligned(buffer, &value, sizeof value);
}

void berth_cdr_string(berth_buffer *buffer, const char *text)
{
    size_t size = strlen(text) + 1;
    berth_cdr_u32(buffer, (uint32_t)size);
    berth_buffer_append(buffer, text, size);
}

void berth_cdr_time(berth_buffer *buffer, double seconds)
{
    double held = fmin(fmax(seconds, INT32_MIN), INT32_MAX);
    double whole = floor(held);
    double nanoseconds = round((held - whole) * 1e9);
    bool carries = nanoseconds == 1e9;
    berth_cdr_u32(buffer, (uint32_t)((int64_t)whole + carries));
    berth_cdr_u32(buffer, carries ? 0 : (uint32_t)nanoseconds);
}

void berth_cdr_header(berth_buffer *buffer, double stamp, const char *frame)
{
    berth_cdr_time(buffer, stamp);
    berth_cdr_string(buffer, frame);
}

void berth_cdr_vec3(berth_buffer *buffer, berth_vec3 value)
{
    berth_cdr_f64(buffer, value.x);
    berth_cdr_f64(buffer, value.y);
    berth_cdr_f64(buffer, value.z);
}

void berth_cdr_pose(berth_buffer *buffer, const berth_pose *pose)
{
    double xyzw[4];
    pose_quaternion(pose, xyzw);
    berth_cdr_vec3(buffer, pose->translation);
    for (size_t i = 0; i < 4; i++)
        berth_cdr_f64(buffer, xyzw[i]);
}
