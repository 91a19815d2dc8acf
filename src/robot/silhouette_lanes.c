/* The rays of a tile stay close to its middle ray. So that ray is traced first, for the 16 tiles of
 * a block at once, and it settles most tiles: all their rays miss, or all meet the solid by a known
 * depth. Only in the rest is each pixel looked at. */
#include "robot/silhouette.h"

#include "robot/solid_lanes.h"

#define MAX_STEPS 1000
#define PROBE_STEPS 3
#define GRAZE 0.001F    /* a ray that dips less than this into a level may pass it */
#define OVERSTEP 0.025F /* how far short of the true contact a trace may report it */
#define ALL_LANES ((1U << LANES) - 1)

typedef struct tracer {
    field shape;
    const silhouette *outline;
    evidence *frame;
    float eye[3];          /* in the field's coordinates */
    float axes[3][3];      /* the camera's x, y and z there, one in each column */
    float low[3], high[3]; /* from the eye to the box outside which no tile meets the padding */
    float spread;          /* from a tile's middle ray to its others, at a depth of 1 */
    float per_u, per_v, cx, cy;
} tracer;

typedef struct rays {
    vfloat along[3]; /* in the field's coordinates, for each metre of depth */
    vfloat depth_per_metre;
} rays;

/* What the middle rays tell about the tiles of a block. All are depths. */
typedef struct tile_bounds {
    float front[16]; /* no ray meets the padded solid before this */
    float back[16];  /* or after this */
    float near[16];  /* no ray meets the grown solid before this */
    float sure[16];  /* every reading from here on is the solid's */
} tile_bounds;

static tracer tracer_of(const silhouette *outline, evidence *frame)
{
    const pinhole *view = frame->view;
    tracer trace = {.shape = field_of(outline->part),
                    .outline = outline,
                    .frame = frame,
                    .spread = (float)(1.5 * hypot(1 / view->fx, 1 / view->fy)),
                    .per_u = (float)(1 / view->fx),
                    .per_v = (float)(1 / view->fy),
                    .cx = (float)view->cx,
                    .cy = (float)view->cy};
    const berth_pose *pose = &outline->solid_from_camera;
    double margin = outline->padding + trace.spread * outline->farthest;
    berth_vec3 margins = vec3(margin, margin, margin);
    const berth_vec3 points[3] = {
        vec3_sub(pose->translation, trace.shape.origin),
        vec3_sub(vec3_sub(outline->part->low, margins), pose->translation),
        vec3_sub(vec3_add(outline->part->high, margins), pose->translation)};
    float *targets[3] = {trace.eye, trace.low, trace.high};
    for (int i = 0; i < 3; i++) {
        targets[i][0] = (float)(points[i].x * trace.shape.scale);
        targets[i][1] = (float)(points[i].y * trace.shape.scale);
        targets[i][2] = (float)(points[i].z * trace.shape.scale);
        for (int j = 0; j < 3; j++)
            trace.axes[i][j] = (float)(pose->rotation[i][j] * trace.shape.scale);
    }
    return trace;
}

LANES_INLINE rays rays_through(const tracer *trace, vfloat u, vfloat v)
{
    vfloat x = (u - trace->cx) * trace->per_u;
    vfloat y = (v - trace->cy) * trace->per_v;
    rays bundle = {.depth_per_metre = v_inverse(v_sqrt(x * x + y * y + 1))};
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++)
        bundle.along[i] = x * trace->axes[i][0] + y * trace->axes[i][1] + trace->axes[i][2];
    return bundle;
}

LANES_INLINE vfloat distance_at(const tracer *trace, const rays *bundle, vfloat depth, bool wary)
{
    const vfloat point[3] = {trace->eye[0] + bundle->along[0] * depth,
                             trace->eye[1] + bundle->along[1] * depth,
                             trace->eye[2] + bundle->along[2] * depth};
    return field_distance(&trace->shape, point, wary);
}

/* Where the rays enter and leave the box. Returns those that meet it. */
LANES_INLINE vmask cross_box(const tracer *trace, const rays *bundle, vfloat *enter, vfloat *leave)
{
    *enter = v_all(0);
    *leave = v_all(trace->outline->farthest);
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++) {
        vmask parallel = v_less(v_abs(bundle->along[i]), v_all(1e-12F));
        vfloat inverse = 1 / v_select(parallel, v_all(1e-12F), bundle->along[i]);
        vfloat at_low = trace->low[i] * inverse;
        vfloat at_high = trace->high[i] * inverse;
        *enter = v_max(*enter, v_min(at_low, at_high));
        *leave = v_min(*leave, v_max(at_low, at_high));
    }
    return v_at_most(*enter, *leave);
}

/* Follows the `active` rays from `*depth` to `end`, and returns those that come within `level` of
 * the solid. For them, `*depth` becomes a depth before which they do not.
 *
 * From a distance d, a step of sqrt(d^2 - level^2) is safe if it ends above the level, since the
 * two empty balls then contain the whole tube between them. Beside a surface that is several times
 * the usual d - level. */
LANES_INLINE vmask trace_to(const tracer *trace, const rays *bundle, vmask active, vfloat level,
                            vfloat *depth, vfloat end, bool wary)
{
    vfloat least_step = v_min(v_sqrt(level * (8 * GRAZE)), 2 * level + GRAZE);
    vfloat at = v_min(*depth, end);
    vmask met = m_from_bits(0);
    for (int step = 0; step < MAX_STEPS && m_bits(active); step++) {
        vfloat distance = distance_at(trace, bundle, at, wary);
        vmask above = v_less(level, distance);
        met = m_or(met, m_and(active, m_not(above)));
        active = m_and(m_and(active, above), v_less(at, end));
        vfloat gap = v_max(distance - level, v_all(0));
        vfloat stride = v_min(v_sqrt(gap * (gap + 2 * level)), gap + OVERSTEP);
        *depth = v_select(active, at + gap * bundle->depth_per_metre, *depth);
        at = v_min(at + v_max(stride, least_step) * bundle->depth_per_metre, end);
    }
    return met;
}

/* Looks a few steps beyond `depth` for a place so deep that every ray of the tile is in the grown
 * solid. Readings a little before it are then within the padding. */
LANES_INLINE vfloat probe(const tracer *trace, const rays *bundle, vmask active, vfloat depth,
                          vfloat radius)
{
    const silhouette *outline = trace->outline;
    vfloat sure = v_all(INFINITY);
    vfloat stride = 2 * radius + 0.5F * outline->growth;
    for (int step = 0; step < PROBE_STEPS && m_bits(active); step++) {
        depth += stride * bundle->depth_per_metre;
        vfloat distance = distance_at(trace, bundle, depth, true) + radius;
        vmask deep = m_and(active, v_at_most(distance, v_all(outline->growth)));
        /* The outer rays are longer for each metre of depth, by at most the spread. */
        vfloat lead = (outline->padding - distance) * bundle->depth_per_metre * (1 - trace->spread);
        sure = v_select(deep, v_max(depth - lead, v_all(1e-9F)), sure);
        active = m_and(active, m_not(deep));
        stride = 2 * v_abs(distance - outline->growth) + 0.01F;
    }
    return sure;
}

/* Returns a bit for each tile of the block at pixel (u, v) that may meet the padded solid. */
static unsigned bound_tiles(const tracer *trace, int u, int v, tile_bounds *bounds)
{
    const silhouette *outline = trace->outline;
    unsigned touched = 0;
    for (int lane = 0; lane < 16; lane += LANES) {
        rays bundle = rays_through(trace, 4 * v_tile_column(lane) + ((float)u + 1.5F),
                                   4 * v_tile_row(lane) + ((float)v + 1.5F));
        vfloat depth;
        vfloat back;
        vmask met = cross_box(trace, &bundle, &depth, &back);
        if (!m_bits(met))
            continue;
        back = v_max(back, v_all(0));
        vfloat radius = back * trace->spread;
        met = trace_to(trace, &bundle, met, outline->padding + radius, &depth, back, false);
        if (!m_bits(met))
            continue;
        touched |= m_bits(met) << lane;
        v_store(bounds->front + lane, depth);
        v_store(bounds->back + lane, back);
        met = trace_to(trace, &bundle, met, outline->growth + radius, &depth, back, false);
        v_store(bounds->near + lane, v_select(met, depth, v_all(INFINITY)));
        depth = v_min(depth, back);
        v_store(bounds->sure + lane, probe(trace, &bundle, met, depth, radius));
    }
    return touched;
}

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

/* Returns which of the `open` pixels of one vector are the solid's. */
LANES_INLINE unsigned judge_pixels(const tracer *trace, vfloat u, vfloat v, vfloat reading,
                                   vmask open, const tile_bounds *bounds, int tile)
{
    const silhouette *outline = trace->outline;
    vfloat back = v_all(bounds->back[tile]);
    vfloat depth = v_all(bounds->near[tile]);
    vmask measured = v_less(v_all(0), reading);
    vfloat end = v_min(v_select(measured, reading, v_all(outline->min_range)), back);
    vmask beside =
        m_and(m_and(open, measured),
              m_and(v_at_most(v_all(bounds->front[tile]), reading), v_at_most(reading, back)));
    vmask behind = m_and(open, v_at_most(depth, end));
    if (!m_bits(m_or(beside, behind)))
        return 0;
    rays bundle = rays_through(trace, u, v);
    if (m_bits(beside))
        beside = m_and(beside,
                       v_at_most(distance_at(trace, &bundle, end, false), v_all(outline->padding)));
    behind = m_and(behind, m_not(beside));
    bool wary = outline->growth < trace->shape.cell;
    if (m_bits(behind))
        behind = trace_to(trace, &bundle, behind, v_all(outline->growth), &depth, end, wary);
    return m_bits(m_or(beside, behind));
}

LANES_INLINE void mark_tile(const tracer *trace, int u, int v, const tile_bounds *bounds, int tile)
{
    evidence *frame = trace->frame;
    size_t first = pixel_index(frame->view, u, v);
    unsigned marked = frame->robot[first / 16];
    unsigned open = pixels_in_image(frame->view, u, v) & ~marked;
    if (!open)
        return;
    if (bounds->sure[tile] < INFINITY)
        marked |= open & ~which_of_16_below(frame->shadow + first, bounds->sure[tile]);
    open &= ~marked;
    for (int lane = 0; open >> lane; lane += LANES)
        if (open >> lane & ALL_LANES)
            marked |=
                judge_pixels(trace, v_tile_column(lane) + (float)u, v_tile_row(lane) + (float)v,
                             v_load(frame->shadow + first + lane), m_from_bits(open >> lane),
                             bounds, tile)
                << lane;
    frame->robot[first / 16] = (uint16_t)marked;
}

void THIS_LEVEL(berth_silhouette_mark)(const silhouette *outline, evidence *frame, float *fronts)
{
    const tracer trace = tracer_of(outline, frame);
    for (int row = outline->blocks.top; row < outline->blocks.bottom; row++)
        for (int column = outline->blocks.left; column < outline->blocks.right; column++) {
            tile_bounds bounds;
            float *front = fronts + front_index(frame->view, 4 * column, 4 * row);
            unsigned touched = bound_tiles(&trace, 16 * column, 16 * row, &bounds);
            for (; touched; touched &= touched - 1) {
                int tile = __builtin_ctz(touched);
                front[tile] = front[tile] < bounds.front[tile] ? front[tile] : bounds.front[tile];
                mark_tile(&trace, 16 * column + 4 * (tile % 4), 16 * row + 4 * (tile / 4), &bounds,
                          tile);
            }
        }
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
