/* A height map's grid, its pyramid and its list of cells. */
#include "map/heights.h"

#include "base/range.h"
#include "base/sized.h"
#include "base/vec3.h"

#include <stdlib.h>

#define PATCH_WIDTH 0.04 /* metres; at least, so that a fine grid's ground is quick to mark */
#define GROWTH 64        /* cells; whole patches at any resolution */
#define BYTES_PER_CELL 10.4
#define FARTHEST 1e8 /* metres from the origin */

void berth_height_map_options_init(berth_height_map_options *value, size_t size)
{
    berth_height_map_options defaults = {.resolution = 0.05,
                                         .min = {-INFINITY, -INFINITY},
                                         .max = {INFINITY, INFINITY},
                                         .range = 60,
                                         .min_height = 0.1,
                                         .noise_margin = 2,
                                         .tolerance = 0.3,
                                         .min_cluster = 8,
                                         .max_bytes = 1000000000};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static void free_grid(height_grid *grid)
{
    for (int i = 0; i < grid->level_count; i++)
        free(grid->levels[i].tops);
    free(grid->numbers);
    free(grid->seen);
}

static bool make_grid(height_grid *grid, int columns, int rows, int patch_shift)
{
    *grid = (height_grid){.patch_columns = ((columns - 1) >> patch_shift) + 1,
                          .patch_rows = ((rows - 1) >> patch_shift) + 1,
                          .numbers = calloc((size_t)columns * (size_t)rows, sizeof(uint32_t))};
    grid->seen = calloc((size_t)grid->patch_columns, (size_t)grid->patch_rows);
    for (;; columns = (columns + 1) / 2, rows = (rows + 1) / 2) {
        float *tops = calloc((size_t)columns * (size_t)rows, sizeof(float));
        grid->levels[grid->level_count++] = (height_level){columns, rows, tops};
        if (!tops || (columns == 1 && rows == 1))
            return tops && grid->numbers && grid->seen;
    }
}

void berth_heights_publish(berth_height_map *map, const height_cell *cell)
{
    float top = static_top(cell);
    const height_level *level = map->grid.levels;
    map->info.static_cells += top > 0;
    map->info.static_cells -= heights_top(level, cell->x, cell->y) > 0;
    for (int x = cell->x, y = cell->y; heights_top(level, x, y) != top; x /= 2, y /= 2) {
        level->tops[(size_t)y * (size_t)level->columns + (size_t)x] = top;
        for (int i = 1; i < 4; i++)
            top = (float)greater(top, heights_top(level, x ^ (i & 1), y ^ (i >> 1)));
        if (++level == map->grid.levels + map->grid.level_count)
            return;
    }
}

berth_status berth_heights_lay_out(berth_height_map *map, const double origin[2], double columns,
                                   double rows, berth_error *error)
{
    berth_height_map_info *info = &map->info;
    double bytes = columns * rows * BYTES_PER_CELL;
    if (!(bytes <= (double)map->options.max_bytes && columns * rows < 1 << 30))
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "a grid of %.0f x %.0f cells of %g m needs %.0f MB, beyond the memory "
                          "limit of %.0f MB; choose a coarser resolution, or a smaller min and max",
                          columns, rows, info->resolution, bytes / 1e6,
                          lesser((double)map->options.max_bytes, BYTES_PER_CELL * (1 << 30)) / 1e6);
    if (!(fabs(origin[0]) < FARTHEST && fabs(origin[1]) < FARTHEST))
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "the grid would start at (%g, %g); give places in metres, within %g",
                          origin[0], origin[1], FARTHEST);
    height_grid grid;
    if (!make_grid(&grid, (int)columns, (int)rows, map->patch_shift)) {
        free_grid(&grid);
        return berth_fail_memory(error);
    }
    height_grid old = map->grid;
    int moved[2] = {0};
    for (int i = 0; i < 2; i++) {
        if (old.level_count > 0)
            moved[i] = (int)lround((info->origin[i] - origin[i]) / info->resolution);
        info->origin[i] = origin[i];
    }
    for (int row = 0; row < old.patch_rows; row++)
        memcpy(heights_patch_row(&grid, row + (moved[1] >> map->patch_shift)) +
                   (moved[0] >> map->patch_shift),
               heights_patch_row(&old, row), (size_t)old.patch_columns);
    free_grid(&old);
    map->grid = grid;
    info->columns = (int)columns;
    info->rows = (int)rows;
    size_t count = map->cell_count;
    map->cell_count = info->static_cells = 0;
    for (size_t i = 0; i < count; i++) {
        height_cell cell = map->cells[i];
        cell.x += moved[0];
        cell.y += moved[1];
        *heights_cell(map, cell.x, cell.y) = cell;
        berth_heights_publish(map, &cell);
    }
    return BERTH_OK;
}

berth_status berth_heights_cover(berth_height_map *map, const double low[2], const double high[2],
                                 berth_error *error)
{
    const berth_height_map_info *info = &map->info;
    const double counts[2] = {info->columns, info->rows};
    double step = GROWTH * info->resolution;
    double origin[2];
    double wanted[2];
    for (int i = 0; i < 2; i++) {
        double from = greater(low[i], map->options.min[i]);
        double to = lesser(high[i], map->options.max[i]);
        if (!map->grows || from > to)
            return BERTH_OK;
        double start = counts[i] > 0 ? info->origin[i] : step * floor(from / step);
        double before = GROWTH * greater(ceil((start - from) / step), 0);
        origin[i] = start - before * info->resolution;
        wanted[i] = greater(counts[i] + before, GROWTH * (floor((to - origin[i]) / step) + 1));
    }
    return wanted[0] == counts[0] && wanted[1] == counts[1]
               ? BERTH_OK
               : berth_heights_lay_out(map, origin, wanted[0], wanted[1], error);
}

berth_status berth_heights_reserve(berth_height_map *map, size_t more, berth_error *error)
{
    if (map->cell_count + more <= map->cell_room)
        return BERTH_OK;
    size_t room = 2 * map->cell_count + more;
    height_cell *cells = realloc(map->cells, room * sizeof *cells);
    if (!cells)
        return berth_fail_memory(error);
    map->cells = cells;
    map->cell_room = room;
    return BERTH_OK;
}

static berth_status check_options(const berth_height_map_options *options, berth_error *error)
{
    BERTH_TRY(berth_check_range("resolution", options->resolution, 0.001, 10, error));
    BERTH_TRY(berth_check_range("range", options->range, 0.001, 1000, error));
    BERTH_TRY(berth_check_range("ground", options->ground, -1e5, 1e5, error));
    BERTH_TRY(berth_check_range("min_height", options->min_height, 0.001, 1000, error));
    BERTH_TRY(berth_check_range("period", options->period, 0, 86400, error));
    BERTH_TRY(berth_check_range("noise_margin", options->noise_margin, 0, 100, error));
    BERTH_TRY(berth_check_range("tolerance", options->tolerance, 0.01, 100, error));
    BERTH_TRY(berth_check_range("min_cluster", options->min_cluster, 1, 1e6, error));
    if (!(options->min[0] < options->max[0] && options->min[1] < options->max[1]))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the grid is empty; min must be below max in x and y");
    return BERTH_OK;
}

berth_status berth_height_map_create(const berth_height_map_options *options,
                                     berth_height_map **map, berth_error *error)
{
    BERTH_NEED(map, error);
    *map = NULL;
    berth_height_map made = {.options = berth_height_map_defaults(), .due = NAN};
    const berth_height_map_options *chosen = &made.options;
    BERTH_TRY(berth_sized_read(&made.options, options, 0, "berth_height_map_options", error));
    BERTH_TRY(check_options(chosen, error));
    BERTH_TRY(berth_cpu_choose(&made.level, error));
    made.info = (berth_height_map_info){.resolution = chosen->resolution, .ground = chosen->ground};
    while (chosen->resolution * (1 << made.patch_shift) < PATCH_WIDTH)
        made.patch_shift++;
    double columns = ceil((chosen->max[0] - chosen->min[0]) / chosen->resolution * (1 - 1e-12));
    double rows = ceil((chosen->max[1] - chosen->min[1]) / chosen->resolution * (1 - 1e-12));
    made.grows = isinf(columns) || isinf(rows);
    if (!made.grows)
        BERTH_TRY(berth_heights_lay_out(&made, chosen->min, columns, rows, error));
    *map = malloc(sizeof made);
    if (!*map) {
        free_grid(&made.grid);
        return berth_fail_memory(error);
    }
    **map = made;
    return BERTH_OK;
}

void berth_height_map_destroy(berth_height_map *map)
{
    if (!map)
        return;
    free_grid(&map->grid);
    free(map->cells);
    berth_arena_free(map->scratch.arena);
    free(map);
}

const berth_height_map_info *berth_height_map_describe(const berth_height_map *map)
{
    return map ? &map->info : NULL;
}
