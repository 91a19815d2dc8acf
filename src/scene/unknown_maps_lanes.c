/* Building the mipmaps of unknown.h, and judging cubes by them. */
#include "base/vec3.h"
#include "scene/background_lanes.h"
#include "scene/unknown.h"

#define NEAREST_DEPTH 1e-4f

/* Copies a tile into level 0 of a map, with INFINITY where a bit is set. */
LANES_INLINE void untile(const float *tile, unsigned endless, int rows, size_t stride, float *map)
{
    _Alignas(64) float values[16];
    FOR_16_LANES (lane)
        v_store(values + lane,
                v_select(m_from_bits(endless >> lane), v_all(INFINITY), v_load(tile + lane)));
    for (size_t row = 0; row < (size_t)rows; row++)
        memcpy(map + row * stride, values + 4 * row, 4 * sizeof *values);
}

static void fill_first_level(const evidence *frame, const background *fixtures,
                             const unknown_maps maps[2])
{
    const pinhole *view = frame->view;
    size_t stride = (size_t)map_stride(view);
    for (int v = 0; v < view->height; v += 4)
        for (int u = 0; u < view->width; u += 4) {
            size_t tile = pixel_index(view, u, v);
            size_t at = (size_t)v * stride + (size_t)u;
            int rows = view->height - v < 4 ? view->height - v : 4;
            /* A hole on the robot may hide anything. */
            unsigned robot =
                frame->robot[tile / 16] & ~which_of_16_below(frame->free + tile, 1e-30f);
            untile(frame->free + tile, robot, rows, stride, maps[0].clear + at);
            if (maps[0].shadow)
                untile(frame->shadow + tile, 0, rows, stride, maps[0].shadow + at);
            if (maps[1].clear == maps[0].clear)
                continue;
            unsigned fixture = fixtures ? which_of_16_below(frame->shadow + tile, INFINITY) &
                                              ~foreground_of_tile(fixtures, frame->shadow, tile)
                                        : 0;
            untile(frame->free + tile, robot | fixture, rows, stride, maps[1].clear + at);
            if (maps[1].shadow)
                untile(frame->shadow + tile, fixture, rows, stride, maps[1].shadow + at);
        }
}

static float least_of_two(float a, float b)
{
    return a < b ? a : b;
}

static void halve_row(const float *restrict upper, const float *restrict lower, size_t width,
                      float *restrict halved)
{
    for (size_t u = 0; u < width / 2; u++)
        halved[u] = least_of_two(least_of_two(upper[2 * u], lower[2 * u]),
                                 least_of_two(upper[2 * u + 1], lower[2 * u + 1]));
    if (width % 2 == 1)
        halved[width / 2] = least_of_two(upper[width - 1], lower[width - 1]);
}

static void fill_levels(const pinhole *view, float *map)
{
    size_t stride = (size_t)map_stride(view);
    const float *level = map;
    size_t width = (size_t)view->width;
    size_t height = (size_t)view->height;
    for (int next = 1; width > 1 || height > 1; next++) {
        float *coarser = map + (size_t)view->height * stride + MAP_COLUMN(view->width, next);
        for (size_t v = 0; v < height; v += 2)
            halve_row(level + v * stride, level + (v + 1 < height ? v + 1 : v) * stride, width,
                      coarser + v / 2 * stride);
        level = coarser;
        width = (width + 1) / 2;
        height = (height + 1) / 2;
    }
}

void THIS_LEVEL(berth_unknown_maps_build)(const evidence *frame, const background *fixtures,
                                          const unknown_maps maps[2])
{
    fill_first_level(frame, fixtures, maps);
    fill_levels(frame->view, maps[0].clear);
    if (maps[0].shadow)
        fill_levels(frame->view, maps[0].shadow);
    if (maps[1].clear != maps[0].clear)
        fill_levels(frame->view, maps[1].clear);
    if (maps[1].shadow != maps[0].shadow)
        fill_levels(frame->view, maps[1].shadow);
}

/* The pixels, along one axis, that a cube may cover. */
typedef struct pixel_range {
    vint first, last;
    vmask inside, overlaps; /* the image */
} pixel_range;

/* The cube spans `side` +- `side_reach` across and lies between two depths, given as inverses. */
LANES_INLINE pixel_range pixels_of(vfloat side, float side_reach, vfloat to_near, vfloat to_far,
                                   double focal_length, double centre, int size)
{
    vfloat low = v_min((side - side_reach) * to_near, (side - side_reach) * to_far);
    vfloat high = v_max((side + side_reach) * to_near, (side + side_reach) * to_far);
    low = low * (float)focal_length + (float)(centre + 0.5);
    high = high * (float)focal_length + (float)(centre + 0.5);
    vfloat end = v_all((float)size);
    return (pixel_range){i_truncate(v_clamp(low, v_all(0), end - 1)),
                         i_truncate(v_clamp(high, v_all(0), end - 1)),
                         m_and(v_at_most(v_all(0), low), v_less(high, end)),
                         m_and(v_at_most(v_all(0), high), v_at_most(low, end))};
}

/* Up to 2 x 2 texels of one level. */
typedef struct texels {
    vint first, right, below; /* an index, and the steps to the others */
} texels;

LANES_INLINE vfloat least_of_texels(const float *map, const texels *at)
{
    vint lower = at->first + at->below;
    return v_min(v_min(v_gather(map, at->first), v_gather(map, at->first + at->right)),
                 v_min(v_gather(map, lower), v_gather(map, lower + at->right)));
}

/* The finest ones that hold the whole box. */
LANES_INLINE texels texels_of(const pinhole *view, const pixel_range *across,
                              const pixel_range *down)
{
    vint span = i_max(i_max(across->last - across->first, down->last - down->first), i_all(1));
    vint level = (i_bits_of(v_from_int(2 * span - 1)) >> 23) - 127;
    vint finer = i_max(level - 1, i_all(0));
    vint finer_span = i_max((across->last >> finer) - (across->first >> finer),
                            (down->last >> finer) - (down->first >> finer));
    level = i_select(i_less(finer_span, i_all(2)), finer, level);
    vint below =
        view->height * map_stride(view) + MAP_COLUMN(i_all(view->width), i_max(level, i_all(1)));
    vint left = across->first >> level;
    vint top = down->first >> level;
    return (texels){i_select(i_equal(level, i_all(0)), i_all(0), below) + top * map_stride(view) +
                        left,
                    (across->last >> level) - left,
                    i_select(i_equal(down->last >> level, top), i_all(0), i_all(map_stride(view)))};
}

/* Some of a cube's children, packed, because gathers cost the same for idle lanes. */
typedef struct brood {
    int32_t children[64 + 16];
    int count;
} brood;

/* A cube's children in a camera's axes. */
typedef struct lattice {
    float first[3], steps[3][3]; /* of their centres */
    float reach[3];
} lattice;

LANES_INLINE lattice lattice_of(const berth_pose *camera_from_tree, const cube *parent)
{
    double side = cube_side(parent->level - 1);
    berth_vec3 first = pose_apply(camera_from_tree, vec3((4 * parent->position[0] + 0.5) * side,
                                                         (4 * parent->position[1] + 0.5) * side,
                                                         (4 * parent->position[2] + 0.5) * side));
    lattice made = {.first = {(float)first.x, (float)first.y, (float)first.z}};
    UNROLLED for (int i = 0; i < 9; i++)
    {
        made.steps[i / 3][i % 3] = (float)(camera_from_tree->rotation[i / 3][i % 3] * side);
        made.reach[i / 3] += fabsf(made.steps[i / 3][i % 3]) / 2;
    }
    return made;
}

typedef enum question {
    WHOLLY_CLEAR,
    PERHAPS_SHADOWED
} question;

LANES_INLINE unsigned answer(const unknown_witness *witness, const lattice *cubes, vint child,
                             question asked)
{
    const pinhole *view = witness->view;
    const float *reach = cubes->reach;
    vfloat centre[3];
    UNROLLED for (int i = 0; i < 3; i++) centre[i] =
        cubes->first[i] + cubes->steps[i][2] * v_from_int(child >> 4) +
        cubes->steps[i][0] * v_from_int(child & 3) +
        cubes->steps[i][1] * v_from_int(child >> 2 & 3);
    vfloat far = centre[2] + reach[2];
    vfloat to_near = 1 / v_max(centre[2] - reach[2], v_all(NEAREST_DEPTH));
    vfloat to_far = 1 / v_max(far, v_all(NEAREST_DEPTH));
    pixel_range across =
        pixels_of(centre[0], reach[0], to_near, to_far, view->fx, view->cx, view->width);
    pixel_range down =
        pixels_of(centre[1], reach[1], to_near, to_far, view->fy, view->cy, view->height);
    texels box = texels_of(view, &across, &down);
    if (asked == PERHAPS_SHADOWED)
        return m_bits(m_and(m_and(across.overlaps, down.overlaps),
                            v_at_most(least_of_texels(witness->maps.shadow, &box), far)));
    vmask inside = m_and(m_and(across.inside, down.inside),
                         v_less(v_all(NEAREST_DEPTH), centre[2] - reach[2]));
    return m_bits(inside)
               ? m_bits(m_and(inside, v_less(far, least_of_texels(witness->maps.clear, &box))))
               : 0;
}

/* Drops the children for which any camera says yes, and gives those that are left as bits. */
LANES_INLINE uint64_t drop_children(const unknown_space *space, const cube *parent, question asked,
                                    brood *left)
{
    for (int i = 0; i < space->witness_count && left->count > 0; i++) {
        const unknown_witness *witness = &space->witnesses[i];
        if (asked == WHOLLY_CLEAR && !witness->maps.clear)
            continue;
        lattice cubes = lattice_of(&witness->camera_from_tree, parent);
        int kept = 0;
        for (int at = 0; at < left->count; at += LANES) {
            vint child = i_load(left->children + at);
            unsigned real =
                left->count - at < LANES ? (1U << (left->count - at)) - 1 : (1U << LANES) - 1;
            unsigned stays = real & ~answer(witness, &cubes, child, asked);
            i_store_packed(left->children + kept, stays, child);
            kept += __builtin_popcount(stays);
        }
        left->count = kept;
    }
    uint64_t bits = 0;
    for (int i = 0; i < left->count; i++)
        bits |= (uint64_t)1 << left->children[i];
    return bits;
}

static uint64_t children_in_workspace(const unknown_space *space, const cube *parent)
{
    static const uint64_t first_slab[3] = {0x1111111111111111, 0x000f000f000f000f, 0xffff};
    const double low[3] = {space->low.x, space->low.y, space->low.z};
    const double high[3] = {space->high.x, space->high.y, space->high.z};
    double side = cube_side(parent->level - 1);
    uint64_t inside = ~(uint64_t)0;
    for (int axis = 0; axis < 3; axis++)
        for (int i = 0; i < 4; i++) {
            double from = (4 * parent->position[axis] + i) * side;
            if (from > high[axis] || from + side < low[axis])
                inside &= ~(first_slab[axis] << (i << 2 * axis));
        }
    return inside;
}

uint64_t THIS_LEVEL(berth_unknown_children)(const unknown_space *space, const cube *parent)
{
    uint64_t inside = children_in_workspace(space, parent);
    brood left = {0};
    for (int child = 0; child < 64; child += LANES) {
        unsigned some = (unsigned)(inside >> child) & ((1U << LANES) - 1);
        i_store_packed(left.children + left.count, some, i_count_from(child & 15) + (child & 48));
        left.count += __builtin_popcount(some);
    }
    uint64_t unseen = drop_children(space, parent, WHOLLY_CLEAR, &left);
    return space->only_hidden ? unseen & ~drop_children(space, parent, PERHAPS_SHADOWED, &left)
                              : unseen;
}
