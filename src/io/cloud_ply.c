/* The vertices of a PLY file. Other elements are only checked to be all there. */
#include "io/cloud.h"

#include "base/error.h"
#include "io/number.h"
#include "io/records.h"

typedef struct ply_element {
    berth_span name;
    size_t count;
    berth_record_layout layout;
} ply_element;

/* The header is walked beside the body, one element at a time. */
typedef struct ply_reader {
    berth_records header, body;
    bool is_big_endian;
} ply_reader;

bool berth_is_ply(berth_span file)
{
    berth_span word;
    return berth_span_next_word(&file, BERTH_BLANKS, &word) && berth_span_is_one_of(word, "ply");
}

static bool next_type(const ply_reader *reader, berth_span *rest, berth_scalar *type)
{
    static const struct {
        const char *names;
        char kind;
        size_t size;
    } types[] = {
        {"char int8", 'i', 1},     {"uchar uint8", 'u', 1},    {"short int16", 'i', 2},
        {"ushort uint16", 'u', 2}, {"int int32", 'i', 4},      {"uint uint32", 'u', 4},
        {"float float32", 'f', 4}, {"double float64", 'f', 8}, {"int64", 'i', 8},
        {"uint64", 'u', 8},
    };
    berth_span word;
    berth_span_next_word(rest, BERTH_BLANKS, &word);
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        if (berth_span_is_one_of(word, types[i].names)) {
            *type = (berth_scalar){types[i].kind, types[i].size, reader->is_big_endian};
            return true;
        }
    }
    return false;
}

static berth_status add_property(ply_reader *reader, berth_span rest, berth_record_layout *layout,
                                 berth_error *error)
{
    if (layout->field_count == BERTH_MAX_FIELDS)
        return berth_records_fail(&reader->header, error, "more properties than the limit of %d",
                                  BERTH_MAX_FIELDS);
    berth_excerpt shown = berth_span_excerpt(rest);
    bool is_list = span_starts_with(rest, "list");
    berth_record_field field = {.count = !is_list};
    if (is_list)
        rest = span_after(rest, strlen("list"));
    if ((is_list && !next_type(reader, &rest, &field.length_type)) ||
        !next_type(reader, &rest, &field.type) ||
        !berth_span_next_word(&rest, BERTH_BLANKS, &field.name))
        return berth_records_fail(&reader->header, error,
                                  "\"%s\" is no type and name, such as \"float x\"", shown.text);
    layout->fields[layout->field_count++] = field;
    return BERTH_OK;
}

/* Takes the properties that follow an element's line. */
static berth_status read_element(ply_reader *reader, berth_span rest, ply_element *element,
                                 berth_error *error)
{
    berth_span_next_word(&rest, BERTH_BLANKS, &element->name);
    if (!berth_count_parse(berth_span_trim(rest), &element->count))
        return berth_records_fail(&reader->header, error,
                                  "an element needs a name and a count, such as \"vertex 8\"");
    element->layout.field_count = 0;
    berth_lines before = reader->header.lines;
    for (berth_span key; berth_records_next_key(&reader->header, &key, &rest) &&
                         berth_span_is_one_of(key, "property comment obj_info");
         before = reader->header.lines)
        if (berth_span_is_one_of(key, "property"))
            BERTH_TRY(add_property(reader, rest, &element->layout, error));
    reader->header.lines = before;
    return BERTH_OK;
}

static berth_status read_body(ply_reader *reader, ply_element *element, berth_cloud_file *cloud,
                              berth_error *error)
{
    berth_records *body = &reader->body;
    bool holds_points = berth_span_is_one_of(element->name, "vertex") && !cloud->points;
    if (holds_points) {
        BERTH_TRY(berth_layout_find_axes(body->path, &element->layout, error));
        BERTH_TRY(berth_cloud_check_count(body->path, element->count, 1, error));
    }
    BERTH_TRY(berth_records_check_room(body, &element->layout, element->count, error));
    if (holds_points)
        BERTH_TRY(berth_cloud_allocate(cloud, element->count, 1, error));
    return berth_records_read(body, &element->layout, element->count,
                              holds_points ? cloud->points : NULL, error);
}

/* Reads the format on the way. */
static berth_status find_body(ply_reader *reader, berth_error *error)
{
    berth_records *body = &reader->body;
    berth_span format = span_of("");
    berth_span rest;
    for (berth_span key; berth_records_next_key(body, &key, &rest);) {
        if (berth_span_is_one_of(key, "format"))
            berth_span_next_word(&rest, BERTH_BLANKS, &format);
        if (!berth_span_is_one_of(key, "end_header"))
            continue;
        reader->is_big_endian = berth_span_is_one_of(format, "binary_big_endian");
        body->is_binary = !berth_span_is_one_of(format, "ascii");
        if (berth_span_is_one_of(format, "ascii binary_little_endian binary_big_endian"))
            return BERTH_OK;
        return berth_records_fail(body, error,
                                  "the header's format is \"%s\"; it must be ascii, "
                                  "binary_little_endian or binary_big_endian",
                                  berth_span_excerpt(format).text);
    }
    return berth_records_fail(body, error,
                              "has no end_header; the file is truncated, so copy it again");
}

berth_status berth_ply_parse(const char *path, berth_span file, berth_cloud_file *cloud,
                             berth_error *error)
{
    berth_records start = {.path = path, .file = file, .lines = {file, 0}};
    ply_reader reader = {.header = start, .body = start};
    BERTH_TRY(find_body(&reader, error));
    berth_span rest;
    for (berth_span key; berth_records_next_key(&reader.header, &key, &rest) &&
                         !berth_span_is_one_of(key, "end_header");) {
        ply_element element;
        if (berth_span_is_one_of(key, "element")) {
            BERTH_TRY(read_element(&reader, rest, &element, error));
            BERTH_TRY(read_body(&reader, &element, cloud, error));
        } else if (!berth_span_is_one_of(key, "ply format comment obj_info")) {
            return berth_records_fail(&reader.header, error,
                                      "\"%s\" has no place here; start a remark with \"comment\"",
                                      berth_span_excerpt(key).text);
        }
    }
    if (!cloud->points)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: the header has no \"element vertex\", so there are no points", path);
    return berth_records_check_end(&reader.body, error);
}
