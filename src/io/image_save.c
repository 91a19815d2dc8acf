/* Depth images and masks to files. */
#include "io/image.h"

#include "base/error.h"
#include "berth/files.h"
#include "io/npy.h"
#include "io/output.h"
#include "io/path.h"
#include "io/picture.h"

#include <math.h>
#include <stdlib.h>

/* 16 bits have no code for "too near", so it becomes the nearest reading; "too far" is a hole. */
static unsigned to_millimetres(double metres)
{
    double count = round(metres / BERTH_MILLIMETRE);
    if (isnan(count) || count >= UINT16_MAX)
        return 0;
    return count < 1 ? 1 : (unsigned)count;
}

static berth_status write_pgm(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const berth_grey_image *grey = content;
    fprintf(stream, "P5\n%zu %zu\n65535\n", grey->width, grey->height);
    fwrite(grey->samples, grey->sample_size, grey->width * grey->height, stream);
    return BERTH_OK;
}

static berth_status save_millimetres(const char *path, berth_writer *writer,
                                     const berth_image *image, berth_error *error)
{
    berth_grey_image grey = {NULL, (size_t)image->width, (size_t)image->height,
                             .sample_size = sizeof(uint16_t)};
    uint8_t *samples = malloc(grey.width * grey.height * grey.sample_size);
    if (!samples)
        return berth_fail_memory(error);
    for (size_t v = 0, at = 0; v < grey.height; v++) {
        for (size_t u = 0; u < grey.width; u++) {
            unsigned count = to_millimetres(berth_image_metres(image, u, v));
            samples[at++] = (uint8_t)(count >> 8);
            samples[at++] = (uint8_t)count;
        }
    }
    grey.samples = samples;
    berth_status status = berth_output_write(path, writer, &grey, error);
    free(samples);
    return status;
}

static void write_row_in_metres(FILE *stream, const berth_image *image, int v)
{
    float row[BERTH_MAX_IMAGE_SIDE];
    for (size_t u = 0; u < (size_t)image->width; u++)
        row[u] = (float)berth_image_metres(image, u, (size_t)v);
    fwrite(row, sizeof *row, (size_t)image->width, stream);
}

static berth_status write_npy(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const berth_image *image = content;
    berth_npy_write_header(stream, sizeof(float), (size_t)image->height, (size_t)image->width);
    for (int v = 0; v < image->height; v++)
        write_row_in_metres(stream, image, v);
    return BERTH_OK;
}

static berth_status write_pfm(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const berth_image *image = content;
    fprintf(stream, "Pf\n%d %d\n%s\n", image->width, image->height,
            BERTH_HOST_IS_BIG_ENDIAN ? "1.0" : "-1.0");
    for (int v = image->height; v-- > 0;)
        write_row_in_metres(stream, image, v);
    return BERTH_OK;
}

static berth_status check_pixels(const char *path, const void *pixels, int width, int height,
                                 berth_error *error)
{
    if (!pixels || width < 1 || height < 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: the image has no pixels", path);
    berth_status status = berth_image_check_size((size_t)width, (size_t)height, error);
    return status == BERTH_OK ? BERTH_OK : berth_fail_at(error, status, "%s", path);
}

berth_status berth_image_save(const char *path, const berth_image *image, berth_error *error)
{
    BERTH_TRY(check_pixels(path, image->pixels, image->width, image->height, error));
    bool is_float = image->type == BERTH_PIXEL_F32;
    size_t row_size = (size_t)image->width * (is_float ? sizeof(float) : sizeof(uint16_t));
    berth_image whole = *image;
    if (whole.stride == 0)
        whole.stride = row_size;
    if (whole.unit == 0)
        whole.unit = is_float ? 1 : BERTH_MILLIMETRE;
    if ((!is_float && whole.type != BERTH_PIXEL_U16) || whole.stride < row_size ||
        !(whole.unit > 0 && isfinite(whole.unit)))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: the image's type, stride or unit is not valid", path);

    if (berth_path_has_extension(path, ".png"))
        return save_millimetres(path, berth_png_write, &whole, error);
    if (berth_path_has_extension(path, ".pgm"))
        return save_millimetres(path, write_pgm, &whole, error);
    if (berth_path_has_extension(path, ".npy"))
        return berth_output_write(path, write_npy, &whole, error);
    if (berth_path_has_extension(path, ".pfm"))
        return berth_output_write(path, write_pfm, &whole, error);
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "%s: the name gives no image format; end it in .png, .pgm, .npy or .pfm",
                      path);
}

berth_status berth_picture_save(const char *path, const berth_picture *picture, berth_error *error)
{
    BERTH_NEED(path, error);
    berth_picture checked;
    BERTH_TRY(berth_picture_check(picture, &checked, error));
    berth_grey_image grey = {checked.pixels, (size_t)checked.width, (size_t)checked.height,
                             (size_t)checked.channels, .stride = checked.stride};
    return berth_output_write(path, berth_png_write, &grey, error);
}
