/* A 3 x 3 or 4 x 4 matrix from text, NPY or Matrix Market. Messages name the file. */
#ifndef BERTH_IO_MATRIX_H
#define BERTH_IO_MATRIX_H

#include "io/text.h"

typedef struct berth_matrix {
    size_t side;
    double values[16]; /* by rows of `side`; all finite */
} berth_matrix;

/* Reads a small file, and decodes it as text unless it is NPY. */
berth_status berth_matrix_file_read(const char *path, berth_bytes *file, berth_error *error);

/* Parses what berth_matrix_file_read() gave, and may change it. `expected` is for messages, as in
 * "a pose is 4 x 4". */
berth_status berth_matrix_parse(const char *path, berth_bytes file, const char *expected,
                                berth_matrix *matrix, berth_error *error);

#endif
