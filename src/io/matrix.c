#include "io/matrix.h"

#include "base/error.h"
#include "berth/files.h"
#include "io/npy.h"
#include "io/number.h"
#include "io/table.h"

#include <math.h>
#include <stdlib.h>

#define MARKET_BANNER "%%MatrixMarket"

typedef struct matrix_reader {
    const char *path, *expected;
    berth_matrix *matrix;
} matrix_reader;

/* A single row or column of 9 or 16 numbers is a matrix by rows. */
static berth_status set_shape(const matrix_reader *reader, size_t rows, size_t columns,
                              berth_error *error)
{
    bool is_flat = rows == 1 || columns == 1;
    for (size_t side = 3; side <= 4; side++) {
        if (is_flat ? rows * columns == side * side : rows == side && columns == side) {
            reader->matrix->side = side;
            return BERTH_OK;
        }
    }
    return berth_fail(error, BERTH_ERROR_FORMAT, "%s: holds %zu x %zu numbers, but %s",
                      reader->path, rows, columns, reader->expected);
}

static berth_status read_npy(const matrix_reader *reader, berth_span file, berth_error *error)
{
    berth_npy array;
    if (berth_npy_read_header(file, &array, error) != BERTH_OK ||
        berth_npy_check_data(&array, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s", reader->path);
    if (array.rank > 2)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: the array's shape is %s, but %s",
                          reader->path, array.shape_text.text, reader->expected);
    size_t columns = array.shape[1];
    BERTH_TRY(set_shape(reader, array.shape[0], columns, error));
    for (size_t i = 0; i < array.shape[0] * columns; i++)
        reader->matrix->values[i] = berth_npy_at(&array, i / columns, i % columns, 0);
    return BERTH_OK;
}

/* The next line that is no comment must hold `count` numbers. */
static berth_status read_market_line(const char *path, berth_lines *lines, double *values,
                                     size_t count, berth_error *error)
{
    for (berth_span line; berth_lines_next(lines, &line);) {
        line = berth_span_trim(line);
        if (line.size == 0 || line.start[0] == '%')
            continue;
        if (berth_numbers_read(line, values, count, error) != BERTH_OK)
            return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s:%zu", path, lines->number);
        return BERTH_OK;
    }
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "%s:%zu: the matrix ends early; the file is truncated, so save it again",
                      path, lines->number);
}

static bool is_whole_up_to(double value, size_t most)
{
    return value >= 1 && value <= (double)most && value == floor(value);
}

static void set_entry(berth_matrix *matrix, size_t row, size_t column, double value,
                      bool is_symmetric)
{
    matrix->values[row * matrix->side + column] = value;
    if (is_symmetric)
        matrix->values[column * matrix->side + row] = value;
}

static berth_status read_market_entries(const matrix_reader *reader, berth_lines *lines,
                                        double count, bool is_symmetric, berth_error *error)
{
    berth_matrix *matrix = reader->matrix;
    for (size_t done = 0; (double)done < count; done++) {
        double entry[3];
        BERTH_TRY(read_market_line(reader->path, lines, entry, 3, error));
        if (!is_whole_up_to(entry[0], matrix->side) || !is_whole_up_to(entry[1], matrix->side))
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "%s:%zu: the row and column must be from 1 to %zu", reader->path,
                              lines->number, matrix->side);
        set_entry(matrix, (size_t)entry[0] - 1, (size_t)entry[1] - 1, entry[2], is_symmetric);
    }
    return BERTH_OK;
}

/* Dense matrices come by columns, and symmetric ones without their upper part. */
static berth_status read_market(const matrix_reader *reader, berth_span text, berth_error *error)
{
    berth_lines lines = {text, 0};
    berth_span banner = text;
    berth_lines_next(&lines, &banner);
    bool is_sparse = berth_span_contains(banner, "coordinate");
    bool is_symmetric = berth_span_contains(banner, " symmetric");
    double size[3] = {0};
    BERTH_TRY(read_market_line(reader->path, &lines, size, is_sparse ? 3 : 2, error));
    if (size[0] != size[1] || (size[0] != 3 && size[0] != 4))
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s:%zu: the matrix is %g x %g, but %s",
                          reader->path, lines.number, size[0], size[1], reader->expected);
    berth_matrix *matrix = reader->matrix;
    matrix->side = (size_t)size[0];
    if (is_sparse)
        return read_market_entries(reader, &lines, size[2], is_symmetric, error);
    for (size_t column = 0; column < matrix->side; column++) {
        for (size_t row = is_symmetric ? column : 0; row < matrix->side; row++) {
            double value = 0;
            BERTH_TRY(read_market_line(reader->path, &lines, &value, 1, error));
            set_entry(matrix, row, column, value, is_symmetric);
        }
    }
    return BERTH_OK;
}

/* Leaves plain rows of what NumPy, MATLAB, OpenCV and JSON print. */
static void blank_out_brackets(berth_bytes text)
{
    int depth = 0;
    for (size_t i = 0; i < text.size; i++) {
        char character = text.data[i];
        depth += (character == '[') - (character == ']');
        if (character == '[' || character == ']' || (depth > 0 && char_is_in(character, ",;")))
            text.data[i] = ' ';
    }
}

static berth_status read_rows(const matrix_reader *reader, berth_bytes text, berth_error *error)
{
    if (span_starts_with(berth_span_trim(span_of_bytes(text)), "["))
        blank_out_brackets(text);
    berth_table table;
    BERTH_TRY(berth_table_parse(reader->path, span_of_bytes(text), NULL, &table, error));
    berth_status status = set_shape(reader, table.row_count, table.column_count, error);
    if (status == BERTH_OK)
        memcpy(reader->matrix->values, table.values,
               table.row_count * table.column_count * sizeof *table.values);
    berth_table_free(&table);
    return status;
}

berth_status berth_matrix_parse(const char *path, berth_bytes file, const char *expected,
                                berth_matrix *matrix, berth_error *error)
{
    *matrix = (berth_matrix){0};
    matrix_reader reader = {path, expected, matrix};
    berth_span content = span_of_bytes(file);
    if (span_starts_with(content, BERTH_NPY_MAGIC))
        BERTH_TRY(read_npy(&reader, content, error));
    else if (span_starts_with(berth_span_trim(content), MARKET_BANNER))
        BERTH_TRY(read_market(&reader, berth_span_trim(content), error));
    else
        BERTH_TRY(read_rows(&reader, file, error));
    for (size_t i = 0; i < matrix->side * matrix->side; i++)
        if (!isfinite(matrix->values[i]))
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "%s: row %zu, column %zu is %s; every number must be finite", path,
                              i / matrix->side + 1, i % matrix->side + 1,
                              isnan(matrix->values[i]) ? "NaN" : "infinite");
    return BERTH_OK;
}

berth_status berth_matrix_file_read(const char *path, berth_bytes *file, berth_error *error)
{
    BERTH_TRY(berth_file_read(path, BERTH_MEGABYTE, file, error));
    if (span_starts_with(span_of_bytes(*file), BERTH_NPY_MAGIC))
        return BERTH_OK;
    berth_status status = berth_text_decode(path, file, error);
    if (status != BERTH_OK) {
        free(file->data);
        *file = (berth_bytes){0};
    }
    return status;
}

berth_status berth_pose_load(const char *path, berth_pose *pose, berth_error *error)
{
    const char *expected = "a pose is 4 x 4";
    berth_bytes file;
    berth_matrix matrix;
    BERTH_TRY(berth_matrix_file_read(path, &file, error));
    berth_status status = berth_matrix_parse(path, file, expected, &matrix, error);
    free(file.data);
    BERTH_TRY(status);
    if (matrix.side != 4)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: holds 3 x 3 numbers, but %s", path,
                          expected);
    if (berth_pose_from_matrix(matrix.values, pose, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s", path);
    return BERTH_OK;
}
