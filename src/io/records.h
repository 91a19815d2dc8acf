/* The bodies of PLY and PCD files: records of typed fields, as lines of text or packed bytes.
 * Messages name the file and the place. */
#ifndef BERTH_IO_RECORDS_H
#define BERTH_IO_RECORDS_H

#include "berth/base.h"
#include "io/scalar.h"
#include "io/span.h"

#define BERTH_MAX_FIELDS 256

typedef struct berth_record_field {
    berth_span name;
    berth_scalar type;
    size_t count;             /* of values; 0 for a list */
    berth_scalar length_type; /* of a list, which starts with its length */
} berth_record_field;

typedef struct berth_record_layout {
    berth_record_field fields[BERTH_MAX_FIELDS];
    size_t field_count;
    size_t axes[3]; /* the fields that are x, y and z, once they are found */
} berth_record_layout;

typedef struct berth_records {
    const char *path;
    berth_span file;
    berth_lines lines; /* what is left to read */
    bool is_binary;
} berth_records;

/* Sets a message at the line last read, and gives BERTH_ERROR_FORMAT. */
#define berth_records_fail(records, error, ...)                                                    \
    (berth_error_set((error), __VA_ARGS__),                                                        \
     berth_fail_at((error), BERTH_ERROR_FORMAT, "%s:%zu", (records)->path,                         \
                   (records)->lines.number))

/* The next header line that is not blank: its first word, and the rest. False at the end. */
bool berth_records_next_key(berth_records *records, berth_span *key, berth_span *rest);

berth_status berth_layout_find_axes(const char *path, berth_record_layout *layout,
                                    berth_error *error);

/* Refuses a count that the rest of the file cannot hold, so that it is safe to allocate for. */
berth_status berth_records_check_room(const berth_records *records,
                                      const berth_record_layout *layout, size_t count,
                                      berth_error *error);

/* With NULL for `points`, only steps over the records. */
berth_status berth_records_read(berth_records *records, const berth_record_layout *layout,
                                size_t count, berth_vec3 *points, berth_error *error);

/* Refuses lines of text after the last record. Binary files are often padded. */
berth_status berth_records_check_end(berth_records *records, berth_error *error);

#endif
