/* Numbers to and from text, with a decimal point whatever the host's locale. */
#ifndef BERTH_IO_NUMBER_H
#define BERTH_IO_NUMBER_H

#include "berth/base.h"
#include "io/span.h"

/* Room for any double with up to 17 decimals. */
typedef struct berth_number_text {
    char text[336];
} berth_number_text;

/* True if all of `text` is one decimal number, `nan` or `inf`. Hexadecimal, "0,5", "1 m" and
 * numbers too large for a double are not. Use span_of() for a C string. */
bool berth_number_parse(berth_span text, double *value);

/* The same, with `mark` in place of the decimal point. */
bool berth_number_parse_with(berth_span text, char mark, double *value);

/* The same as berth_number_parse(), with a message to which the caller adds the place. */
berth_status berth_number_read(berth_span text, double *value, berth_error *error);

/* Reads exactly `count` finite numbers with blanks between them. The caller adds the place. */
berth_status berth_numbers_read(berth_span text, double *values, size_t count, berth_error *error);

/* True if `text` is only digits. A count that does not fit becomes SIZE_MAX. */
bool berth_count_parse(berth_span text, size_t *count);

/* With a fixed number of decimals; or "nan", "inf" or "-inf". Never "-0.000". */
berth_number_text berth_number_fixed(double value, int decimals);

/* With up to `digits` significant digits, as by "%g". */
berth_number_text berth_number_short(double value, int digits);

#endif
