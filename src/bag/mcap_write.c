#include "bag/mcap_write.h"

#include "bag/mcap.h"
#include "io/identify.h"
#include "io/text.h"
#include "ros/definitions.h"

#include <errno.h>
#include <libdeflate.h>
#include <math.h>
#include <stdlib.h>
#include <zstd.h>

#define CHUNK_SIZE BERTH_MEGABYTE
#define CHUNK_NANOSECONDS 1000000000
#define ZSTD_LEVEL 1

/* Channel N has schema N, from 1. */
typedef struct channel {
    char topic[256];
    uint64_t count;
    berth_buffer index; /* of its messages in the open chunk */
} channel;

struct berth_mcap_writer {
    char *path;
    FILE *stream;
    uint64_t offset; /* bytes written */
    berth_buffer channels;
    berth_buffer chunk, packed, out;
    berth_buffer schemas, channel_records, chunk_indexes; /* for the summary */
    uint64_t start_time, chunk_start_time, end_time;
    uint64_t message_count, chunk_count;
    ZSTD_CCtx *packer;
};

static void put_bytes(berth_buffer *out, berth_span bytes)
{
    berth_buffer_put(out, bytes.size, sizeof(uint32_t));
    berth_buffer_append(out, bytes.start, bytes.size);
}

static void put_u64(berth_buffer *out, uint64_t value)
{
    berth_buffer_put(out, value, sizeof value);
}

/* Returns where it starts, for end_record(). */
static size_t begin_record(berth_buffer *out, uint8_t opcode)
{
    berth_buffer_put(out, opcode, sizeof opcode);
    put_u64(out, 0);
    return out->size - MCAP_PREFIX_SIZE;
}

/* Returns its whole size. */
static size_t end_record(berth_buffer *out, size_t start)
{
    for (size_t i = 0; !out->failed && i < sizeof(uint64_t); i++)
        out->data[start + 1 + i] =
            (char)((uint64_t)(out->size - start - MCAP_PREFIX_SIZE) >> 8 * i);
    return out->size - start;
}

/* Hands `out` to the system, where it outlives a crash of this program. */
static berth_status flush(berth_mcap_writer *writer, berth_error *error)
{
    berth_buffer *out = &writer->out;
    if (out->failed)
        return berth_fail_memory(error);
    if (fwrite(out->data, 1, out->size, writer->stream) != out->size || fflush(writer->stream) != 0)
        return berth_fail_errno(error, writer->path, "write it", errno);
    writer->offset += out->size;
    out->size = 0;
    return BERTH_OK;
}

static void release(berth_mcap_writer *writer)
{
    for (size_t i = 0; i < buffer_count(&writer->channels, channel); i++)
        free(buffer_items(&writer->channels, channel)[i].index.data);
    berth_buffer *buffers[] = {&writer->channels, &writer->chunk,           &writer->packed,
                               &writer->out,      &writer->channel_records, &writer->chunk_indexes,
                               &writer->schemas};
    for (size_t i = 0; i < sizeof buffers / sizeof(berth_buffer *); i++)
        free(buffers[i]->data);
    ZSTD_freeCCtx(writer->packer);
    free(writer->path);
    free(writer);
}

berth_status berth_mcap_create(const char *path, berth_mcap_writer **writer, berth_error *error)
{
    berth_mcap_writer *own = calloc(1, sizeof *own);
    if (!own)
        return berth_fail_memory(error);
    own->path = strdup(path);
    own->packer = ZSTD_createCCtx();
    berth_status status = own->path && own->packer ? BERTH_OK : berth_fail_memory(error);
    own->stream = status == BERTH_OK ? fopen(path, "wbe") : NULL;
    if (status == BERTH_OK && !own->stream)
        status = berth_fail_errno(error, path, "create it", errno);
    if (status != BERTH_OK) {
        release(own);
        return status;
    }
    char library[64];
    snprintf(library, sizeof library, "berth %s", berth_version());
    berth_buffer_append(&own->out, BERTH_MCAP_MAGIC, MCAP_MAGIC_SIZE);
    size_t start = begin_record(&own->out, MCAP_HEADER);
    put_bytes(&own->out, span_of("ros2"));
    put_bytes(&own->out, span_of(library));
    end_record(&own->out, start);
    *writer = own;
    return flush(own, error);
}

/* Writes each channel's index, and a map to them that `offsets` receives. */
static void put_message_indexes(berth_mcap_writer *writer, berth_buffer *offsets)
{
    berth_buffer *out = &writer->out;
    for (size_t i = 0; i < buffer_count(&writer->channels, channel); i++) {
        berth_buffer *index = &buffer_items(&writer->channels, channel)[i].index;
        if (index->size == 0)
            continue;
        berth_buffer_put(offsets, i + 1, sizeof(uint16_t));
        put_u64(offsets, writer->offset + out->size);
        size_t start = begin_record(out, MCAP_MESSAGE_INDEX);
        berth_buffer_put(out, i + 1, sizeof(uint16_t));
        put_bytes(out, span_of_buffer(index));
        end_record(out, start);
        index->size = 0;
    }
}

static berth_status write_chunk(berth_mcap_writer *writer, berth_error *error)
{
    berth_buffer *chunk = &writer->chunk;
    berth_buffer *out = &writer->out;
    berth_buffer *packed = &writer->packed;
    if (!berth_buffer_reset(packed, ZSTD_compressBound(chunk->size)))
        return berth_fail_memory(error);
    size_t packed_size = ZSTD_compressCCtx(writer->packer, packed->data, packed->size, chunk->data,
                                           chunk->size, ZSTD_LEVEL);
    if (ZSTD_isError(packed_size))
        return berth_fail_memory(error);
    size_t start = begin_record(out, MCAP_CHUNK);
    put_u64(out, writer->chunk_start_time);
    put_u64(out, writer->end_time);
    put_u64(out, chunk->size);
    berth_buffer_put(out, libdeflate_crc32(0, chunk->data, chunk->size), sizeof(uint32_t));
    put_bytes(out, span_of("zstd"));
    put_u64(out, packed_size);
    berth_buffer_append(out, packed->data, packed_size);
    size_t chunk_size = end_record(out, start);
    packed->size = 0;
    put_message_indexes(writer, packed);

    berth_buffer *index = &writer->chunk_indexes;
    size_t index_start = begin_record(index, MCAP_CHUNK_INDEX);
    put_u64(index, writer->chunk_start_time);
    put_u64(index, writer->end_time);
    put_u64(index, writer->offset + start);
    put_u64(index, chunk_size);
    put_bytes(index, span_of_buffer(packed));
    put_u64(index, out->size - start - chunk_size);
    put_bytes(index, span_of("zstd"));
    put_u64(index, packed_size);
    put_u64(index, chunk->size);
    end_record(index, index_start);
    writer->chunk_count++;
    chunk->size = 0;
    return index->failed ? berth_fail_memory(error) : flush(writer, error);
}

/* Ends a record of the summary's, and copies it into the chunk. */
static void define(berth_mcap_writer *writer, berth_buffer *records, size_t start)
{
    size_t size = end_record(records, start);
    writer->chunk.failed |= records->failed;
    if (!records->failed)
        berth_buffer_append(&writer->chunk, records->data + start, size);
}

static channel *add_channel(berth_mcap_writer *writer, const char *topic, berth_ros_type type)
{
    channel *added = berth_buffer_extend(&writer->channels, sizeof *added);
    if (!added)
        return NULL;
    *added = (channel){0};
    snprintf(added->topic, sizeof added->topic, "%s", topic);
    size_t id = buffer_count(&writer->channels, channel);

    berth_buffer *out = &writer->schemas;
    size_t start = begin_record(out, MCAP_SCHEMA);
    berth_buffer_put(out, id, sizeof(uint16_t));
    put_bytes(out, span_of(berth_ros_type_name(type)));
    put_bytes(out, span_of("ros2msg"));
    put_bytes(out, span_of(berth_ros_definition(type)));
    define(writer, out, start);

    out = &writer->channel_records;
    start = begin_record(out, MCAP_CHANNEL);
    berth_buffer_put(out, id, sizeof(uint16_t));
    berth_buffer_put(out, id, sizeof(uint16_t));
    put_bytes(out, span_of(topic));
    put_bytes(out, span_of("cdr"));
    put_bytes(out, span_of("")); /* no metadata */
    define(writer, out, start);
    return added;
}

berth_status berth_mcap_write(berth_mcap_writer *writer, const char *topic, berth_ros_type type,
                              double time, const berth_buffer *message, berth_error *error)
{
    berth_buffer *chunk = &writer->chunk;
    double seconds = floor(fmin(time, UINT32_MAX));
    writer->end_time = (uint64_t)seconds * 1000000000 + (uint64_t)llround(fmod(time, 1) * 1e9);
    writer->chunk_start_time = chunk->size == 0 ? writer->end_time : writer->chunk_start_time;
    writer->start_time = writer->message_count++ == 0 ? writer->end_time : writer->start_time;
    size_t index = 0;
    channel *channels = buffer_items(&writer->channels, channel);
    size_t count = buffer_count(&writer->channels, channel);
    while (index < count && strcmp(channels[index].topic, topic) != 0)
        index++;
    channel *own = index < count ? &channels[index] : add_channel(writer, topic, type);
    if (!own || message->failed)
        return berth_fail_memory(error);
    put_u64(&own->index, writer->end_time);
    put_u64(&own->index, chunk->size);
    size_t start = begin_record(chunk, MCAP_MESSAGE);
    berth_buffer_put(chunk, index + 1, sizeof(uint16_t));
    berth_buffer_put(chunk, own->count++, sizeof(uint32_t));
    put_u64(chunk, writer->end_time);
    put_u64(chunk, writer->end_time);
    berth_buffer_append(chunk, message->data, message->size);
    end_record(chunk, start);
    if (chunk->failed || own->index.failed)
        return berth_fail_memory(error);
    bool is_due = chunk->size >= CHUNK_SIZE ||
                  writer->end_time - writer->chunk_start_time >= CHUNK_NANOSECONDS;
    return is_due ? write_chunk(writer, error) : BERTH_OK;
}

static void put_statistics(const berth_mcap_writer *writer, berth_buffer *out)
{
    size_t count = buffer_count(&writer->channels, channel);
    size_t start = begin_record(out, MCAP_STATISTICS);
    put_u64(out, writer->message_count);
    berth_buffer_put(out, count, sizeof(uint16_t));
    berth_buffer_put(out, count, sizeof(uint32_t));
    put_u64(out, 0); /* no attachments and no metadata */
    berth_buffer_put(out, writer->chunk_count, sizeof(uint32_t));
    put_u64(out, writer->start_time);
    put_u64(out, writer->end_time);
    berth_buffer_put(out, count * (sizeof(uint16_t) + sizeof(uint64_t)), sizeof(uint32_t));
    for (size_t i = 0; i < count; i++) {
        berth_buffer_put(out, i + 1, sizeof(uint16_t));
        put_u64(out, buffer_items(&writer->channels, channel)[i].count);
    }
    end_record(out, start);
}

static berth_status write_summary(berth_mcap_writer *writer, berth_error *error)
{
    if (writer->chunk.size > 0)
        BERTH_TRY(write_chunk(writer, error));
    berth_buffer *out = &writer->out;
    size_t start = begin_record(out, MCAP_DATA_END);
    berth_buffer_put(out, 0, sizeof(uint32_t)); /* the chunks have the checksums */
    end_record(out, start);
    BERTH_TRY(flush(writer, error));

    put_statistics(writer, &writer->chunk);
    const berth_buffer *groups[] = {&writer->schemas, &writer->channel_records, &writer->chunk,
                                    &writer->chunk_indexes};
    size_t group_count = sizeof groups / sizeof(berth_buffer *);
    for (size_t i = 0; i < group_count; i++)
        berth_buffer_append(out, groups[i]->data, groups[i]->size);
    uint64_t offsets_start = writer->offset + out->size;
    for (uint64_t i = 0, offset = writer->offset; i < group_count; offset += groups[i++]->size) {
        if (groups[i]->size == 0)
            continue;
        start = begin_record(out, MCAP_SUMMARY_OFFSET);
        berth_buffer_append(out, groups[i]->data, 1); /* its opcode */
        put_u64(out, offset);
        put_u64(out, groups[i]->size);
        end_record(out, start);
    }
    berth_buffer_put(out, MCAP_FOOTER, 1);
    put_u64(out, 2 * sizeof(uint64_t) + sizeof(uint32_t));
    put_u64(out, writer->offset);
    put_u64(out, offsets_start);
    berth_buffer_put(out, libdeflate_crc32(0, out->data, out->size), sizeof(uint32_t));
    berth_buffer_append(out, BERTH_MCAP_MAGIC, MCAP_MAGIC_SIZE);
    return flush(writer, error);
}

berth_status berth_mcap_finish(berth_mcap_writer *writer, berth_error *error)
{
    if (!writer)
        return BERTH_OK;
    /* After a failed write the file stays cut off, and so readable. */
    berth_status status = ferror(writer->stream) || writer->chunk.failed
                              ? berth_fail(error, BERTH_ERROR_FILE, "%s: is cut off", writer->path)
                              : write_summary(writer, error);
    if (fclose(writer->stream) != 0 && status == BERTH_OK)
        status = berth_fail_errno(error, writer->path, "write it", errno);
    release(writer);
    return status;
}
