#include "bag/container.h"
#include "bag/mcap.h"

#define MAX_HEAD_SIZE 4096 /* of a record's content: enough for every field that is used */

typedef struct record {
    uint8_t opcode;
    uint64_t start, size; /* of its content */
    bool is_whole;
    berth_wire head;
} record;

typedef struct schema {
    uint16_t id;
    const char *name;
} schema;

static berth_status read_record(bag_view *view, uint64_t offset, record *found, berth_error *error)
{
    berth_span bytes;
    BERTH_TRY(berth_view_bytes(view, offset, MCAP_PREFIX_SIZE, &bytes, error));
    berth_wire prefix = berth_wire_packed(bytes);
    found->opcode = berth_wire_u8(&prefix);
    found->size = berth_wire_u64(&prefix);
    found->start = offset + MCAP_PREFIX_SIZE;
    found->is_whole = found->size <= view->end - found->start;
    uint64_t size = found->is_whole ? found->size : view->end - found->start;
    uint64_t limit = found->opcode == MCAP_MESSAGE ? MCAP_MESSAGE_HEADER_SIZE : MAX_HEAD_SIZE;
    BERTH_TRY(berth_view_bytes(view, found->start, size < limit ? size : limit, &bytes, error));
    found->head = berth_wire_packed(bytes);
    return BERTH_OK;
}

static berth_status fail_short(const bag_view *view, const record *own, berth_error *error)
{
    return berth_view_fail(view, own->start - MCAP_PREFIX_SIZE, error,
                           "a length runs beyond its record; " BERTH_DAMAGE_ADVICE);
}

static berth_status add_chunk(berth_bag *bag, bag_file *file, bag_view *view, record *own,
                              berth_error *error)
{
    bag_stretch chunk = {file, own->start - MCAP_PREFIX_SIZE, .is_cut = !own->is_whole};
    berth_wire_take(&own->head, 2 * sizeof(uint64_t)); /* its times */
    chunk.size = berth_wire_u64(&own->head);
    chunk.crc = berth_wire_u32(&own->head);
    berth_span codec = berth_wire_bytes(&own->head);
    chunk.stored_size = berth_wire_u64(&own->head);
    chunk.start = own->start + own->head.offset;
    if (chunk.is_cut && own->head.is_short)
        return BERTH_OK;
    if (own->head.is_short || chunk.stored_size > own->size - own->head.offset)
        return fail_short(view, own, error);
    if (chunk.stored_size > file->size - chunk.start)
        chunk.stored_size = file->size - chunk.start;
    berth_status status = berth_codec_named(codec, &chunk.codec, error);
    if (status != BERTH_OK)
        berth_stretch_locate(file, NULL, chunk.chunk, error);
    return status == BERTH_OK ? berth_bag_add_stretch(bag, chunk, error) : status;
}

/* Checking all the data is worth a pass over the file only if no chunk has a checksum. */
static berth_status check_data(const berth_bag *bag, bag_view *view, record *end,
                               berth_error *error)
{
    const bag_stretch *stretches = buffer_items(&bag->stretches, bag_stretch);
    for (size_t i = 0; i < buffer_count(&bag->stretches, bag_stretch); i++)
        if (stretches[i].file == view->file && stretches[i].crc != 0)
            return BERTH_OK;
    uint64_t offset = end->start - MCAP_PREFIX_SIZE;
    berth_status status = berth_view_check(view, 0, offset, berth_wire_u32(&end->head), error);
    if (status != BERTH_OK)
        berth_stretch_locate(view->file, NULL, offset, error);
    return status;
}

static berth_status outline(berth_bag *bag, bag_file *file, bag_view *view, berth_error *error)
{
    berth_span last;
    BERTH_TRY(berth_view_bytes(view, file->size - MCAP_MAGIC_SIZE, MCAP_MAGIC_SIZE, &last, error));
    file->is_cut = file->size == MCAP_MAGIC_SIZE || !span_is(last, BERTH_MCAP_MAGIC);
    for (uint64_t offset = MCAP_MAGIC_SIZE;;) {
        record own = {0};
        berth_status status = read_record(view, offset, &own, error);
        if (status > BERTH_END || (own.opcode == MCAP_FOOTER && own.is_whole))
            return status;
        if (!file->is_cut && (!own.is_whole || own.opcode == 0))
            return berth_view_fail(view, offset, error, "%s; " BERTH_DAMAGE_ADVICE,
                                   own.is_whole ? "no record starts here"
                                                : "a record's length runs beyond the file");
        if (own.opcode == MCAP_CHUNK)
            BERTH_TRY(add_chunk(bag, file, view, &own, error));
        if (!own.is_whole || own.opcode == 0) /* a crash may leave zeros at the end */
            return BERTH_OK;
        if (own.opcode == MCAP_DATA_END)
            BERTH_TRY(check_data(bag, view, &own, error));
        bag_stretch bare = {file, .start = offset, .stored_size = MCAP_PREFIX_SIZE + own.size};
        if (own.opcode >= MCAP_SCHEMA && own.opcode <= MCAP_MESSAGE)
            BERTH_TRY(berth_bag_add_stretch(bag, bare, error));
        offset = own.start + own.size;
    }
}

/* The empty name for a channel without a schema. */
static const char *schema_name(const bag_file *file, uint16_t id)
{
    const schema *schemas = buffer_items(&file->schemas, schema);
    for (size_t i = 0; i < buffer_count(&file->schemas, schema); i++)
        if (schemas[i].id == id)
            return schemas[i].name;
    return "";
}

static berth_status add_schema(berth_bag *bag, bag_file *file, berth_wire *head, berth_error *error)
{
    schema added = {.id = berth_wire_u16(head)};
    berth_span name = berth_wire_string(head);
    if (name.size == 0 || *schema_name(file, added.id))
        return BERTH_OK;
    added.name = berth_bag_keep_name(bag, name);
    berth_buffer_append(&file->schemas, &added, sizeof added);
    return !added.name || file->schemas.failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status add_channel(berth_bag *bag, bag_file *file, berth_wire *head,
                                berth_error *error)
{
    uint16_t id = berth_wire_u16(head);
    const char *type = schema_name(file, berth_wire_u16(head));
    berth_span topic = berth_wire_string(head);
    berth_span encoding = berth_wire_string(head);
    return berth_bag_add_channel(bag, file, id, topic, span_of(type), encoding, error);
}

static berth_status add_message(berth_bag *bag, const bag_view *view, record *own,
                                berth_error *error)
{
    if (own->size < MCAP_MESSAGE_HEADER_SIZE)
        return fail_short(view, own, error);
    uint16_t channel = berth_wire_u16(&own->head);
    berth_wire_u32(&own->head); /* its sequence number */
    berth_bag_place place = {.offset = own->start + MCAP_MESSAGE_HEADER_SIZE,
                             .size = own->size - MCAP_MESSAGE_HEADER_SIZE};
    return berth_bag_add_message(bag, view->stretch, channel, place, berth_wire_u64(&own->head),
                                 error);
}

static berth_status visit(berth_bag *bag, bag_file *file, bag_view *view, uint64_t *offset,
                          berth_error *error)
{
    record own;
    BERTH_TRY(read_record(view, *offset, &own, error));
    if (!own.is_whole || own.opcode == 0)
        return BERTH_END;
    *offset = own.start + own.size;
    if (own.opcode == MCAP_SCHEMA)
        BERTH_TRY(add_schema(bag, file, &own.head, error));
    else if (own.opcode == MCAP_CHANNEL)
        BERTH_TRY(add_channel(bag, file, &own.head, error));
    else if (own.opcode == MCAP_MESSAGE)
        BERTH_TRY(add_message(bag, view, &own, error));
    return own.head.is_short ? fail_short(view, &own, error) : BERTH_OK;
}

const bag_container berth_mcap_container = {outline, visit};
