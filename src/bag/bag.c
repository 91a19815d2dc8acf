#include "bag/container.h"

#include <stdlib.h>
#include <unistd.h>

#define STRETCHES_AHEAD 4

static const bag_stretch *stretch_at(const berth_bag *bag, size_t index)
{
    return buffer_items(&bag->stretches, bag_stretch) + index;
}

static bag_file *file_at(const berth_bag *bag, size_t index)
{
    return buffer_items(&bag->files, bag_file *)[index];
}

static berth_status visit_stretches(berth_bag *bag, int threads, berth_error *error)
{
    size_t count = buffer_count(&bag->stretches, bag_stretch);
    uint64_t largest = 0;
    for (const bag_stretch *own = stretch_at(bag, 0); count > 0 && own < stretch_at(bag, count);
         own++)
        if (own->codec != BAG_PLAIN && own->size + own->stored_size > largest)
            largest = own->size + own->stored_size;
    bag->chunks = berth_chunks_create(largest, threads);
    if (!bag->chunks)
        return berth_fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        for (size_t next = i; next < count && next < i + STRETCHES_AHEAD; next++)
            berth_chunks_expect(bag->chunks, stretch_at(bag, next));
        const bag_stretch *own = stretch_at(bag, i);
        BERTH_TRY(own->file->database ? berth_database_visit(bag, own, error)
                                      : berth_bag_visit_records(bag, own, error));
    }
    return BERTH_OK;
}

berth_status berth_bag_scan(const char *path, int threads, const berth_warnings *warnings,
                            berth_bag_visitor visitor, berth_bag **bag, berth_error *error)
{
    berth_bag *opened = *bag = calloc(1, sizeof **bag);
    if (!opened)
        return berth_fail_memory(error);
    opened->visitor = visitor;
    pthread_mutex_init(&opened->database_lock, NULL);
    BERTH_TRY(berth_bag_open_files(opened, path, error));
    BERTH_TRY(visit_stretches(opened, threads, error));
    for (size_t i = 0; i < buffer_count(&opened->files, bag_file *); i++)
        if (file_at(opened, i)->is_cut)
            berth_warn(warnings, "%s: is cut off, as by a crash; every whole message in it is read",
                       file_at(opened, i)->path);
    return BERTH_OK;
}

void berth_bag_close(berth_bag *bag)
{
    if (!bag)
        return;
    berth_chunks_destroy(bag->chunks);
    for (size_t i = 0; i < buffer_count(&bag->files, bag_file *); i++) {
        bag_file *file = file_at(bag, i);
        berth_database_close(file);
        if (file->descriptor >= 0)
            close(file->descriptor);
        free(file->schemas.data);
        free(file->channels.data);
    }
    free(bag->files.data);
    free(bag->stretches.data);
    free(bag->topics.data);
    pthread_mutex_destroy(&bag->database_lock);
    berth_arena_free(bag->arena);
    free(bag);
}

static berth_status copy_start(berth_bag *bag, berth_bag_place place, size_t limit,
                               berth_buffer *buffer, berth_error *error)
{
    const bag_stretch *stretch = stretch_at(bag, place.stretch);
    size_t size = place.size < limit ? place.size : limit;
    char *bytes = berth_buffer_reset(buffer, size);
    if (!bytes)
        return berth_fail_memory(error);
    if (stretch->file->database) {
        pthread_mutex_lock(&bag->database_lock);
        berth_status status = berth_database_read(stretch->file, place.offset, bytes, size, error);
        pthread_mutex_unlock(&bag->database_lock);
        return status;
    }
    if (stretch->codec == BAG_PLAIN)
        return berth_bag_file_read(stretch->file, place.offset, bytes, size, error);
    berth_span records;
    BERTH_TRY(berth_chunks_hold(bag->chunks, stretch, &records, error));
    bool is_there = place.offset + size <= records.size;
    if (is_there)
        memcpy(bytes, records.start + place.offset, size);
    berth_chunks_release(bag->chunks, stretch);
    return is_there ? BERTH_OK
                    : berth_fail(error, BERTH_ERROR_FILE, "%s: has changed since it was opened",
                                 stretch->file->path);
}

static berth_status unpack_message(berth_bag *bag, berth_bag_place place, berth_buffer *packed,
                                   berth_buffer *buffer, berth_error *error)
{
    BERTH_TRY(copy_start(bag, place, SIZE_MAX, packed, error));
    berth_status status = berth_unpack(BAG_ZSTD, span_of_buffer(packed), 0, buffer, error);
    if (status == BERTH_END)
        status = berth_fail(error, BERTH_ERROR_FORMAT, "the compressed message stops short");
    if (status != BERTH_OK)
        berth_bag_locate(bag, place, error);
    return status;
}

berth_status berth_bag_fetch(berth_bag *bag, berth_bag_place place, size_t limit,
                             berth_buffer *buffer, berth_message *message, berth_error *error)
{
    message->format = buffer_items(&bag->topics, berth_bag_topic)[place.topic].format;
    berth_status status = copy_start(bag, place, limit, buffer, error);
    /* rosbag2 can compress each message by itself. CDR never starts like that. */
    if (status == BERTH_OK && message->format == BERTH_WIRE_CDR &&
        span_starts_with(span_of_buffer(buffer), BERTH_ZSTD_MAGIC)) {
        berth_buffer packed = {0};
        status = unpack_message(bag, place, &packed, buffer, error);
        free(packed.data);
    }
    message->bytes = span_of_buffer(buffer);
    return status;
}

void berth_bag_expect(berth_bag *bag, berth_bag_place place)
{
    berth_chunks_expect(bag->chunks, stretch_at(bag, place.stretch));
}

void berth_bag_locate(const berth_bag *bag, berth_bag_place place, berth_error *error)
{
    const bag_stretch *stretch = stretch_at(bag, place.stretch);
    berth_error_prefix(error, "%s", buffer_items(&bag->topics, berth_bag_topic)[place.topic].name);
    berth_stretch_locate(stretch->file, stretch, place.offset, error);
}

bool berth_bag_has_file(const berth_bag *bag, const char *path)
{
    struct stat other;
    if (stat(path, &other) != 0)
        return false;
    for (size_t i = 0; i < buffer_count(&bag->files, bag_file *); i++) {
        const struct stat *own = &file_at(bag, i)->identity;
        if (own->st_dev == other.st_dev && own->st_ino == other.st_ino)
            return true;
    }
    return false;
}
