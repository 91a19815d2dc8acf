#include "median.h"

#include <stdlib.h>
#include <string.h>

#define MIN_DEPTH 9
#define MAX_DEPTH 101
/* A pixel needs a reading in these shares of its chances, and of all images. */
#define LEAST_SHARE_OF_CHANCES 0.25
#define LEAST_SHARE_OF_IMAGES 0.05

static size_t pixel_count(const cli_median *median)
{
    return (size_t)median->format.width * (size_t)median->format.height;
}

int cli_median_start(cli_median *median, const berth_image *first, size_t image_count,
                     size_t memory)
{
    *median = (cli_median){.format = {.width = first->width,
                                      .height = first->height,
                                      .type = first->type,
                                      .unit = first->unit}};
    size_t pixels = pixel_count(median);
    size_t affordable = memory / sizeof(float) / pixels;
    median->depth = affordable < MIN_DEPTH ? MIN_DEPTH : affordable;
    if (median->depth > MAX_DEPTH)
        median->depth = MAX_DEPTH;
    if (median->depth > image_count)
        median->depth = image_count;
    median->samples = calloc(pixels, median->depth * sizeof(float));
    median->readings = calloc(pixels, sizeof(uint32_t));
    median->chances = calloc(pixels, sizeof(uint32_t));
    return median->samples && median->readings && median->chances ? CLI_OK
                                                                  : cli_fail("out of memory");
}

static size_t pixel_size(berth_pixel_type type)
{
    return type == BERTH_PIXEL_U16 ? sizeof(uint16_t) : sizeof(float);
}

/* Above 0 for a reading, which may be "too far". */
static float read_pixel(const berth_image *image, size_t column, size_t row)
{
    size_t size = pixel_size(image->type);
    size_t stride = image->stride ? image->stride : size * (size_t)image->width;
    const char *pixel = (const char *)image->pixels + row * stride + column * size;
    if (image->type == BERTH_PIXEL_F32) {
        float value = 0;
        memcpy(&value, pixel, sizeof value);
        return value;
    }
    uint16_t count = 0;
    memcpy(&count, pixel, sizeof count);
    return count == UINT16_MAX ? 0 : (float)count;
}

/* Reservoir sampling: each of the readings so far is equally likely to be kept. */
static void add_reading(cli_median *median, size_t pixel, float value)
{
    size_t slot = median->readings[pixel]++;
    if (slot >= median->depth) {
        median->random = median->random * 6364136223846793005U + 1442695040888963407U;
        slot = (size_t)((median->random >> 32) * (slot + 1) >> 32);
    }
    if (slot < median->depth)
        median->samples[slot * pixel_count(median) + pixel] = value;
}

void cli_median_add(cli_median *median, const berth_image *image, const uint8_t *mask)
{
    median->image_count++;
    for (size_t row = 0, pixel = 0; row < (size_t)image->height; row++) {
        for (size_t column = 0; column < (size_t)image->width; column++, pixel++) {
            if (mask[pixel])
                continue;
            median->chances[pixel]++;
            float value = read_pixel(image, column, row);
            if (value > 0)
                add_reading(median, pixel, value);
        }
    }
}

/* Of two middle readings the farther: their mean could lie between two surfaces, and the nearer
 * could be a passer-by. 0 for a hole. */
static float median_of(const cli_median *median, size_t pixel)
{
    size_t count = median->readings[pixel];
    if ((double)count < LEAST_SHARE_OF_CHANCES * median->chances[pixel] ||
        (double)count < LEAST_SHARE_OF_IMAGES * (double)median->image_count || count == 0)
        return 0;
    if (count > median->depth)
        count = median->depth;
    float sorted[MAX_DEPTH] = {0};
    for (size_t i = 0; i < count; i++) {
        float value = median->samples[i * pixel_count(median) + pixel];
        size_t place = i;
        for (; place > 0 && sorted[place - 1] > value; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = value;
    }
    return sorted[count / 2];
}

/* The result overwrites the first samples, which have been used by then. */
berth_image cli_median_finish(cli_median *median, double *fill)
{
    berth_image result = median->format;
    result.pixels = median->samples;
    size_t filled = 0;
    for (size_t pixel = 0; pixel < pixel_count(median); pixel++) {
        float value = median_of(median, pixel);
        filled += value > 0;
        if (result.type == BERTH_PIXEL_F32)
            median->samples[pixel] = value;
        else
            memcpy((char *)median->samples + pixel * sizeof(uint16_t), &(uint16_t){(uint16_t)value},
                   sizeof(uint16_t));
    }
    *fill = (double)filled / (double)pixel_count(median);
    return result;
}

void cli_median_free(cli_median *median)
{
    free(median->samples);
    free(median->readings);
    free(median->chances);
    *median = (cli_median){0};
}
