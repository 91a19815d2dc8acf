/* Whole files in memory, as bytes or as text. Errors name the file. */
#ifndef BERTH_IO_TEXT_H
#define BERTH_IO_TEXT_H

#include "berth/base.h"
#include "io/path.h"
#include "io/span.h"

#define BERTH_MEGABYTE ((size_t)1 << 20)

/* A NUL follows the last byte. Release `data` with free(); after a failed read it is NULL. */
typedef struct berth_bytes {
    char *data;
    size_t size;
} berth_bytes;

static inline berth_span span_of_bytes(berth_bytes bytes)
{
    return (berth_span){bytes.data, bytes.size};
}

/* Reads a file or a pipe. One that is empty or longer than `limit` bytes is refused. */
berth_status berth_file_read(const char *path, size_t limit, berth_bytes *bytes,
                             berth_error *error);

/* The start of a long file, so that its header can be refused before the rest takes memory. No data
 * for any other, or after a failure. */
berth_bytes berth_file_read_head(const char *path);

/* Reads up to `*size` bytes from the start of a file, and sets `*size` to their number. */
berth_status berth_file_peek(const char *path, char *start, size_t *size, berth_error *error);

/* The name that iconv knows, or NULL for UTF-8. */
const char *berth_text_encoding(berth_span text);

berth_status berth_text_convert(const char *path, const char *encoding, const char *target,
                                berth_bytes *bytes, berth_error *error);

/* Turns UTF-8, UTF-16 or Windows-1252 into UTF-8 with no byte-order mark, no NUL and only line
 * feeds. `path` is for messages. The caller still frees `bytes` after a failure. */
berth_status berth_text_decode(const char *path, berth_bytes *bytes, berth_error *error);

/* Reads and decodes. */
berth_status berth_text_read(const char *path, size_t limit, berth_bytes *text, berth_error *error);

/* The bytes in the first character of a text that is not empty; 0 if it is not valid UTF-8. */
size_t berth_utf8_length(berth_span text);

/* Sets "PATH: cannot ACTION: " and the system's words for an errno value. */
void berth_error_from_errno(berth_error *error, const char *path, const char *action, int code);
#define berth_fail_errno(error, path, action, code)                                                \
    (berth_error_from_errno((error), (path), (action), (code)), BERTH_ERROR_FILE)

#endif
