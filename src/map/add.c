/* Taking a frame into the map. */
#include "map/mesh_map.h"
#include "map/refine.h"
#include "scene/state.h"

#define MOST_DRIFT 0.03f
#define DRIFT_RATE 0.2f       /* for each frame */
#define DRIFT_PER_MISFIT 2.5f /* a bound on the error, over its mean */
#define CHANGE_DRIFTS 1.5f    /* by which a frame must differ to overrule the mesh */
#define NEAR_PLANE 1.0f       /* cells */
#define RECENT_CHUNKS 256     /* that the search for novel chunks remembers */

static void put_in_view(berth_map *map, chunk *own)
{
    if (own->in_view)
        return;
    own->in_view = true;
    own->next_in_view = map->in_view;
    map->in_view = own;
}

static void draw_expected(berth_map *map, sight *seen)
{
    memset(seen->drawn, 0, seen->view.plane_size * sizeof *seen->drawn);
    for (size_t i = 0; i < map->chunks.region_count; i++) {
        const region *part = map->chunks.regions[i];
        if (!berth_sight_reaches(seen, part->at, REGION_SIDE * CHUNK_SIDE))
            continue;
        int place = 0;
        for (chunk *own; (own = next_in_region(part, &place));) {
            if (!berth_sight_reaches(seen, own->at, CHUNK_SIDE))
                continue;
            put_in_view(map, own);
            projection camera = berth_sight_projection(seen, own->at);
            KERNEL(map->level, berth_draw_quads, &own->mesh.quads, &camera, NEAR_PLANE, &seen->view,
                   seen->drawn);
        }
    }
}

static size_t bytes_held(const berth_map *map)
{
    return map->chunks.bytes + map->obstacles.count * sizeof(mark_node);
}

berth_status berth_map_check_room(const berth_map *map, berth_error *error)
{
    if (bytes_held(map) >= map->options.max_bytes)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "the map has reached its limit of %.0f MB; use a coarser resolution than "
                          "%g, and check the poses and the depth unit",
                          (double)map->options.max_bytes / 1e6, map->options.resolution);
    return BERTH_OK;
}

berth_status berth_map_grow(berth_map *map, const int32_t at[3], chunk **added, berth_error *error)
{
    BERTH_TRY(berth_map_check_room(map, error));
    *added = berth_lattice_add(&map->chunks, at);
    return *added ? BERTH_OK : berth_fail_memory(error);
}

static berth_status open_novel_chunks(berth_map *map, const sight *seen, berth_error *error)
{
    int32_t recent[RECENT_CHUNKS] = {0};
    for (int row = 0; row < seen->view.height; row++) {
        int count = KERNEL(map->level, berth_sight_novel_chunks, seen, row);
        for (const int32_t *key = seen->novel_chunks; key < seen->novel_chunks + count; key++) {
            int32_t *slot = &recent[(uint32_t)*key * 0x9E3779B1U >> 24];
            if (*slot == *key)
                continue;
            *slot = *key;
            int32_t at[3];
            for (int axis = 0; axis < 3; axis++)
                at[axis] = seen->own_chunk[axis] + (*key >> 10 * axis & 1023) - CHUNK_BIAS;
            chunk *own = berth_lattice_find(&map->chunks, at);
            if (!own)
                BERTH_TRY(berth_map_grow(map, at, &own, error));
            own->grows = true;
            put_in_view(map, own);
        }
    }
    return BERTH_OK;
}

void berth_map_touch(berth_map *map, chunk *own, bool must_connect)
{
    own->must_connect |= must_connect;
    if (own->stale)
        return;
    own->stale = true;
    own->next_stale = map->stale;
    map->stale = own;
}

/* Bit n is set if neighbour n has some of these points in its window. A word is one layer. */
static uint32_t neighbours_concerned(const uint64_t layers[CHUNK_SIDE])
{
    static const uint64_t along_x[3] = {0x0101010101010101, UINT64_MAX, 0x8080808080808080};
    static const uint64_t along_y[3] = {0xFF, UINT64_MAX, 0xFF00000000000000};
    uint64_t along_z[3] = {layers[0], 0, layers[CHUNK_SIDE - 1]};
    for (int z = 0; z < CHUNK_SIDE; z++)
        along_z[1] |= layers[z];
    uint32_t concerned = 0;
    for (int z = 0, bit = 0; z < 3 && along_z[1]; z++)
        for (int y = 0; y < 3; y++)
            for (int x = 0; x < 3; x++, bit++)
                concerned |= (uint32_t)((along_x[x] & along_y[y] & along_z[z]) != 0) << bit;
    return concerned;
}

static void refine(berth_map *map, const sight *seen, chunk *own)
{
    uint64_t before[2][CHUNK_SIDE];
    uint64_t after[2][CHUNK_SIDE];
    uint64_t moved[CHUNK_SIDE];
    uint64_t changed[CHUNK_SIDE];
    memcpy(before[0], own->points.near, CHUNK_ROWS);
    memcpy(before[1], own->points.behind, CHUNK_ROWS);
    projection camera = berth_sight_projection(seen, own->at);
    KERNEL(map->level, berth_refine_chunk, own, seen, &camera, (int32_t)map->info.frames,
           (uint8_t *)moved);
    memcpy(after[0], own->points.near, CHUNK_ROWS);
    memcpy(after[1], own->points.behind, CHUNK_ROWS);
    uint64_t any_near = 0;
    for (int z = 0; z < CHUNK_SIDE; z++) {
        changed[z] = (before[0][z] ^ after[0][z]) | (before[1][z] ^ after[1][z]);
        any_near |= after[0][z];
    }
    uint32_t must_connect = neighbours_concerned(changed);
    uint32_t concerned = must_connect | neighbours_concerned(moved) | (uint32_t)!any_near << ITSELF;
    for (; concerned; concerned &= concerned - 1) {
        int i = __builtin_ctz(concerned);
        if (own->around[i])
            berth_map_touch(map, own->around[i], must_connect >> i & 1);
    }
}

static bool reconnect(berth_map *map, chunk *own)
{
    size_t before = 2 * (size_t)own->mesh.quads.quad_count;
    window_signs signs;
    berth_window_of_signs(own, &signs);
    map->chunks.bytes -= own->mesh.bytes;
    bool connected = berth_patch_connect(&own->mesh, &signs);
    map->chunks.bytes += own->mesh.bytes;
    size_t after = 2 * (size_t)own->mesh.quads.quad_count;
    map->info.added += after > before ? after - before : 0;
    map->info.removed += after < before ? before - after : 0;
    map->info.triangles += after - before;
    return connected;
}

berth_status berth_map_mend(berth_map *map, berth_error *error)
{
    static const uint8_t no_points[CHUNK_ROWS];
    bool whole = true;
    while (map->stale) {
        chunk *own = map->stale;
        map->stale = own->next_stale;
        if (own->must_connect)
            own->must_connect = !reconnect(map, own);
        whole &= !own->must_connect;
        own->stale = false;
        if (own->mesh.quads.quad_count > 0) {
            float distances[WINDOW_POINTS];
            berth_window_of_distances(own, distances);
            KERNEL(map->level, berth_patch_place, &own->mesh, distances);
        } else if (memcmp(own->points.near, no_points, CHUNK_ROWS) == 0) {
            berth_lattice_remove(&map->chunks, own);
        }
    }
    map->info.bytes = bytes_held(map);
    return whole ? BERTH_OK : berth_fail_memory(error);
}

/* Follows how far a camera's poses are off, and gives that for this frame. */
static float follow_drift(map_camera *own)
{
    if (own->seen.misfit < 0)
        return own->drift;
    float now = fminf(DRIFT_PER_MISFIT * own->seen.misfit, MOST_DRIFT);
    own->drift += DRIFT_RATE * (now - own->drift);
    return fmaxf(now, own->drift);
}

static berth_status add_to_mesh(berth_map *map, map_camera *own, berth_error *error)
{
    sight *seen = &own->seen;
    draw_expected(map, seen);
    KERNEL(map->level, berth_sight_classify, seen);
    KERNEL(map->level, berth_sight_find_changes, seen, CHANGE_DRIFTS * follow_drift(own));
    berth_status opened = open_novel_chunks(map, seen, error);
    for (; map->in_view; map->in_view = map->in_view->next_in_view) {
        refine(map, seen, map->in_view);
        map->in_view->in_view = map->in_view->grows = false;
    }
    BERTH_TRY(berth_map_mend(map, error));
    return opened;
}

/* A camera that stands still goes on seeing what it saw, so it only clears. */
static berth_status add_to_obstacles(berth_map *map, const berth_snapshot *snapshot, int camera,
                                     berth_error *error)
{
    const berth_scene *scene = snapshot->scene;
    const intake *lens = &scene->cameras[camera].intake;
    const stored_frame *frame = snapshot->cameras[camera].frame;
    double now = snapshot->cameras[camera].state.time;
    marking seen = {.expiry = now + map->options.forget,
                    .frame = &frame->evidence,
                    .max_range = lens->max_range,
                    .noise = (float)lens->grid.noise,
                    .range = map->cameras[camera].seen.range * (float)map->options.resolution,
                    .workspace_min = scene->options.workspace_min,
                    .workspace_max = scene->options.workspace_max,
                    .level = map->level,
                    .clear = map->cameras[camera].seen.clear_tiles};
    if (isfinite(map->options.forget))
        berth_marks_expire(&map->obstacles, now);
    berth_marks_clear(&map->obstacles, &seen);
    if (!frame->is_carried)
        return BERTH_OK;
    BERTH_TRY(berth_map_check_room(map, error));
    return berth_marks_add(&map->obstacles, &seen) ? BERTH_OK : berth_fail_memory(error);
}

berth_status berth_map_add(berth_map *map, const berth_snapshot *snapshot, int camera,
                           berth_error *error)
{
    BERTH_NEED(map, error);
    BERTH_NEED(snapshot, error);
    BERTH_TRY(berth_scene_check_camera(snapshot->scene, camera, error));
    const camera_view *view = &snapshot->cameras[camera];
    if (!view->frame || view->state.robot_left_in || view->state.fault == FAULT_NO_JOINTS)
        return berth_fail(error, BERTH_END, "camera '%s' has no frame without the robot in it",
                          snapshot->scene->cameras[camera].name);
    map_camera *own = &map->cameras[camera];
    map->last = NULL;
    BERTH_TRY(
        berth_sight_take(&own->seen, map->options.resolution, own->drift, snapshot, camera, error));
    map->last = &own->seen;
    berth_map_info *info = &map->info;
    info->added = info->removed = 0;
    if (map->options.obstacles)
        BERTH_TRY(add_to_obstacles(map, snapshot, camera, error));
    berth_status status = add_to_mesh(map, own, error);
    info->frames++;
    info->known = own->seen.counts[BERTH_MAP_KNOWN];
    info->novel = own->seen.counts[BERTH_MAP_NOVEL];
    info->seen_through = own->seen.counts[BERTH_MAP_SEEN_THROUGH];
    info->poses_look_inverted = berth_inversion_test(&own->inversion, &own->seen);
    return status;
}
