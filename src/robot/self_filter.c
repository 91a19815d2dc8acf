#include "robot/self_filter.h"

#include "base/vec3.h"
#include "robot/sighting.h"
#include "robot/silhouette.h"
#include "robot/speckle.h"

/* For a shape that counts unpadded: the noise allowed in its readings, and the rounding allowed in
 * its outline. */
#define BARE_PADDING 0.005
#define BARE_GROWTH 0.0005

#define NEAR_PLANE 1e-4

struct self_filter {
    const pinhole *view;
    double min_range;
    cpu_level level;
    float *fronts;            /* see silhouette.h */
    speckle_finder *speckles; /* NULL if none are removed */
};

self_filter *berth_self_filter_create(const pinhole *view, double min_range, double speckle,
                                      cpu_level level, berth_arena *arena)
{
    self_filter made = {.view = view,
                        .min_range = min_range,
                        .level = level,
                        .fronts = arena_array(arena, float, tile_count(view)),
                        .speckles =
                            speckle > 0 ? berth_speckle_create(view, speckle, arena) : NULL};
    return arena->failed ? NULL : berth_arena_copy(arena, &made, 1, sizeof made);
}

/* Finds the blocks in which the padded bounds can appear, and one pixel more. */
static void project_bounds(const pinhole *view, silhouette *outline)
{
    berth_vec3 margin = vec3(outline->padding, outline->padding, outline->padding);
    const berth_vec3 ends[2] = {vec3_sub(outline->part->low, margin),
                                vec3_add(outline->part->high, margin)};
    berth_vec3 low = vec3(INFINITY, INFINITY, INFINITY);
    berth_vec3 high = vec3_scale(low, -1);
    for (int i = 0; i < 8; i++) {
        berth_vec3 corner = pose_unapply(&outline->solid_from_camera,
                                         vec3(ends[i & 1].x, ends[i >> 1 & 1].y, ends[i >> 2].z));
        double depth = greater(corner.z, NEAR_PLANE);
        berth_vec3 seen = vec3(corner.x / depth * view->fx + view->cx,
                               corner.y / depth * view->fy + view->cy, corner.z);
        low = vec3_min(low, seen);
        high = vec3_max(high, seen);
    }
    if (low.z < NEAR_PLANE) {
        low = vec3(0, 0, 0);
        high = vec3(view->width, view->height, high.z);
    }
    int columns = (view->width + 15) / 16;
    int rows = (view->height + 15) / 16;
    outline->farthest = (float)high.z;
    outline->blocks = (block_range){
        (int)clamp((low.x - 1) / 16, 0, columns), (int)clamp((low.y - 1) / 16, 0, rows),
        (int)clamp((high.x + 1) / 16 + 1, 0, columns), (int)clamp((high.y + 1) / 16 + 1, 0, rows)};
}

/* False if the solid has no pixels: it is out of view, or the camera is inside it. */
static bool outline_solid(const self_filter *filter, const solid *part, double padding,
                          const berth_pose *link_from_camera, silhouette *outline)
{
    double to_camera = berth_solid_distance(part, link_from_camera->translation);
    if (!(to_camera > 0 && to_camera < FARTHEST_READING))
        return false;
    double growth = padding / 3;
    if (to_camera <= padding) {
        padding = lesser(lesser(padding, BARE_PADDING), to_camera / 2);
        growth = lesser(padding / 3, BARE_GROWTH);
    }
    berth_pose solid_from_link = berth_pose_inverse(&part->shape.parent_from_shape);
    *outline =
        (silhouette){.part = part,
                     .solid_from_camera = berth_pose_compose(&solid_from_link, link_from_camera),
                     .padding = (float)padding,
                     .growth = (float)growth,
                     .min_range = (float)filter->min_range};
    project_bounds(filter->view, outline);
    const block_range *blocks = &outline->blocks;
    return outline->farthest > 0 && blocks->left < blocks->right && blocks->top < blocks->bottom;
}

static void mark_body(self_filter *filter, const posed_body *posed, evidence *frame,
                      block_range *touched)
{
    const body *whole = posed->body;
    berth_pose link_from_world = berth_pose_inverse(&posed->world_from_link);
    berth_pose link_from_camera = berth_pose_compose(&link_from_world, &frame->world_from_camera);
    for (int i = 0; i < whole->solid_count; i++) {
        silhouette outline;
        if (!outline_solid(filter, &whole->solids[i], whole->padding, &link_from_camera, &outline))
            continue;
        KERNEL(filter->level, berth_silhouette_mark, &outline, frame, filter->fronts);
        *touched = blocks_joined(*touched, outline.blocks);
    }
}

sighting berth_self_filter_apply(self_filter *filter, const posed_body *bodies, int body_count,
                                 evidence *frame)
{
    for (size_t i = 0, count = tile_count(filter->view); i < count; i++)
        filter->fronts[i] = INFINITY;
    block_range touched = {BERTH_MAX_IMAGE_SIDE, BERTH_MAX_IMAGE_SIDE, 0, 0};
    for (int i = 0; i < body_count; i++)
        mark_body(filter, &bodies[i], frame, &touched);
    sighting verdict = berth_sighting_of(frame, bodies, body_count, filter->min_range);
    if (filter->speckles)
        touched = berth_speckle_mark(filter->speckles, touched, filter->fronts, frame);
    KERNEL(filter->level, berth_silhouette_erase, touched, filter->fronts, frame);
    return verdict;
}
