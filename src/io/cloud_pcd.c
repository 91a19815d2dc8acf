/* The Point Cloud Library's PCD files: ascii, binary and binary_compressed. */
#include "io/cloud.h"

#include "base/error.h"
#include "base/vec3.h"
#include "io/lzf.h"
#include "io/number.h"
#include "io/records.h"

#include <stdlib.h>

#define UNSTATED SIZE_MAX
#define MAX_FIELD_COUNT 1000000

typedef struct pcd_reader {
    berth_records records;
    berth_record_layout layout;
    size_t width, height, point_count;
    berth_span encoding;
} pcd_reader;

bool berth_is_pcd(berth_span file)
{
    berth_records records = {.lines = {file, 0}};
    berth_span key;
    berth_span rest;
    return berth_records_next_key(&records, &key, &rest) &&
           berth_span_is_one_of(key, "version fields columns");
}

static berth_status read_names(berth_span rest, berth_record_layout *layout, berth_error *error)
{
    layout->field_count = 0;
    for (berth_span name; berth_span_next_word(&rest, BERTH_BLANKS, &name);) {
        if (layout->field_count == BERTH_MAX_FIELDS)
            return berth_fail(error, BERTH_ERROR_FORMAT, "more fields than the limit of %d",
                              BERTH_MAX_FIELDS);
        layout->fields[layout->field_count++] =
            (berth_record_field){.name = name, .type = {'f', sizeof(float), false}, .count = 1};
    }
    return BERTH_OK;
}

static bool set_attribute(berth_record_field *field, berth_span key, berth_span word)
{
    if (berth_span_is_one_of(key, "size"))
        return berth_count_parse(word, &field->type.size) && berth_span_is_one_of(word, "1 2 4 8");
    if (berth_span_is_one_of(key, "count"))
        return berth_count_parse(word, &field->count) && field->count > 0 &&
               field->count <= MAX_FIELD_COUNT;
    field->type.kind = (char)char_lower(word.start[0]);
    return berth_span_is_one_of(word, "i u f");
}

/* A SIZE, TYPE or COUNT line. */
static berth_status read_attributes(berth_span key, berth_span rest, berth_record_layout *layout,
                                    berth_error *error)
{
    size_t count = 0;
    for (berth_span word; berth_span_next_word(&rest, BERTH_BLANKS, &word); count++)
        if (count < layout->field_count && !set_attribute(&layout->fields[count], key, word))
            return berth_fail(error, BERTH_ERROR_FORMAT, "\"%s\" is not valid for a field",
                              berth_span_excerpt(word).text);
    if (count != layout->field_count)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "has %zu values for %zu fields; give one for each", count,
                          layout->field_count);
    return BERTH_OK;
}

static berth_status read_count(berth_span rest, size_t *count, berth_error *error)
{
    if (!berth_count_parse(rest, count) || *count == UNSTATED)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "\"%s\" is no count within the limit of %d million points",
                          berth_span_excerpt(rest).text, BERTH_MAX_POINTS / 1000000);
    return BERTH_OK;
}

/* PCD puts the quaternion's w first. */
static berth_status read_viewpoint(berth_span rest, berth_pose *pose, berth_error *error)
{
    double v[7];
    BERTH_TRY(berth_numbers_read(rest, v, 7, error));
    const double xyzw[] = {v[4], v[5], v[6], v[3]};
    if (berth_pose_from_quaternion(vec3(v[0], v[1], v[2]), xyzw, pose, NULL) != BERTH_OK)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the quaternion's length is not 1; for none, write 0 0 0 1 0 0 0");
    return BERTH_OK;
}

static berth_status read_entry(pcd_reader *reader, berth_span key, berth_span rest,
                               berth_cloud_file *cloud, berth_error *error)
{
    if (berth_span_is_one_of(key, "fields columns"))
        return read_names(rest, &reader->layout, error);
    if (berth_span_is_one_of(key, "size type count"))
        return read_attributes(key, rest, &reader->layout, error);
    if (berth_span_is_one_of(key, "width"))
        return read_count(rest, &reader->width, error);
    if (berth_span_is_one_of(key, "height"))
        return read_count(rest, &reader->height, error);
    if (berth_span_is_one_of(key, "points"))
        return read_count(rest, &reader->point_count, error);
    if (berth_span_is_one_of(key, "viewpoint"))
        return read_viewpoint(rest, &cloud->cloud_from_sensor, error);
    if (berth_span_is_one_of(key, "version"))
        return BERTH_OK;
    if (!berth_span_is_one_of(key, "data"))
        return berth_fail(error, BERTH_ERROR_FORMAT, "is no PCD keyword; start a remark with #");
    if (!berth_span_is_one_of(rest, "ascii binary binary_compressed"))
        return berth_fail(error, BERTH_ERROR_FORMAT, "must be ascii, binary or binary_compressed");
    reader->encoding = rest;
    return BERTH_OK;
}

static berth_status read_header(pcd_reader *reader, berth_cloud_file *cloud, berth_error *error)
{
    berth_records *records = &reader->records;
    while (reader->encoding.size == 0) {
        berth_span key;
        berth_span rest;
        if (!berth_records_next_key(records, &key, &rest))
            return berth_records_fail(records, error,
                                      "has no DATA line; the file is truncated, so copy it again");
        if (read_entry(reader, key, rest, cloud, error) != BERTH_OK)
            return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s:%zu: %s", records->path,
                                 records->lines.number, berth_span_excerpt(key).text);
    }
    records->is_binary = !berth_span_is_one_of(reader->encoding, "ascii");
    for (size_t i = 0; i < reader->layout.field_count; i++)
        if (!berth_scalar_is_valid(reader->layout.fields[i].type))
            return berth_records_fail(records, error, "field %zu is a float of SIZE 1", i + 1);
    return berth_layout_find_axes(records->path, &reader->layout, error);
}

static berth_status settle_size(pcd_reader *reader, berth_error *error)
{
    if (reader->width == UNSTATED)
        reader->width = reader->point_count;
    if (reader->width == UNSTATED)
        return berth_records_fail(&reader->records, error, "the header needs WIDTH or POINTS");
    BERTH_TRY(berth_cloud_check_count(reader->records.path, reader->width, reader->height, error));
    if (reader->point_count != UNSTATED && reader->point_count != reader->width * reader->height)
        return berth_records_fail(&reader->records, error,
                                  "POINTS is %zu, but WIDTH x HEIGHT is %zu x %zu; correct one",
                                  reader->point_count, reader->width, reader->height);
    reader->point_count = reader->width * reader->height;
    return BERTH_OK;
}

/* Bytes in one point, before field `end`. PCL leaves padding out of compressed data. */
static size_t size_before(const berth_record_layout *layout, size_t end, bool has_padding)
{
    size_t size = 0;
    for (size_t i = 0; i < end; i++)
        if (has_padding || !span_is(layout->fields[i].name, "_"))
            size += layout->fields[i].type.size * layout->fields[i].count;
    return size;
}

/* Expanded data holds the first field of every point, then the second, and so on. */
static berth_status take_columns(const pcd_reader *reader, const char *bytes, bool has_padding,
                                 berth_cloud_file *cloud, berth_error *error)
{
    BERTH_TRY(berth_cloud_allocate(cloud, reader->width, reader->height, error));
    const berth_record_layout *layout = &reader->layout;
    const char *columns[3];
    for (size_t axis = 0; axis < 3; axis++)
        columns[axis] =
            bytes + size_before(layout, layout->axes[axis], has_padding) * reader->point_count;
    for (size_t i = 0; i < reader->point_count; i++) {
        double xyz[3];
        for (size_t axis = 0; axis < 3; axis++) {
            berth_scalar type = layout->fields[layout->axes[axis]].type;
            xyz[axis] = berth_scalar_read(type, columns[axis] + i * type.size);
        }
        cloud->points[i] = vec3(xyz[0], xyz[1], xyz[2]);
    }
    return BERTH_OK;
}

static berth_status refuse_compressed(const berth_records *records, const char *cause,
                                      berth_error *error)
{
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "%s: byte %zu: the compressed data %s; copy the file again", records->path,
                      records->file.size - records->lines.rest.size, cause);
}

static berth_status read_compressed(const pcd_reader *reader, berth_cloud_file *cloud,
                                    berth_error *error)
{
    const berth_records *records = &reader->records;
    const berth_scalar length = {'u', 4, false};
    berth_span body = records->lines.rest;
    if (body.size < 2 * length.size ||
        berth_scalar_read(length, body.start) > (double)(body.size - 2 * length.size))
        return refuse_compressed(records, "is truncated", error);
    berth_span packed = {body.start + 2 * length.size,
                         (size_t)berth_scalar_read(length, body.start)};
    size_t size = (size_t)berth_scalar_read(length, body.start + length.size);

    const berth_record_layout *layout = &reader->layout;
    bool has_padding =
        size != size_before(layout, layout->field_count, false) * reader->point_count;
    if (size != size_before(layout, layout->field_count, has_padding) * reader->point_count ||
        size / BERTH_LZF_MAX_RATIO > packed.size)
        return refuse_compressed(records, "is not of the size that the header declares", error);
    char *bytes = malloc(size + 1);
    if (!bytes)
        return berth_fail_memory(error);
    berth_status status = berth_lzf_expand(packed, bytes, size)
                              ? take_columns(reader, bytes, has_padding, cloud, error)
                              : refuse_compressed(records, "is damaged", error);
    free(bytes);
    return status;
}

berth_status berth_pcd_parse(const char *path, berth_span file, berth_cloud_file *cloud,
                             berth_error *error)
{
    pcd_reader reader = {.records = {.path = path, .file = file, .lines = {file, 0}},
                         .width = UNSTATED,
                         .height = 1,
                         .point_count = UNSTATED};
    BERTH_TRY(read_header(&reader, cloud, error));
    BERTH_TRY(settle_size(&reader, error));
    if (berth_span_is_one_of(reader.encoding, "binary_compressed"))
        return read_compressed(&reader, cloud, error);
    berth_records *records = &reader.records;
    BERTH_TRY(berth_records_check_room(records, &reader.layout, reader.point_count, error));
    BERTH_TRY(berth_cloud_allocate(cloud, reader.width, reader.height, error));
    BERTH_TRY(
        berth_records_read(records, &reader.layout, reader.point_count, cloud->points, error));
    return berth_records_check_end(records, error);
}
