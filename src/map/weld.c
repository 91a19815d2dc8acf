/* From the chunks' patches to one surface, in which they share their vertices. */
#include "base/error.h"
#include "map/mesh_map.h"

#include <stdlib.h>

typedef struct welder {
    berth_surface *surface;
    uint32_t *ages;
    int32_t (*cells)[3]; /* of each vertex */
    uint32_t *slots;     /* a hash table of their numbers, from 1 */
    size_t slot_mask;
} welder;

static uint32_t weld_vertex(welder *w, const berth_map *map, const chunk *own, int index)
{
    const quad_mesh *quads = &own->mesh.quads;
    int cell = own->mesh.cells[index] & CELL_BITS;
    int32_t at[3];
    for (int axis = 0, rest = cell; axis < 3; axis++, rest /= WINDOW_SIDE)
        at[axis] = own->at[axis] * CHUNK_SIDE + rest % WINDOW_SIDE;
    size_t slot = hash_of_place(at) & w->slot_mask;
    while (w->slots[slot] && memcmp(w->cells[w->slots[slot] - 1], at, sizeof at) != 0)
        slot = (slot + 1) & w->slot_mask;
    if (!w->slots[slot]) {
        size_t number = w->surface->vertex_count++;
        berth_vec3 place = vec3_add_scaled(vec3(quads->x[index], quads->y[index], quads->z[index]),
                                           vec3(own->at[0], own->at[1], own->at[2]), CHUNK_SIDE);
        w->surface->vertices[number] = vec3_scale(place, map->options.resolution);
        w->ages[number] = (uint32_t)map->info.frames - 1 - (uint32_t)berth_window_birth(own, cell);
        memcpy(w->cells[number], at, sizeof at);
        w->slots[slot] = (uint32_t)number + 1;
    }
    return w->slots[slot] - 1;
}

/* Along the shorter diagonal, which follows a crease. */
static void add_quad(berth_surface *surface, const uint32_t corners[4])
{
    berth_vec3 diagonals[2];
    for (int i = 0; i < 2; i++)
        diagonals[i] = vec3_sub(surface->vertices[corners[i + 2]], surface->vertices[corners[i]]);
    int first = vec3_dot(diagonals[1], diagonals[1]) < vec3_dot(diagonals[0], diagonals[0]);
    static const int order[6] = {0, 1, 2, 0, 2, 3};
    for (size_t i = 0; i < 6; i++)
        surface->triangles[3 * surface->triangle_count + i] = corners[(first + order[i]) % 4];
    surface->triangle_count += 2;
    berth_vec3 area = vec3_cross(diagonals[0], diagonals[1]);
    for (int i = 0; i < 4; i++)
        surface->normals[corners[i]] = vec3_add(surface->normals[corners[i]], area);
}

static void weld_chunks(welder *w, const berth_map *map)
{
    lattice_cursor cursor = {0};
    for (const chunk *own; (own = berth_lattice_next(&map->chunks, &cursor));) {
        const quad_mesh *quads = &own->mesh.quads;
        uint32_t numbers[MOST_QUAD_VERTICES];
        for (int i = 0; i < quads->vertex_count; i++)
            numbers[i] = weld_vertex(w, map, own, i);
        for (int i = 0; i < quads->quad_count; i++) {
            uint32_t corners[4];
            for (int k = 0; k < 4; k++)
                corners[k] = numbers[quads->corners[k][i]];
            add_quad(w->surface, corners);
        }
    }
    for (size_t i = 0; i < w->surface->vertex_count; i++)
        w->surface->normals[i] = vec3_unit_or(w->surface->normals[i], vec3(0, 0, 1));
}

berth_status berth_map_surface(const berth_map *map, berth_surface *surface, const uint32_t **ages,
                               berth_error *error)
{
    BERTH_NEED(surface, error);
    *surface = (berth_surface){0};
    BERTH_NEED(map, error);
    size_t most = 1;
    lattice_cursor cursor = {0};
    for (const chunk *own; (own = berth_lattice_next(&map->chunks, &cursor));)
        most += (size_t)own->mesh.quads.vertex_count;
    size_t slot_count = 2;
    while (slot_count < most + most / 2)
        slot_count *= 2;
    surface->vertices = malloc(most * sizeof *surface->vertices);
    surface->normals = calloc(most, sizeof *surface->normals + sizeof **ages); /* with the ages */
    surface->triangles = malloc((3 * map->info.triangles + 1) * sizeof *surface->triangles);
    welder w = {.surface = surface,
                .cells = malloc(most * sizeof *w.cells),
                .slots = calloc(slot_count, sizeof *w.slots),
                .slot_mask = slot_count - 1};
    bool has_room =
        surface->vertices && surface->normals && surface->triangles && w.cells && w.slots;
    if (has_room) {
        w.ages = (uint32_t *)(surface->normals + most);
        weld_chunks(&w, map);
    } else {
        berth_surface_free(surface);
    }
    free(w.cells);
    free(w.slots);
    if (ages)
        *ages = w.ages;
    return has_room ? BERTH_OK : berth_fail_memory(error);
}
