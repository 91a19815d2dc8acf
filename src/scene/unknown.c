#include "base/vec3.h"
#include "scene/state.h"

#include <string.h>

/* Puts the first camera well inside a cube of every level. */
#define CAMERA_IN_ROOT 0.4

static float *take_map(const pinhole *view, berth_arena *arena)
{
    size_t rows = (size_t)view->height + ((size_t)view->height + 1) / 2;
    return arena_array(arena, float, rows *(size_t)map_stride(view) + 16);
}

void berth_unknown_maps_take(unknown_maps maps[2], const pinhole *view, berth_unknown rule,
                             bool has_background, berth_arena *arena)
{
    maps[ALL_OBSTACLES].clear = take_map(view, arena);
    maps[ALL_OBSTACLES].shadow = rule == BERTH_UNKNOWN_HIDDEN ? take_map(view, arena) : NULL;
    maps[FOREGROUND] = maps[ALL_OBSTACLES];
    if (has_background)
        maps[FOREGROUND].clear = take_map(view, arena);
    if (has_background && rule == BERTH_UNKNOWN_HIDDEN)
        maps[FOREGROUND].shadow = take_map(view, arena);
}

void berth_unknown_space_take(unknown_space spaces[2], const berth_scene_options *options,
                              berth_arena *arena)
{
    for (int i = 0; i < 2 && options->unknown != BERTH_UNKNOWN_FREE; i++)
        spaces[i].own_cache = arena_array(arena, cached_cube, CACHED_CUBES);
}

static void reset_space(const berth_snapshot *next, obstacles which, uint32_t trusted,
                        unknown_space *space)
{
    const berth_scene *scene = next->scene;
    const stored_frame *first = next->cameras[0].frame;
    berth_vec3 eye = first ? first->evidence.world_from_camera.translation
                           : scene->cameras[0].mount_from_camera.translation;
    space->corner = vec3_add_scaled(eye, vec3(1, 1, 1), -CAMERA_IN_ROOT * cube_side(TREE_LEVELS));
    space->low = vec3_sub(scene->options.workspace_min, space->corner);
    space->high = vec3_sub(scene->options.workspace_max, space->corner);
    space->only_hidden = scene->options.unknown == BERTH_UNKNOWN_HIDDEN;
    space->witness_count = 0;
    for (int i = 0; i < scene->camera_count; i++) {
        const stored_frame *frame = next->cameras[i].frame;
        if (!frame)
            continue;
        berth_pose tree_from_camera = frame->evidence.world_from_camera;
        tree_from_camera.translation = vec3_sub(tree_from_camera.translation, space->corner);
        space->witnesses[space->witness_count++] =
            (unknown_witness){.view = frame->evidence.view,
                              .camera_from_tree = berth_pose_inverse(&tree_from_camera),
                              .maps = {trusted >> i & 1 ? frame->maps[which].clear : NULL,
                                       frame->maps[which].shadow}};
    }
}

void berth_unknown_space_reset(berth_snapshot *next, uint32_t trusted)
{
    const berth_scene *scene = next->scene;
    if (scene->options.unknown == BERTH_UNKNOWN_FREE)
        return;
    for (obstacles which = ALL_OBSTACLES; which <= FOREGROUND; which++) {
        unknown_space *space = &next->unknown[which];
        reset_space(next, which, trusted, space);
        bool differs = which == ALL_OBSTACLES || scene->has_background;
        space->cache = differs ? space->own_cache : next->unknown[ALL_OBSTACLES].cache;
        if (differs)
            memset(space->cache, 0, CACHED_CUBES * sizeof *space->cache);
    }
}
