#include "depth/ingest.h"
#include "depth/tile_lanes.h"
#include "scene/background_lanes.h"
#include "scene/cut.h"

#define LEAST_SLOPE 1e-12f /* stands in for 0 on a ray that runs along the workspace's side */

/* The rays' directions in the world's axes: ahead + across * u + down * v. */
typedef struct world_rays {
    float ahead[3], across[3], down[3];
} world_rays;

static world_rays world_rays_of(const evidence *frame)
{
    const pinhole *view = frame->view;
    world_rays rays;
    for (int i = 0; i < 3; i++) {
        const double *axis = frame->world_from_camera.rotation[i];
        rays.across[i] = (float)(axis[0] / view->fx);
        rays.down[i] = (float)(axis[1] / view->fy);
        rays.ahead[i] =
            (float)(axis[2] - axis[0] * view->cx / view->fx - axis[1] * view->cy / view->fy);
    }
    return rays;
}

typedef struct intervals {
    vfloat start, end;
} intervals;

LANES_INLINE vfloat slope_of(const world_rays *rays, int axis, vfloat u, vfloat v)
{
    return rays->ahead[axis] + rays->across[axis] * u + rays->down[axis] * v;
}

/* Whether any shadow of a tile may enter the workspace. Most start beyond it, on floor or walls. */
LANES_INLINE bool may_enter(const cut_job *job, const world_rays *rays, const float *shadow, int u,
                            int v)
{
    unsigned entering = 0;
    FOR_16_LANES (lane) {
        vfloat depth = v_load(shadow + lane);
        vmask before = v_less(depth, v_all(INFINITY));
        for (int axis = 0; job->clips && axis < 3; axis++) {
            vfloat along = depth * slope_of(rays, axis, (float)u + v_tile_column(lane),
                                            (float)v + v_tile_row(lane));
            before =
                m_and(before, v_at_most(v_all(job->low[axis] < 0 ? job->low[axis] : 0), along));
            before =
                m_and(before, v_at_most(along, v_all(job->high[axis] > 0 ? job->high[axis] : 0)));
        }
        entering |= m_bits(before);
    }
    return entering;
}

LANES_INLINE intervals clip(const cut_job *job, const world_rays *rays, vfloat u, vfloat v,
                            intervals depths)
{
    for (int axis = 0; axis < 3; axis++) {
        vfloat slope = slope_of(rays, axis, u, v);
        vfloat inverse =
            1 / v_select(v_less(v_abs(slope), v_all(LEAST_SLOPE)), v_all(LEAST_SLOPE), slope);
        vfloat at_low = job->low[axis] * inverse;
        vfloat at_high = job->high[axis] * inverse;
        depths.start = v_max(depths.start, v_min(at_low, at_high));
        depths.end = v_min(depths.end, v_max(at_low, at_high));
    }
    return depths;
}

/* Gives a tile the intervals that it has before carving. False if it has none. */
LANES_INLINE bool open_tile(const cut_job *job, const world_rays *rays, const float *shadow, int u,
                            int v, float *start, float *from, float *end)
{
    if (!may_enter(job, rays, shadow, u, v)) {
        FOR_16_LANES (lane) {
            v_store(start + lane, v_all(INFINITY));
            v_store(from + lane, v_all(INFINITY));
            v_store(end + lane, v_all(0));
        }
        return false;
    }
    unsigned any = 0;
    FOR_16_LANES (lane) {
        vfloat depth = v_load(shadow + lane);
        vfloat surface = v_select(v_equal(depth, v_all(0)), v_all(job->min_range), depth);
        intervals kept = {depth, surface + job->thickness};
        if (job->clips)
            kept =
                clip(job, rays, (float)u + v_tile_column(lane), (float)v + v_tile_row(lane), kept);
        vmask exists = m_and(v_at_most(kept.start, kept.end), v_less(kept.start, v_all(INFINITY)));
        v_store(start + lane, kept.start);
        v_store(from + lane, v_select(exists, surface + job->others.margin, v_all(INFINITY)));
        v_store(end + lane, v_select(exists, kept.end, v_all(-1)));
        any |= m_bits(exists);
    }
    return any;
}

/* Writes a tile's intervals, less those that ended before the workspace. */
LANES_INLINE void close_tile(const cut_job *job, size_t tile, const float *start, const float *end)
{
    unsigned foreground =
        job->fixtures ? foreground_of_tile(job->fixtures, job->frame->shadow, tile) : 0xffff;
    FOR_16_LANES (lane) {
        vmask exists = v_at_most(v_load(start + lane), v_load(end + lane));
        vfloat kept = v_select(exists, v_load(start + lane), v_all(INFINITY));
        v_store(job->all.start + tile + lane, kept);
        if (job->all.end)
            v_store(job->all.end + tile + lane, v_select(exists, v_load(end + lane), v_all(0)));
        if (job->foreground_start)
            v_store(job->foreground_start + tile + lane,
                    v_select(m_from_bits(foreground >> lane), kept, v_all(INFINITY)));
    }
}

/* Fills a block's tile of level 1. */
LANES_INLINE void summarise(const pinhole *view, int column, int row, bool empty, bool least,
                            float *pyramid)
{
    if (!pyramid)
        return;
    quad *summary = (quad *)(pyramid + tile_index(&view->levels[1], column, row));
    for (int i = 0; i < 4; i++)
        summary[i] =
            empty ? (quad){0} + (least ? INFINITY : 0)
                  : reduce_four(pyramid + tile_index(view->levels, 4 * column, 4 * row + i), least);
}

static void cut_block(const cut_job *job, const world_rays *rays, int column, int row)
{
    const pinhole *view = job->frame->view;
    _Alignas(64) float start[16][16];
    open_block block;
    size_t tiles[16];
    bool any = false;
    for (int i = 0; i < 16; i++) {
        int x = 4 * column + (i & 3);
        int y = 4 * row + (i >> 2);
        tiles[i] = tile_index(view->levels, x, y);
        any |= open_tile(job, rays, job->frame->shadow + tiles[i], 4 * x, 4 * y, start[i],
                         block.from[i], block.end[i]);
    }
    if (any && job->others.count > 0) {
        block.left = view->left + view->across * ((float)(16 * column) + 0.5f);
        block.top = view->top + view->down * ((float)(16 * row) + 0.5f);
        block.across = view->across;
        block.down = view->down;
        THIS_LEVEL(berth_carve_block)(&job->others, &block);
    }
    for (int i = 0; any && i < 16; i++)
        close_tile(job, tiles[i], start[i], block.end[i]);
    summarise(view, column, row, !any, true, job->all.start);
    summarise(view, column, row, !any, false, job->all.end);
    summarise(view, column, row, !any, true, job->foreground_start);
}

void THIS_LEVEL(berth_cut)(const cut_job *job)
{
    const pinhole *view = job->frame->view;
    if (job->all.start == job->frame->shadow && !job->all.end && !job->foreground_start) {
        THIS_LEVEL(berth_pyramid_least)(view, 1, job->all.start); /* nothing to cut */
        return;
    }
    world_rays rays = world_rays_of(job->frame);
    for (int row = 0; row < view->levels[0].rows / 4; row++)
        for (int column = 0; column < view->levels[0].columns / 4; column++)
            cut_block(job, &rays, column, row);
    THIS_LEVEL(berth_pyramid_least)(view, 2, job->all.start);
    if (job->all.end)
        THIS_LEVEL(berth_pyramid_greatest)(view, 2, job->all.end);
    if (job->foreground_start)
        THIS_LEVEL(berth_pyramid_least)(view, 2, job->foreground_start);
}
