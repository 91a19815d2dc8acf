/* Reads depth from PGM, binary or plain, and PFM; and pictures from binary PGM and PPM. */
#include "io/image.h"

#include "base/error.h"
#include "io/number.h"
#include "io/picture.h"
#include "io/scalar.h"

#include <math.h>

typedef struct netpbm {
    berth_span rest;
    size_t width, height;
    double range; /* PGM's largest value; PFM's scale, of which only the sign counts */
} netpbm;

static bool next_word(berth_span *rest, berth_span *word)
{
    for (bool in_comment = false; rest->size > 0; *rest = span_after(*rest, 1)) {
        char next = rest->start[0];
        in_comment = next == '#' || (in_comment && !char_is_in(next, "\r\n"));
        if (!in_comment && !char_is_in(next, BERTH_BLANKS))
            break;
    }
    return berth_span_next_word(rest, "#" BERTH_BLANKS, word);
}

static bool next_count(berth_span *rest, size_t *count)
{
    berth_span word;
    return next_word(rest, &word) && berth_count_parse(word, count);
}

static berth_status read_header(berth_span file, netpbm *header, berth_error *error)
{
    header->rest = span_after(file, 2);
    berth_span word;
    if (!next_count(&header->rest, &header->width) || !next_count(&header->rest, &header->height) ||
        !next_word(&header->rest, &word) || !berth_number_parse(word, &header->range) ||
        !(fabs(header->range) > 0) || header->rest.size == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "byte %zu: the header is truncated or damaged; it needs a width, a "
                          "height and a range or scale",
                          file.size - header->rest.size);
    return berth_image_check_size(header->width, header->height, error);
}

/* Leaves `rest` at the first sample. */
static berth_status find_samples(netpbm *header, size_t sample_size, berth_error *error)
{
    size_t needed = header->width * header->height * sample_size;
    bool is_windows_line = span_starts_with(header->rest, "\r\n");
    berth_span data = span_after(header->rest, is_windows_line ? 2 : 1);
    if (data.size < needed || berth_span_trim(span_after(data, needed)).size > 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%zu x %zu pixels take %zu bytes, but %zu follow the header; %s",
                          header->width, header->height, needed, data.size,
                          data.size < needed ? "the file is truncated, so copy it again"
                                             : "save one image a file");
    header->rest = data;
    return BERTH_OK;
}

/* Rows run from the bottom up. */
static berth_status decode_pfm(netpbm *header, berth_image *image, berth_error *error)
{
    berth_scalar type = {'f', sizeof(float), header->range > 0};
    BERTH_TRY(find_samples(header, type.size, error));
    void *pixels = NULL;
    BERTH_TRY(berth_image_allocate(image, header->width, header->height, BERTH_PIXEL_F32, &pixels,
                                   error));
    const char *sample = header->rest.start;
    for (size_t v = header->height; v-- > 0;)
        for (size_t u = 0; u < header->width; u++, sample += type.size)
            ((float *)pixels)[v * header->width + u] = (float)berth_scalar_read(type, sample);
    return BERTH_OK;
}

static berth_status decode_pgm(netpbm *header, bool is_plain, berth_image *image,
                               berth_error *error)
{
    if (header->range <= UINT8_MAX)
        return berth_fail(error, BERTH_ERROR_FORMAT, "is an 8-bit PGM; " BERTH_DEPTH_ADVICE);
    if (header->range > UINT16_MAX)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the header's range is above PGM's 65535; save the image as NPY");
    if (!is_plain)
        BERTH_TRY(find_samples(header, sizeof(uint16_t), error));
    void *pixels = NULL;
    BERTH_TRY(berth_image_allocate(image, header->width, header->height, BERTH_PIXEL_U16, &pixels,
                                   error));
    const unsigned char *bytes = (const unsigned char *)header->rest.start;
    for (size_t i = 0; i < header->width * header->height; i++) {
        size_t value = is_plain ? 0 : (size_t)bytes[2 * i] << 8 | bytes[2 * i + 1];
        if ((is_plain && !next_count(&header->rest, &value)) || (double)value > header->range)
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "row %zu, column %zu: no value from 0 to %.0f; the file is truncated "
                              "or damaged, so save it again",
                              i / header->width, i % header->width, header->range);
        ((uint16_t *)pixels)[i] = (uint16_t)value;
    }
    berth_span extra;
    if (is_plain && next_word(&header->rest, &extra))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "has more values than %zu x %zu pixels; save one image a file",
                          header->width, header->height);
    return BERTH_OK;
}

berth_status berth_netpbm_decode(berth_span file, berth_image *image, berth_error *error)
{
    char form = file.start[1];
    if (char_is_in(form, "36F"))
        return berth_fail(error, BERTH_ERROR_FORMAT, "is a colour image; " BERTH_DEPTH_ADVICE);
    netpbm header = {0};
    BERTH_TRY(read_header(file, &header, error));
    return form == 'f' ? decode_pfm(&header, image, error)
                       : decode_pgm(&header, form == '2', image, error);
}

berth_status berth_netpbm_decode_picture(berth_span file, berth_picture *picture,
                                         berth_error *error)
{
    netpbm header = {0};
    BERTH_TRY(read_header(file, &header, error));
    int channels = file.start[1] == '6' ? 3 : 1;
    size_t sample_size = header.range > UINT8_MAX ? 2 : 1;
    BERTH_TRY(find_samples(&header, (size_t)channels * sample_size, error));
    uint8_t *pixels = NULL;
    BERTH_TRY(berth_picture_allocate(picture, header.width, header.height, channels, sample_size,
                                     &pixels, error));
    memcpy(pixels, header.rest.start, picture->stride * header.height);
    return BERTH_OK;
}
