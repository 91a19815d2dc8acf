/* Walking a stretch's records, and keeping the topics that they define. */
#include "bag/container.h"

#include <inttypes.h>
#include <libdeflate.h>
#include <stdlib.h>

#define WINDOW_SIZE 8192
#define CHECK_STEP (1 << 18)
#define MAX_CHANNELS 20000
#define MAX_NAME_SIZE 1000

typedef struct channel_topic {
    uint32_t channel, topic;
} channel_topic;

berth_status berth_view_bytes(bag_view *view, uint64_t offset, uint64_t size, berth_span *bytes,
                              berth_error *error)
{
    if (offset > view->end || size > view->end - offset)
        return BERTH_END;
    if (offset < view->held_offset || offset + size > view->held_offset + view->held.size) {
        uint64_t ahead = view->end - offset < WINDOW_SIZE ? view->end - offset : WINDOW_SIZE;
        berth_buffer *window = &view->window;
        view->held.size = 0;
        if (!berth_buffer_reset(window, size > ahead ? size : ahead))
            return berth_fail_memory(error);
        BERTH_TRY(berth_bag_file_read(view->file, offset, window->data, window->size, error));
        view->held = span_of_buffer(window);
        view->held_offset = offset;
    }
    *bytes = (berth_span){view->held.start + (offset - view->held_offset), size};
    return BERTH_OK;
}

berth_status berth_view_check(bag_view *view, uint64_t offset, uint64_t size, uint32_t crc,
                              berth_error *error)
{
    uint32_t found = 0;
    for (uint64_t done = 0; crc != 0 && done < size; done += CHECK_STEP) {
        berth_span bytes;
        BERTH_TRY(berth_view_bytes(view, offset + done,
                                   size - done < CHECK_STEP ? size - done : CHECK_STEP, &bytes,
                                   error));
        found = libdeflate_crc32(found, bytes.start, bytes.size);
    }
    return berth_crc_check(found, crc, error);
}

berth_status berth_bag_add_stretch(berth_bag *bag, bag_stretch stretch, berth_error *error)
{
    size_t count = buffer_count(&bag->stretches, bag_stretch);
    bag_stretch *last = count ? buffer_items(&bag->stretches, bag_stretch) + count - 1 : NULL;
    if (last && last->file == stretch.file && !last->chunk && !stretch.chunk &&
        last->start + last->stored_size == stretch.start)
        last->stored_size += stretch.stored_size;
    else if (stretch.stored_size > 0)
        berth_buffer_append(&bag->stretches, &stretch, sizeof stretch);
    return bag->stretches.failed ? berth_fail_memory(error) : BERTH_OK;
}

static const channel_topic *find_channel(const bag_file *file, uint32_t channel)
{
    const channel_topic *channels = buffer_items(&file->channels, channel_topic);
    for (size_t i = 0; i < buffer_count(&file->channels, channel_topic); i++)
        if (channels[i].channel == channel)
            return &channels[i];
    return NULL;
}

const char *berth_bag_keep_name(berth_bag *bag, berth_span name)
{
    char *kept = arena_array(&bag->arena, char, name.size + 1);
    for (size_t i = 0; kept && i < name.size; i++)
        kept[i] = (char)((uint8_t)name.start[i] < ' ' ? '?' : name.start[i]);
    return kept;
}

static berth_status find_topic(berth_bag *bag, berth_span name, berth_span type,
                               berth_span encoding, uint32_t *index, berth_error *error)
{
    berth_bag_topic topic = {.format =
                                 span_is(encoding, "ros1") ? BERTH_WIRE_ROS1 : BERTH_WIRE_CDR};
    if (berth_span_is_one_of(encoding, "ros1 cdr"))
        topic.type = berth_ros_type_of(type);
    const berth_bag_topic *topics = buffer_items(&bag->topics, berth_bag_topic);
    for (*index = 0; *index < buffer_count(&bag->topics, berth_bag_topic); (*index)++) {
        const berth_bag_topic *own = &topics[*index];
        /* A type that berth knows may have two names, as tf's has. */
        if (span_is(name, own->name) && own->format == topic.format && own->type == topic.type &&
            (topic.type != BERTH_ROS_OTHER || span_is(type, own->type_name)))
            return BERTH_OK;
    }
    topic.name = berth_bag_keep_name(bag, name);
    topic.type_name = berth_bag_keep_name(bag, type);
    berth_buffer_append(&bag->topics, &topic, sizeof topic);
    if (bag->arena.failed || bag->topics.failed)
        return berth_fail_memory(error);
    return bag->visitor.topic(bag->visitor.context, &topic, error);
}

berth_status berth_bag_add_channel(berth_bag *bag, bag_file *file, uint32_t channel,
                                   berth_span name, berth_span type, berth_span encoding,
                                   berth_error *error)
{
    if (find_channel(file, channel))
        return BERTH_OK;
    if (buffer_count(&file->channels, channel_topic) == MAX_CHANNELS || name.size > MAX_NAME_SIZE ||
        type.size > MAX_NAME_SIZE)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "%s: has over %d topics, or a name of over %d bytes", file->path,
                          MAX_CHANNELS, MAX_NAME_SIZE);
    channel_topic added = {channel, 0};
    BERTH_TRY(find_topic(bag, name, type, encoding, &added.topic, error));
    berth_buffer_append(&file->channels, &added, sizeof added);
    return file->channels.failed ? berth_fail_memory(error) : BERTH_OK;
}

berth_status berth_bag_add_message(berth_bag *bag, const bag_stretch *stretch, uint32_t channel,
                                   berth_bag_place place, uint64_t nanoseconds, berth_error *error)
{
    const channel_topic *known = find_channel(stretch->file, channel);
    if (!known) {
        berth_error_set(error, "a message has the unknown topic %" PRIu32 "; " BERTH_DAMAGE_ADVICE,
                        channel);
        berth_stretch_locate(stretch->file, stretch, place.offset, error);
        return BERTH_ERROR_FORMAT;
    }
    place.topic = known->topic;
    place.stretch = (uint32_t)(stretch - buffer_items(&bag->stretches, bag_stretch));
    uint64_t seconds = nanoseconds / 1000000000;
    double received = (double)seconds + (double)(nanoseconds % 1000000000) / 1e9;
    return bag->visitor.message(bag->visitor.context, place, received, error);
}

static berth_status walk(berth_bag *bag, bag_view *view, uint64_t offset, berth_error *error)
{
    bag_file *file = view->stretch->file;
    berth_status status = BERTH_OK;
    while (status == BERTH_OK && offset < view->end)
        status = file->container->visit(bag, file, view, &offset, error);
    if (status == BERTH_END && !view->stretch->is_cut)
        return berth_view_fail(view, offset, error,
                               "a record's length runs beyond its chunk; " BERTH_DAMAGE_ADVICE);
    return status == BERTH_END ? BERTH_OK : status;
}

berth_status berth_bag_visit_records(berth_bag *bag, const bag_stretch *stretch, berth_error *error)
{
    bag_view view = {stretch->file, stretch, .end = stretch->start + stretch->stored_size};
    berth_status status = BERTH_OK;
    if (stretch->codec != BAG_PLAIN) {
        BERTH_TRY(berth_chunks_hold(bag->chunks, stretch, &view.held, error));
        view.end = view.held.size;
        status = walk(bag, &view, 0, error);
        berth_chunks_release(bag->chunks, stretch);
        return status;
    }
    if (!stretch->is_cut && stretch->chunk && stretch->size != stretch->stored_size)
        return berth_view_fail(&view, stretch->chunk, error,
                               "the chunk's two sizes differ; " BERTH_DAMAGE_ADVICE);
    if (!stretch->is_cut)
        status = berth_view_check(&view, stretch->start, stretch->stored_size, stretch->crc, error);
    if (status == BERTH_OK)
        status = walk(bag, &view, stretch->start, error);
    else
        berth_stretch_locate(stretch->file, NULL, stretch->chunk, error);
    free(view.window.data);
    return status;
}
