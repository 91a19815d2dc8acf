#include "pipeline/course.h"

#include "base/error.h"
#include "base/vec3.h"
#include "io/quaternion.h"
#include "io/suggest.h"
#include "io/table.h"

#include <stdlib.h>

#define LONGEST_GAP 1.0      /* seconds between rows that are interpolated */
#define STAMP_ROUNDING 0.001 /* seconds within which a row counts as being at a frame's stamp */

typedef enum course_column {
    COLUMN_X,
    COLUMN_QX = 3,
    COLUMN_ROLL = 7,
    COLUMN_ROPE = 10,
    COLUMN_TIME,
    COLUMN_COUNT
} course_column;

static const char *const column_names[COLUMN_COUNT] = {
    "x", "y", "z", "qx", "qy", "qz", "qw", "roll", "pitch", "yaw", "rope", "time"};

typedef struct course_row {
    double pose[BERTH_POSE_NUMBERS], rope;
} course_row;

struct berth_course {
    berth_arena arena;
    unsigned columns; /* a bit for each that the table has */
    size_t row_count;
    course_row *rows;
    berth_timeline timeline; /* only with a time column */
};

static unsigned column_bits(course_column first, int count)
{
    return ((1U << count) - 1) << first;
}

static berth_status find_column(const char *name, int *column, berth_error *error)
{
    berth_suggestion suggestion = {.typed = name};
    for (*column = 0; *column < COLUMN_COUNT; ++*column) {
        if (strcmp(name, column_names[*column]) == 0)
            return BERTH_OK;
        berth_suggestion_offer(&suggestion, span_of(column_names[*column]));
    }
    return berth_fail(error, BERTH_ERROR_FORMAT, "unknown column '%s'; %s",
                      berth_span_excerpt(span_of(name)).text, berth_suggestion_advice(&suggestion));
}

/* Gives each column's place in the table. */
static berth_status match_columns(const berth_table *table, berth_course *course,
                                  size_t places[COLUMN_COUNT], berth_error *error)
{
    for (size_t i = 0; table->names && i < table->column_count; i++) {
        int column = 0;
        if (!table->names[i][0])
            continue;
        BERTH_TRY(find_column(table->names[i], &column, error));
        if (course->columns >> column & 1)
            return berth_fail(error, BERTH_ERROR_FORMAT, "two columns are named '%s'; keep one",
                              table->names[i]);
        course->columns |= 1U << column;
        places[column] = i;
    }
    unsigned quaternion = course->columns & column_bits(COLUMN_QX, 4);
    if (~course->columns & column_bits(COLUMN_X, 3))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the header must name x, y and z, as in 'time,x,y,z,yaw'");
    if (quaternion &&
        (quaternion != column_bits(COLUMN_QX, 4) || course->columns & column_bits(COLUMN_ROLL, 3)))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "give either all of qx, qy, qz and qw, or any of roll, pitch and yaw");
    return BERTH_OK;
}

static berth_status read_row(const berth_course *course, const double *given, const size_t *places,
                             course_row *row, double *time, berth_error *error)
{
    double values[COLUMN_COUNT] = {[COLUMN_ROPE] = NAN};
    for (int i = 0; i < COLUMN_COUNT; i++) {
        if (!(course->columns >> i & 1))
            continue;
        values[i] = given[places[i]];
        if (!isfinite(values[i]) || (i == COLUMN_ROPE && values[i] < 0))
            return berth_fail(error, BERTH_ERROR_FORMAT, "'%s' is %g; give a finite number%s",
                              column_names[i], values[i], i == COLUMN_ROPE ? " from 0 up" : "");
    }
    const double *angles = &values[COLUMN_ROLL];
    berth_pose turn = berth_pose_from_rpy(vec3(0, 0, 0), vec3(angles[0], angles[1], angles[2]));
    if (!(course->columns >> COLUMN_QX & 1))
        pose_quaternion(&turn, &values[COLUMN_QX]);
    memcpy(row->pose, values, sizeof row->pose);
    row->rope = values[COLUMN_ROPE];
    *time = values[COLUMN_TIME];
    return berth_pose_numbers_check(row->pose, error);
}

static berth_status read_rows(const char *path, const berth_table *table, berth_course *course,
                              berth_error *error)
{
    size_t places[COLUMN_COUNT] = {0};
    if (match_columns(table, course, places, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s:%zu", path,
                             table->names ? table->header_line : table->lines[0]);
    course->row_count = table->row_count;
    course->rows = arena_array(&course->arena, course_row, table->row_count);
    double *times = arena_array(&course->arena, double, table->row_count);
    if (!course->rows || !times)
        return berth_fail_memory(error);
    for (size_t i = 0; i < table->row_count; i++)
        if (read_row(course, table->values + i * table->column_count, places, &course->rows[i],
                     &times[i], error) != BERTH_OK)
            return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s:%zu", path, table->lines[i]);
    return berth_timeline_make(times, table->row_count, &course->arena, &course->timeline, error);
}

berth_status berth_course_open(const char *path, berth_course **course, berth_error *error)
{
    *course = calloc(1, sizeof **course);
    if (!*course)
        return berth_fail_memory(error);
    berth_table table;
    BERTH_TRY(berth_table_read(path, NULL, &table, error));
    berth_status status = read_rows(path, &table, *course, error);
    berth_table_free(&table);
    return status;
}

void berth_course_close(berth_course *course)
{
    if (course)
        berth_arena_free(course->arena);
    free(course);
}

bool berth_course_has_rope(const berth_course *course)
{
    return course->columns >> COLUMN_ROPE & 1;
}

/* The rows round an instant, or the one that is at it twice. */
static bool find_rows(const berth_timeline *timeline, berth_instant now, berth_bracket *rows)
{
    *rows = berth_timeline_bracket(timeline, now);
    if (rows->before != BERTH_NO_SAMPLE && rows->after != BERTH_NO_SAMPLE &&
        timeline->times[rows->after] - timeline->times[rows->before] <=
            LONGEST_GAP + STAMP_ROUNDING)
        return true;
    rows->before = rows->after = berth_timeline_nearer(timeline, *rows, now.time);
    return fabs(timeline->times[rows->before] - now.time) <= STAMP_ROUNDING;
}

bool berth_course_at(const berth_course *course, size_t frame, berth_instant now, berth_pose *pose,
                     double *rope)
{
    berth_bracket rows = {frame, frame};
    if (course->columns >> COLUMN_TIME & 1 ? !find_rows(&course->timeline, now, &rows)
                                           : frame >= course->row_count)
        return false;
    const double *times = course->timeline.times;
    const course_row *before = &course->rows[rows.before];
    const course_row *after = &course->rows[rows.after];
    double share = before == after
                       ? 0
                       : (now.time - times[rows.before]) / (times[rows.after] - times[rows.before]);
    *pose = berth_pose_numbers_blend(before->pose, after->pose, share);
    *rope = before->rope + share * (after->rope - before->rope);
    return true;
}
