#include "io/table.h"

#include "base/error.h"
#include "io/fields.h"
#include "io/number.h"

#include <math.h>
#include <stdlib.h>

#define MAX_FILE_SIZE (2048 * BERTH_MEGABYTE)
#define MAX_COLUMNS 10000

typedef struct table_reader {
    const char *path;
    berth_table_options options;
    berth_table *table;
    berth_lines lines;
    berth_lines words;    /* the last line of words above the numbers, and its number */
    berth_lines comment;  /* the same for comments */
    bool *is_skipped;     /* by column */
    size_t capacity;      /* rows */
    size_t mark_lines[2]; /* where a decimal point and a decimal comma were last seen */
} table_reader;

static bool is_empty_row(berth_span line)
{
    berth_span word;
    return !berth_span_next_word(&line, ",;\"" BERTH_BLANKS, &word) ||
           berth_span_trim(word).size + line.size == 0;
}

static bool next_row(berth_lines *lines, berth_span *row)
{
    while (berth_lines_next(lines, row)) {
        *row = berth_fields_without_comment(*row);
        if (!is_empty_row(*row))
            return true;
    }
    return false;
}

static void note_line_above_data(table_reader *reader, berth_span line)
{
    berth_span trimmed = berth_span_trim(line);
    bool is_comment = trimmed.size > 0 && berth_fields_without_comment(trimmed).size == 0;
    berth_span setting = span_after(line, span_starts_with(line, "\""));
    if (setting.size > 4 && berth_span_is_one_of((berth_span){setting.start, 4}, "sep=")) {
        reader->table->delimiter = setting.start[4];
    } else if (is_comment || span_starts_with(trimmed, "//")) {
        while (trimmed.size > 0 && char_is_in(trimmed.start[0], "#/"))
            trimmed = span_after(trimmed, 1);
        reader->comment = (berth_lines){trimmed, reader->lines.number};
    } else if (!is_empty_row(line)) {
        reader->words = (berth_lines){berth_fields_without_comment(line), reader->lines.number};
    }
}

/* Leaves the reader just before the first row of numbers. */
static berth_status find_data(table_reader *reader, berth_error *error)
{
    berth_lines before = reader->lines;
    for (berth_span line; berth_lines_next(&reader->lines, &line); before = reader->lines) {
        berth_span row = berth_fields_without_comment(line);
        if (span_starts_with(row, "//") || !berth_fields_are_data(row)) {
            note_line_above_data(reader, line);
            continue;
        }
        berth_table *table = reader->table;
        if (!table->delimiter)
            table->delimiter = berth_fields_delimiter(row);
        table->column_count = berth_fields_count(row, table->delimiter);
        reader->lines = before;
        return BERTH_OK;
    }
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "%s: holds no rows of numbers; give one row a line, with commas between",
                      reader->path);
}

static bool is_needed(const table_reader *reader, berth_span name)
{
    const berth_table_options *options = &reader->options;
    return name.size > 0 && (!options->is_needed || options->is_needed(options->context, name));
}

static bool names_a_needed_column(const table_reader *reader, berth_span line, char delimiter)
{
    berth_fields fields = {line, delimiter, false};
    for (berth_span name; berth_fields_next(&fields, &name);)
        if (is_needed(reader, name))
            return true;
    return false;
}

static berth_status read_names(table_reader *reader, berth_lines header, char delimiter,
                               berth_error *error)
{
    berth_table *table = reader->table;
    table->header_line = header.number;
    table->column_count = berth_fields_count(header.rest, delimiter);
    table->names = calloc(table->column_count, sizeof *table->names);
    reader->is_skipped = calloc(table->column_count, sizeof *reader->is_skipped);
    if (!table->names || !reader->is_skipped)
        return berth_fail_memory(error);
    berth_fields fields = {header.rest, delimiter, false};
    berth_span name;
    for (size_t i = 0; i < table->column_count && berth_fields_next(&fields, &name); i++) {
        table->names[i] = strndup(name.start, name.size);
        if (!table->names[i])
            return berth_fail_memory(error);
        reader->is_skipped[i] = !is_needed(reader, name);
    }
    return BERTH_OK;
}

/* That of the rows, unless only another one gives a name to each column: NumPy writes its header
 * as it was typed. */
static char header_delimiter(const berth_table *table, berth_span line)
{
    const char choices[] = {table->delimiter, ',', ';', '\t', ' '};
    bool is_split = table->delimiter != ' ' && berth_fields_count(line, table->delimiter) > 1;
    for (size_t i = span_has(line, ',') && table->delimiter == ' '; i < sizeof choices; i++)
        if (!is_split && berth_fields_count(line, choices[i]) == table->column_count)
            return choices[i];
    return table->delimiter;
}

static bool starts_like_a_number(berth_span line)
{
    berth_span word;
    return berth_span_next_word(&line, "\"+-." BERTH_BLANKS, &word) && char_is_digit(word.start[0]);
}

/* Decides whether the words above the numbers are a header, a title, or a faulty first row. */
static berth_status read_header(table_reader *reader, berth_error *error)
{
    const berth_table *table = reader->table;
    berth_lines above = reader->words.number ? reader->words : reader->comment;
    if (!above.number)
        return BERTH_OK;
    char delimiter = header_delimiter(table, above.rest);
    size_t count = berth_fields_count(above.rest, delimiter);
    bool fits = count == table->column_count;
    bool is_known = names_a_needed_column(reader, above.rest, delimiter);
    bool has_numbers = berth_fields_count_numbers(above.rest, delimiter) > 0;
    if (!reader->words.number)
        return fits && is_known && !has_numbers ? read_names(reader, above, delimiter, error)
                                                : BERTH_OK;
    if ((has_numbers && fits) || (starts_like_a_number(above.rest) && !(fits && is_known)))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s:%zu: \"%s\" is neither a header nor a row of numbers; correct it, or "
                          "start it with #",
                          reader->path, above.number, berth_span_excerpt(above.rest).text);
    bool is_header = (fits && delimiter == table->delimiter) || (is_known && count > 1);
    return is_header ? read_names(reader, above, delimiter, error) : BERTH_OK;
}

static berth_status check_limits(table_reader *reader, berth_error *error)
{
    if (reader->table->column_count == 0 || reader->table->column_count > MAX_COLUMNS)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "%s: has %zu columns, and the limit is %d; give one row a line",
                          reader->path, reader->table->column_count, MAX_COLUMNS);
    size_t limit = reader->options.max_rows;
    if (limit == 0 || reader->lines.rest.size <= limit)
        return BERTH_OK;
    berth_lines lines = reader->lines;
    size_t rows = 0;
    for (berth_span row; next_row(&lines, &row);)
        if (++rows > limit)
            return berth_fail(error, BERTH_ERROR_LIMIT,
                              "%s: has more rows than the limit of %zu; split the file",
                              reader->path, limit);
    return BERTH_OK;
}

static berth_status make_room_for_row(table_reader *reader, berth_error *error)
{
    berth_table *table = reader->table;
    if (table->row_count < reader->capacity)
        return BERTH_OK;
    reader->capacity += reader->capacity / 2 + 16;
    double *values =
        realloc(table->values, reader->capacity * table->column_count * sizeof *values);
    if (!values)
        return berth_fail_memory(error);
    table->values = values;
    size_t *lines = realloc(table->lines, reader->capacity * sizeof *lines);
    if (!lines)
        return berth_fail_memory(error);
    table->lines = lines;
    return BERTH_OK;
}

static berth_status read_cell(table_reader *reader, berth_span cell, double *value,
                              berth_error *error)
{
    if (reader->table->delimiter != ';')
        return berth_number_read(cell, value, error);
    bool has_comma = span_has(cell, ',');
    if (!has_comma || !berth_number_parse_with(cell, ',', value))
        BERTH_TRY(berth_number_read(cell, value, error));
    if (has_comma || span_has(cell, '.'))
        reader->mark_lines[has_comma] = reader->lines.number;
    if (reader->mark_lines[0] && reader->mark_lines[1])
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "\"%s\" has a %s, but line %zu has a decimal %s, so one may mark "
                          "thousands; use only one of them",
                          berth_span_excerpt(cell).text, has_comma ? "comma" : "point",
                          reader->mark_lines[!has_comma], has_comma ? "point" : "comma");
    return BERTH_OK;
}

static berth_status refuse_row_length(const table_reader *reader, berth_span row,
                                      berth_error *error)
{
    const berth_table *table = reader->table;
    size_t count = berth_fields_count(row, table->delimiter);
    bool may_be_decimal_commas = table->delimiter == ',' && count > table->column_count;
    return berth_fail(
        error, BERTH_ERROR_FORMAT, "%s:%zu: has %zu value%s, but line %zu has %zu; %s",
        reader->path, reader->lines.number, count, count == 1 ? "" : "s",
        table->names ? table->header_line : table->lines[0], table->column_count,
        may_be_decimal_commas ? "write decimals with a point, and give every row the same columns"
                              : "give every row the same columns and delimiter");
}

static berth_status read_row(table_reader *reader, berth_span row, berth_error *error)
{
    berth_table *table = reader->table;
    BERTH_TRY(make_room_for_row(reader, error));
    table->lines[table->row_count] = reader->lines.number;
    double *values = table->values + table->row_count * table->column_count;
    berth_fields fields = {row, table->delimiter, false};
    berth_span cell;
    for (size_t column = 0; column < table->column_count; column++) {
        if (!berth_fields_next(&fields, &cell))
            return refuse_row_length(reader, row, error);
        values[column] = NAN;
        if (reader->is_skipped && reader->is_skipped[column])
            continue;
        if (read_cell(reader, cell, &values[column], error) != BERTH_OK)
            return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s:%zu: column %zu", reader->path,
                                 reader->lines.number, column + 1);
    }
    while (berth_fields_next(&fields, &cell))
        if (cell.size > 0)
            return refuse_row_length(reader, row, error);
    table->row_count++;
    return BERTH_OK;
}

static berth_status read_table(table_reader *reader, berth_error *error)
{
    BERTH_TRY(find_data(reader, error));
    BERTH_TRY(read_header(reader, error));
    BERTH_TRY(check_limits(reader, error));
    for (berth_span row; next_row(&reader->lines, &row);)
        BERTH_TRY(read_row(reader, row, error));
    return BERTH_OK;
}

berth_status berth_table_parse(const char *path, berth_span text,
                               const berth_table_options *options, berth_table *table,
                               berth_error *error)
{
    *table = (berth_table){0};
    table_reader reader = {.path = path, .table = table, .lines = {text, 0}};
    if (options)
        reader.options = *options;
    berth_status status = read_table(&reader, error);
    free(reader.is_skipped);
    if (status != BERTH_OK)
        berth_table_free(table);
    return status;
}

berth_status berth_table_read(const char *path, const berth_table_options *options,
                              berth_table *table, berth_error *error)
{
    *table = (berth_table){0};
    berth_bytes text;
    BERTH_TRY(berth_text_read(path, MAX_FILE_SIZE, &text, error));
    berth_status status = berth_table_parse(path, span_of_bytes(text), options, table, error);
    free(text.data);
    return status;
}

void berth_table_free(berth_table *table)
{
    for (size_t i = 0; table->names && i < table->column_count; i++)
        free(table->names[i]);
    free((void *)table->names);
    free(table->values);
    free(table->lines);
    *table = (berth_table){0};
}
