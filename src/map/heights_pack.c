/* A height map as bytes, in the format of docs/crane.md. Later releases must go on reading
 * version 1. */
#include "base/sized.h"
#include "map/checksum.h"
#include "map/heights.h"

#define VERSION 1
#define CELL_BYTES offsetof(height_cell, hit)
#define HIGHEST 1e6F /* metres */

typedef struct header {
    char magic[8];
    uint32_t version, columns, rows, cell_count;
    uint64_t updates;
    double resolution, ground, origin[2], min[2], max[2];
} header;
_Static_assert(sizeof(header) == 96 && CELL_BYTES == 24, "the format is fixed");

static size_t patch_count(const berth_height_map *map)
{
    return (size_t)map->grid.patch_columns * (size_t)map->grid.patch_rows;
}

static size_t packed_size(const berth_height_map *map, size_t cell_count)
{
    return sizeof(header) + cell_count * CELL_BYTES + (patch_count(map) + 7) / 8 + sizeof(uint32_t);
}

size_t berth_height_map_pack(const berth_height_map *map, void *bytes, size_t capacity)
{
    size_t size = map ? packed_size(map, map->cell_count) : 0;
    if (!map || !bytes || size > capacity)
        return size;
    const berth_height_map_info *info = &map->info;
    header top = {.version = VERSION,
                  .columns = (uint32_t)info->columns,
                  .rows = (uint32_t)info->rows,
                  .cell_count = (uint32_t)map->cell_count,
                  .updates = info->updates,
                  .resolution = info->resolution,
                  .ground = info->ground,
                  .origin = {info->origin[0], info->origin[1]},
                  .min = {map->options.min[0], map->options.min[1]},
                  .max = {map->options.max[0], map->options.max[1]}};
    memcpy(top.magic, HEIGHTS_MAGIC, sizeof top.magic);
    memset(bytes, 0, size);
    uint8_t *next = (uint8_t *)memcpy(bytes, &top, sizeof top) + sizeof top;
    for (size_t i = 0; i < map->cell_count; i++, next += CELL_BYTES)
        memcpy(next, &map->cells[i], CELL_BYTES);
    for (size_t i = 0; i < patch_count(map); i++)
        next[i / 8] |= (uint8_t)(map->grid.seen[i] << i % 8);
    uint32_t sum = checksum(bytes, size - sizeof sum);
    memcpy((uint8_t *)bytes + size - sizeof sum, &sum, sizeof sum);
    return size;
}

static berth_status fail_damaged(berth_error *error)
{
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "the height map is damaged or cut short; copy it again, or map again");
}

static bool is_storey(storey own)
{
    return own.top >= 0 && own.top < HIGHEST && own.probability >= 0 && own.probability <= 1;
}

static berth_status get_content(const header *top, const uint8_t *next, size_t size,
                                berth_height_map *map, berth_error *error)
{
    if (map->grows && top->columns > 0 && top->rows > 0)
        BERTH_TRY(berth_heights_lay_out(map, top->origin, top->columns, top->rows, error));
    if ((uint32_t)map->info.columns != top->columns || (uint32_t)map->info.rows != top->rows ||
        size != packed_size(map, top->cell_count))
        return fail_damaged(error);
    BERTH_TRY(berth_heights_reserve(map, top->cell_count, error));
    for (size_t i = 0; i < top->cell_count; i++, next += CELL_BYTES) {
        height_cell cell = {0};
        memcpy(&cell, next, CELL_BYTES);
        if ((uint32_t)cell.x >= top->columns || (uint32_t)cell.y >= top->rows ||
            !is_storey(cell.lower) || !is_storey(cell.upper))
            return fail_damaged(error);
        *heights_cell(map, cell.x, cell.y) = cell;
        berth_heights_publish(map, &cell);
    }
    for (size_t i = 0; i < patch_count(map); i++)
        map->grid.seen[i] = next[i / 8] >> i % 8 & 1;
    map->info.updates = top->updates;
    return BERTH_OK;
}

berth_status berth_height_map_unpack(const void *bytes, size_t size,
                                     const berth_height_map_options *options,
                                     berth_height_map **map, berth_error *error)
{
    BERTH_NEED(map, error);
    *map = NULL;
    BERTH_NEED(bytes, error);
    berth_height_map_options chosen = berth_height_map_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_height_map_options", error));
    header top;
    uint32_t sum = 0;
    if (size < sizeof top.magic || memcmp(bytes, HEIGHTS_MAGIC, sizeof top.magic) != 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "is no saved height map; make one with 'berth map --kind height --save'");
    if (size < sizeof top + sizeof sum)
        return fail_damaged(error);
    memcpy(&top, bytes, sizeof top);
    memcpy(&sum, (const uint8_t *)bytes + size - sizeof sum, sizeof sum);
    if (sum != checksum(bytes, size - sizeof sum))
        return fail_damaged(error);
    if (top.version != VERSION)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "the height map has version %u, and this berth reads %d; use a newer one",
                          top.version, VERSION);
    chosen.resolution = top.resolution;
    chosen.ground = top.ground;
    memcpy(chosen.min, top.min, sizeof top.min);
    memcpy(chosen.max, top.max, sizeof top.max);
    BERTH_TRY(berth_height_map_create(&chosen, map, error));
    berth_status status = get_content(&top, (const uint8_t *)bytes + sizeof top, size, *map, error);
    if (status != BERTH_OK) {
        berth_height_map_destroy(*map);
        *map = NULL;
    }
    return status;
}
