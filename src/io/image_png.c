/* PNG through libpng, which reports a failure by a long jump. */
#include "io/image.h"

#include "base/error.h"
#include "io/picture.h"
#include "io/scalar.h"

#include <png.h>

#define FAST_COMPRESSION 2

typedef struct png_input {
    berth_span file;
    size_t offset;
} png_input;

static void on_error(png_structp png, png_const_charp message)
{
    berth_error_set(png_get_error_ptr(png), "%s", message);
    png_longjmp(png, 1);
}

/* libpng's warnings concern colour profiles and text, and it would print them. */
static void on_warning(png_structp png, png_const_charp message)
{
    (void)png;
    (void)message;
}

static void read_bytes(png_structp png, png_bytep bytes, size_t count)
{
    png_input *input = png_get_io_ptr(png);
    if (count > input->file.size - input->offset) {
        input->offset = input->file.size;
        png_error(png, "the file is truncated");
    }
    memcpy(bytes, input->file.start + input->offset, count);
    input->offset += count;
}

static berth_status check_kind(png_structp png, png_infop info, berth_error *error)
{
    int colour = png_get_color_type(png, info);
    int bits = png_get_bit_depth(png, info);
    if (colour == PNG_COLOR_TYPE_GRAY && bits == 16)
        return BERTH_OK;
    const char *kind = colour == PNG_COLOR_TYPE_GRAY ? "grey" : "grey and alpha";
    return berth_fail(error, BERTH_ERROR_FORMAT, "is a%s %d-bit %s PNG; " BERTH_DEPTH_ADVICE,
                      bits == 8 ? "n" : "", bits, colour & PNG_COLOR_MASK_COLOR ? "colour" : kind);
}

/* A loop that the compiler vectorises, unlike libpng's own. */
static void from_big_endian(uint16_t *samples, size_t count)
{
    for (size_t i = 0; i < count && !BERTH_HOST_IS_BIG_ENDIAN; i++)
        samples[i] = (uint16_t)(samples[i] << 8 | samples[i] >> 8);
}

/* Reads what follows the header. */
typedef berth_status png_reader(png_structp png, png_infop info, void *result, berth_error *error);

static berth_status read_picture(png_structp png, png_infop info, void *result, berth_error *error)
{
    berth_picture *picture = result;
    uint8_t *pixels = NULL;
    BERTH_TRY(berth_picture_allocate(picture, png_get_image_width(png, info),
                                     png_get_image_height(png, info),
                                     png_get_color_type(png, info) & PNG_COLOR_MASK_COLOR ? 3 : 1,
                                     png_get_bit_depth(png, info) == 16 ? 2 : 1, &pixels, error));
    png_set_expand(png);
    png_set_strip_alpha(png);
    for (int passes = png_set_interlace_handling(png); passes > 0; passes--)
        for (size_t v = 0; v < (size_t)picture->height; v++)
            png_read_row(png, pixels + v * picture->stride, NULL);
    png_read_end(png, NULL);
    return BERTH_OK;
}

static berth_status read_image(png_structp png, png_infop info, void *result, berth_error *error)
{
    berth_image *image = result;
    BERTH_TRY(check_kind(png, info, error));
    size_t width = png_get_image_width(png, info);
    size_t height = png_get_image_height(png, info);
    void *pixels = NULL;
    BERTH_TRY(berth_image_allocate(image, width, height, BERTH_PIXEL_U16, &pixels, error));
    for (int passes = png_set_interlace_handling(png); passes > 0; passes--)
        for (size_t v = 0; v < height; v++)
            png_read_row(png, (png_bytep)pixels + v * image->stride, NULL);
    png_read_end(png, NULL);
    from_big_endian(pixels, width * height);
    return BERTH_OK;
}

static berth_status read_or_explain(png_structp png, png_infop info, png_input *input,
                                    png_reader *read, void *result, berth_error *error)
{
    const berth_error *cause = png_get_error_ptr(png);
    png_set_read_fn(png, input, read_bytes);
    if (setjmp(png_jmpbuf(png)))
        return berth_fail(error, BERTH_ERROR_FORMAT, "byte %zu: damaged PNG: %s; copy it again",
                          input->offset, cause->message);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* ours has a better message */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_read_info(png, info);
    return read(png, info, result, error);
}

static berth_status decode(berth_span file, png_reader *read, void *result, berth_error *error)
{
    berth_error cause = {""};
    png_input input = {file, 0};
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, &cause, on_error, on_warning);
    png_infop info = png_create_info_struct(png);
    berth_status status =
        info ? read_or_explain(png, info, &input, read, result, error) : berth_fail_memory(error);
    png_destroy_read_struct(&png, &info, NULL);
    return status;
}

berth_status berth_png_decode(berth_span file, berth_image *image, berth_error *error)
{
    return decode(file, read_image, image, error);
}

berth_status berth_png_decode_picture(berth_span file, berth_picture *picture, berth_error *error)
{
    return decode(file, read_picture, picture, error);
}

static berth_status write_image(png_structp png, png_infop info, const berth_grey_image *grey)
{
    if (setjmp(png_jmpbuf(png)))
        return BERTH_ERROR_FILE;
    bool is_colour = grey->sample_size == 3;
    png_set_IHDR(png, info, (png_uint_32)grey->width, (png_uint_32)grey->height,
                 is_colour ? 8 : 8 * (int)grey->sample_size,
                 is_colour ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_compression_level(png, FAST_COMPRESSION);
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_UP);
    png_write_info(png, info);
    size_t stride = grey->stride ? grey->stride : grey->width * grey->sample_size;
    for (size_t v = 0; v < grey->height; v++)
        png_write_row(png, grey->samples + v * stride);
    png_write_end(png, NULL);
    return BERTH_OK;
}

berth_status berth_png_write(FILE *stream, const void *grey_image, berth_error *error)
{
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, error, on_error, on_warning);
    png_infop info = png_create_info_struct(png);
    if (info)
        png_init_io(png, stream);
    berth_status status = info ? write_image(png, info, grey_image) : berth_fail_memory(error);
    png_destroy_write_struct(&png, &info);
    return status;
}
