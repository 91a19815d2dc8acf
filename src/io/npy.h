/* NumPy's array files. The caller adds the path to messages. */
#ifndef BERTH_IO_NPY_H
#define BERTH_IO_NPY_H

#include "berth/base.h"
#include "io/scalar.h"
#include "io/span.h"

#include <stdio.h>

#define BERTH_NPY_MAGIC "\x93NUMPY"
#define BERTH_NPY_MAX_RANK 3

typedef struct berth_npy {
    berth_scalar type;
    size_t rank;
    size_t shape[BERTH_NPY_MAX_RANK]; /* 1 beyond the rank */
    bool is_column_major;
    berth_excerpt shape_text; /* such as "(480, 640)" */
    berth_span data;          /* borrowed from the file */
} berth_npy;

/* Needs only the start of the file. */
berth_status berth_npy_read_header(berth_span file, berth_npy *array, berth_error *error);

/* Whether the data is as long as the shape says. Call it before berth_npy_at(). */
berth_status berth_npy_check_data(const berth_npy *array, berth_error *error);

double berth_npy_at(const berth_npy *array, size_t i, size_t j, size_t k);

/* For floats of `size` bytes that follow by rows, in the machine's byte order. */
void berth_npy_write_header(FILE *stream, size_t size, size_t rows, size_t columns);

#endif
