/* What the readers of the three containers share. */
#ifndef BERTH_BAG_CONTAINER_H
#define BERTH_BAG_CONTAINER_H

#include "bag/bag.h"
#include "bag/chunks.h"
#include "base/arena.h"
#include "io/identify.h"

#define BERTH_ZSTD_MAGIC "\x28\xB5\x2F\xFD"

struct berth_bag {
    berth_arena arena;
    berth_bag_visitor visitor;
    berth_buffer files;     /* pointers to bag_file */
    berth_buffer stretches; /* bag_stretch */
    berth_buffer topics;    /* berth_bag_topic */
    berth_chunks *chunks;
    pthread_mutex_t database_lock;
};

/* A stretch's records, read through a window on the file or from its unpacked chunk. */
typedef struct bag_view {
    const bag_file *file;
    const bag_stretch *stretch; /* NULL while the file is outlined */
    uint64_t end;
    berth_span held; /* the bytes from `held_offset` on */
    uint64_t held_offset;
    berth_buffer window;
} bag_view;

typedef struct bag_container {
    /* Adds the file's stretches, and marks a file that was cut off. */
    berth_status (*outline)(berth_bag *bag, bag_file *file, bag_view *view, berth_error *error);
    /* Visits the record at `*offset` and moves past it. BERTH_END if it runs beyond the view. */
    berth_status (*visit)(berth_bag *bag, bag_file *file, bag_view *view, uint64_t *offset,
                          berth_error *error);
} bag_container;

extern const bag_container berth_mcap_container, berth_ros1_container;

/* Files (files.c) */

/* Opens the file or those of the folder, and unpacks any that is one zstd stream. */
berth_status berth_bag_open_files(berth_bag *bag, const char *path, berth_error *error);

/* Puts a temporary file with the first `size` bytes, or with all that they unpack to, in the
 * file's place. It has the name `file->copy` until that is unlinked. */
berth_status berth_bag_file_copy(berth_bag *bag, bag_file *file, uint64_t size, bag_codec codec,
                                 berth_error *error);

/* Records (records.c) */

/* Valid until the next call. BERTH_END, with no message, if they run beyond the view. */
berth_status berth_view_bytes(bag_view *view, uint64_t offset, uint64_t size, berth_span *bytes,
                              berth_error *error);

/* Checks the CRC-32 of a range of the file, unless it is 0. The caller adds the place. */
berth_status berth_view_check(bag_view *view, uint64_t offset, uint64_t size, uint32_t crc,
                              berth_error *error);

/* Sets a message at an offset in the view, and gives BERTH_ERROR_FORMAT. */
#define berth_view_fail(view, offset, error, ...)                                                  \
    (berth_error_set((error), __VA_ARGS__),                                                        \
     berth_stretch_locate((view)->file, (view)->stretch, (offset), (error)), BERTH_ERROR_FORMAT)

/* A stretch of plain records joins the one that it follows. */
berth_status berth_bag_add_stretch(berth_bag *bag, bag_stretch stretch, berth_error *error);

/* Gives a channel of a file its topic, unless it has one. */
berth_status berth_bag_add_channel(berth_bag *bag, bag_file *file, uint32_t channel,
                                   berth_span name, berth_span type, berth_span encoding,
                                   berth_error *error);

/* Completes the place, and passes it to the visitor. */
berth_status berth_bag_add_message(berth_bag *bag, const bag_stretch *stretch, uint32_t channel,
                                   berth_bag_place place, uint64_t nanoseconds, berth_error *error);

berth_status berth_bag_visit_records(berth_bag *bag, const bag_stretch *stretch,
                                     berth_error *error);

/* Databases (sqlite.c) */

berth_status berth_database_open(berth_bag *bag, bag_file *file, berth_error *error);
berth_status berth_database_visit(berth_bag *bag, const bag_stretch *stretch, berth_error *error);
berth_status berth_database_read(bag_file *file, uint64_t row, void *bytes, size_t size,
                                 berth_error *error);
void berth_database_close(bag_file *file);

#endif
