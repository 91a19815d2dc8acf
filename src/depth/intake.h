/* One camera's way from an image to evidence: filters, lens, decimation and range. */
#ifndef BERTH_DEPTH_INTAKE_H
#define BERTH_DEPTH_INTAKE_H

#include "depth/filters.h"
#include "depth/resample.h"

typedef struct intake {
    cpu_level level;
    pinhole view;
    filter_grid grid;
    float max_range;
    bool flying_pixels, outliers;
    /* Each is NULL unless some option needs it. */
    resampling table;
    float *metres, *cleaned, *smooth, *speed;
} intake;

berth_status berth_intake_make(intake *made, const berth_camera_options *camera, cpu_level level,
                               berth_arena *arena, berth_error *error);

/* Refuses an image that does not fit, and fills in its unit and stride. */
berth_status berth_intake_check(const intake *camera, berth_image *image, berth_error *error);
berth_status berth_image_complete(berth_image *image, int width, int height, berth_error *error);

/* True if every pixel is free exactly up to its shadow, and nowhere if it has none. Only then may
 * `frame->free` be NULL below. */
bool berth_intake_is_plain(const intake *camera);

/* `seconds` have passed since the last image; 0 starts the temporal filter afresh. */
void berth_intake_run(intake *camera, const berth_image *image, double seconds, evidence *frame);

/* From a plane of bits to one byte for each pixel of the camera's own image. */
void berth_intake_mask(const intake *camera, const uint16_t *bits, uint8_t *mask);

/* A plane or a pyramid with every value set, or NULL. */
float *berth_floats_of(berth_arena *arena, size_t count, float value);

#endif
