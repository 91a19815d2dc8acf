/* The spheres share one bound, and each node is tried only with those that could still beat it. */
#include "scene/frustum_lanes.h"
#include "scene/probes_lanes.h"

#define SAME_GAP 1e-6f

typedef struct search {
    placed_probes probes;
    _Alignas(64) float a[MAX_PROBES], b[MAX_PROBES];
    layer shadows;
    float limit; /* just under the best gap so far */
    pixel_hit *best;
    bool found;
} search;

/* A node's children, as the probes that reached it see them. */
typedef struct node_gaps {
    _Alignas(64) float of_probe[MAX_PROBES][16]; /* lower bounds */
    float least[16];
    uint64_t near; /* the probes for which some child is under the limit */
} node_gaps;

LANES_INLINE vpoint centre_of(const search *s, int probe)
{
    return (vpoint){v_all(s->probes.centre[0][probe]), v_all(s->probes.centre[1][probe]),
                    v_all(s->probes.centre[2][probe]), v_all(s->a[probe]), v_all(s->b[probe])};
}

/* Which frusta reach into all the half spaces, at the depths that are near enough to matter. */
LANES_INLINE vmask may_be_within(const search *s, const frusta *f, const vpoint *centre, float reach)
{
    vfloat near = v_max(f->start, centre->z - reach);
    vfloat far = v_min(f->end, centre->z + reach);
    vmask within = m_from_bits(0xffff);
    for (int i = 0; i < s->probes.within_count; i++) {
        const float *normal = s->probes.normal[i];
        vfloat rate = v_max(normal[0] * f->left, normal[0] * f->right) +
                      v_max(normal[1] * f->top, normal[1] * f->bottom) + normal[2];
        within = m_and(within, v_less(v_all(s->probes.offset[i]), v_max(rate * near, rate * far)));
    }
    return within;
}

LANES_INLINE vmask feet_are_within(const search *s, const feet *at, const vpoint *centre)
{
    vmask within = m_from_bits(0xffff);
    for (int i = 0; i < s->probes.within_count; i++) {
        const float *normal = s->probes.normal[i];
        vfloat height = normal[0] * (centre->x - at->dx) + normal[1] * (centre->y - at->dy) + normal[2] * at->z;
        within = m_and(within, v_less(v_all(s->probes.offset[i]), height));
    }
    return within;
}

LANES_INLINE void bound_children(const search *s, int level, int column, int row, uint64_t active,
                                 bool restricted, node_gaps *gaps)
{
    gaps->near = 0;
    FOR_16_LANES (lane) {
        frusta children = frusta_of(&s->shadows, level, column, row, lane);
        vfloat least = v_all(INFINITY);
        for (uint64_t rest = active; rest; rest &= rest - 1) {
            int probe = __builtin_ctzll(rest);
            float radius = s->probes.radius[probe];
            vpoint centre = centre_of(s, probe);
            feet at = feet_of(&children, &centre);
            vfloat gap = v_sqrt(v_max(least_squared(&children, &at), v_all(0))) - radius;
            vmask near = m_and(v_less(children.start, v_all(INFINITY)), v_less(gap, v_all(s->limit)));
            if (restricted)
                near = m_and(near, level == 0 ? feet_are_within(s, &at, &centre)
                                        : may_be_within(s, &children, &centre, s->limit + radius));
            gap = v_select(near, gap, v_all(INFINITY));
            v_store(gaps->of_probe[probe] + lane, gap);
            least = v_min(least, gap);
            gaps->near |= (uint64_t)(m_bits(near) != 0) << probe;
        }
        v_store(gaps->least + lane, least);
    }
}

/* Takes the child with the least gap off the list. -1 if none is under the limit. */
LANES_INLINE int take_nearest_child(const search *s, float *gaps)
{
    float least = least_of_16(gaps);
    if (!(least < s->limit))
        return -1;
    unsigned equal = 0;
    FOR_16_LANES (lane)
        equal |= m_bits(v_equal(v_load(gaps + lane), v_all(least))) << lane;
    FOR_16_LANES (lane)
        v_store(gaps + lane, v_select(m_from_bits((equal & -equal) >> lane), v_all(INFINITY), v_load(gaps + lane)));
    return __builtin_ctz(equal);
}

/* The bounds of a pixel are nearly always tight enough to stand for its gap. */
static void take_nearest_pixel(search *s, int column, int row, int probe, float *gaps)
{
    _Alignas(64) float bounds[16];
    memcpy(bounds, gaps, sizeof bounds);
    float radius = s->probes.radius[probe];
    vpoint centre = centre_of(s, probe);
    unsigned loose = 0;
    FOR_16_LANES (lane) {
        frusta pixels = frusta_of(&s->shadows, 0, column, row, lane);
        feet at = feet_of(&pixels, &centre);
        loose |= m_bits(is_loose(least_squared(&pixels, &at), at.squared)) << lane;
    }
    for (int child; (child = take_nearest_child(s, gaps)) >= 0;) {
        pixel_hit hit = {bounds[child], 4 * column + (child & 3), 4 * row + (child >> 2), probe};
        if (loose >> child & 1) {
            frustum pixel = berth_frustum_at(&s->shadows, 0, hit.u, hit.v);
            berth_vec3 point = vec3(s->probes.centre[0][probe], s->probes.centre[1][probe],
                                    s->probes.centre[2][probe]);
            hit.gap = vec3_distance(point, berth_frustum_nearest(&pixel, point)) - radius;
        }
        if (hit.gap < s->limit) {
            *s->best = hit;
            s->limit = (float)hit.gap - SAME_GAP;
            s->found = true;
        }
    }
}

static void visit(search *s, int level, int column, int row, uint64_t active)
{
    node_gaps gaps;
    if (s->probes.within_count > 0)
        bound_children(s, level, column, row, active, true, &gaps);
    else
        bound_children(s, level, column, row, active, false, &gaps);
    for (int child; gaps.near && (child = take_nearest_child(s, gaps.least)) >= 0;) {
        uint64_t near = 0;
        for (uint64_t rest = gaps.near; rest; rest &= rest - 1) {
            int probe = __builtin_ctzll(rest);
            near |= (uint64_t)(gaps.of_probe[probe][child] < s->limit) << probe;
        }
        if (level > 0) {
            visit(s, level - 1, 4 * column + (child & 3), 4 * row + (child >> 2), near);
            continue;
        }
        for (; near; near &= near - 1) {
            int probe = __builtin_ctzll(near);
            if (gaps.of_probe[probe][child] < s->limit)
                take_nearest_pixel(s, column, row, probe, gaps.of_probe[probe]);
        }
    }
}

bool THIS_LEVEL(berth_search_probes)(const layer *shadows, const probes *spheres, pixel_hit *best)
{
    search s;
    place_probes(spheres, &s.probes);
    for (int i = 0; i < spheres->count; i += LANES) {
        vpoint centre = vpoint_of(v_load(s.probes.centre[0] + i), v_load(s.probes.centre[1] + i),
                                  v_load(s.probes.centre[2] + i));
        v_store(s.a + i, centre.a);
        v_store(s.b + i, centre.b);
    }
    s.shadows = *shadows;
    s.limit = (float)lesser(best->gap, 1e18);
    s.best = best;
    s.found = false;
    visit(&s, shadows->view->level_count - 1, 0, 0, all_probes(spheres->count));
    return s.found;
}
