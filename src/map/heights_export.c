/* A height map as arrays and as a mesh. */
#include "base/error.h"
#include "base/vec3.h"
#include "map/heights.h"

#include <stdlib.h>

/* Above the ground; -1 where nothing is known. */
static float height_at(const berth_height_map *map, int x, int y)
{
    float top = heights_top(map->grid.levels, x, y);
    bool is_seen = heights_patch_row(&map->grid, y >> map->patch_shift)[x >> map->patch_shift];
    return top > 0 || is_seen ? top : -1;
}

berth_status berth_height_map_read(const berth_height_map *map, float *heights,
                                   float *probabilities, size_t count, berth_error *error)
{
    BERTH_NEED(map, error);
    const berth_height_map_info *info = &map->info;
    if (count != (size_t)info->columns * (size_t)info->rows)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the grid has %d x %d cells, not %zu",
                          info->columns, info->rows, count);
    for (int y = info->rows - 1; heights && y >= 0; y--)
        for (int x = 0; x < info->columns; x++) {
            float height = height_at(map, x, y);
            *heights++ = height < 0 ? NAN : (float)(info->ground + height);
        }
    if (!probabilities)
        return BERTH_OK;
    memset(probabilities, 0, count * sizeof *probabilities);
    for (const height_cell *cell = map->cells; cell < map->cells + map->cell_count; cell++)
        probabilities[(size_t)(info->rows - 1 - cell->y) * (size_t)info->columns +
                      (size_t)cell->x] = cell->lower.probability;
    return BERTH_OK;
}

/* A rectangle at `corner`, with x and y in cells, that faces along `a` x `b`. A surface without
 * memory only counts. */
static void add_face(const berth_height_map *map, berth_vec3 corner, berth_vec3 a, berth_vec3 b,
                     berth_surface *surface)
{
    const berth_height_map_info *info = &map->info;
    static const uint32_t order[6] = {0, 1, 3, 0, 3, 2};
    for (size_t i = 0; surface->vertices && i < 6; i++)
        surface->triangles[3 * surface->triangle_count + i] =
            (uint32_t)surface->vertex_count + order[i];
    for (int i = 0; surface->vertices && i < 4; i++) {
        berth_vec3 place = vec3_add_scaled(vec3_add_scaled(corner, a, i & 1), b, i >> 1);
        surface->vertices[surface->vertex_count + (size_t)i] =
            vec3(info->origin[0] + place.x * info->resolution,
                 info->origin[1] + place.y * info->resolution, info->ground + place.z);
        surface->normals[surface->vertex_count + (size_t)i] =
            vec3_unit_or(vec3_cross(a, b), vec3(0, 0, 1));
    }
    surface->vertex_count += 4;
    surface->triangle_count += 2;
}

/* The sides of a column that rise above its neighbours. */
static void add_sides(const berth_height_map *map, int x, int y, berth_surface *surface)
{
    static const int corners[5][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}};
    float top = heights_top(map->grid.levels, x, y);
    for (int side = 0; top > 0 && side < 4; side++) {
        int along_x = corners[side + 1][0] - corners[side][0];
        int along_y = corners[side + 1][1] - corners[side][1];
        float beside = heights_top(map->grid.levels, x + along_y, y - along_x);
        if (beside < top)
            add_face(map, vec3(x + corners[side][0], y + corners[side][1], beside),
                     vec3(along_x, along_y, 0), vec3(0, 0, (double)top - beside), surface);
    }
}

static void add_faces(const berth_height_map *map, berth_surface *surface)
{
    surface->vertex_count = surface->triangle_count = 0;
    for (int y = 0; y < map->info.rows; y++)
        for (int x = 0, start = 0; x < map->info.columns; x++) {
            float height = height_at(map, x, y);
            add_sides(map, x, y, surface);
            if (x + 1 < map->info.columns && height_at(map, x + 1, y) == height)
                continue;
            if (height >= 0)
                add_face(map, vec3(start, y, height), vec3(x + 1 - start, 0, 0), vec3(0, 1, 0),
                         surface);
            start = x + 1;
        }
}

berth_status berth_height_map_surface(const berth_height_map *map, berth_surface *surface,
                                      berth_error *error)
{
    BERTH_NEED(surface, error);
    *surface = (berth_surface){0};
    BERTH_NEED(map, error);
    add_faces(map, surface);
    if (surface->vertex_count == 0)
        return BERTH_OK;
    if (surface->vertex_count <= UINT32_MAX) {
        surface->vertices = calloc(surface->vertex_count, sizeof(berth_vec3));
        surface->normals = calloc(surface->vertex_count, sizeof(berth_vec3));
        surface->triangles = calloc(surface->triangle_count, sizeof(uint32_t[3]));
    }
    if (!surface->vertices || !surface->normals || !surface->triangles) {
        berth_surface_free(surface);
        return berth_fail_memory(error);
    }
    add_faces(map, surface);
    return BERTH_OK;
}
