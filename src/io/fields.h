/* One line of delimited text, cut into fields. */
#ifndef BERTH_IO_FIELDS_H
#define BERTH_IO_FIELDS_H

#include "io/span.h"

/* Start with `{line, delimiter}`. The delimiter ' ' means any run of blanks. */
typedef struct berth_fields {
    berth_span rest;
    char delimiter;
    bool is_done;
} berth_fields;

/* The next field, trimmed and without its quotes. False after the last. */
bool berth_fields_next(berth_fields *fields, berth_span *field);

/* The number of fields up to the last one that is not empty. */
size_t berth_fields_count(berth_span line, char delimiter);

size_t berth_fields_count_numbers(berth_span line, char delimiter);

/* Judges by one row of numbers: ';', '\t', ',' or ' '. */
char berth_fields_delimiter(berth_span line);

/* Tells a row of numbers, even a faulty one, from a title or a header. */
bool berth_fields_are_data(berth_span line);

/* The line up to a '#' that starts it or follows a blank, outside quotes. A spreadsheet's
 * #N/A is no comment, or its row would vanish. */
berth_span berth_fields_without_comment(berth_span line);

#endif
