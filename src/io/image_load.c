/* Depth images from files. */
#include "io/image.h"

#include "base/error.h"
#include "berth/files.h"
#include "io/npy.h"
#include "io/text.h"

#include <math.h>
#include <stdlib.h>

#define MAX_FILE_SIZE (513 * BERTH_MEGABYTE) /* the largest image, as doubles */
#define MAX_CHANNELS 4

berth_status berth_image_check_size(size_t width, size_t height, berth_error *error)
{
    if (width == 0 || height == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT, "the image is %zu x %zu, so it has no pixels",
                          width, height);
    if (width > BERTH_MAX_IMAGE_SIDE || height > BERTH_MAX_IMAGE_SIDE)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "the image is %zu x %zu, and the limit is %d pixels a side; crop it",
                          width, height, BERTH_MAX_IMAGE_SIDE);
    return BERTH_OK;
}

berth_status berth_image_allocate(berth_image *image, size_t width, size_t height,
                                  berth_pixel_type type, void **pixels, berth_error *error)
{
    BERTH_TRY(berth_image_check_size(width, height, error));
    bool is_float = type == BERTH_PIXEL_F32;
    size_t stride = width * (is_float ? sizeof(float) : sizeof(uint16_t));
    *pixels = malloc(stride * height);
    if (!*pixels)
        return berth_fail_memory(error);
    *image = (berth_image){.pixels = *pixels,
                           .width = (int)width,
                           .height = (int)height,
                           .type = type,
                           .unit = is_float ? 1 : BERTH_MILLIMETRE,
                           .stride = stride};
    return BERTH_OK;
}

/* Leaves height and width as the first two axes. */
static berth_status check_npy_layout(berth_npy *array, berth_error *error)
{
    size_t *shape = array->shape;
    if (array->rank == 3 && shape[0] == 1 && shape[2] > MAX_CHANNELS) {
        shape[0] = shape[1];
        shape[1] = shape[2];
        shape[2] = 1;
    }
    if (array->rank < 2 || shape[2] != 1)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the array's shape is %s%s, not (height, width); " BERTH_DEPTH_ADVICE,
                          array->shape_text.text, shape[2] == 3 ? " as for colour" : "");
    if (array->type.size == 1)
        return berth_fail(error, BERTH_ERROR_FORMAT, "is an 8-bit array; " BERTH_DEPTH_ADVICE);
    BERTH_TRY(berth_image_check_size(shape[1], shape[0], error));
    return berth_npy_check_data(array, error);
}

static berth_status decode_npy(berth_span file, berth_image *image, berth_error *error)
{
    berth_npy array;
    BERTH_TRY(berth_npy_read_header(file, &array, error));
    BERTH_TRY(check_npy_layout(&array, error));
    bool is_integer = array.type.kind != 'f';
    bool is_u16 = array.type.kind == 'u' && array.type.size == 2;
    size_t width = array.shape[1];
    void *pixels = NULL;
    BERTH_TRY(berth_image_allocate(image, width, array.shape[0],
                                   is_u16 ? BERTH_PIXEL_U16 : BERTH_PIXEL_F32, &pixels, error));
    image->unit = is_integer ? BERTH_MILLIMETRE : 1;
    bool is_f32 = !is_integer && array.type.size == sizeof(float);
    if ((is_u16 || is_f32) && !array.is_column_major &&
        array.type.is_big_endian == BERTH_HOST_IS_BIG_ENDIAN) {
        memcpy(pixels, array.data.start, array.data.size);
        return BERTH_OK;
    }
    for (size_t v = 0; v < array.shape[0]; v++) {
        for (size_t u = 0; u < width; u++) {
            double value = berth_npy_at(&array, v, u, 0);
            if (is_u16)
                ((uint16_t *)pixels)[v * width + u] = (uint16_t)value;
            else /* a 16-bit image that was widened keeps its mark for a hole */
                ((float *)pixels)[v * width + u] =
                    is_integer && value == UINT16_MAX ? NAN : (float)value;
        }
    }
    return BERTH_OK;
}

berth_status berth_image_decode(berth_span file, berth_image *image, berth_error *error)
{
    if (span_starts_with(file, BERTH_PNG_MAGIC))
        return berth_png_decode_fast(file, image) ? BERTH_OK : berth_png_decode(file, image, error);
    if (span_starts_with(file, BERTH_NPY_MAGIC))
        return decode_npy(file, image, error);
    if (file.size > 2 && file.start[0] == 'P' && char_is_in(file.start[1], "2356fF"))
        return berth_netpbm_decode(file, image, error);
    if (span_starts_with(file, "\xFF\xD8\xFF"))
        return berth_fail(error, BERTH_ERROR_FORMAT, "is an 8-bit JPEG; " BERTH_DEPTH_ADVICE);
    if (span_starts_with(file, "version https://git-lfs"))
        return berth_fail(error, BERTH_ERROR_FORMAT, "is a Git LFS pointer; run git lfs pull");
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "does not start as a PNG, PGM, NPY or PFM image does; give one of those");
}

/* Frees the file's bytes. */
static berth_status decode_file(const char *path, berth_bytes file, berth_image *image,
                                berth_error *error)
{
    berth_status status = berth_image_decode(span_of_bytes(file), image, error);
    free(file.data);
    if (status == BERTH_OK)
        return BERTH_OK;
    berth_image_free(image);
    return berth_fail_at(error, status, "%s", path);
}

berth_status berth_image_load(const char *path, berth_image *image, berth_error *error)
{
    *image = (berth_image){0};
    berth_bytes file = berth_file_read_head(path);
    if (file.data && decode_file(path, file, image, error) == BERTH_ERROR_LIMIT)
        return BERTH_ERROR_LIMIT;
    berth_image_free(image);
    BERTH_TRY(berth_file_read(path, MAX_FILE_SIZE, &file, error));
    return decode_file(path, file, image, error);
}

void berth_image_free(berth_image *image)
{
    if (!image)
        return;
    free((void *)image->pixels);
    *image = (berth_image){0};
}

double berth_image_metres(const berth_image *image, size_t u, size_t v)
{
    const char *row = (const char *)image->pixels + v * image->stride;
    if (image->type == BERTH_PIXEL_U16) {
        uint16_t count = 0;
        memcpy(&count, row + u * sizeof count, sizeof count);
        return count == 0 || count == UINT16_MAX ? NAN : count * image->unit;
    }
    float value = 0;
    memcpy(&value, row + u * sizeof value, sizeof value);
    return value > 0 || isinf(value) ? value * image->unit : NAN;
}

berth_status berth_image_copy(const berth_image *image, berth_image *copy, berth_error *error)
{
    void *pixels = NULL;
    BERTH_TRY(berth_image_allocate(copy, (size_t)image->width, (size_t)image->height, image->type,
                                   &pixels, error));
    copy->unit = image->unit > 0 ? image->unit : copy->unit;
    size_t stride = image->stride > 0 ? image->stride : copy->stride;
    for (size_t v = 0; v < (size_t)image->height; v++)
        memcpy((char *)pixels + v * copy->stride, (const char *)image->pixels + v * stride,
               copy->stride);
    return BERTH_OK;
}
