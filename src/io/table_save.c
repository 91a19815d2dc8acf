/* Rows of numbers to CSV and NPY. */
#include "berth/files.h"

#include "base/error.h"
#include "io/npy.h"
#include "io/number.h"
#include "io/output.h"
#include "io/path.h"

#define DECIMALS 9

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

void berth_rows_write_csv(FILE *stream, const berth_rows *rows)
{
    size_t count = rows->column_count;
    for (size_t column = 0; column < count; column++) {
        write_name(stream, rows->columns[column]);
        fputc(column + 1 < count ? ',' : '\n', stream);
    }
    for (size_t row = 0; row < rows->count && !ferror(stream); row++) {
        for (size_t column = 0; column < count; column++) {
            int decimals = column < 64 && (rows->whole >> column & 1) ? 0 : DECIMALS;
            fputs(berth_number_fixed(rows->values[row * count + column], decimals).text, stream);
            fputc(column + 1 < count ? ',' : '\n', stream);
        }
    }
}

static berth_status write_csv(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    berth_rows_write_csv(stream, content);
    return BERTH_OK;
}

static berth_status write_npy(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const berth_rows *rows = content;
    berth_npy_write_header(stream, sizeof *rows->values, rows->count, rows->column_count);
    if (rows->count > 0)
        fwrite(rows->values, sizeof *rows->values, rows->count * rows->column_count, stream);
    return BERTH_OK;
}

berth_status berth_rows_save(const char *path, const berth_rows *rows, berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(rows, error);
    if (berth_path_has_extension(path, ".npy"))
        return berth_output_write(path, write_npy, rows, error);
    if (berth_path_has_extension(path, ".csv") || span_starts_with(span_of(path), "/dev/"))
        return berth_output_write(path, write_csv, rows, error);
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "%s: the name gives no table format; end it in .csv or .npy", path);
}
