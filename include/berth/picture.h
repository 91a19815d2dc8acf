/* Colour and infrared pictures, for markers, stereo and the tracker. In libberth_io. */
#ifndef BERTH_PICTURE_H
#define BERTH_PICTURE_H

#include "berth/base.h"

/* Borrowed bytes. */
typedef struct berth_picture {
    const uint8_t *pixels;
    int width, height;
    int channels;  /* 1 for grey, 3 for red, green and blue */
    size_t stride; /* bytes from one row to the next; 0 means no padding */
} berth_picture;

/* Reads PNG, JPEG, or binary PGM or PPM. 16 bits are stretched to fill 8. Free the result with
 * berth_picture_free(). */
BERTH_API berth_status berth_picture_load(const char *path, berth_picture *picture,
                                          berth_error *error);
BERTH_API void berth_picture_free(berth_picture *picture);

/* Writes a PNG, whole or not at all. */
BERTH_API berth_status berth_picture_save(const char *path, const berth_picture *picture,
                                          berth_error *error);

/* The pictures in a folder, 2 before 10, but for those with "depth" in their names; or the one
 * file that `path` names. The list ends with NULL. Free it with berth_picture_list_free(). */
BERTH_API berth_status berth_picture_list(const char *path, char ***paths, size_t *count,
                                          berth_error *error);
BERTH_API void berth_picture_list_free(char **paths);

#endif
