/* Files that are written whole or not at all. */
#ifndef BERTH_IO_OUTPUT_H
#define BERTH_IO_OUTPUT_H

#include "berth/base.h"

#include <stdio.h>

/* Writes `content` to a stream. It need not check its writes: the stream's state is checked
 * afterwards. Its messages get the path put before them. */
typedef berth_status berth_writer(FILE *stream, const void *content, berth_error *error);

/* Writes a temporary file beside `path`, then renames it. After a failure, a file that was there
 * is unchanged. A link is followed; a pipe or device is written to directly. */
berth_status berth_output_write(const char *path, berth_writer *writer, const void *content,
                                berth_error *error);

#endif
