/* What stands still on the ground, as a grid of columns. The world's z is up. Each cell has a
 * probability P: 0.7 P + 0.2 after an update that finds it occupied, 0.7 P after one that sees it
 * free, and unchanged otherwise. It is static above 0.5. A height map takes memory as it grows, and
 * is for one thread at a time. */
#ifndef BERTH_HEIGHT_MAP_H
#define BERTH_HEIGHT_MAP_H

#include "berth/scene.h"
#include "berth/shape.h"

typedef struct berth_height_map berth_height_map;

typedef struct berth_height_map_options {
    size_t size;
    double resolution;     /* the side of a cell, from 0.001 to 10; default 0.05 */
    double min[2], max[2]; /* x and y of the grid; default infinite: it grows with what is seen */
    double range;          /* readings deeper than this are left out; default 60 */
    double ground;         /* its z; default 0 */
    double min_height;     /* a reading that is lower above the ground is ground; default 0.1 */
    double period;         /* least seconds between updates; default 0 */
    double noise_margin;   /* depth errors allowed for, in units of a camera's noise; default 2 */
    double tolerance;      /* the longest step within a cluster; default 0.3 */
    int min_cluster;       /* a cluster of fewer readings is a speck, and left out; default 8 */
    size_t max_bytes;      /* a larger grid is refused; default 1 GB */
} berth_height_map_options;
BERTH_DECLARE_DEFAULTS(berth_height_map_options, berth_height_map_defaults)

/* `options` may be NULL. */
BERTH_API berth_status berth_height_map_create(const berth_height_map_options *options,
                                               berth_height_map **map, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_height_map_destroy(berth_height_map *map);

/* One update from all of a snapshot's current frames, without the robot or the crane and what is
 * outside the workspace. Returns BERTH_END, and changes nothing, before the period is over or if
 * there is no such frame. After any other failure the cells are as they were. */
BERTH_API berth_status berth_height_map_update(berth_height_map *map,
                                               const berth_snapshot *snapshot, berth_error *error);

/* Later releases may add fields at the end. */
typedef struct berth_height_map_info {
    double resolution, ground;
    double origin[2];  /* the least x and y of the grid */
    int columns, rows; /* along x and y */
    size_t updates, static_cells;
} berth_height_map_info;

/* The map owns the result, and keeps it up to date. */
BERTH_API const berth_height_map_info *berth_height_map_describe(const berth_height_map *map);

/* Writes columns x rows values, by rows, as seen from above: the first row has the greatest y. A
 * height is the z of a static cell's top, `ground` where that was seen, and NaN where nothing is
 * known. Either array may be NULL. */
BERTH_API berth_status berth_height_map_read(const berth_height_map *map, float *heights,
                                             float *probabilities, size_t count,
                                             berth_error *error);

/* The static columns and the ground that was seen. Release it with berth_surface_free(). */
BERTH_API berth_status berth_height_map_surface(const berth_height_map *map, berth_surface *surface,
                                                berth_error *error);

/* As berth_map_pack() and berth_map_unpack(). The resolution, ground and grid stay as they were. */
BERTH_API size_t berth_height_map_pack(const berth_height_map *map, void *bytes, size_t capacity);
BERTH_API berth_status berth_height_map_unpack(const void *bytes, size_t size,
                                               const berth_height_map_options *options,
                                               berth_height_map **map, berth_error *error);

#endif
