#include "ros/depth.h"

#include "io/image.h"
#include "io/scalar.h"
#include "ros/rvl.h"

#include <math.h>
#include <stdlib.h>

/* The image with its unit and stride set. */
static berth_image complete(const berth_image *image)
{
    berth_image whole = *image;
    bool is_float = image->type == BERTH_PIXEL_F32;
    if (whole.unit == 0)
        whole.unit = is_float ? 1 : BERTH_MILLIMETRE;
    if (whole.stride == 0)
        whole.stride = (size_t)image->width * (is_float ? sizeof(float) : sizeof(uint16_t));
    return whole;
}

static bool is_in_millimetres(const berth_image *image)
{
    return image->type == BERTH_PIXEL_U16 && (float)image->unit == (float)BERTH_MILLIMETRE;
}

static void copy_rows(const berth_image *image, size_t row_size, char *rows)
{
    for (size_t v = 0; v < (size_t)image->height; v++)
        memcpy(rows + v * row_size, (const char *)image->pixels + v * image->stride, row_size);
}

void berth_ros_write_image(berth_buffer *buffer, double stamp, const char *frame,
                           const berth_image *image)
{
    berth_image whole = complete(image);
    bool is_16_bit = is_in_millimetres(&whole);
    size_t width = (size_t)whole.width;
    size_t height = (size_t)whole.height;
    size_t step = width * (is_16_bit ? sizeof(uint16_t) : sizeof(float));
    berth_cdr_begin(buffer);
    berth_cdr_header(buffer, stamp, frame);
    berth_cdr_u32(buffer, (uint32_t)height);
    berth_cdr_u32(buffer, (uint32_t)width);
    berth_cdr_string(buffer, is_16_bit ? "16UC1" : "32FC1");
    berth_cdr_u8(buffer, BERTH_HOST_IS_BIG_ENDIAN);
    berth_cdr_u32(buffer, (uint32_t)step);
    berth_cdr_u32(buffer, (uint32_t)(step * height));
    void *data = berth_buffer_extend(buffer, step * height);
    if (data && is_16_bit)
        copy_rows(&whole, step, data);
    for (size_t v = 0; data && !is_16_bit && v < height; v++)
        for (size_t u = 0; u < width; u++)
            ((float *)data)[v * width + u] = (float)berth_image_metres(&whole, u, v);
}

static uint16_t millimetres_below(double metres)
{
    double count = floor(metres / BERTH_MILLIMETRE + 1e-3); /* a float's 1.0 m stays 1000 */
    if (!(count < UINT16_MAX))
        return 0;
    return count < 1 ? 1 : (uint16_t)count;
}

void berth_ros_write_compressed_depth(berth_buffer *buffer, double stamp, const char *frame,
                                      const berth_image *image)
{
    berth_image whole = complete(image);
    size_t width = (size_t)whole.width;
    size_t height = (size_t)whole.height;
    berth_cdr_begin(buffer);
    uint16_t *pixels = malloc(width * height * sizeof *pixels);
    if (!pixels) {
        buffer->failed = true;
        return;
    }
    bool is_16_bit = is_in_millimetres(&whole);
    if (is_16_bit)
        copy_rows(&whole, width * sizeof *pixels, (char *)pixels);
    for (size_t v = 0; !is_16_bit && v < height; v++)
        for (size_t u = 0; u < width; u++)
            pixels[v * width + u] = millimetres_below(berth_image_metres(&whole, u, v));

    berth_cdr_header(buffer, stamp, frame);
    berth_cdr_string(buffer, "16UC1; compressedDepth rvl");
    berth_cdr_u32(buffer, 0); /* the size of the data, once it is known */
    size_t start = buffer->size;
    for (int i = 0; i < 3; i++)
        berth_buffer_put(buffer, 0, sizeof(uint32_t)); /* no quantisation */
    berth_buffer_put(buffer, width, sizeof(uint32_t));
    berth_buffer_put(buffer, height, sizeof(uint32_t));
    berth_rvl_encode(pixels, width * height, buffer);
    free(pixels);
    uint32_t size = (uint32_t)(buffer->size - start);
    if (!buffer->failed)
        memcpy(buffer->data + start - sizeof size, &size, sizeof size);
}
