/* Colour and infrared pictures from files and folders. */
#include "io/picture.h"

#include "base/error.h"
#include "io/frame_list.h"
#include "io/image.h"
#include "io/text.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>

#define EXTENSIONS ".png .jpg .jpeg .pgm .ppm"
#define MAX_FILE_SIZE (400 * BERTH_MEGABYTE) /* the largest picture, in 16-bit colour */
#define GLINTS 1000                          /* one sample in this many may be clipped */
#define LEVELS 4096                          /* of the histogram of 16-bit samples */

berth_status berth_picture_allocate(berth_picture *picture, size_t width, size_t height,
                                    int channels, size_t sample_size, uint8_t **pixels,
                                    berth_error *error)
{
    BERTH_TRY(berth_image_check_size(width, height, error));
    size_t stride = width * (size_t)channels * sample_size;
    *pixels = malloc(stride * height);
    if (!*pixels)
        return berth_fail_memory(error);
    *picture = (berth_picture){*pixels, (int)width, (int)height, channels, stride};
    return BERTH_OK;
}

static unsigned wide_sample(const uint8_t *bytes, size_t index)
{
    return (unsigned)bytes[2 * index] << 8 | bytes[2 * index + 1];
}

/* Infrared cameras use few of their 16 bits, but for the glints of their projector. */
static void stretch_to_bytes(berth_picture *picture)
{
    uint8_t *bytes = (uint8_t *)picture->pixels;
    picture->stride /= 2;
    size_t count = picture->stride * (size_t)picture->height;
    const unsigned step = (UINT16_MAX + 1) / LEVELS;
    uint32_t histogram[LEVELS] = {0};
    for (size_t i = 0; i < count; i++)
        histogram[wide_sample(bytes, i) / step]++;
    unsigned top = LEVELS - 1;
    for (size_t above = histogram[top]; top > 0 && above <= count / GLINTS;)
        above += histogram[--top];
    unsigned white = (top + 1) * step;
    for (size_t i = 0; i < count; i++) {
        unsigned value = wide_sample(bytes, i);
        bytes[i] = (uint8_t)(value < white ? value * 256 / white : UINT8_MAX);
    }
}

static berth_status decode(berth_span file, berth_picture *picture, berth_error *error)
{
    if (span_starts_with(file, BERTH_PNG_MAGIC))
        return berth_png_decode_picture_fast(file, picture)
                   ? BERTH_OK
                   : berth_png_decode_picture(file, picture, error);
    if (span_starts_with(file, "\xFF\xD8\xFF"))
        return berth_jpeg_decode(file, picture, error);
    if (span_starts_with(file, "P5") || span_starts_with(file, "P6"))
        return berth_netpbm_decode_picture(file, picture, error);
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "does not start as a PNG, a JPEG, or a binary PGM or PPM does; give a colour "
                      "or infrared picture in one of those");
}

berth_status berth_picture_load(const char *path, berth_picture *picture, berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(picture, error);
    *picture = (berth_picture){0};
    berth_bytes file;
    BERTH_TRY(berth_file_read(path, MAX_FILE_SIZE, &file, error));
    berth_status status = decode(span_of_bytes(file), picture, error);
    free(file.data);
    if (status != BERTH_OK) {
        berth_picture_free(picture);
        return berth_fail_at(error, status, "%s", path);
    }
    if (picture->stride > (size_t)picture->width * (size_t)picture->channels)
        stretch_to_bytes(picture);
    return BERTH_OK;
}

void berth_picture_free(berth_picture *picture)
{
    if (!picture)
        return;
    free((void *)picture->pixels);
    *picture = (berth_picture){0};
}

berth_status berth_picture_check(const berth_picture *given, berth_picture *checked,
                                 berth_error *error)
{
    if (!given || !given->pixels || given->width < 1 || given->height < 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the picture has no pixels");
    BERTH_TRY(berth_image_check_size((size_t)given->width, (size_t)given->height, error));
    size_t row_size = (size_t)given->width * (size_t)given->channels;
    *checked = *given;
    checked->stride = given->stride ? given->stride : row_size;
    if ((given->channels != 1 && given->channels != 3) || checked->stride < row_size)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "a picture needs 1 or 3 channels, and a stride that holds a row");
    return BERTH_OK;
}

void berth_picture_to_grey(const berth_picture *picture, uint8_t *grey)
{
    size_t width = (size_t)picture->width;
    for (size_t v = 0; v < (size_t)picture->height; v++, grey += width) {
        const uint8_t *row = picture->pixels + v * picture->stride;
        if (picture->channels == 1)
            memcpy(grey, row, width);
        else /* ITU-R BT.601 */
            for (size_t u = 0; u < width; u++, row += 3)
                grey[u] = (uint8_t)((77 * row[0] + 150 * row[1] + 29 * row[2] + 128) >> 8);
    }
}

static berth_status list_folder(const char *path, berth_frame_list *list, berth_error *error)
{
    DIR *folder = opendir(path);
    if (!folder)
        return berth_fail_errno(error, path, "open it", errno);
    berth_status status = BERTH_OK;
    for (const struct dirent *entry = readdir(folder); entry && status == BERTH_OK;
         entry = readdir(folder))
        if (entry->d_name[0] != '.' && berth_path_has_extension(entry->d_name, EXTENSIONS) &&
            !berth_span_contains(span_of(entry->d_name), "depth"))
            status = berth_frame_list_add(list, berth_path_join(path, entry->d_name), 0, error);
    closedir(folder);
    BERTH_TRY(status);
    if (list->count == 0)
        return berth_fail(error, BERTH_ERROR_FILE,
                          "%s: holds no PNG, JPEG, PGM or PPM picture; name the folder that the "
                          "pictures are in",
                          path);
    berth_frame_list_sort(list);
    return BERTH_OK;
}

berth_status berth_frame_list_pictures(const char *path, berth_frame_list *list, berth_error *error)
{
    return berth_path_is_folder(path) ? list_folder(path, list, error)
                                      : berth_frame_list_add(list, strdup(path), 0, error);
}

berth_status berth_picture_list(const char *path, char ***paths, size_t *count, berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(paths, error);
    BERTH_NEED(count, error);
    berth_frame_list list = {0};
    berth_status status = berth_frame_list_pictures(path, &list, error);
    *paths = status == BERTH_OK ? (char **)calloc(list.count + 1, sizeof **paths) : NULL;
    *count = *paths ? list.count : 0;
    for (size_t i = 0; i < *count; i++) {
        (*paths)[i] = list.frames[i].image_path;
        list.frames[i].image_path = NULL;
    }
    berth_frame_list_free(&list);
    return status == BERTH_OK && !*paths ? berth_fail_memory(error) : status;
}

void berth_picture_list_free(char **paths)
{
    for (size_t i = 0; paths && paths[i]; i++)
        free(paths[i]);
    free((void *)paths);
}
