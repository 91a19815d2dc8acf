/* What a berth_map holds. */
#ifndef BERTH_MAP_MESH_MAP_H
#define BERTH_MAP_MESH_MAP_H

#include "map/inversion.h"
#include "map/lattice.h"

typedef struct map_camera {
    sight seen;
    inversion_test inversion;
} map_camera;

struct berth_map {
    berth_map_options options;
    berth_map_info info;
    cpu_level level;
    lattice chunks;
    chunk *in_view, *stale; /* lists, empty between frames */
    map_camera cameras[BERTH_MAX_CAMERAS];
    const sight *last; /* NULL before the first frame */
    void *images;      /* for berth_map_images() */
};

/* Lists a chunk as stale. */
void berth_map_touch(berth_map *map, chunk *own, bool must_connect);

/* Brings the patches of the stale chunks up to date, and the counts with them. */
berth_status berth_map_mend(berth_map *map, berth_error *error);

/* Adds an empty chunk, unless the map is full. */
berth_status berth_map_grow(berth_map *map, const int32_t at[3], chunk **added, berth_error *error);

#endif
