/* Height maps to and from files. */
#include "berth/files.h"

#include "base/error.h"
#include "base/vec3.h"
#include "io/image.h"
#include "io/npy.h"
#include "io/output.h"
#include "io/path.h"
#include "io/surface_save.h"
#include "io/text.h"

#include <stdlib.h>

static berth_status write_whole(FILE *stream, const void *map, berth_error *error)
{
    size_t size = berth_height_map_pack(map, NULL, 0);
    void *bytes = malloc(size);
    if (!bytes)
        return berth_fail_memory(error);
    fwrite(bytes, 1, berth_height_map_pack(map, bytes, size), stream);
    free(bytes);
    return BERTH_OK;
}

typedef struct height_image {
    const berth_height_map_info *info;
    size_t count;
    float *heights;
} height_image;

static berth_status write_npy(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const height_image *image = content;
    berth_npy_write_header(stream, sizeof(float), (size_t)image->info->rows,
                           (size_t)image->info->columns);
    fwrite(image->heights, sizeof(float), image->count, stream);
    return BERTH_OK;
}

/* The samples take the heights' place. */
static berth_status write_png(FILE *stream, const void *content, berth_error *error)
{
    const height_image *image = content;
    uint8_t *samples = (uint8_t *)image->heights;
    for (size_t i = 0; i < image->count; i++) {
        double above = image->heights[i] - (float)image->info->ground;
        double code = isnan(above) ? 0 : 1 + ceil(above / BERTH_MILLIMETRE);
        if (code > UINT16_MAX)
            return berth_fail(error, BERTH_ERROR_LIMIT,
                              "a column of %.1f m is too high for 16 bits; write .npy", above);
        samples[2 * i] = (uint8_t)((unsigned)code >> 8);
        samples[2 * i + 1] = (uint8_t)(unsigned)code;
    }
    berth_grey_image grey = {samples, (size_t)image->info->columns, (size_t)image->info->rows,
                             .sample_size = sizeof(uint16_t)};
    return berth_png_write(stream, &grey, error);
}

static berth_status save_image(const char *path, berth_writer *writer, const berth_height_map *map,
                               berth_error *error)
{
    const berth_height_map_info *info = berth_height_map_describe(map);
    height_image image = {info, .count = (size_t)info->columns * (size_t)info->rows};
    if (image.count == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: the height map has no cells yet", path);
    image.heights = calloc(image.count, sizeof(float));
    if (!image.heights)
        return berth_fail_memory(error);
    berth_status status = berth_height_map_read(map, image.heights, NULL, image.count, error);
    if (status == BERTH_OK)
        status = berth_output_write(path, writer, &image, error);
    free(image.heights);
    return status;
}

berth_status berth_height_map_save(const char *path, const berth_height_map *map,
                                   berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(map, error);
    if (berth_path_has_extension(path, ".berthmap"))
        return berth_output_write(path, write_whole, map, error);
    if (berth_path_has_extension(path, ".png .npy"))
        return save_image(path, berth_path_has_extension(path, ".png") ? write_png : write_npy, map,
                          error);
    berth_surface surface;
    BERTH_TRY(berth_height_map_surface(map, &surface, error));
    berth_status status = berth_surface_save(path, &surface, error);
    berth_surface_free(&surface);
    return status;
}

berth_status berth_height_map_load(const char *path, const berth_height_map_options *options,
                                   berth_height_map **map, berth_error *error)
{
    BERTH_NEED(map, error);
    *map = NULL;
    BERTH_NEED(path, error);
    berth_bytes file;
    BERTH_TRY(berth_file_read(path, BERTH_LARGEST_MAP, &file, error));
    berth_status status = berth_height_map_unpack(file.data, file.size, options, map, error);
    free(file.data);
    return status == BERTH_OK ? status : berth_fail_at(error, status, "%s", path);
}
