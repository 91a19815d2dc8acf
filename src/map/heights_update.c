/* One update of a height map: readings raise cells, and cells that are seen free decay. */
#include "base/error.h"
#include "base/vec3.h"
#include "map/heights.h"
#include "scene/state.h"

#define SAME_HEIGHT 0.1F /* metres by which the readings of one top may differ */
#define FORGOTTEN 0.05F  /* a lower probability becomes 0 */
#define FREE_MARGIN 0.03 /* metres by which a camera must see past a column */
#define EARLY 0.02       /* of the period; stamps jitter */

/* A camera's part in an update. */
typedef struct witness {
    const evidence *frame;
    relief *seen;
    double error;
    bool is_sound; /* else it proves nothing free */
} witness;

typedef struct update {
    berth_height_map *map;
    witness witnesses[BERTH_MAX_CAMERAS];
    int count;
} update;

static berth_status fit_scratch(height_scratch *scratch, const berth_scene *scene,
                                berth_error *error)
{
    bool fits = scratch->clusters;
    for (int i = 0; i < scene->camera_count; i++)
        fits = fits && scratch->plane_sizes[i] >= scene->cameras[i].intake.view.plane_size;
    if (fits)
        return BERTH_OK;
    berth_arena_free(scratch->arena);
    *scratch = (height_scratch){0};
    size_t largest = 0;
    for (int i = 0; i < scene->camera_count; i++) {
        const pinhole *view = &scene->cameras[i].intake.view;
        scratch->reliefs[i] = relief_of(view, &scratch->arena);
        scratch->plane_sizes[i] = view->plane_size;
        largest = view->plane_size > largest ? view->plane_size : largest;
    }
    scratch->clusters = berth_clusterer_create(largest, &scratch->arena);
    return scratch->clusters ? BERTH_OK : berth_fail_memory(error);
}

static void call_witnesses(update *job, const berth_snapshot *snapshot)
{
    for (int i = 0; i < snapshot->scene->camera_count; i++) {
        const camera_view *view = &snapshot->cameras[i];
        camera_fault fault = view->state.fault;
        if (camera_is_current(snapshot, i) && fault != FAULT_NO_JOINTS &&
            fault != FAULT_CRANE_LOST && fault != FAULT_FROZEN)
            job->witnesses[job->count++] = (witness){
                &view->frame->evidence, &job->map->scratch.reliefs[i],
                job->map->options.noise_margin * snapshot->scene->cameras[i].intake.grid.noise,
                fault == FAULT_NONE};
    }
}

/* Sorts the frames' readings, and makes room for them. */
static berth_status take_reliefs(update *job, const berth_scene_options *scene, berth_error *error)
{
    berth_height_map *map = job->map;
    const berth_height_map_options *options = &map->options;
    size_t standing = 0;
    for (const witness *camera = job->witnesses; camera < job->witnesses + job->count; camera++) {
        relief_rule rule = {
            options->ground,
            options->min_height,
            camera->error,
            options->range,
            vec3_max(scene->workspace_min, vec3(options->min[0], options->min[1], -INFINITY)),
            vec3_min(scene->workspace_max, vec3(options->max[0], options->max[1], INFINITY))};
        const relief *seen = camera->seen;
        KERNEL(map->level, berth_relief_take, camera->frame, &rule, camera->seen);
        berth_vec3 eye = camera->frame->world_from_camera.translation;
        const double low[2] = {greater(eye.x + seen->low[0], rule.low.x),
                               greater(eye.y + seen->low[1], rule.low.y)};
        const double high[2] = {lesser(eye.x + seen->high[0], rule.high.x),
                                lesser(eye.y + seen->high[1], rule.high.y)};
        BERTH_TRY(berth_heights_cover(map, low, high, error));
        standing += seen->count;
    }
    return berth_heights_reserve(map, standing, error);
}

/* In floats, so that it needs no branch, which would wait for the cache. */
static float higher(float a, float b)
{
    return a > b ? a : b;
}

static void raise_cells(berth_height_map *map, const witness *camera)
{
    const relief *seen = camera->seen;
    const berth_height_map_info info = map->info;
    clustering clusters = berth_cluster(map->scratch.clusters, seen->points, seen->count,
                                        (float)map->options.tolerance);
    berth_vec3 eye = vec3_sub(camera->frame->world_from_camera.translation,
                              vec3(info.origin[0], info.origin[1], info.ground));
    double scale = 1 / info.resolution;
    for (size_t i = 0; i < seen->count; i++) {
        double x = (eye.x + seen->points[i].x) * scale;
        double y = (eye.y + seen->points[i].y) * scale;
        if (clusters.sizes[clusters.labels[i]] < (uint32_t)map->options.min_cluster ||
            !(x >= 0 && y >= 0 && x < info.columns && y < info.rows))
            continue;
        height_cell *cell = heights_cell(map, (int)x, (int)y);
        cell->hit = higher(cell->hit, (float)(eye.z + seen->points[i].z));
    }
}

/* Keeps the steps `i` for which start + i * step is at least 0. */
static void clip_steps(double start, double step, double range[2])
{
    if (step > 0)
        range[0] = greater(range[0], -start / step);
    else if (step < 0)
        range[1] = lesser(range[1], -start / step);
    else if (start < 0)
        range[1] = -1;
}

/* A patch is seen if the pixel in which its middle lies reads the ground. */
static void mark_ground(berth_height_map *map, const witness *camera)
{
    const pinhole *view = camera->frame->view;
    const berth_pose *pose = &camera->frame->world_from_camera;
    const berth_height_map_info *info = &map->info;
    double width = info->resolution * (1 << map->patch_shift);
    berth_vec3 step = pose_unrotate(pose, vec3(width, 0, 0));
    berth_vec3 first = pixel_ray(view, -0.5, -0.5);
    berth_vec3 last = pixel_ray(view, view->width - 0.5, view->height - 0.5);
    const berth_vec3 inward[4] = {
        {1, 0, -first.x}, {-1, 0, last.x}, {0, 1, -first.y}, {0, -1, last.y}};
    for (int row = 0; row < map->grid.patch_rows; row++) {
        berth_vec3 start =
            pose_unapply(pose, vec3(info->origin[0] + width / 2,
                                    info->origin[1] + (row + 0.5) * width, info->ground));
        double range[2] = {0, map->grid.patch_columns - 1};
        for (int side = 0; side < 4; side++)
            clip_steps(vec3_dot(inward[side], start), vec3_dot(inward[side], step), range);
        if (range[0] > range[1])
            continue;
        uint8_t *patches = heights_patch_row(&map->grid, row);
        uint8_t *end = patches + (int)range[1] + 1;
        for (uint8_t *patch = patches + (int)range[0]; patch < end; patch++) {
            patch = *patch ? memchr(patch, 0, (size_t)(end - patch)) : patch;
            int u = 0;
            int v = 0;
            if (!patch)
                break;
            if (pixel_of(view, vec3_add_scaled(start, step, (double)(patch - patches)), &u, &v))
                *patch = bit_at(camera->seen->ground, pixel_index(view, u, v));
        }
    }
}

/* How far below `top` a camera sees a column free, in one step; 0 if it does not. */
static double free_step(const witness *camera, berth_vec3 top, double width)
{
    const pinhole *view = camera->frame->view;
    const berth_pose *pose = &camera->frame->world_from_camera;
    berth_vec3 at = pose_unapply(pose, top);
    int u = 0;
    int v = 0;
    if (!camera->is_sound || !pixel_of(view, at, &u, &v) ||
        camera->seen->clear[v / 4 * view->levels[0].columns + u / 4] < at.z)
        return 0; /* the quick answer for most columns */
    double step = greater(width, 4 * at.z / view->fy);
    berth_vec3 middle = pose_unapply(pose, vec3(top.x, top.y, top.z - step / 2));
    double radius = sqrt(2 * width * width + step * step) / 2;
    if (middle.z < 2 * radius)
        return 0;
    double inverse = 1 / middle.z;
    double spread = radius * vec3_length(middle) * inverse / (middle.z - radius);
    double left = (middle.x * inverse - spread) * view->fx + view->cx + 0.5;
    double upper = (middle.y * inverse - spread) * view->fy + view->cy + 0.5;
    double right = left + 2 * spread * view->fx;
    double lower = upper + 2 * spread * view->fy;
    if (!(left >= 0 && upper >= 0 && right < view->width && lower < view->height))
        return 0;
    double needed = middle.z + radius + FREE_MARGIN + camera->error * middle.z * middle.z;
    for (int row = (int)upper / 4; row <= (int)lower / 4; row++)
        for (int column = (int)left / 4; column <= (int)right / 4; column++)
            if (camera->seen->clear[row * view->levels[0].columns + column] < needed)
                return 0;
    return step;
}

/* What is left of a column when all that is seen free is taken off its top, down to `lowest`. */
static float trim(const update *job, const height_cell *cell, float top, float lowest)
{
    const berth_height_map_info *info = &job->map->info;
    berth_vec3 place = vec3(info->origin[0] + (cell->x + 0.5) * info->resolution,
                            info->origin[1] + (cell->y + 0.5) * info->resolution, 0);
    double left = top;
    do {
        double step = 0;
        place.z = info->ground + left;
        for (int i = 0; i < job->count && step == 0; i++)
            step = free_step(&job->witnesses[i], place, info->resolution);
        if (step == 0)
            return (float)left;
        left -= step;
    } while (left > lowest);
    return 0;
}

static void confirm(storey *own, float top)
{
    own->top = higher(own->top, top);
    own->probability = HEIGHT_KEEP * own->probability + HEIGHT_GAIN;
}

static void decay(storey *own)
{
    own->probability *= HEIGHT_KEEP;
    if (own->probability < FORGOTTEN)
        *own = (storey){0};
}

static void update_upper(const update *job, height_cell *cell)
{
    float floor = cell->lower.top + SAME_HEIGHT;
    if (cell->lower.probability > 0 && cell->hit > floor) {
        confirm(&cell->upper, cell->hit);
        if (cell->upper.probability > HEIGHT_STATIC) {
            cell->lower.top = cell->upper.top;
            cell->upper = (storey){0};
        }
    } else if (cell->upper.probability > 0 && trim(job, cell, cell->upper.top, floor) == 0) {
        decay(&cell->upper);
    }
}

static void update_lower(const update *job, height_cell *cell)
{
    storey *lower = &cell->lower;
    float hit = cell->hit;
    if (hit < lower->top - SAME_HEIGHT || hit == 0) {
        float lowest = hit > 0 ? hit : (float)job->map->options.min_height;
        float left = higher(trim(job, cell, lower->top, lowest), hit);
        if (left == 0) {
            decay(lower);
        } else if (left < lower->top - SAME_HEIGHT) { /* only the part that is seen free decays */
            cell->upper = *lower;
            decay(&cell->upper);
            lower->top = left;
        }
    }
    if (hit > 0)
        confirm(lower, lower->probability > 0 && hit > lower->top + SAME_HEIGHT ? 0 : hit);
}

/* The last cell of the list takes its place. */
static void forget(berth_height_map *map, height_cell *cell)
{
    const height_cell *last = &map->cells[--map->cell_count];
    *heights_number(map, last->x, last->y) = (uint32_t)(cell - map->cells) + 1;
    *heights_number(map, cell->x, cell->y) = 0;
    *cell = *last;
}

/* The grid is far larger than the cache, so only a cell that changes touches it. */
static void update_cells(const update *job)
{
    berth_height_map *map = job->map;
    for (size_t i = map->cell_count; i-- > 0;) {
        height_cell *cell = &map->cells[i];
        float top = static_top(cell);
        update_upper(job, cell);
        update_lower(job, cell);
        cell->hit = 0;
        if (static_top(cell) != top)
            berth_heights_publish(map, cell);
        if (cell->lower.probability == 0)
            forget(map, cell);
    }
}

berth_status berth_height_map_update(berth_height_map *map, const berth_snapshot *snapshot,
                                     berth_error *error)
{
    BERTH_NEED(map, error);
    BERTH_NEED(snapshot, error);
    double period = map->options.period;
    double wait = map->due - snapshot->time; /* over a period if the clock has jumped back */
    if (wait > EARLY * period && wait <= (1 + EARLY) * period)
        return berth_fail(error, BERTH_END, "the next update is due in %g s", wait);
    update job = {.map = map};
    call_witnesses(&job, snapshot);
    if (job.count == 0)
        return berth_fail(error, BERTH_END, "no camera has a frame that can be mapped");
    BERTH_TRY(fit_scratch(&map->scratch, snapshot->scene, error));
    BERTH_TRY(take_reliefs(&job, &snapshot->scene->options, error));
    for (int i = 0; i < job.count; i++) {
        raise_cells(map, &job.witnesses[i]);
        mark_ground(map, &job.witnesses[i]);
    }
    update_cells(&job);
    map->due = snapshot->time + period;
    map->info.updates++;
    return BERTH_OK;
}
