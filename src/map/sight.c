/* Sizing a camera's images, and placing it among the cells. */
#include "map/sight.h"
#include "map/lattice.h"
#include "scene/state.h"

#define CELL_PIXELS_AT_1M 6.0 /* that binning aims for: three at 2 m */
#define LEAST_BINNED_SIDE 60
#define NOISIEST 3.0 /* cells: the standard deviation at which readings stop adding to the mesh */
#define LONGEST_RANGE 1500.0 /* cells; within CHUNK_BIAS chunks even at the edge of a wide view */

static void *take_image(sight *seen, size_t size)
{
    size_t first = SIGHT_BORDER * (seen->stride + 1);
    char *all =
        berth_arena_take(&seen->arena, (size_t)seen->view.height * seen->stride + 2 * first, size);
    return all ? all + first * size : NULL;
}

static bool take_images(sight *seen, const pinhole *source)
{
    const pinhole *view = &seen->view;
    size_t blocks_across = ((size_t)view->width + SIGHT_BLOCK - 1) / SIGHT_BLOCK;
    seen->stride = SIGHT_BLOCK * (blocks_across + 1);
    float **images[] = {&seen->rough,     &seen->smooth,   &seen->reach,    &seen->depth,
                        &seen->slant,     &seen->clear,    &seen->expected, &seen->vacant,
                        &seen->normal[0], &seen->normal[1]};
    for (size_t i = 0; i < sizeof images / sizeof *images; i++)
        *images[i] = take_image(seen, sizeof(float));
    seen->classes = take_image(seen, 1);
    seen->source = arena_array(&seen->arena, float, source->plane_size);
    seen->clear_tiles = arena_array(&seen->arena, float, tile_count(source));
    seen->verdicts = take_image(seen, sizeof(float[4]));
    seen->drawn = arena_array(&seen->arena, float, view->plane_size);
    seen->farthest =
        arena_array(&seen->arena, float, blocks_across *((size_t)view->height / SIGHT_BLOCK + 1));
    seen->novel_chunks = arena_array(&seen->arena, int32_t, CHUNKS_PER_PIXEL * seen->stride);
    float *line = arena_array(&seen->arena, float, seen->stride + SIGHT_BORDER);
    seen->line = line ? line + SIGHT_BORDER : NULL;
    return !seen->arena.failed;
}

static berth_status fit_images(sight *seen, const pinhole *source, double resolution,
                               berth_error *error)
{
    double most = lesser(source->width, source->height) / LEAST_BINNED_SIDE;
    double wanted = lesser(source->fx, source->fy) * resolution / CELL_PIXELS_AT_1M;
    int bin = (int)greater(lesser(wanted + 0.5, most), 1);
    bool fits = seen->bin == bin && seen->source_width == source->width &&
                seen->source_height == source->height;
    if (!fits) {
        berth_arena_free(seen->arena);
        *seen = (sight){.source_width = source->width, .source_height = source->height};
    }
    seen->view =
        berth_pinhole(source->width / bin, source->height / bin, source->fx / bin, source->fy / bin,
                      (source->cx + 0.5) / bin - 0.5, (source->cy + 0.5) / bin - 0.5);
    if (!fits && !take_images(seen, source))
        return berth_fail_memory(error);
    seen->bin = bin;
    return BERTH_OK;
}

berth_status berth_sight_take(sight *seen, double resolution, float drift,
                              const berth_snapshot *snapshot, int camera, berth_error *error)
{
    const berth_scene *scene = snapshot->scene;
    const intake *lens = &scene->cameras[camera].intake;
    const evidence *frame = &snapshot->cameras[camera].frame->evidence;
    double scale = 1 / resolution;
    berth_vec3 eye = vec3_scale(frame->world_from_camera.translation, scale);
    if (!(vec3_length(eye) < FARTHEST_CELL))
        return berth_fail(
            error, BERTH_ERROR_LIMIT,
            "the camera is over %g m from the origin, too far for a resolution of %g; "
            "are the poses in metres?",
            FARTHEST_CELL / scale, resolution);
    BERTH_TRY(fit_images(seen, frame->view, resolution, error));
    seen->cells_per_metre = (float)scale;
    seen->errors = (error_model){(float)(lens->grid.noise / scale), drift};
    seen->range = (float)lesser(sqrt(NOISIEST / greater(seen->errors.noise, 1e-12)), LONGEST_RANGE);
    seen->cells_from_camera = frame->world_from_camera;
    seen->cells_from_camera.translation = eye;
    berth_vec3 own =
        vec3(floor(eye.x / CHUNK_SIDE), floor(eye.y / CHUNK_SIDE), floor(eye.z / CHUNK_SIDE));
    memcpy(seen->own_chunk, (int32_t[]){(int32_t)own.x, (int32_t)own.y, (int32_t)own.z},
           sizeof seen->own_chunk);
    seen->rays = grid_rays_of(&seen->view, &seen->cells_from_camera, vec3_scale(own, CHUNK_SIDE), 1,
                              vec3_scale(scene->options.workspace_min, scale),
                              vec3_scale(scene->options.workspace_max, scale));
    KERNEL(scene->level, berth_sight_bin, seen, frame, lens->max_range);
    KERNEL(scene->level, berth_sight_measure, seen);
    return BERTH_OK;
}

projection berth_sight_projection(const sight *seen, const int32_t at[3])
{
    return projection_of_grid(&seen->view, &seen->cells_from_camera,
                              vec3_scale(vec3(at[0], at[1], at[2]), CHUNK_SIDE), 1);
}

/* The blocks that a ball covers along one axis of the image. False if there are none. */
static bool blocks_covered(double side, double ahead, double radius, double focal, double centre,
                           int size, int span[2])
{
    double near = greater(ahead - radius, 1);
    double far = ahead + radius;
    double low = centre + 0.5 + focal * (side - radius) / (side < radius ? near : far);
    double high = centre + 0.5 + focal * (side + radius) / (side > -radius ? near : far);
    span[0] = (int)clamp(low, 0, size - 1) / SIGHT_BLOCK;
    span[1] = (int)clamp(high, 0, size - 1) / SIGHT_BLOCK;
    return high >= 0 && low < size;
}

bool berth_sight_reaches(const sight *seen, const int32_t at[3], int side)
{
    const pinhole *view = &seen->view;
    double radius = 0.87 * (side + 1);
    berth_vec3 middle = pose_unapply(&seen->cells_from_camera,
                                     vec3_scale(vec3(at[0] + 0.5, at[1] + 0.5, at[2] + 0.5), side));
    int across[2];
    int down[2];
    if (middle.z + radius < 1 || middle.z - radius > seen->farthest_of_all ||
        !blocks_covered(middle.x, middle.z, radius, view->fx, view->cx, view->width, across) ||
        !blocks_covered(middle.y, middle.z, radius, view->fy, view->cy, view->height, down))
        return false;
    size_t blocks_across = seen->stride / SIGHT_BLOCK - 1;
    for (int row = down[0]; row <= down[1]; row++)
        for (int column = across[0]; column <= across[1]; column++)
            if (middle.z - radius < seen->farthest[(size_t)row * blocks_across + (size_t)column])
                return true;
    return false;
}
