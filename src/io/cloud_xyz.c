/* Points as rows of text: CSV and XYZ. */
#include "io/cloud.h"

#include "base/error.h"
#include "base/vec3.h"
#include "io/table.h"

#define NAME_SEPARATORS " _()[]/"

/* 0, 1 or 2 for "x", "Y" or "z (m)"; else -1. */
static int axis_of(berth_span name)
{
    berth_span word;
    if (!berth_span_next_word(&name, NAME_SEPARATORS, &word) ||
        !berth_span_is_one_of(word, "x y z"))
        return -1;
    int axis = char_lower(word.start[0]) - 'x';
    while (berth_span_next_word(&name, NAME_SEPARATORS, &word))
        if (!berth_span_is_one_of(word, "m metres meters"))
            return -1;
    return axis;
}

static bool is_axis(const void *context, berth_span name)
{
    (void)context;
    return axis_of(name) >= 0;
}

/* Three columns such as px, py, pz, in no other unit than metres. */
static bool names_axes_loosely(const berth_table *table)
{
    static const char *const letters[] = {"x", "y", "z"};
    if (!table->names || table->column_count != 3)
        return false;
    for (size_t i = 0; i < 3; i++) {
        berth_span name = span_of(table->names[i]);
        if (axis_of(name) >= 0 || !berth_span_contains(name, letters[i]) ||
            berth_span_contains(name, "mm") || berth_span_contains(name, "cm") ||
            span_has(name, '(') || span_has(name, '['))
            return false;
    }
    return true;
}

static berth_status find_named_columns(const char *path, const berth_table *table,
                                       size_t columns[3], berth_error *error)
{
    for (int axis = 0; axis < 3; axis++) {
        size_t found = 0;
        for (size_t i = 0; i < table->column_count; i++) {
            if (axis_of(span_of(table->names[i])) == axis) {
                columns[axis] = i;
                found++;
            }
        }
        if (found != 1)
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "%s:%zu: the header has %s column \"%c\"; name three columns x, y "
                              "and z, in metres",
                              path, table->header_line, found ? "more than one" : "no", 'x' + axis);
    }
    return BERTH_OK;
}

/* Only the XYZ formats say that further columns follow the point. Elsewhere the first may be an
 * index or a time, and between commas they may be the halves of "0,5". */
static berth_status check_unnamed_columns(const char *path, const berth_table *table,
                                          berth_error *error)
{
    bool has_commas = table->delimiter == ',';
    bool may_have_more = !has_commas && berth_path_has_extension(path, BERTH_XYZ_EXTENSIONS);
    if (table->column_count == 3 || (table->column_count > 3 && may_have_more))
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "%s:%zu: has %zu value%s, not 3; give x, y and z%s, or a header that names "
                      "those columns",
                      path, table->lines[0], table->column_count,
                      table->column_count == 1 ? "" : "s",
                      has_commas && table->column_count > 3 ? " with decimal points" : "");
}

static berth_status take_points(const char *path, const berth_table *table, berth_cloud_file *cloud,
                                berth_error *error)
{
    size_t columns[3] = {0, 1, 2};
    if (!table->names)
        BERTH_TRY(check_unnamed_columns(path, table, error));
    else if (!names_axes_loosely(table))
        BERTH_TRY(find_named_columns(path, table, columns, error));
    BERTH_TRY(berth_cloud_allocate(cloud, table->row_count, 1, error));
    for (size_t i = 0; i < table->row_count; i++) {
        const double *row = table->values + i * table->column_count;
        cloud->points[i] = vec3(row[columns[0]], row[columns[1]], row[columns[2]]);
    }
    return BERTH_OK;
}

berth_status berth_xyz_parse(const char *path, berth_span text, berth_cloud_file *cloud,
                             berth_error *error)
{
    berth_table_options options = {.max_rows = BERTH_MAX_POINTS, .is_needed = is_axis};
    berth_table table;
    BERTH_TRY(berth_table_parse(path, text, &options, &table, error));
    if (names_axes_loosely(&table)) {
        berth_table_free(&table);
        options.is_needed = NULL;
        BERTH_TRY(berth_table_parse(path, text, &options, &table, error));
    }
    berth_status status = take_points(path, &table, cloud, error);
    berth_table_free(&table);
    return status;
}
