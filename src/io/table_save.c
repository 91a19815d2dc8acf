/* Rows of numbers to CSV and NPY. */
#include "berth/files.h"

#include "base/error.h"
#include "io/npy.h"
#include "io/number.h"
#include "io/output.h"
#include "io/path.h"

#define DECIMALS 9

typedef struct table_content {
    const char *const *names;
    size_t column_count;
    const double *rows;
    size_t row_count;
} table_content;

static void write_name(FILE *stream, const char *name)
{
    if (!strpbrk(name, ",\"\r\n")) {
        fputs(name, stream);
        return;
    }
    fputc('"', stream);
    for (; *name; name++) {
        if (*name == '"')
            fputc('"', stream);
        fputc(*name, stream);
    }
    fputc('"', stream);
}

void berth_table_write_csv(FILE *stream, const char *const *column_names, size_t column_count,
                           const double *rows, size_t row_count)
{
    for (size_t column = 0; column < column_count; column++) {
        write_name(stream, column_names[column]);
        fputc(column + 1 < column_count ? ',' : '\n', stream);
    }
    for (size_t row = 0; row < row_count && !ferror(stream); row++) {
        for (size_t column = 0; column < column_count; column++) {
            int decimals = strcmp(column_names[column], "seen") == 0 ? 0 : DECIMALS;
            fputs(berth_number_fixed(rows[row * column_count + column], decimals).text, stream);
            fputc(column + 1 < column_count ? ',' : '\n', stream);
        }
    }
}

static berth_status write_csv(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const table_content *table = content;
    berth_table_write_csv(stream, table->names, table->column_count, table->rows, table->row_count);
    return BERTH_OK;
}

static berth_status write_npy(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const table_content *table = content;
    berth_npy_write_header(stream, sizeof *table->rows, table->row_count, table->column_count);
    if (table->row_count > 0)
        fwrite(table->rows, sizeof *table->rows, table->row_count * table->column_count, stream);
    return BERTH_OK;
}

berth_status berth_table_save(const char *path, const char *const *column_names,
                              size_t column_count, const double *rows, size_t row_count,
                              berth_error *error)
{
    table_content table = {column_names, column_count, rows, row_count};
    if (berth_path_has_extension(path, ".npy"))
        return berth_output_write(path, write_npy, &table, error);
    if (berth_path_has_extension(path, ".csv") || span_starts_with(span_of(path), "/dev/"))
        return berth_output_write(path, write_csv, &table, error);
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "%s: the name gives no table format; end it in .csv or .npy", path);
}
