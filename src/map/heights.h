/* The inside of a height map. Heights are above the ground, so that 0 means "no column", and the
 * parts of the grid in which nothing stands are never touched. */
#ifndef BERTH_MAP_HEIGHTS_H
#define BERTH_MAP_HEIGHTS_H

#include "berth/height_map.h"
#include "map/relief.h"

#define HEIGHTS_MAGIC "berthhgt" /* starts a packed one */
#define HEIGHT_KEEP 0.7F
#define HEIGHT_GAIN 0.2F
#define HEIGHT_STATIC 0.5F
#define HEIGHT_CERTAIN (HEIGHT_GAIN / (1 - HEIGHT_KEEP)) /* which a probability tends to */
#define HEIGHT_MOST_LEVELS 32

typedef struct storey {
    float top, probability;
} storey;

/* A cell in which something has been seen. What rises above it must earn its own probability, or a
 * person on a platform would be static at once. */
typedef struct height_cell {
    int32_t x, y;
    storey lower, upper;
    float hit; /* its highest reading during an update, else 0 */
} height_cell;

/* By rows. Each value is the greatest of 2 x 2 in the level below, and the first has the cells. */
typedef struct height_level {
    int columns, rows;
    float *tops; /* of what is static */
} height_level;

typedef struct height_grid {
    int level_count; /* 0 while there is no grid; the last has one value */
    height_level levels[HEIGHT_MOST_LEVELS];
    uint32_t *numbers; /* for each cell, its place in the list plus 1, or 0 */
    int patch_columns, patch_rows;
    uint8_t *seen; /* for each patch of cells: its ground has been seen */
} height_grid;

/* What an update works with. */
typedef struct height_scratch {
    berth_arena arena;
    size_t plane_sizes[BERTH_MAX_CAMERAS];
    relief reliefs[BERTH_MAX_CAMERAS];
    clusterer *clusters;
} height_scratch;

struct berth_height_map {
    berth_height_map_options options;
    berth_height_map_info info;
    cpu_level level;
    int patch_shift; /* a patch is 2 to this power cells wide */
    bool grows;
    height_grid grid;
    height_cell *cells;
    size_t cell_count, cell_room;
    double due; /* the time of the next update */
    height_scratch scratch;
};

/* Lays out a grid, which must hold the old one and be whole patches away from it. */
berth_status berth_heights_lay_out(berth_height_map *map, const double origin[2], double columns,
                                   double rows, berth_error *error);

/* Lets a grid that grows hold the x and y from `low` to `high`. */
berth_status berth_heights_cover(berth_height_map *map, const double low[2], const double high[2],
                                 berth_error *error);

/* Makes room for that many more cells in the list. */
berth_status berth_heights_reserve(berth_height_map *map, size_t more, berth_error *error);

static inline uint32_t *heights_number(const berth_height_map *map, int x, int y)
{
    return &map->grid.numbers[(size_t)y * (size_t)map->info.columns + (size_t)x];
}

static inline float static_top(const height_cell *cell)
{
    return cell->lower.probability > HEIGHT_STATIC ? cell->lower.top : 0;
}

/* The cell at a place of the grid, which is added to the list if need be. There must be room. */
static inline height_cell *heights_cell(berth_height_map *map, int x, int y)
{
    uint32_t *number = heights_number(map, x, y);
    if (!*number) {
        map->cells[map->cell_count++] = (height_cell){.x = x, .y = y};
        *number = (uint32_t)map->cell_count;
    }
    return &map->cells[*number - 1];
}

/* Brings the pyramid and the count of static cells up to date with one cell. */
void berth_heights_publish(berth_height_map *map, const height_cell *cell);

static inline float heights_top(const height_level *level, int x, int y)
{
    return x >= 0 && y >= 0 && x < level->columns && y < level->rows
               ? level->tops[(size_t)y * (size_t)level->columns + (size_t)x]
               : 0;
}

static inline uint8_t *heights_patch_row(const height_grid *grid, int row)
{
    return grid->seen + (size_t)row * (size_t)grid->patch_columns;
}

#endif
