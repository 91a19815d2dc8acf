/* joints.csv: a row for each frame, or rows over time. */
#include "base/error.h"
#include "base/vec3.h"
#include "io/table.h"
#include "pipeline/joints.h"
#include "pipeline/timeline.h"
#include "ros/joint_log.h"

#include <stdlib.h>

#define NO_COLUMN SIZE_MAX
#define STAMP_ROUNDING 0.001 /* seconds within which a row counts as being at a frame's stamp */

typedef struct joint_table {
    berth_arena arena;
    const char *path;
    const berth_robot *robot;
    berth_table table;
    size_t columns[BERTH_MAX_JOINTS]; /* by variable */
    size_t time_column;
    berth_timeline rows, frames; /* only with a time column */
    double max_gap;
    berth_warnings warnings; /* cleared after the first frame that is not covered */
} joint_table;

static double value_at(const joint_table *joints, size_t row, size_t column)
{
    return column == NO_COLUMN ? 0
                               : joints->table.values[row * joints->table.column_count + column];
}

static void blend_rows(const joint_table *joints, size_t from, size_t to, double share,
                       double *values)
{
    for (int i = 0; i < (int)berth_robot_variable_count(joints->robot); i++)
        values[i] = berth_joint_blend(berth_robot_variable(joints->robot, i),
                                      value_at(joints, from, joints->columns[i]),
                                      value_at(joints, to, joints->columns[i]), share);
}

static berth_status read_by_frame(void *state, size_t frame, double time, double *values,
                                  berth_error *error)
{
    (void)time;
    (void)error;
    const joint_table *joints = state;
    size_t row = frame < joints->table.row_count ? frame : joints->table.row_count - 1;
    blend_rows(joints, row, row, 0, values);
    return row == frame ? BERTH_OK : BERTH_END;
}

static berth_status read_by_time(void *state, size_t frame, double time, double *values,
                                 berth_error *error)
{
    (void)error;
    joint_table *joints = state;
    const double *times = joints->rows.times;
    berth_instant instant = berth_timeline_instant(&joints->frames, frame);
    instant.time = time;
    berth_bracket rows = berth_timeline_bracket(&joints->rows, instant);
    if (rows.before != BERTH_NO_SAMPLE && rows.after != BERTH_NO_SAMPLE) {
        double gap = times[rows.after] - times[rows.before];
        if (gap <= joints->max_gap + STAMP_ROUNDING) {
            blend_rows(joints, rows.before, rows.after, (time - times[rows.before]) / gap, values);
            return BERTH_OK;
        }
    }
    size_t row = berth_timeline_nearer(&joints->rows, rows, time);
    blend_rows(joints, row, row, 0, values);
    if (fabs(times[row] - time) <= STAMP_ROUNDING)
        return BERTH_OK;
    berth_warn(&joints->warnings,
               "%s:%zu: the joints do not cover %.3f s (frame %zu): this nearest row is at %.3f s, "
               "and rows over max_age apart are not interpolated; such frames are stale",
               joints->path, joints->table.lines[row], time, frame, times[row]);
    joints->warnings.function = NULL;
    return BERTH_END;
}

static void close_table(void *state)
{
    joint_table *joints = state;
    berth_table_free(&joints->table);
    berth_arena_free(joints->arena);
    free(joints);
}

static berth_status match_columns(joint_table *joints, berth_joint_names *names, berth_error *error)
{
    joints->time_column = NO_COLUMN;
    for (int i = 0; i < BERTH_MAX_JOINTS; i++)
        joints->columns[i] = NO_COLUMN;
    for (size_t column = 0; column < joints->table.column_count; column++) {
        const char *name = joints->table.names[column];
        int variable = BERTH_NO_VARIABLE;
        if (berth_span_is_one_of(span_of(name), "time timestamp stamp") &&
            berth_robot_find_variable(joints->robot, name) < 0) {
            if (joints->time_column != NO_COLUMN)
                return berth_fail(error, BERTH_ERROR_FORMAT, "two columns hold times; keep one");
            joints->time_column = column;
        } else if (name[0]) {
            BERTH_TRY(berth_joint_names_take(names, name, &variable, error));
        }
        if (variable != BERTH_NO_VARIABLE)
            joints->columns[variable] = column;
    }
    return berth_joint_names_check(names, error);
}

static berth_status check_finite(const joint_table *joints, size_t row, size_t column,
                                 berth_error *error)
{
    if (isfinite(value_at(joints, row, column)))
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_FORMAT, "%s:%zu: '%s' is %g; give a finite number",
                      joints->path, joints->table.lines[row], joints->table.names[column],
                      value_at(joints, row, column));
}

static berth_status check_values(const joint_table *joints, berth_error *error)
{
    bool has_warned = false;
    for (size_t row = 0; row < joints->table.row_count; row++) {
        BERTH_TRY(check_finite(joints, row, joints->time_column, error));
        for (int i = 0; i < (int)berth_robot_variable_count(joints->robot); i++) {
            size_t column = joints->columns[i];
            BERTH_TRY(check_finite(joints, row, column, error));
            berth_error doubt;
            if (has_warned || column == NO_COLUMN ||
                !berth_joint_is_doubtful(joints->robot, i, value_at(joints, row, column), &doubt))
                continue;
            berth_warn(&joints->warnings, "%s:%zu: %s", joints->path, joints->table.lines[row],
                       doubt.message);
            has_warned = true;
        }
    }
    return BERTH_OK;
}

static berth_status index_times(joint_table *joints, const berth_cell_parts *parts,
                                berth_error *error)
{
    size_t count = joints->table.row_count;
    double *times = arena_array(&joints->arena, double, count);
    if (!times)
        return berth_fail_memory(error);
    for (size_t row = 0; row < count; row++)
        times[row] = value_at(joints, row, joints->time_column);
    BERTH_TRY(berth_timeline_make(times, count, &joints->arena, &joints->rows, error));
    BERTH_TRY(berth_timeline_of_stream(&parts->streams[berth_cell_parts_clock(parts)],
                                       &joints->arena, &joints->frames, error));
    if (joints->rows.lap_count > 1 && joints->frames.lap_count == 1)
        berth_warn(&joints->warnings,
                   "%s:%zu: the time goes back, but the camera's never does; sort the rows by time",
                   joints->path, joints->table.lines[joints->rows.lap_starts[1]]);
    return BERTH_OK;
}

static void compare_counts(const joint_table *joints, size_t frame_count)
{
    size_t row_count = joints->table.row_count;
    if (row_count != frame_count)
        berth_warn(&joints->warnings,
                   "%s: has %zu row%s for %zu frame%s; without a 'time' column row N belongs to "
                   "frame N%s",
                   joints->path, row_count, row_count == 1 ? "" : "s", frame_count,
                   frame_count == 1 ? "" : "s",
                   row_count < frame_count ? ", and frames without a row are stale" : "");
}

berth_status berth_joints_open_table(const char *path, const berth_warnings *warnings,
                                     berth_cell_parts *parts, berth_error *error)
{
    joint_table *joints = malloc(sizeof *joints);
    if (!joints)
        return berth_fail_memory(error);
    *joints = (joint_table){
        .robot = parts->robot, .max_gap = parts->scene.max_age, .warnings = *warnings};
    parts->joints = (berth_joint_stream){joints, read_by_frame, close_table};
    joints->path = berth_arena_string(&joints->arena, path);
    if (!joints->path)
        return berth_fail_memory(error);
    BERTH_TRY(berth_table_read(path, NULL, &joints->table, error));
    if (!joints->table.names)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s:%zu: the numbers have no header; put the joints' names above them",
                          path, joints->table.lines[0]);
    berth_joint_names names = berth_joint_names_of(parts);
    if (match_columns(joints, &names, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s:%zu", path, joints->table.header_line);
    BERTH_TRY(check_values(joints, error));
    if (joints->time_column == NO_COLUMN) {
        compare_counts(joints, parts->streams[0].info.frame_count);
        return BERTH_OK;
    }
    parts->joints.read = read_by_time;
    return index_times(joints, parts, error);
}
