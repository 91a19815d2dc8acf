/* A node's box holds all the cubes below it, so its gap bounds theirs: visit the nearest part
 * first, with only the probes that may still win. Lengths are in cubes. */
#include "base/lanes.h"
#include "base/vec3.h"
#include "scene/marks.h"

typedef struct search {
    const marks *all;
    mark_place origin; /* near the probes, so that floats will do */
    _Alignas(64) float centres[3][MAX_PROBES];
    float radii[MAX_PROBES];
    float normals[MAX_HALF_SPACES][3], offsets[MAX_HALF_SPACES];
    int probe_count, within_count;
    float gap;
    mark_hit *best; /* but for its gap */
} search;

static void place_probes(search *s, const probes *spheres)
{
    const berth_pose *pose = &spheres->frame_from_probes;
    double scale = 1 / s->all->side;
    berth_vec3 near =
        vec3_scale(pose_apply(pose, vec3(spheres->x[0], spheres->y[0], spheres->z[0])), scale);
    s->origin =
        (mark_place){{(int64_t)clamp(near.x, -1e18, 1e18), (int64_t)clamp(near.y, -1e18, 1e18),
                      (int64_t)clamp(near.z, -1e18, 1e18)}};
    berth_pose shifted = *pose;
    shifted.translation = vec3_add_scaled(
        pose->translation,
        vec3((double)s->origin.at[0], (double)s->origin.at[1], (double)s->origin.at[2]),
        -s->all->side);
    for (int i = 0; i < spheres->count; i++) {
        berth_vec3 centre = pose_apply(&shifted, vec3(spheres->x[i], spheres->y[i], spheres->z[i]));
        s->centres[0][i] = (float)(scale * centre.x);
        s->centres[1][i] = (float)(scale * centre.y);
        s->centres[2][i] = (float)(scale * centre.z);
        s->radii[i] = (float)(scale * spheres->radius[i]);
    }
    for (int i = 0; i < spheres->within_count; i++) {
        berth_vec3 normal = pose_rotate(pose, spheres->within[i].normal);
        s->normals[i][0] = (float)normal.x;
        s->normals[i][1] = (float)normal.y;
        s->normals[i][2] = (float)normal.z;
        s->offsets[i] =
            (float)(scale * (spheres->within[i].offset + vec3_dot(normal, shifted.translation)));
    }
}

LANES_INLINE vfloat squared_outside(vfloat centre, vfloat low, vfloat high)
{
    vfloat outside = v_max(v_max(low - centre, centre - high), v_all(0));
    return outside * outside;
}

/* Those probes that may have a smaller gap to the box round the parts that are present. */
LANES_INLINE uint32_t probes_in_reach(const search *s, const float corner[3], float side,
                                      uint64_t present)
{
    uint64_t plane = present | present >> 32;
    plane = (plane | plane >> 16) & 0xFFFF;
    uint64_t row = plane | plane >> 8;
    row = (row | row >> 4) & 0xF;
    const int first[3] = {__builtin_ctzll(row), __builtin_ctzll(plane) / 4,
                          __builtin_ctzll(present) / 16};
    const int last[3] = {63 - __builtin_clzll(row), (63 - __builtin_clzll(plane)) / 4,
                         (63 - __builtin_clzll(present)) / 16};
    uint32_t bits = 0;
    for (int i = 0; i < s->probe_count; i += LANES) {
        vfloat squared = v_all(0);
        UNROLLED for (int axis = 0; axis < 3; axis++) squared += squared_outside(
            v_load(s->centres[axis] + i), v_all(corner[axis] + side * (float)first[axis]),
            v_all(corner[axis] + side * (float)(last[axis] + 1)));
        bits |= m_bits(v_less(v_sqrt(squared) - v_load(s->radii + i), v_all(s->gap))) << i;
    }
    return bits & (uint32_t)(((uint64_t)1 << s->probe_count) - 1);
}

/* Each part's least gap, and the probe that has it. INFINITY for a part that does not count. */
LANES_INLINE void measure_parts(const search *s, const float corner[3], float side,
                                uint64_t present, uint32_t active, float gaps[64],
                                int32_t winners[64])
{
    for (int first = 0; first < 64; first += LANES) {
        vmask counts = m_from_bits((unsigned)(present >> first) & 0xFFFF);
        v_store(gaps + first, v_all(INFINITY));
        if (!m_bits(counts))
            continue;
        const vfloat low[3] = {corner[0] + side * v_tile_column(first & 15),
                               corner[1] + side * v_tile_row(first & 15),
                               v_all(corner[2] + side * (float)(first >> 4))};
        for (int i = 0; i < s->within_count; i++) {
            vfloat farthest = v_all(0);
            UNROLLED for (int axis = 0; axis < 3; axis++) farthest +=
                s->normals[i][axis] * (low[axis] + (s->normals[i][axis] > 0 ? side : 0));
            counts = m_and(counts, v_less(v_all(s->offsets[i]), farthest));
        }
        vfloat least = v_all(INFINITY);
        vint winner = i_all(0);
        for (uint32_t rest = m_bits(counts) ? active : 0; rest; rest &= rest - 1) {
            int probe = __builtin_ctz(rest);
            vfloat squared = v_all(0);
            UNROLLED for (int axis = 0; axis < 3; axis++) squared +=
                squared_outside(v_all(s->centres[axis][probe]), low[axis], low[axis] + side);
            vfloat gap = v_sqrt(squared) - s->radii[probe];
            winner = i_select(v_less(gap, least), i_all(probe), winner);
            least = v_min(least, gap);
        }
        v_store(gaps + first, v_select(counts, least, v_all(INFINITY)));
        i_store(winners + first, winner);
    }
}

/* -1 if no gap is under the limit. */
LANES_INLINE int nearest_part(const float gaps[64], float limit)
{
    vfloat least = v_load(gaps);
    for (int first = LANES; first < 64; first += LANES)
        least = v_min(least, v_load(gaps + first));
    float gap = v_least(least);
    for (int first = 0; gap < limit && first < 64; first += LANES) {
        unsigned equal = m_bits(v_equal(v_load(gaps + first), v_all(gap)));
        if (equal)
            return first + __builtin_ctz(equal);
    }
    return -1;
}

/* `item` is a block, or the number of a node. */
static void visit(search *s, uint64_t item, int height, mark_place place)
{
    const mark_node *node = height >= BRICK_HEIGHT ? &s->all->nodes[item] : NULL;
    uint64_t present = node ? node->present : item;
    float side = (float)cubes_across(height - 1);
    float corner[3];
    for (int axis = 0; axis < 3; axis++)
        corner[axis] = (float)(place.at[axis] - s->origin.at[axis]);
    uint32_t active = present ? probes_in_reach(s, corner, side, present) : 0;
    if (!active)
        return;
    float gaps[64];
    int32_t winners[64];
    measure_parts(s, corner, side, present, active, gaps, winners);
    for (int part; (part = nearest_part(gaps, s->gap)) >= 0; gaps[part] = INFINITY) {
        mark_place inner = place_of_part(place, part, height - 1);
        if (!node) {
            s->gap = gaps[part];
            s->best->probe = winners[part];
            s->best->cube = inner;
            return;
        }
        visit(s, node->parts[part], height - 1, inner);
    }
}

bool THIS_LEVEL(berth_search_marks)(const marks *all, const probes *spheres, mark_hit *best)
{
    if (!all->root)
        return false;
    float limit = (float)(best->gap / all->side);
    search s = {.all = all,
                .probe_count = spheres->count,
                .within_count = spheres->within_count,
                .gap = limit,
                .best = best};
    place_probes(&s, spheres);
    visit(&s, all->root, all->height, all->corner);
    if (s.gap < limit)
        best->gap = s.gap * all->side;
    return s.gap < limit;
}
