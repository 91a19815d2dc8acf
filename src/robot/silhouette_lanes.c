/* The rays of a tile stay close to its middle ray. So that ray is traced first, with a tile in each
 * lane, and it settles most tiles: all their rays miss, or all meet the solid by a known depth.
 * Only in the rest is each pixel looked at. */
#include "robot/silhouette.h"

#include "robot/trace_lanes.h"

#define PROBE_STEPS 2
#define NODES_WORTH_A_BLOCK 1500
#define ALL_LANES ((1U << LANES) - 1)

/* What its middle ray tells about the tile in each lane. All are depths. */
typedef struct tile_bounds {
    float front[LANES]; /* no ray meets the padded solid before this */
    float back[LANES];  /* or after this */
    float near[LANES];  /* no ray meets the grown solid before this */
    float sure[LANES];  /* every reading from here on is the solid's */
    unsigned touched;   /* a bit for each tile that may meet the padded solid */
} tile_bounds;

typedef struct marker {
    batch tiles, pixels; /* that wait to be traced */
    viewer camera;
    const silhouette *outline;
    evidence *frame;
    float *fronts;
    float spread;          /* from a tile's middle ray to its others, at a depth of 1 */
    float low[3], high[3]; /* from the eye to the box outside which no tile meets the padding */
} marker;

/* A bit for each pixel of the tile at (u, v) that is in the image. */
LANES_INLINE unsigned pixels_in_image(const pinhole *view, int u, int v)
{
    int columns = view->width - u;
    int rows = view->height - v;
    if (columns <= 0 || rows <= 0)
        return 0;
    return (columns < 4 ? 0x1111U * ((1U << columns) - 1) : 0xFFFFU) &
           (rows < 4 ? (1U << 4 * rows) - 1 : 0xFFFFU);
}

LANES_INLINE void mark_rays(evidence *frame, const rays *bundle, vmask which)
{
    size_t tile = pixel_index(frame->view, bundle->u, bundle->v) / 16;
    frame->robot[tile] |= (uint16_t)(m_bits(which) << bundle->lane);
}

/* `active` holds the pixels whose reading, at `end`, may be within the padding, and `met` those
 * whose ray may meet the grown solid before that. */
static void judge_pixels(marker *work)
{
    const silhouette *outline = work->outline;
    batch *pixels = &work->pixels;
    for (rays *bundle = pixels->items; bundle < pixels->items + pixels->count; bundle++) {
        if (!m_bits(bundle->active))
            continue;
        vfloat distance = distance_at(&work->camera, bundle, bundle->end, false);
        vmask within = m_and(bundle->active, v_at_most(distance, v_all(outline->padding)));
        mark_rays(work->frame, bundle, within);
        bundle->met = m_and(bundle->met, m_not(within));
    }
    trace_batch(&work->camera, pixels, outline->growth, 0,
                outline->growth < work->camera.shape.cell);
    for (rays *bundle = pixels->items; bundle < pixels->items + pixels->count; bundle++)
        mark_rays(work->frame, bundle, bundle->met);
    pixels->count = 0;
}

/* Marks what the bounds settle of the tile at pixel (u, v), and queues the rest. */
LANES_INLINE void judge_tile(marker *work, int u, int v, const tile_bounds *bounds, int tile)
{
    evidence *frame = work->frame;
    size_t first = pixel_index(frame->view, u, v);
    uint16_t *robot = &frame->robot[first / 16];
    unsigned in_image = pixels_in_image(frame->view, u, v);
    if (bounds->sure[tile] < INFINITY)
        *robot |= in_image & ~which_of_16_below(frame->shadow + first, bounds->sure[tile]);
    unsigned open = in_image & ~*robot;
    for (int lane = 0; lane < 16 && open >> lane; lane += LANES) {
        rays *bundle = &work->pixels.items[work->pixels.count];
        vmask asked = m_from_bits(open >> lane & ALL_LANES);
        vfloat reading = v_load(frame->shadow + first + lane);
        vfloat back = v_all(bounds->back[tile]);
        vmask measured = v_less(v_all(0), reading);
        vmask beside =
            m_and(v_at_most(v_all(bounds->front[tile]), reading), v_at_most(reading, back));
        bundle->clear = v_all(bounds->near[tile]);
        bundle->end = v_min(v_select(measured, reading, v_all(work->outline->min_range)), back);
        bundle->active = m_and(asked, m_and(measured, beside));
        bundle->met = m_and(asked, v_at_most(bundle->clear, bundle->end));
        if (!m_bits(m_or(bundle->active, bundle->met)))
            continue;
        bundle->u = u;
        bundle->v = v;
        bundle->lane = lane;
        aim(&work->camera, bundle, (float)u, (float)v, 1);
        if (++work->pixels.count == BATCH_SIZE)
            judge_pixels(work);
    }
}

/* Looks a little beyond the first contact for a place so deep that every ray of the tile is in the
 * grown solid. Readings somewhat before that place are within the padding. */
LANES_INLINE vfloat find_sure_depth(const marker *work, const rays *bundle)
{
    const silhouette *outline = work->outline;
    vfloat radius = bundle->end * work->spread;
    vfloat depth = bundle->clear;
    vfloat stride = 3 * radius + outline->growth;
    vfloat sure = v_all(INFINITY);
    for (int step = 0; step < PROBE_STEPS; step++) {
        depth = v_min(depth + stride * bundle->depth_per_metre, bundle->end);
        vfloat distance = distance_at(&work->camera, bundle, depth, true) + radius;
        vmask deep = m_and(bundle->met, v_at_most(distance, v_all(outline->growth)));
        /* The outer rays are longer for each metre of depth, by at most the spread. */
        vfloat lead = (outline->padding - distance) * bundle->depth_per_metre * (1 - work->spread);
        sure = v_select(deep, v_clamp(depth - lead, v_all(1e-9F), sure), sure);
        stride = 2 * stride;
    }
    return sure;
}

static void judge_tiles(marker *work)
{
    batch *tiles = &work->tiles;
    tile_bounds bounds[BATCH_SIZE];
    trace_batch(&work->camera, tiles, work->outline->padding, work->spread, false);
    for (int i = 0; i < tiles->count; i++) {
        bounds[i].touched = m_bits(tiles->items[i].met);
        v_store(bounds[i].front, tiles->items[i].clear);
        v_store(bounds[i].back, tiles->items[i].end);
    }
    trace_batch(&work->camera, tiles, work->outline->growth, work->spread, false);
    for (int i = 0; i < tiles->count; i++) {
        const rays *bundle = &tiles->items[i];
        vfloat never = v_all(INFINITY);
        v_store(bounds[i].near, v_select(bundle->met, bundle->clear, never));
        v_store(bounds[i].sure, m_bits(bundle->met) ? find_sure_depth(work, bundle) : never);
    }
    for (int i = 0; i < tiles->count; i++) {
        const rays *bundle = &tiles->items[i];
        float *fronts = work->fronts +
                        front_index(work->frame->view, bundle->u / 4, bundle->v / 4) + bundle->lane;
        vfloat front = v_load(fronts);
        v_store(fronts, v_select(m_from_bits(bounds[i].touched),
                                 v_min(front, v_load(bounds[i].front)), front));
        for (unsigned left = bounds[i].touched; left; left &= left - 1) {
            int tile = __builtin_ctz(left);
            int place = bundle->lane + tile;
            judge_tile(work, bundle->u + 4 * (place & 3), bundle->v + (place & ~3), &bounds[i],
                       tile);
        }
    }
    tiles->count = 0;
}

/* Queues the tiles of the block at pixel (u, v) whose middle rays cross the box. */
LANES_INLINE void enter_block(marker *work, int u, int v)
{
    for (int lane = 0; lane < 16; lane += LANES) {
        rays *bundle = &work->tiles.items[work->tiles.count];
        bundle->u = u;
        bundle->v = v;
        bundle->lane = lane;
        aim(&work->camera, bundle, (float)u + 1.5F, (float)v + 1.5F, 4);
        vfloat enter = v_all(0);
        vfloat leave = v_all(work->outline->farthest);
#pragma GCC unroll 3
        for (int i = 0; i < 3; i++) {
            vmask parallel = v_less(v_abs(bundle->along[i]), v_all(1e-12F));
            vfloat inverse = 1 / v_select(parallel, v_all(1e-12F), bundle->along[i]);
            enter = v_max(enter, v_min(work->low[i] * inverse, work->high[i] * inverse));
            leave = v_min(leave, v_max(work->low[i] * inverse, work->high[i] * inverse));
        }
        bundle->met = v_at_most(enter, leave);
        bundle->clear = enter;
        bundle->end = v_max(leave, v_all(0));
        if (m_bits(bundle->met) && ++work->tiles.count == BATCH_SIZE)
            judge_tiles(work);
    }
}

/* The frame has just pushed the grid out of the cache. If the rays will visit much of it, reading
 * it in order is quicker than waiting for it node by node. */
static void prefetch_grid(const silhouette *outline)
{
    const mesh_grid *grid = &outline->part->grid;
    const block_range *blocks = &outline->blocks;
    int nodes = grid->counts[0] * grid->counts[1] * grid->counts[2];
    if (nodes / NODES_WORTH_A_BLOCK <
        (blocks->right - blocks->left) * (blocks->bottom - blocks->top))
        for (int i = 0; i < nodes; i += 16)
            __builtin_prefetch(grid->nodes + i, 0, 2);
}

void THIS_LEVEL(berth_silhouette_mark)(const silhouette *outline, evidence *frame, float *fronts)
{
    marker work;
    work.tiles.count = work.pixels.count = 0;
    work.camera = viewer_of(outline->part, &outline->solid_from_camera, frame->view);
    work.outline = outline;
    work.frame = frame;
    work.fronts = fronts;
    work.spread = 1.5F * hypotf(work.camera.per_u, work.camera.per_v);
    double margin = outline->padding + work.spread * outline->farthest;
    berth_vec3 margins = vec3(margin, margin, margin);
    berth_vec3 eye = outline->solid_from_camera.translation;
    to_field_scale(&work.camera.shape, vec3_sub(outline->part->low, vec3_add(eye, margins)),
                   work.low);
    to_field_scale(&work.camera.shape, vec3_sub(outline->part->high, vec3_sub(eye, margins)),
                   work.high);

    prefetch_grid(outline);
    for (int row = outline->blocks.top; row < outline->blocks.bottom; row++)
        for (int column = outline->blocks.left; column < outline->blocks.right; column++)
            enter_block(&work, 16 * column, 16 * row);
    judge_tiles(&work);
    judge_pixels(&work);
}

void THIS_LEVEL(berth_silhouette_erase)(block_range blocks, const float *fronts, evidence *frame)
{
    const pinhole *view = frame->view;
    for (int row = 4 * blocks.top; row < 4 * blocks.bottom; row++)
        for (int column = 4 * blocks.left; column < 4 * blocks.right; column++) {
            size_t first = tile_index(&view->levels[0], column, row);
            unsigned bits = frame->robot[first / 16];
            if (!bits)
                continue;
            vfloat front = v_all(fronts[front_index(view, column, row)]);
            FOR_16_LANES (lane) {
                vmask robot = m_from_bits(bits >> lane);
                float *shadow = frame->shadow + first + lane;
                float *free_up_to = frame->free + first + lane;
                vfloat before = v_load(free_up_to);
                v_store(shadow, v_select(robot, v_all(INFINITY), v_load(shadow)));
                v_store(free_up_to, v_select(robot, v_min(before, front), before));
            }
        }
}
