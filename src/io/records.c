#include "io/records.h"

#include "base/error.h"
#include "base/vec3.h"
#include "io/number.h"

#define TRUNCATED "the file is truncated, so copy it again"

static bool next_line(berth_lines *lines, berth_span *line)
{
    while (berth_lines_next(lines, line)) {
        *line = berth_span_trim(*line);
        if (line->size > 0 && line->start[0] != '#')
            return true;
    }
    return false;
}

bool berth_records_next_key(berth_records *records, berth_span *key, berth_span *rest)
{
    if (!next_line(&records->lines, rest))
        return false;
    berth_span_next_word(rest, BERTH_BLANKS, key);
    *rest = berth_span_trim(*rest);
    return true;
}

berth_status berth_layout_find_axes(const char *path, berth_record_layout *layout,
                                    berth_error *error)
{
    static const char *const names[] = {"x", "y", "z"};
    for (size_t axis = 0; axis < 3; axis++) {
        size_t at = 0;
        while (at < layout->field_count &&
               !berth_span_is_one_of(layout->fields[at].name, names[axis]))
            at++;
        if (at == layout->field_count || layout->fields[at].count != 1)
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "%s: the header declares no single number \"%s\"; points need x, y "
                              "and z",
                              path, names[axis]);
        layout->axes[axis] = at;
    }
    return BERTH_OK;
}

berth_status berth_records_check_room(const berth_records *records,
                                      const berth_record_layout *layout, size_t count,
                                      berth_error *error)
{
    double least = 0; /* bytes in a record */
    for (size_t i = 0; i < layout->field_count; i++) {
        const berth_record_field *field = &layout->fields[i];
        size_t size = field->count ? field->type.size : field->length_type.size;
        least +=
            (double)(field->count ? field->count : 1) * (double)(records->is_binary ? size : 1);
    }
    if (greater(least, 1) * (double)count > (double)records->lines.rest.size)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: the header declares %zu records, but only %zu bytes are left for "
                          "them; " TRUNCATED,
                          records->path, count, records->lines.rest.size);
    return BERTH_OK;
}

/* False if the bytes end first. */
static bool take_bytes(berth_span *rest, double size, const char **start)
{
    if (!(size >= 0 && size <= (double)rest->size))
        return false;
    *start = rest->start;
    *rest = span_after(*rest, (size_t)size);
    return true;
}

static bool read_packed(berth_span *rest, const berth_record_layout *layout, double *xyz)
{
    for (size_t i = 0; i < layout->field_count; i++) {
        const berth_record_field *field = &layout->fields[i];
        const char *bytes = NULL;
        double count = (double)field->count;
        if (field->count == 0) {
            if (!take_bytes(rest, (double)field->length_type.size, &bytes))
                return false;
            count = berth_scalar_read(field->length_type, bytes);
        }
        if (!take_bytes(rest, count * (double)field->type.size, &bytes))
            return false;
        for (size_t axis = 0; xyz && axis < 3; axis++)
            if (layout->axes[axis] == i)
                xyz[axis] = berth_scalar_read(field->type, bytes);
    }
    return true;
}

static berth_status refuse_length(const char *comparison, berth_error *error)
{
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "has %s values than the header declares; the file is truncated or damaged, "
                      "so save it again",
                      comparison);
}

static berth_status read_words(berth_span line, const berth_record_layout *layout, double *xyz,
                               berth_error *error)
{
    berth_span word = {line.start, 0};
    for (size_t i = 0; i < layout->field_count; i++) {
        size_t count = layout->fields[i].count;
        if (count == 0 &&
            !(berth_span_next_word(&line, BERTH_BLANKS, &word) && berth_count_parse(word, &count)))
            return berth_fail(error, BERTH_ERROR_FORMAT, "a list must start with its length");
        for (; count > 0; count--)
            if (!berth_span_next_word(&line, BERTH_BLANKS, &word))
                return refuse_length("fewer", error);
        for (size_t axis = 0; xyz && axis < 3; axis++)
            if (layout->axes[axis] == i)
                BERTH_TRY(berth_number_read(word, &xyz[axis], error));
    }
    return berth_span_next_word(&line, BERTH_BLANKS, &word) ? refuse_length("more", error)
                                                            : BERTH_OK;
}

berth_status berth_records_read(berth_records *records, const berth_record_layout *layout,
                                size_t count, berth_vec3 *points, berth_error *error)
{
    for (size_t i = 0; i < count; i++) {
        double xyz[3] = {0};
        double *wanted = points ? xyz : NULL;
        berth_span line;
        if (records->is_binary) {
            if (!read_packed(&records->lines.rest, layout, wanted))
                return berth_fail(error, BERTH_ERROR_FORMAT,
                                  "%s: byte %zu: record %zu of %zu runs past the end; " TRUNCATED,
                                  records->path, records->file.size - records->lines.rest.size,
                                  i + 1, count);
        } else if (!next_line(&records->lines, &line)) {
            return berth_records_fail(records, error, "ends after %zu of %zu records; " TRUNCATED,
                                      i, count);
        } else if (read_words(line, layout, wanted, error) != BERTH_OK) {
            return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s:%zu", records->path,
                                 records->lines.number);
        }
        if (points)
            points[i] = vec3(xyz[0], xyz[1], xyz[2]);
    }
    return BERTH_OK;
}

berth_status berth_records_check_end(berth_records *records, berth_error *error)
{
    berth_span line;
    if (!records->is_binary && next_line(&records->lines, &line))
        return berth_records_fail(records, error,
                                  "is a record more than the header declares; correct its count");
    return BERTH_OK;
}
