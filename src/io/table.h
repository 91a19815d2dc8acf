/* Rows of numbers as people and spreadsheets save them.
 *
 * The delimiter is a comma, a semicolon (which allows decimal commas), a tab or blanks. Quotes,
 * titles, a "sep=" line, comments, empty rows and trailing delimiters are all allowed. The header
 * is the line of words directly above the numbers; it may be a comment, as NumPy writes it. */
#ifndef BERTH_IO_TABLE_H
#define BERTH_IO_TABLE_H

#include "io/text.h"

typedef struct berth_table_options {
    size_t max_rows; /* 0: no limit */
    /* Whether a named column is read. The others may hold any text, and read as NaN, as do columns
     * with an empty name. NULL: all are read. */
    bool (*is_needed)(const void *context, berth_span name);
    const void *context;
} berth_table_options;

typedef struct berth_table {
    size_t column_count, row_count; /* both at least 1 */
    char **names;                   /* trimmed; NULL without a header; may repeat */
    size_t header_line;
    double *values; /* by rows; "nan" and "inf" are read as such */
    size_t *lines;  /* of each row in the file, from 1 */
    char delimiter;
} berth_table;

/* `options` may be NULL. A table is left empty after a failure. */
berth_status berth_table_read(const char *path, const berth_table_options *options,
                              berth_table *table, berth_error *error);

/* The same for decoded text. `path` is for messages. */
berth_status berth_table_parse(const char *path, berth_span text,
                               const berth_table_options *options, berth_table *table,
                               berth_error *error);

void berth_table_free(berth_table *table);

#endif
