#include "io/npy.h"

#include "base/error.h"
#include "io/number.h"

#define VERSION_OFFSET 6
#define LENGTH_OFFSET 8
#define WRITTEN_HEADER_SIZE 128 /* the data starts at a multiple of 64 */

/* What follows `key` in the header, which is a Python dict. Empty if the key is absent. */
static berth_span after_key(berth_span header, const char *key)
{
    for (berth_span word; berth_span_next_word(&header, "{}'\":, ", &word);)
        if (span_is(word, key))
            break;
    while (header.size > 0 && char_is_in(header.start[0], "'\": "))
        header = span_after(header, 1);
    return header;
}

static berth_status refuse_header(const char *key, berth_error *error)
{
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "the NPY header has no valid '%s'; save it again with numpy.save", key);
}

static berth_status read_type(berth_span text, berth_scalar *type, berth_error *error)
{
    berth_span name;
    if (!berth_span_next_word(&text, "'\"", &name))
        return refuse_header("descr", error);
    if (name.size == 3 && char_is_in(name.start[0], "<>|") && char_is_digit(name.start[2]))
        *type = (berth_scalar){name.start[1], (size_t)(name.start[2] - '0'), name.start[0] == '>'};
    if (!berth_scalar_is_valid(*type))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the array's type is \"%s\"; save plain integers or floats",
                          name.start[0] == '[' ? "structured" : berth_span_excerpt(name).text);
    return BERTH_OK;
}

static berth_status read_shape(berth_span text, berth_npy *array, berth_error *error)
{
    const char *end = memchr(text.start, ')', text.size);
    if (!end || text.start[0] != '(')
        return refuse_header("shape", error);
    text.size = (size_t)(end + 1 - text.start);
    array->shape_text = berth_span_excerpt(text);
    /* Python 2 put an L after long integers. */
    for (berth_span word; berth_span_next_word(&text, "(), L", &word); array->rank++) {
        if (array->rank == BERTH_NPY_MAX_RANK)
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "the array's shape %s has too many axes; save one item a file",
                              array->shape_text.text);
        if (!berth_count_parse(word, &array->shape[array->rank]))
            return refuse_header("shape", error);
    }
    return BERTH_OK;
}

berth_status berth_npy_read_header(berth_span file, berth_npy *array, berth_error *error)
{
    *array = (berth_npy){.shape = {1, 1, 1}};
    if (!span_starts_with(file, BERTH_NPY_MAGIC))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "does not start as an NPY file does; save it with numpy.save");
    bool is_first_version = file.size > VERSION_OFFSET && file.start[VERSION_OFFSET] == 1;
    berth_scalar length_type = {'u', is_first_version ? 2 : 4, false};
    size_t start = LENGTH_OFFSET + length_type.size;
    size_t length =
        file.size < start ? 0 : (size_t)berth_scalar_read(length_type, file.start + LENGTH_OFFSET);
    if (file.size < start || length > file.size - start)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "byte %zu: truncated within the NPY header; copy the file again",
                          file.size);
    berth_span header = {file.start + start, length};
    array->data = span_after(file, start + length);

    berth_span order = after_key(header, "fortran_order");
    array->is_column_major = span_starts_with(order, "True");
    if (!array->is_column_major && !span_starts_with(order, "False"))
        return refuse_header("fortran_order", error);
    BERTH_TRY(read_type(after_key(header, "descr"), &array->type, error));
    return read_shape(after_key(header, "shape"), array, error);
}

berth_status berth_npy_check_data(const berth_npy *array, berth_error *error)
{
    double needed = (double)array->type.size;
    for (size_t axis = 0; axis < array->rank; axis++)
        needed *= (double)array->shape[axis];
    if (needed == (double)array->data.size)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "shape %s takes %.0f bytes, but %zu follow the header; %s",
                      array->shape_text.text, needed, array->data.size,
                      needed > (double)array->data.size ? "the file is truncated, so copy it again"
                                                        : "save one array a file");
}

double berth_npy_at(const berth_npy *array, size_t i, size_t j, size_t k)
{
    const size_t *shape = array->shape;
    size_t index = array->is_column_major ? (k * shape[1] + j) * shape[0] + i
                                          : (i * shape[1] + j) * shape[2] + k;
    return berth_scalar_read(array->type, array->data.start + index * array->type.size);
}

void berth_npy_write_header(FILE *stream, size_t size, size_t rows, size_t columns)
{
    const int length = WRITTEN_HEADER_SIZE - LENGTH_OFFSET - 2;
    char dict[WRITTEN_HEADER_SIZE];
    snprintf(dict, sizeof dict, "{'descr': '%cf%zu', 'fortran_order': False, 'shape': (%zu, %zu)}",
             BERTH_HOST_IS_BIG_ENDIAN ? '>' : '<', size, rows, columns);
    fprintf(stream, BERTH_NPY_MAGIC "%c%c%c%c%-*s\n", 1, 0, length, 0, length - 1, dict);
}
