/* Making a map, and looking into it. */
#include "map/mesh_map.h"

#include "base/sized.h"
#include "scene/state.h"

#include <stdlib.h>

#define FINEST 0.001
#define COARSEST 10.0

void berth_map_options_init(berth_map_options *value, size_t size)
{
    berth_map_options defaults = {
        .resolution = 0.02, .max_bytes = 4000000000U, .obstacles = true, .forget = INFINITY};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

berth_status berth_map_create(const berth_map_options *options, berth_map **map, berth_error *error)
{
    BERTH_NEED(map, error);
    *map = NULL;
    berth_map_options chosen = berth_map_defaults();
    cpu_level level = CPU_SCALAR;
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_map_options", error));
    if (!(chosen.resolution >= FINEST && chosen.resolution <= COARSEST))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the resolution is %g: it must be from %g to %g m", chosen.resolution,
                          FINEST, COARSEST);
    if (!(chosen.forget > 0))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "forget is %g: it must be above 0",
                          chosen.forget);
    BERTH_TRY(berth_cpu_choose(&level, error));
    berth_map *made = calloc(1, sizeof *made);
    if (!made)
        return berth_fail_memory(error);
    made->options = chosen;
    made->info.resolution = chosen.resolution;
    made->level = level;
    made->obstacles = (marks){.side = chosen.resolution / CUBES_PER_CELL, .version = 1};
    *map = made;
    return BERTH_OK;
}

void berth_map_destroy(berth_map *map)
{
    if (!map)
        return;
    berth_lattice_free(&map->chunks);
    for (int i = 0; i < BERTH_MAX_CAMERAS; i++)
        berth_arena_free(map->cameras[i].seen.arena);
    free(map->obstacles.nodes);
    free(map->images);
    free(map);
}

berth_status berth_map_serve(berth_map *map, berth_scene *scene, berth_error *error)
{
    BERTH_NEED(map, error);
    BERTH_NEED(scene, error);
    if (!map->options.obstacles)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the map was made without `obstacles`");
    berth_status status = berth_scene_recall(scene, &map->obstacles, map->served == scene, error);
    map->served = scene;
    map->obstacles.version++;
    return status;
}

const berth_map_info *berth_map_describe(const berth_map *map)
{
    return map ? &map->info : NULL;
}

berth_status berth_map_images(berth_map *map, berth_image *actual, berth_image *expected,
                              const uint8_t **classes, berth_error *error)
{
    if (!map || !actual || !expected || !classes)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the map or a result is NULL");
    const sight *seen = map->last;
    if (!seen)
        return berth_fail(error, BERTH_END, "the map has had no frame");
    const pinhole *view = &seen->view;
    size_t pixels = (size_t)view->width * (size_t)view->height;
    free(map->images);
    float *depths = map->images = malloc(pixels * (sizeof(float) + 1));
    if (!depths)
        return berth_fail_memory(error);
    uint8_t *bytes = (uint8_t *)(depths + pixels);
    *actual = *expected = (berth_image){.pixels = depths,
                                        .width = view->width,
                                        .height = view->height,
                                        .type = BERTH_PIXEL_F32,
                                        .unit = map->options.resolution};
    actual->pixels = seen->depth;
    actual->stride = seen->stride * sizeof(float);
    *classes = bytes;
    for (int v = 0; v < view->height; v++)
        for (int u = 0; u < view->width; u++) {
            float inverse = seen->drawn[pixel_index(view, u, v)];
            *depths++ = inverse > 0 ? 1 / inverse : 0;
            *bytes++ = seen->classes[(size_t)v * seen->stride + (size_t)u];
        }
    return BERTH_OK;
}
