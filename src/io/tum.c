/* Folders in the layout of the TUM RGB-D data set. */
#include "io/frame_list.h"

#include "base/error.h"
#include "base/vec3.h"
#include "io/fields.h"
#include "io/number.h"
#include "io/quaternion.h"
#include "io/table.h"

#include <stdlib.h>

#define UNITS_PER_METRE 5000.0
#define MAX_INDEX_SIZE (256 * BERTH_MEGABYTE)
#define END_TOLERANCE 0.02 /* seconds for which the first and last pose still hold */
#define LONG_GAP 0.5       /* seconds */

/* The columns of groundtruth.txt. */
enum {
    TIME = 0,
    POSITION = 1,
    COLUMN_COUNT = 8
};

static berth_status add_frame(const char *folder, berth_span line, berth_frame_list *list,
                              berth_error *error)
{
    berth_span stamp;
    double time = 0;
    berth_span_next_word(&line, BERTH_BLANKS, &stamp);
    BERTH_TRY(berth_numbers_read(stamp, &time, 1, error));
    line = berth_span_trim(line);
    if (line.size == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT, "the image's name must follow the time");
    char *name = strndup(line.start, line.size);
    for (char *at = name; at && *at; at++)
        if (*at == '\\')
            *at = '/';
    char *path = name ? berth_path_join(folder, name) : NULL;
    free(name);
    return berth_frame_list_add(list, path, time, error);
}

static berth_status add_frames(const char *folder, const char *path, berth_span text,
                               berth_frame_list *list, berth_error *error)
{
    berth_lines lines = {text, 0};
    for (berth_span line; berth_lines_next(&lines, &line);) {
        line = berth_span_trim(berth_fields_without_comment(line));
        berth_status status = line.size ? add_frame(folder, line, list, error) : BERTH_OK;
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "%s:%zu", path, lines.number);
    }
    if (list->count == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: lists no frames; give lines such as \"0.1 depth/0.1.png\"", path);
    return BERTH_OK;
}

berth_status berth_tum_list(const char *folder, berth_frame_list *list, berth_error *error)
{
    list->has_stamps = true;
    list->integer_unit = 1 / UNITS_PER_METRE;
    char *path = berth_path_join(folder, BERTH_TUM_INDEX);
    if (!path)
        return berth_fail_memory(error);
    berth_bytes text;
    berth_status status = berth_text_read(path, MAX_INDEX_SIZE, &text, error);
    if (status == BERTH_OK)
        status = add_frames(folder, path, span_of_bytes(text), list, error);
    free(text.data);
    free(path);
    return status;
}

static int compare_times(const void *first, const void *second)
{
    const double *a = first;
    const double *b = second;
    return (a[TIME] > b[TIME]) - (a[TIME] < b[TIME]);
}

static bool is_lost(const double *row)
{
    bool lost = false;
    for (int i = POSITION; i < COLUMN_COUNT; i++)
        lost |= !isfinite(row[i]);
    return lost;
}

/* Checks every row, makes its quaternion a unit one, and sorts the rows by time. */
static berth_status prepare(const char *path, berth_table *table, bool may_lose_poses,
                            berth_error *error)
{
    if (table->column_count != COLUMN_COUNT)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s:%zu: has %zu values; give time tx ty tz qx qy qz qw", path,
                          table->lines[0], table->column_count);
    for (size_t i = 0; i < table->row_count; i++) {
        double *row = table->values + i * COLUMN_COUNT;
        if (!isfinite(row[TIME]))
            return berth_fail(error, BERTH_ERROR_FORMAT, "%s:%zu: the time is not finite", path,
                              table->lines[i]);
        if (!(may_lose_poses && is_lost(row)) &&
            berth_pose_numbers_check(row + POSITION, error) != BERTH_OK)
            return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s:%zu", path, table->lines[i]);
    }
    qsort(table->values, table->row_count, COLUMN_COUNT * sizeof *table->values, compare_times);
    return BERTH_OK;
}

static berth_status drop_frames_outside(const char *path, const berth_table *table,
                                        berth_frame_list *list, const berth_warnings *warnings,
                                        berth_error *error)
{
    double first = table->values[TIME];
    double last = table->values[(table->row_count - 1) * COLUMN_COUNT + TIME];
    size_t listed = list->count;
    list->count = 0;
    for (size_t i = 0; i < listed; i++) {
        berth_listed_frame frame = list->frames[i];
        if (frame.time >= first - END_TOLERANCE && frame.time <= last + END_TOLERANCE)
            list->frames[list->count++] = frame;
        else
            free(frame.image_path);
    }
    if (list->count == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: its times, %s to %s, cover no frame of " BERTH_TUM_INDEX
                          "; both must use one clock, in seconds",
                          path, berth_number_fixed(first, 3).text,
                          berth_number_fixed(last, 3).text);
    if (list->count < listed)
        berth_warn(warnings,
                   "%s: %zu of %zu frames lie before or after its poses, and are left out", path,
                   listed - list->count, listed);
    return BERTH_OK;
}

static berth_status assign_poses(const char *path, berth_table *table, berth_frame_list *list,
                                 const berth_warnings *warnings, berth_error *error)
{
    BERTH_TRY(prepare(path, table, list->may_lose_poses, error));
    BERTH_TRY(drop_frames_outside(path, table, list, warnings, error));
    size_t in_gaps = 0;
    for (size_t i = 0; i < list->count; i++) {
        berth_listed_frame *frame = &list->frames[i];
        size_t low = 0;
        size_t high = table->row_count - 1;
        while (high - low > 1) {
            size_t middle = low + (high - low) / 2;
            *(table->values[middle * COLUMN_COUNT + TIME] <= frame->time ? &low : &high) = middle;
        }
        const double *before = table->values + low * COLUMN_COUNT;
        const double *after = table->values + high * COLUMN_COUNT;
        after = frame->time == before[TIME] ? before : after;
        before = frame->time == after[TIME] ? after : before;
        bool is_in_gap = lesser(frame->time - before[TIME], after[TIME] - frame->time) > LONG_GAP;
        frame->is_lost = list->may_lose_poses && (is_in_gap || is_lost(before) || is_lost(after));
        if (frame->is_lost)
            continue;
        in_gaps += is_in_gap;
        double span = after[TIME] - before[TIME];
        double share = span > 0 ? clamp((frame->time - before[TIME]) / span, 0, 1) : 0;
        frame->world_from_camera =
            berth_pose_numbers_blend(before + POSITION, after + POSITION, share);
    }
    if (in_gaps > 0)
        berth_warn(warnings,
                   "%s: %zu of %zu frames are over half a second from any pose, so theirs may be "
                   "far off",
                   path, in_gaps, list->count);
    list->has_poses = true;
    return BERTH_OK;
}

berth_status berth_tum_find_poses(const char *folder, berth_frame_list *list,
                                  const berth_warnings *warnings, berth_error *error)
{
    char *path = berth_path_join(folder, "groundtruth.txt");
    if (!path)
        return berth_fail_memory(error);
    berth_table table = {0};
    berth_status status =
        berth_path_exists(path) ? berth_table_read(path, NULL, &table, error) : BERTH_OK;
    if (table.row_count > 0)
        status = assign_poses(path, &table, list, warnings, error);
    berth_table_free(&table);
    free(path);
    return status;
}
