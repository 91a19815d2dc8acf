/* The PNGs that depth and stereo cameras' tools write: grey, not interlaced, and sound. libpng
 * spends most of its time on them in zlib and in a Paeth filter that branches on every byte. */
#include "io/image.h"

#include "berth/files.h"
#include "io/picture.h"
#include "io/scalar.h"

#include <libdeflate.h>
#include <stdlib.h>

#define SIGNATURE BERTH_PNG_MAGIC "\r\n\x1A\n"
#define CHUNK_OVERHEAD 12 /* length, type and CRC */
#define HEADER_SIZE 13
#define PLAIN_GREY "\0\0\0\0" /* colour, compression, filter method, interlace */

enum {
    FILTER_NONE,
    FILTER_LEFT,
    FILTER_UP,
    FILTER_AVERAGE,
    FILTER_PAETH
};

static size_t read_length(const char *bytes)
{
    return (size_t)berth_scalar_read((berth_scalar){'u', 4, true}, bytes);
}

/* False if the chunk is cut short or fails its CRC. */
static bool next_chunk(berth_span *rest, berth_span *type, berth_span *data)
{
    if (rest->size < CHUNK_OVERHEAD || read_length(rest->start) > rest->size - CHUNK_OVERHEAD)
        return false;
    *type = (berth_span){rest->start + 4, 4};
    *data = (berth_span){rest->start + 8, read_length(rest->start)};
    *rest = span_after(*rest, data->size + CHUNK_OVERHEAD);
    return libdeflate_crc32(0, type->start, 4 + data->size) ==
           read_length(data->start + data->size);
}

/* Joins the IDAT chunks in `packed`, and returns their size; 0 for a file that is not sound. */
static size_t join_data(berth_span rest, char *packed)
{
    size_t size = 0;
    berth_span type;
    for (berth_span data; next_chunk(&rest, &type, &data);) {
        bool is_critical = type.start[0] < 'a';
        if (span_is(type, "IDAT")) {
            memcpy(packed + size, data.start, data.size);
            size += data.size;
        } else if (is_critical) {
            return span_is(type, "IEND") ? size : 0;
        }
    }
    return 0;
}

static bool inflate_rows(berth_span chunks, uint8_t *rows, size_t size)
{
    char *packed = malloc(chunks.size + 1);
    struct libdeflate_decompressor *inflater = libdeflate_alloc_decompressor();
    bool is_whole = packed && inflater &&
                    libdeflate_zlib_decompress(inflater, packed, join_data(chunks, packed), rows,
                                               size, NULL) == LIBDEFLATE_SUCCESS;
    libdeflate_free_decompressor(inflater);
    free(packed);
    return is_whole;
}

/* Whichever of the three is nearest to left + up - corner. The corner wins when it lies in the
 * middle third between the other two; otherwise the one that is farther from it does. */
static inline int paeth(int left, int up, int corner)
{
    int low = left < up ? left : up;
    int high = left < up ? up : left;
    int pivot = 3 * corner - up - left;
    int choice = corner ^ ((corner ^ low) & -(pivot >= high));
    return choice ^ ((choice ^ high) & -(pivot <= low));
}

static inline int predict(int filter, int left, int up, int corner)
{
    if (filter == FILTER_PAETH)
        return paeth(left, up, corner);
    if (filter == FILTER_AVERAGE)
        return (left + up) / 2;
    return filter == FILTER_LEFT ? left : filter == FILTER_UP ? up : 0;
}

/* PNG filters the high and the low bytes apart. Inlined, so that `filter` is a constant. */
__attribute__((always_inline)) static inline void
unfilter(int filter, const uint8_t *bytes, const uint16_t *above, uint16_t *row, size_t width)
{
    int high = 0;
    int low = 0;
    int corner = 0;
    for (size_t u = 0; u < width; u++) {
        int up = above[u];
        high = (uint8_t)(bytes[2 * u] + predict(filter, high, up >> 8, corner >> 8));
        low = (uint8_t)(bytes[2 * u + 1] + predict(filter, low, up & 255, corner & 255));
        row[u] = (uint16_t)(high << 8 | low);
        corner = up;
    }
}

/* Each row starts with the number of its filter. */
static bool unfilter_rows(const uint8_t *bytes, uint16_t *row, size_t width, size_t height)
{
    const uint16_t zeros[BERTH_MAX_IMAGE_SIDE] = {0};
    const uint16_t *above = zeros;
    for (size_t v = 0; v < height; v++, above = row, row += width, bytes += 2 * width) {
        int filter = *bytes++;
        if (filter == FILTER_PAETH)
            unfilter(FILTER_PAETH, bytes, above, row, width);
        else if (filter == FILTER_AVERAGE)
            unfilter(FILTER_AVERAGE, bytes, above, row, width);
        else if (filter == FILTER_UP)
            unfilter(FILTER_UP, bytes, above, row, width);
        else if (filter == FILTER_LEFT)
            unfilter(FILTER_LEFT, bytes, above, row, width);
        else if (filter == FILTER_NONE)
            unfilter(FILTER_NONE, bytes, above, row, width);
        else
            return false;
    }
    return true;
}

/* Likewise, for one byte a pixel. */
static bool unfilter_byte_rows(const uint8_t *bytes, uint8_t *row, size_t width, size_t height)
{
    const uint8_t zeros[BERTH_MAX_IMAGE_SIDE] = {0};
    const uint8_t *above = zeros;
    for (size_t v = 0; v < height; v++, above = row, row += width, bytes += width) {
        int filter = *bytes++;
        if (filter > FILTER_PAETH)
            return false;
        row[0] = (uint8_t)(bytes[0] + predict(filter, 0, above[0], 0));
        if (filter == FILTER_UP) /* apart, since this one can be vectorised */
            for (size_t u = 1; u < width; u++)
                row[u] = (uint8_t)(bytes[u] + above[u]);
        else
            for (size_t u = 1; u < width; u++)
                row[u] = (uint8_t)(bytes[u] + predict(filter, row[u - 1], above[u], above[u - 1]));
    }
    return true;
}

/* Leaves the chunks that follow. False unless the file is plain grey, with that many bits. */
static bool read_header(berth_span *file, char bits, size_t *width, size_t *height)
{
    if (!span_starts_with(*file, SIGNATURE))
        return false;
    *file = span_after(*file, strlen(SIGNATURE));
    berth_span type;
    berth_span header;
    if (!next_chunk(file, &type, &header) || !span_is(type, "IHDR") || header.size != HEADER_SIZE ||
        header.start[8] != bits || memcmp(header.start + 9, PLAIN_GREY, sizeof PLAIN_GREY - 1) != 0)
        return false;
    *width = read_length(header.start);
    *height = read_length(header.start + 4);
    return true;
}

bool berth_png_decode_picture_fast(berth_span file, berth_picture *picture)
{
    size_t width = 0;
    size_t height = 0;
    uint8_t *pixels = NULL;
    if (!read_header(&file, 8, &width, &height) ||
        berth_picture_allocate(picture, width, height, 1, 1, &pixels, NULL) != BERTH_OK)
        return false;
    size_t size = (width + 1) * height;
    uint8_t *rows = malloc(size);
    bool is_read =
        rows && inflate_rows(file, rows, size) && unfilter_byte_rows(rows, pixels, width, height);
    free(rows);
    if (!is_read)
        berth_picture_free(picture);
    return is_read;
}

bool berth_png_decode_fast(berth_span file, berth_image *image)
{
    size_t width = 0;
    size_t height = 0;
    if (!read_header(&file, 16, &width, &height))
        return false;
    void *pixels = NULL;
    if (berth_image_allocate(image, width, height, BERTH_PIXEL_U16, &pixels, NULL) != BERTH_OK)
        return false;
    size_t size = (image->stride + 1) * height;
    uint8_t *rows = malloc(size);
    bool is_read =
        rows && inflate_rows(file, rows, size) && unfilter_rows(rows, pixels, width, height);
    free(rows);
    if (!is_read)
        berth_image_free(image);
    return is_read;
}
