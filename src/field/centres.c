/* From cameras and points to centres: one on each voxel's surface, and one behind it. */
#include "base/vec3.h"
#include "field/field.h"
#include "scene/nearest.h"

#define POINTS_SOURCE BERTH_MAX_CAMERAS
#define MOST_DOUBLINGS 16
#define TWIN_GAP                                                                                   \
    0.002 /* of the support: floats cannot tell the kernels of nearer centres apart                \
           */
#define FIRST_CAPACITY 16384 /* voxels, when counting them */
#define LEAST_AGREEMENT                                                                            \
    0.1 /* of the view directions: less, and the voxel is seen from both sides */

/* The cameras that have frames, then the points' viewpoint. */
static size_t list_viewpoints(const berth_field_input *input, berth_vec3 *viewpoints)
{
    const berth_snapshot *snapshot = input->snapshot;
    size_t count = 0;
    for (int i = 0; snapshot && i < snapshot->scene->camera_count; i++)
        if (snapshot->cameras[i].frame)
            viewpoints[count++] =
                snapshot->cameras[i].frame->evidence.world_from_camera.translation;
    if (input->point_count > 0 || count == 0)
        viewpoints[count++] = input->viewpoint;
    return count;
}

/* A cloud may lie far from its viewpoint, as in a map's coordinates. A median of three points is
 * in it even if one of them is a stray. */
static berth_vec3 middle_of(const berth_field_input *input, berth_vec3 first_viewpoint)
{
    size_t count = input->snapshot ? 0 : input->point_count;
    berth_vec3 picks[3] = {first_viewpoint, first_viewpoint, first_viewpoint};
    for (size_t pick = 0, next = 0; pick < 3; pick++) {
        next = next > pick * count / 3 ? next : pick * count / 3;
        while (next < count && !vec3_is_finite(input->points[next]))
            next++;
        picks[pick] = next < count ? input->points[next++] : picks[0];
    }
    return vec3_max(vec3_min(picks[0], picks[1]), vec3_min(vec3_max(picks[0], picks[1]), picks[2]));
}

static void fill_grid(voxel_grid *grid, cpu_level level, const berth_field_input *input)
{
    const berth_snapshot *snapshot = input->snapshot;
    for (int i = 0; snapshot && i < snapshot->scene->camera_count && !grid->overflowed; i++) {
        const camera_view *camera = &snapshot->cameras[i];
        if (!camera->frame)
            continue;
        const layer *shadows = &camera->cut->layers[ALL_OBSTACLES];
        const berth_scene_options *options = &snapshot->scene->options;
        depth_cloud cloud = {shadows->view, camera->frame->evidence.world_from_camera,
                             shadows->start, options->workspace_min, options->workspace_max};
        KERNEL(level, berth_voxels_add_depths, grid, &cloud);
        berth_voxels_set_viewpoint(grid, i, cloud.world_from_camera.translation);
    }
    if (input->point_count > 0) {
        berth_voxels_add_points(grid, input->points, input->point_count);
        berth_voxels_set_viewpoint(grid, POINTS_SOURCE, input->viewpoint);
    }
}

berth_status berth_field_count_voxels(const berth_field_input *input, double side, size_t *count,
                                      berth_error *error)
{
    cpu_level level = CPU_SCALAR;
    BERTH_TRY(berth_cpu_choose(&level, error));
    berth_vec3 viewpoints[BERTH_MAX_CAMERAS + 1];
    list_viewpoints(input, viewpoints);
    for (size_t capacity = FIRST_CAPACITY; berth_voxels_bytes(capacity) <= BERTH_MAX_FIELD_BYTES;
         capacity *= 2) {
        berth_arena arena = {0};
        voxel_grid grid = berth_voxels_take(capacity, &arena);
        if (!arena.failed) {
            berth_voxels_reset(&grid, side, middle_of(input, viewpoints[0]));
            fill_grid(&grid, level, input);
        }
        berth_arena_free(arena);
        if (arena.failed)
            return berth_fail_memory(error);
        *count = (size_t)grid.count;
        if (!grid.overflowed)
            return BERTH_OK;
        if (*count < capacity)
            break;
    }
    return berth_fail(error, BERTH_ERROR_LIMIT,
                      "the points span too many voxels of %g: use a larger voxel, check their "
                      "unit, and drop strays",
                      side);
}

static berth_status filter_into_voxels(berth_field_builder *builder, const berth_field_input *input,
                                       size_t budget, berth_field_info *info, berth_error *error)
{
    berth_vec3 viewpoints[BERTH_MAX_CAMERAS + 1];
    size_t viewpoint_count = list_viewpoints(input, viewpoints);
    const berth_vec3 *focus = input->focus_count > 0 ? input->focus : viewpoints;
    size_t focus_count = input->focus_count > 0 ? input->focus_count : viewpoint_count;
    voxel_grid *grid = &builder->grid;
    /* Only a cloud that is many times over the budget makes all voxels grow. */
    for (int doublings = 0; doublings <= MOST_DOUBLINGS; doublings++) {
        berth_voxels_reset(grid, builder->options.voxel * (1 << doublings),
                           middle_of(input, viewpoints[0]));
        fill_grid(grid, builder->solver.level, input);
        int level = grid->overflowed
                        ? -1
                        : berth_voxels_coarsen(grid, (int)(budget / 2), focus, focus_count);
        if (level >= 0) {
            berth_voxels_join_twins(grid,
                                    lesser(TWIN_GAP * builder->options.support, grid->side / 8));
            info->coarsened = doublings + level > 0;
            info->largest_voxel = ldexp(grid->side, level);
            return BERTH_OK;
        }
    }
    return berth_fail(
        error, BERTH_ERROR_LIMIT,
        "the points are too far apart for a field: check their unit, and drop strays");
}

static bool another_sees_free(const berth_snapshot *snapshot, const voxel *cell, berth_vec3 point)
{
    bool one_source = (cell->sources & (cell->sources - 1)) == 0;
    for (int i = 0; snapshot && i < snapshot->scene->camera_count; i++)
        if (!(one_source && cell->sources >> i & 1) &&
            snapshot->cameras[i].state.fault == FAULT_NONE &&
            berth_camera_sees_free(snapshot, i, point))
            return true;
    return false;
}

static centre centre_at(berth_vec3 point)
{
    return (centre){.at = {(float)point.x, (float)point.y, (float)point.z}};
}

berth_status berth_field_place_centres(berth_field_builder *builder, const berth_field_input *input,
                                       size_t budget, berth_field *field, berth_error *error)
{
    BERTH_TRY(filter_into_voxels(builder, input, budget, &field->info, error));
    const voxel_grid *grid = &builder->grid;
    size_t count = 0;
    for (const voxel *cell = grid->voxels; cell < grid->voxels + grid->count; cell++) {
        if (cell->count == 0)
            continue;
        berth_vec3 front = berth_voxel_centroid(grid, cell);
        builder->centres[count++] = centre_at(front);
        berth_vec3 view = vec3_from_floats(cell->view);
        double length = vec3_length(view);
        if (length < LEAST_AGREEMENT * cell->count)
            continue;
        berth_vec3 back = vec3_add_scaled(front, view, builder->options.offset / length);
        if (!another_sees_free(input->snapshot, cell, vec3_add(back, grid->origin)))
            builder->centres[count++] = centre_at(back);
    }
    field->origin = grid->origin;
    field->info.centres = count;
    return BERTH_OK;
}
