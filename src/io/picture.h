/* The codecs of colour and infrared pictures. The caller adds the path to their messages, and frees
 * the picture that a decoder leaves, also after a failure. */
#ifndef BERTH_IO_PICTURE_H
#define BERTH_IO_PICTURE_H

#include "berth/picture.h"
#include "io/span.h"

/* Makes a picture without padding, whose samples have 1 or 2 bytes. Its stride tells which. */
berth_status berth_picture_allocate(berth_picture *picture, size_t width, size_t height,
                                    int channels, size_t sample_size, uint8_t **pixels,
                                    berth_error *error);

berth_status berth_jpeg_decode(berth_span file, berth_picture *picture, berth_error *error);

/* False, leaving no picture, for any file that needs libpng to read it or to explain it. */
bool berth_png_decode_picture_fast(berth_span file, berth_picture *picture);

/* These two leave samples of 16 bits as they are, big-endian. */
berth_status berth_png_decode_picture(berth_span file, berth_picture *picture, berth_error *error);
berth_status berth_netpbm_decode_picture(berth_span file, berth_picture *picture,
                                         berth_error *error);

/* Checks a caller's picture, and gives it with its stride set. */
berth_status berth_picture_check(const berth_picture *given, berth_picture *checked,
                                 berth_error *error);

/* Writes width x height bytes. The stride must be set. */
void berth_picture_to_grey(const berth_picture *picture, uint8_t *grey);

#endif
