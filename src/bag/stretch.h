/* A recording's files, and the stretches of records in them. */
#ifndef BERTH_BAG_STRETCH_H
#define BERTH_BAG_STRETCH_H

#include "bag/unpack.h"

#include <sys/stat.h>

typedef struct bag_file {
    const char *path;
    const char *copy; /* the temporary file that stands in for it, if any */
    int descriptor;
    struct stat identity;
    uint64_t size;
    bool is_cut;
    const struct bag_container *container; /* NULL for a database */
    struct sqlite3 *database;
    struct sqlite3_blob *blob;
    berth_buffer schemas, channels;
} bag_file;

/* A chunk, a run of records outside chunks, or a whole database. */
typedef struct bag_stretch {
    bag_file *file;
    uint64_t chunk; /* the offset of its record; 0 if it is no chunk */
    uint64_t start, stored_size;
    uint64_t size; /* unpacked, as claimed; 0 if not known */
    uint32_t crc;  /* of the unpacked records; 0 if not known */
    bag_codec codec;
    bool is_cut; /* so its last record may be incomplete */
} bag_stretch;

berth_status berth_bag_file_read(const bag_file *file, uint64_t offset, void *bytes, size_t size,
                                 berth_error *error);

/* Puts "PATH: offset N: " before the message that is there. `stretch` may be NULL. */
void berth_stretch_locate(const bag_file *file, const bag_stretch *stretch, uint64_t offset,
                          berth_error *error);

/* The caller adds the place. */
berth_status berth_crc_check(uint32_t found, uint32_t stated, berth_error *error);

/* Replaces `records` by a packed stretch's. `stored` is scratch. */
berth_status berth_stretch_unpack(const bag_stretch *stretch, berth_buffer *stored,
                                  berth_buffer *records, berth_error *error);

#endif
