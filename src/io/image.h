/* The image codecs. The caller adds the path to their messages, and frees the image that a decoder
 * leaves, also after a failure. */
#ifndef BERTH_IO_IMAGE_H
#define BERTH_IO_IMAGE_H

#include "berth/camera.h"
#include "io/span.h"

#include <stdio.h>

#define BERTH_IMAGE_EXTENSIONS ".png .pgm .npy .pfm"
#define BERTH_PNG_MAGIC "\x89PNG"
#define BERTH_MILLIMETRE 0.001

/* What to try when an image is of the wrong kind. */
#define BERTH_DEPTH_ADVICE "give the depth image itself, with one 16-bit or float channel"

berth_status berth_image_check_size(size_t width, size_t height, berth_error *error);

/* Makes an image without padding, in millimetres if U16 and in metres if F32. */
berth_status berth_image_allocate(berth_image *image, size_t width, size_t height,
                                  berth_pixel_type type, void **pixels, berth_error *error);

/* Without its padding. Release the copy with berth_image_free(). */
berth_status berth_image_copy(const berth_image *image, berth_image *copy, berth_error *error);

/* Any of the formats, told apart by their first bytes. */
berth_status berth_image_decode(berth_span file, berth_image *image, berth_error *error);

berth_status berth_png_decode(berth_span file, berth_image *image, berth_error *error);

/* False, leaving no image, for any file that needs libpng to read it or to explain it. */
bool berth_png_decode_fast(berth_span file, berth_image *image);

/* PGM and PFM. */
berth_status berth_netpbm_decode(berth_span file, berth_image *image, berth_error *error);

/* Grey samples of 8 or 16 bits, big-endian. A sample of 3 bytes is a colour. */
typedef struct berth_grey_image {
    const uint8_t *samples;
    size_t width, height, sample_size;
    size_t stride; /* only for PNG; 0 means no padding */
} berth_grey_image;

/* A berth_writer of a berth_grey_image. */
berth_status berth_png_write(FILE *stream, const void *grey_image, berth_error *error);

/* The depth of a pixel in metres, or NaN for a hole. The image's unit and stride must be set. */
double berth_image_metres(const berth_image *image, size_t u, size_t v);

#endif
