#include "ros/depth.h"

#include "berth/files.h"
#include "io/image.h"
#include "io/scalar.h"
#include "ros/rvl.h"

#include <math.h>
#include <stdlib.h>

static berth_image image_of(const void *pixels, size_t width, size_t height, bool is_float)
{
    return (berth_image){pixels,
                         (int)width,
                         (int)height,
                         is_float ? BERTH_PIXEL_F32 : BERTH_PIXEL_U16,
                         is_float ? 1 : BERTH_MILLIMETRE,
                         width * (is_float ? sizeof(float) : sizeof(uint16_t))};
}

/* Refuses data that is too short for its rows. The last one needs no padding. */
static berth_status check_rows(const char *what, uint64_t width, uint64_t height,
                               uint64_t item_size, uint64_t step, size_t size, berth_error *error)
{
    uint64_t row_size = width * item_size;
    if (height > 0 && (step < row_size || size < row_size || size - row_size < (height - 1) * step))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the %s is shorter than its header claims: %zu bytes for %zu x %zu, in "
                          "rows of %zu bytes",
                          what, size, (size_t)width, (size_t)height, (size_t)step);
    return BERTH_OK;
}

static berth_status swap_bytes(berth_buffer *buffer, berth_image *image, berth_error *error)
{
    bool is_float = image->type == BERTH_PIXEL_F32;
    berth_image swapped = image_of(NULL, (size_t)image->width, (size_t)image->height, is_float);
    char *pixels = berth_buffer_reset(buffer, swapped.stride * (size_t)image->height);
    if (!pixels)
        return berth_fail_memory(error);
    const char *given = image->pixels;
    for (size_t v = 0; v < (size_t)image->height; v++)
        for (size_t i = 0; i < swapped.stride; i++)
            pixels[v * swapped.stride + i] = given[v * image->stride + (i ^ (is_float ? 3 : 1))];
    image->pixels = pixels;
    image->stride = swapped.stride;
    return BERTH_OK;
}

static berth_status read_image(berth_depth_decoder *decoder, berth_wire *wire,
                               berth_ros_depth *depth, berth_error *error)
{
    size_t height = berth_wire_u32(wire);
    size_t width = berth_wire_u32(wire);
    berth_span encoding = berth_wire_string(wire);
    bool is_big_endian = berth_wire_u8(wire) != 0;
    size_t step = berth_wire_u32(wire);
    berth_span data = berth_wire_bytes(wire);
    BERTH_TRY(berth_wire_check(wire, "Image", error));
    bool is_float = berth_span_is_one_of(encoding, "32FC1");
    if (!is_float && !berth_span_is_one_of(encoding, BERTH_ROS_16_BIT))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "the encoding is '%s'; choose a topic of 16UC1, mono16 or 32FC1",
                          berth_span_excerpt(encoding).text);
    BERTH_TRY(berth_image_check_size(width, height, error));
    BERTH_TRY(check_rows("image", width, height, is_float ? 4 : 2, step, data.size, error));
    depth->image = image_of(data.start, width, height, is_float);
    depth->image.stride = step;
    /* With this "frame", the RealSense SDK adds the unit after the pixels. */
    if (wire->max_alignment == 1 && span_is(depth->header.frame, "1")) {
        float unit = berth_wire_f32(wire);
        depth->states_unit = unit > 0 && isfinite(unit);
        depth->image.unit = depth->states_unit ? berth_ros_depth_unit(unit) : depth->image.unit;
    }
    return is_big_endian == BERTH_HOST_IS_BIG_ENDIAN
               ? BERTH_OK
               : swap_bytes(&decoder->pixels, &depth->image, error);
}

double berth_ros_depth_unit(float unit)
{
    return unit < 1e-6F ? unit : round(unit * 1e9) / 1e9;
}

static berth_status unpack_rvl(berth_depth_decoder *decoder, berth_wire *data, berth_error *error)
{
    size_t width = berth_wire_u32(data);
    size_t height = berth_wire_u32(data);
    BERTH_TRY(berth_wire_check(data, "RVL image", error));
    void *pixels = NULL;
    berth_status status =
        berth_image_allocate(&decoder->unpacked, width, height, BERTH_PIXEL_U16, &pixels, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "as RVL");
    if (!berth_rvl_decode(span_after(data->body, data->offset), pixels, width * height))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the RVL stream does not hold the %zu x %zu pixels that it claims", width,
                          height);
    return BERTH_OK;
}

static berth_status unpack_png(berth_depth_decoder *decoder, berth_span file, berth_error *error)
{
    if (!span_starts_with(file, BERTH_PNG_MAGIC))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "the image is neither a 16-bit PNG nor RVL; choose the raw topic or its "
                          "compressedDepth");
    return berth_image_decode(file, &decoder->unpacked, error);
}

static berth_status invert_depths(berth_buffer *buffer, float a, float b, berth_image *image,
                                  berth_error *error)
{
    if (!(a > 0 && isfinite(a + b)))
        return berth_fail(error, BERTH_ERROR_FORMAT, "the 32FC1 image states no quantisation");
    size_t count = (size_t)image->width * (size_t)image->height;
    const uint16_t *inverse = image->pixels;
    float *metres = berth_buffer_reset(buffer, count * sizeof *metres);
    if (!metres)
        return berth_fail_memory(error);
    for (size_t i = 0; i < count; i++)
        metres[i] = inverse[i] ? a / ((float)inverse[i] - b) : NAN;
    *image = image_of(metres, (size_t)image->width, (size_t)image->height, true);
    return BERTH_OK;
}

static berth_status read_compressed(berth_depth_decoder *decoder, berth_wire *wire,
                                    berth_image *image, berth_error *error)
{
    berth_span format = berth_wire_string(wire);
    berth_wire data = berth_wire_packed(berth_wire_bytes(wire));
    BERTH_TRY(berth_wire_check(wire, "CompressedImage", error));
    float a = 0;
    float b = 0;
    if (!span_starts_with(data.body, BERTH_PNG_MAGIC)) {
        berth_wire_u32(&data);
        a = berth_wire_f32(&data);
        b = berth_wire_f32(&data);
    }
    berth_image_free(&decoder->unpacked);
    BERTH_TRY(berth_span_contains(format, "rvl")
                  ? unpack_rvl(decoder, &data, error)
                  : unpack_png(decoder, span_after(data.body, data.offset), error));
    *image = decoder->unpacked;
    return berth_span_contains(format, "32FC1")
               ? invert_depths(&decoder->pixels, a, b, image, error)
               : BERTH_OK;
}

typedef struct cloud_axis {
    size_t offset;
    berth_scalar type; /* a size of 0 means that the cloud has no such field */
} cloud_axis;

static void read_axes(berth_wire *wire, cloud_axis axes[3])
{
    enum {
        FLOAT32 = 7,
        FLOAT64 = 8,
        LEAST_FIELD_SIZE = 13
    };
    for (size_t left = berth_wire_count(wire, LEAST_FIELD_SIZE); left > 0; left--) {
        berth_span name = berth_wire_string(wire);
        size_t offset = berth_wire_u32(wire);
        uint8_t type = berth_wire_u8(wire);
        berth_wire_u32(wire); /* count */
        if (name.size == 1 && char_is_in(*name.start, "xyz") &&
            (type == FLOAT32 || type == FLOAT64))
            axes[*name.start - 'x'] = (cloud_axis){offset, {'f', type == FLOAT32 ? 4 : 8, false}};
    }
    bool is_big_endian = berth_wire_u8(wire) != 0;
    for (size_t i = 0; i < 3; i++)
        axes[i].type.is_big_endian = is_big_endian;
}

static inline double read_axis(const cloud_axis *axis, const char *point)
{
    float value = 0;
    if (axis->type.size != sizeof value || axis->type.is_big_endian != BERTH_HOST_IS_BIG_ENDIAN)
        return berth_scalar_read(axis->type, point + axis->offset);
    memcpy(&value, point + axis->offset, sizeof value);
    return value;
}

static berth_status read_cloud(berth_depth_decoder *decoder, berth_wire *wire, berth_image *image,
                               berth_error *error)
{
    berth_cloud_file cloud = {.cloud_from_sensor = berth_pose_identity()};
    cloud.height = berth_wire_u32(wire);
    cloud.width = berth_wire_u32(wire);
    cloud_axis axes[3] = {{0}};
    read_axes(wire, axes);
    size_t point_step = berth_wire_u32(wire);
    size_t row_step = berth_wire_u32(wire);
    berth_span data = berth_wire_bytes(wire);
    BERTH_TRY(berth_wire_check(wire, "PointCloud2", error));
    if (cloud.width == 0 || cloud.height == 0)
        return berth_cloud_camera_view(&decoder->cloud, &cloud, image, error);
    for (size_t i = 0; i < 3; i++)
        if (axes[i].type.size == 0 || axes[i].offset + axes[i].type.size > point_step)
            return berth_fail(error, BERTH_ERROR_FORMAT, "the points have no float field '%c'",
                              "xyz"[i]);
    if (cloud.height == 1) /* some drivers then leave the step at 0 */
        row_step = cloud.width * point_step;
    BERTH_TRY(
        check_rows("cloud", cloud.width, cloud.height, point_step, row_step, data.size, error));
    BERTH_TRY(berth_cloud_check_count("the cloud", cloud.width, cloud.height, error));
    cloud.points =
        berth_buffer_reset(&decoder->points, cloud.width * cloud.height * sizeof *cloud.points);
    if (!cloud.points)
        return berth_fail_memory(error);
    for (size_t v = 0; v < cloud.height; v++) {
        for (size_t u = 0; u < cloud.width; u++) {
            const char *point = data.start + v * row_step + u * point_step;
            cloud.points[v * cloud.width + u] = (berth_vec3){
                read_axis(&axes[0], point), read_axis(&axes[1], point), read_axis(&axes[2], point)};
        }
    }
    decoder->cloud.is_stream = true;
    return berth_cloud_camera_view(&decoder->cloud, &cloud, image, error);
}

berth_status berth_ros_read_depth(berth_depth_decoder *decoder, berth_ros_type type,
                                  berth_message message, berth_ros_depth *depth, berth_error *error)
{
    berth_wire wire;
    BERTH_TRY(berth_wire_open(message, &wire, error));
    *depth = (berth_ros_depth){.header = berth_wire_header(&wire)};
    if (type == BERTH_ROS_IMAGE)
        return read_image(decoder, &wire, depth, error);
    if (type == BERTH_ROS_COMPRESSED_IMAGE)
        return read_compressed(decoder, &wire, &depth->image, error);
    if (type == BERTH_ROS_POINT_CLOUD)
        return read_cloud(decoder, &wire, &depth->image, error);
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "is no Image, CompressedImage or PointCloud2; choose a topic of depth");
}

void berth_depth_decoder_free(berth_depth_decoder *decoder)
{
    free(decoder->pixels.data);
    free(decoder->points.data);
    free(decoder->cloud.pixels);
    berth_image_free(&decoder->unpacked);
    *decoder = (berth_depth_decoder){0};
}

berth_span berth_ros_read_encoding(berth_ros_type type, berth_message message)
{
    berth_wire wire;
    if ((type != BERTH_ROS_IMAGE && type != BERTH_ROS_COMPRESSED_IMAGE) ||
        berth_wire_open(message, &wire, NULL) != BERTH_OK)
        return span_of("");
    berth_wire_header(&wire);
    for (int side = 0; type == BERTH_ROS_IMAGE && side < 2; side++)
        berth_wire_u32(&wire);
    return berth_wire_string(&wire);
}
