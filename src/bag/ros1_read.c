/* ROS 1 bags, version 2.0, which the RealSense SDK also writes. */
#include "bag/container.h"

#include "io/text.h"

#define VERSION_LINE BERTH_ROS1_MAGIC "2.0\n"
#define MAX_FIELDS_SIZE (4 * BERTH_MEGABYTE) /* of a header, or of a connection's definition */

enum {
    MESSAGE = 2,
    BAG_HEADER = 3,
    CHUNK = 5,
    CONNECTION = 7
};

typedef struct record {
    berth_span header; /* valid until the view's next read */
    uint8_t op;
    uint64_t start, size; /* of its data */
    bool is_whole;
} record;

/* The value of NAME=VALUE, as bytes to read. Those of a field that is absent are short. */
static berth_wire field(berth_span fields, const char *name_and_sign)
{
    berth_wire rest = berth_wire_packed(fields);
    while (rest.offset < fields.size) {
        berth_span own = berth_wire_bytes(&rest);
        if (span_starts_with(own, name_and_sign))
            return berth_wire_packed(span_after(own, strlen(name_and_sign)));
    }
    return berth_wire_packed(span_of(""));
}

static uint32_t field_u32(berth_span fields, const char *name_and_sign)
{
    berth_wire value = field(fields, name_and_sign);
    return berth_wire_u32(&value);
}

static berth_status read_record(bag_view *view, uint64_t offset, record *found, berth_error *error)
{
    berth_span bytes;
    BERTH_TRY(berth_view_bytes(view, offset, sizeof(uint32_t), &bytes, error));
    berth_wire wire = berth_wire_packed(bytes);
    uint64_t header_size = berth_wire_u32(&wire);
    if (header_size > MAX_FIELDS_SIZE)
        return BERTH_END;
    BERTH_TRY(berth_view_bytes(view, offset, header_size + 2 * sizeof(uint32_t), &bytes, error));
    wire = berth_wire_packed(bytes);
    found->header = berth_wire_bytes(&wire);
    found->size = berth_wire_u32(&wire);
    found->start = offset + bytes.size;
    found->is_whole = found->size <= view->end - found->start;
    berth_wire op = field(found->header, "op=");
    found->op = berth_wire_u8(&op);
    return found->op == 0 ? BERTH_END : BERTH_OK;
}

static berth_status add_connection(berth_bag *bag, bag_file *file, bag_view *view,
                                   const record *own, berth_error *error)
{
    uint32_t id = field_u32(own->header, "conn=");
    const char *topic = berth_bag_keep_name(bag, field(own->header, "topic=").body);
    if (!topic)
        return berth_fail_memory(error);
    berth_span fields;
    BERTH_TRY(berth_view_bytes(view, own->start,
                               own->size < MAX_FIELDS_SIZE ? own->size : MAX_FIELDS_SIZE, &fields,
                               error));
    return berth_bag_add_channel(bag, file, id, span_of(topic), field(fields, "type=").body,
                                 span_of("ros1"), error);
}

/* A chunk's sizes are filled in when it is closed, so the open one of a crash claims nothing. */
static berth_status add_chunk(berth_bag *bag, bag_file *file, uint64_t offset, record *own,
                              berth_error *error)
{
    if (file->is_cut && own->size == 0)
        own->is_whole = false;
    bag_stretch chunk = {.file = file,
                         .chunk = offset,
                         .start = own->start,
                         .stored_size = own->is_whole ? own->size : file->size - own->start,
                         .size = field_u32(own->header, "size="),
                         .is_cut = !own->is_whole};
    berth_status status =
        berth_codec_named(field(own->header, "compression=").body, &chunk.codec, error);
    if (status != BERTH_OK)
        berth_stretch_locate(file, NULL, offset, error);
    return status == BERTH_OK ? berth_bag_add_stretch(bag, chunk, error) : status;
}

/* Gives where the index starts. That is only written once all the messages are. */
static berth_status read_start(bag_file *file, bag_view *view, uint64_t *index, berth_error *error)
{
    berth_span version;
    record first;
    BERTH_TRY(berth_view_bytes(view, 0, strlen(VERSION_LINE), &version, error));
    if (!span_is(version, VERSION_LINE))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "%s: is not a bag of version 2.0; convert it with rosbag fix",
                          file->path);
    BERTH_TRY(read_record(view, strlen(VERSION_LINE), &first, error));
    if (first.op != BAG_HEADER)
        return BERTH_END;
    if (berth_span_contains(field(first.header, "encryptor=").body, "Aes"))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED, "%s: is encrypted; run rosbag decrypt",
                          file->path);
    berth_wire position = field(first.header, "index_pos=");
    *index = berth_wire_u64(&position);
    file->is_cut = *index == 0 || *index > file->size ||
                   (*index == file->size && field_u32(first.header, "conn_count=") > 0);
    return BERTH_OK;
}

static berth_status outline(berth_bag *bag, bag_file *file, bag_view *view, berth_error *error)
{
    uint64_t index = 0;
    berth_status status = read_start(file, view, &index, error);
    if (status == BERTH_END)
        return berth_view_fail(view, 0, error, "the bag's header is cut off or damaged");
    BERTH_TRY(status);
    for (uint64_t offset = strlen(VERSION_LINE); offset < file->size;) {
        record own = {0};
        status = read_record(view, offset, &own, error);
        if (status > BERTH_END)
            return status;
        if ((status == BERTH_END || !own.is_whole) && !file->is_cut && offset < index)
            return berth_view_fail(view, offset, error,
                                   "a record's length runs beyond the file; " BERTH_DAMAGE_ADVICE);
        if (own.op == CHUNK)
            BERTH_TRY(add_chunk(bag, file, offset, &own, error));
        if (status == BERTH_END || !own.is_whole) {
            file->is_cut = true;
            break;
        }
        bag_stretch bare = {file, .start = offset, .stored_size = own.start + own.size - offset};
        if (own.op == CONNECTION)
            BERTH_TRY(add_connection(bag, file, view, &own, error));
        else if (own.op == MESSAGE)
            BERTH_TRY(berth_bag_add_stretch(bag, bare, error));
        offset = own.start + own.size;
    }
    return BERTH_OK;
}

static berth_status visit(berth_bag *bag, bag_file *file, bag_view *view, uint64_t *offset,
                          berth_error *error)
{
    record own;
    BERTH_TRY(read_record(view, *offset, &own, error));
    if (!own.is_whole)
        return BERTH_END;
    *offset = own.start + own.size;
    if (own.op != MESSAGE)
        return own.op == CONNECTION ? add_connection(bag, file, view, &own, error) : BERTH_OK;
    berth_wire time = field(own.header, "time=");
    uint64_t nanoseconds = berth_wire_u32(&time) * UINT64_C(1000000000);
    nanoseconds += berth_wire_u32(&time);
    berth_bag_place place = {.offset = own.start, .size = own.size};
    return berth_bag_add_message(bag, view->stretch, field_u32(own.header, "conn="), place,
                                 nanoseconds, error);
}

const bag_container berth_ros1_container = {outline, visit};
