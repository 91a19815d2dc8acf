/* Maps to and from files. */
#include "berth/files.h"

#include "base/error.h"
#include "io/output.h"
#include "io/surface_save.h"
#include "io/text.h"

#include <stdlib.h>

static berth_status write_map(FILE *stream, const void *map, berth_error *error)
{
    size_t size = berth_map_pack(map, NULL, 0);
    void *bytes = malloc(size);
    if (!bytes)
        return berth_fail_memory(error);
    fwrite(bytes, 1, berth_map_pack(map, bytes, size), stream);
    free(bytes);
    return BERTH_OK;
}

berth_status berth_map_save(const char *path, const berth_map *map, berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(map, error);
    if (berth_path_has_extension(path, ".berthmap"))
        return berth_output_write(path, write_map, map, error);
    berth_surface surface;
    const uint32_t *ages = NULL;
    BERTH_TRY(berth_map_surface(map, &surface, &ages, error));
    berth_status status = berth_surface_save_with_ages(path, &surface, ages, error);
    berth_surface_free(&surface);
    return status;
}

berth_status berth_map_load(const char *path, const berth_map_options *options, berth_map **map,
                            berth_error *error)
{
    BERTH_NEED(map, error);
    *map = NULL;
    BERTH_NEED(path, error);
    berth_bytes file;
    BERTH_TRY(berth_file_read(path, BERTH_LARGEST_MAP, &file, error));
    berth_status status = berth_map_unpack(file.data, file.size, options, map, error);
    free(file.data);
    return status == BERTH_OK ? status : berth_fail_at(error, status, "%s", path);
}
