/* What a berth_map holds. */
#ifndef BERTH_MAP_MESH_MAP_H
#define BERTH_MAP_MESH_MAP_H

#include "map/inversion.h"
#include "map/lattice.h"
#include "map/marking.h"

typedef struct map_camera {
    sight seen;
    float drift; /* as in error_model, from how its last frames fitted the mesh */
    inversion_test inversion;
} map_camera;

struct berth_map {
    berth_map_options options;
    berth_map_info info;
    cpu_level level;
    lattice chunks;
    marks obstacles;
    const berth_scene *served; /* last; it may be gone */
    chunk *in_view, *stale;    /* lists, empty between frames */
    map_camera cameras[BERTH_MAX_CAMERAS];
    const sight *last; /* NULL before the first frame */
    void *images;      /* for berth_map_images() */
};

/* Lists a chunk as stale. */
void berth_map_touch(berth_map *map, chunk *own, bool must_connect);

/* Brings the patches of the stale chunks up to date, and the counts with them. */
berth_status berth_map_mend(berth_map *map, berth_error *error);

/* Fails if the map is full. */
berth_status berth_map_check_room(const berth_map *map, berth_error *error);

/* Adds an empty chunk, unless the map is full. */
berth_status berth_map_grow(berth_map *map, const int32_t at[3], chunk **added, berth_error *error);

#endif
