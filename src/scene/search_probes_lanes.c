/* The spheres share one limit, and each node is tried only with those that could still beat it. */
#include "scene/probes_lanes.h"
#include "scene/sector_lanes.h"

#define SAME_GAP 1e-6f
#define FAR_LIMIT 4.0f /* beyond this, margins are too coarse to tell which child is nearest */
#define COARSE 2.5f    /* children this many times its radius wide see only the sphere round all */

typedef struct search {
    placed_probes probes;
    _Alignas(64) float most_squared[MAX_PROBES]; /* distance from the camera */
    float handicap[MAX_PROBES];                  /* that, less the square of the probe's reach */
    vpoint middle;                               /* of the sphere that holds them all */
    float middle_z, radius;
    float coarse_side; /* in pixels */
    float corner;      /* half a pixel's diagonal at a depth of 1 */
    layer shadows;
    float limit; /* just under the best gap so far */
    int32_t dived[MAX_LEVELS];
    pixel_hit *best;
    bool found;
} search;

/* A margin is a squared distance less a probe's squared reach: below 0, the probe may win. */
typedef struct children {
    _Alignas(64) float margins[16]; /* the least of each child */
    int32_t probes[16];             /* one bit for each that may win there */
} children;

LANES_INLINE void set_limit(search *s, float limit)
{
    s->limit = limit;
    for (int i = 0; i < s->probes.count; i += LANES) {
        vfloat reach = limit + v_load(s->probes.radius + i);
        vfloat handicap = v_load(s->most_squared + i) * (1 - 2 * SECTOR_ROUNDING) - reach * reach;
        v_store(s->handicap + i, v_select(v_less(v_all(0), reach), handicap, v_all(INFINITY)));
    }
}

/* Which frusta reach into all the half spaces, at the depths that are near enough to matter. */
LANES_INLINE vmask may_be_within(const search *s, const frusta *f)
{
    vfloat near = v_max(f->start, v_all(s->middle_z - s->radius - s->limit));
    vfloat far = v_min(f->end, v_all(s->middle_z + s->radius + s->limit));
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
        vfloat height =
            normal[0] * (centre->x - at->dx) + normal[1] * (centre->y - at->dy) + normal[2] * at->z;
        within = m_and(within, v_less(v_all(s->probes.offset[i]), height));
    }
    return within;
}

static void bound_children(const search *s, int level, int32_t node, int32_t active, children *made)
{
    const pinhole *view = s->shadows.view;
    float side = (float)(1 << 2 * level);
    FOR_16_LANES (lane) {
        frusta pieces = frusta_of(&s->shadows, level, COLUMN_OF(node), ROW_OF(node), lane);
        if (s->probes.within_count > 0)
            pieces.start = v_select(may_be_within(s, &pieces), pieces.start, v_all(INFINITY));
        vfloat least = v_all(INFINITY);
        vint winners = i_all(0);
        if (level > 0 && side > s->coarse_side) {
            float reach = s->limit + s->radius;
            feet at = feet_of(&pieces, &s->middle);
            least = v_select(v_less(pieces.start, least),
                             least_squared(&pieces, &at) - reach * reach, least);
            winners = i_all(active);
        } else {
            sectors bounds = sectors_of(&pieces, view->across / 2 * side, view->down / 2 * side,
                                        s->corner * side);
            for (uint32_t rest = (uint32_t)active; rest; rest &= rest - 1) {
                int i = __builtin_ctz(rest);
                const float(*centre)[MAX_PROBES] = s->probes.centre;
                vfloat margin = s->handicap[i] + sector_bound(&bounds, centre[0][i], centre[1][i],
                                                              centre[2][i], s->most_squared[i]);
                least = v_min(least, margin);
                winners =
                    i_select(v_less(margin, v_all(0)), winners | (int32_t)(rest & -rest), winners);
            }
        }
        v_store(made->margins + lane, least);
        i_store(made->probes + lane, winners);
    }
}

/* Of the values whose bits are set. */
LANES_INLINE int place_of_least(const float *values, unsigned among)
{
    _Alignas(64) float kept[16];
    FOR_16_LANES (lane)
        v_store(kept + lane,
                v_select(m_from_bits(among >> lane), v_load(values + lane), v_all(INFINITY)));
    float least = least_of_16(kept);
    unsigned equal = 0;
    FOR_16_LANES (lane)
        equal |= m_bits(v_equal(v_load(kept + lane), v_all(least))) << lane;
    return __builtin_ctz(equal & among);
}

/* Measures one probe against a tile's pixels. Their bounds are nearly always tight enough to stand
 * for their gaps. */
static void take_nearest_pixel(search *s, int column, int row, int probe)
{
    berth_vec3 point =
        vec3(s->probes.centre[0][probe], s->probes.centre[1][probe], s->probes.centre[2][probe]);
    vpoint centre = vpoint_of(v_all((float)point.x), v_all((float)point.y), v_all((float)point.z));
    float radius = s->probes.radius[probe];
    float reach = s->limit + radius;
    _Alignas(64) float squared[16];
    unsigned near = 0;
    unsigned loose = 0;
    FOR_16_LANES (lane) {
        frusta pixels = frusta_of(&s->shadows, 0, column, row, lane);
        feet at = feet_of(&pixels, &centre);
        vfloat least = least_squared(&pixels, &at);
        v_store(squared + lane, least);
        near |= m_bits(m_and(v_less(least, v_all(reach * reach)), feet_are_within(s, &at, &centre)))
                << lane;
        loose |= m_bits(is_loose(least, at.squared)) << lane;
    }
    while (near) {
        int child = place_of_least(squared, near);
        pixel_hit hit = {sqrt(greater(squared[child], 0)) - radius, 4 * column + (child & 3),
                         4 * row + (child >> 2), probe};
        near = loose >> child & 1 ? near & ~(1U << child) : 0;
        if (loose >> child & 1) {
            frustum pixel = berth_frustum_at(&s->shadows, 0, hit.u, hit.v);
            hit.gap = vec3_distance(point, berth_frustum_nearest(&pixel, point)) - radius;
        }
        if (hit.gap < s->limit) {
            *s->best = hit;
            s->found = true;
            set_limit(s, (float)hit.gap - SAME_GAP * (1 + fabsf((float)hit.gap)));
        }
    }
}

static void take_tile(search *s, int32_t node, const children *pixels)
{
    uint32_t winners = 0;
    for (int i = 0; i < 16; i++)
        winners |= (uint32_t)pixels->probes[i];
    for (; winners; winners &= winners - 1)
        take_nearest_pixel(s, COLUMN_OF(node), ROW_OF(node), __builtin_ctz(winners));
}

/* Follows the nearest child down to a pixel, to lower the limit. Notes the way in `dived`. */
static void dive(search *s, int level, int32_t node, int32_t active)
{
    for (;; level--) {
        children below;
        s->dived[level] = node;
        bound_children(s, level, node, active, &below);
        unsigned near = which_of_16_below(below.margins, 0);
        if (near && level == 0)
            take_tile(s, node, &below);
        if (!near || level == 0)
            return;
        int place = place_of_least(below.margins, near);
        node = CHILD_OF(node, place);
        active = below.probes[place];
    }
}

/* Gives 16 times the parent's number plus the place of the nearest child, or -1 if none is near. */
LANES_INLINE int nearest_of_batch(const children *below, int count)
{
    _Alignas(64) float least[16];
    _Alignas(64) int32_t parents[16];
    FOR_16_LANES (lane) {
        vfloat lowest = v_all(0);
        vint parent = i_all(0);
        for (int i = 0; i < count; i++) {
            parent = i_select(v_less(v_load(below[i].margins + lane), lowest), i_all(i), parent);
            lowest = v_min(lowest, v_load(below[i].margins + lane));
        }
        v_store(least + lane, lowest);
        i_store(parents + lane, parent);
    }
    unsigned near = which_of_16_below(least, 0);
    int place = near ? place_of_least(least, near) : 0;
    return near ? 16 * parents[place] + place : -1;
}

/* What a margin from an earlier limit must be under now. No probe's reach is under the limit. */
LANES_INLINE float margin_now(const search *s, float earlier_limit)
{
    float now = s->limit > 0 ? s->limit : 0;
    return earlier_limit > now ? 0.9999f * (now * now - earlier_limit * earlier_limit) : 0;
}

/* Goes down level by level. A dive from the nearest child of each keeps the lists short. */
static void visit(search *s, int level, const int32_t *nodes, const int32_t *active, int count)
{
    children below[BATCH];
    float limit = s->limit;
    for (int i = 0; i < count; i++)
        bound_children(s, level, nodes[i], active[i], &below[i]);
    int nearest = nearest_of_batch(below, count);
    if (nearest < 0)
        return;
    if (level == 0) {
        take_tile(s, nodes[nearest / 16], &below[nearest / 16]);
        for (int i = 0; i < count; i++)
            if (i != nearest / 16 && which_of_16_below(below[i].margins, margin_now(s, limit)))
                take_tile(s, nodes[i], &below[i]);
        return;
    }
    int32_t child = CHILD_OF(nodes[nearest / 16], nearest % 16);
    if (child != s->dived[level - 1])
        dive(s, level - 1, child, below[nearest / 16].probes[nearest % 16]);
    int32_t next[16 * BATCH + 16];
    int32_t next_active[16 * BATCH + 16];
    int listed = 0;
    vfloat margin = v_all(margin_now(s, limit));
    for (int i = 0; i < count; i++)
        FOR_16_LANES (lane) {
            unsigned near = m_bits(v_less(v_load(below[i].margins + lane), margin));
            i_store_packed(next + listed, near, CHILD_OF(nodes[i], i_count_from(lane)));
            i_store_packed(next_active + listed, near, i_load(below[i].probes + lane));
            listed += __builtin_popcount(near);
        }
    for (int first = 0; first < listed; first += BATCH)
        visit(s, level - 1, next + first, next_active + first,
              listed - first < BATCH ? listed - first : BATCH);
}

static void start(search *s, const layer *shadows, const probes *spheres, pixel_hit *best)
{
    place_probes(spheres, &s->probes);
    for (int i = 0; i < spheres->count; i += LANES) {
        vfloat squared = v_all(1e-12f);
        for (int axis = 0; axis < 3; axis++)
            squared += v_load(s->probes.centre[axis] + i) * v_load(s->probes.centre[axis] + i);
        v_store(s->most_squared + i, squared * (1 + SECTOR_ROUNDING));
    }
    berth_vec3 middle = pose_apply(&spheres->frame_from_probes, spheres->bound.centre);
    s->middle = vpoint_of(v_all((float)middle.x), v_all((float)middle.y), v_all((float)middle.z));
    s->middle_z = (float)middle.z;
    s->radius = (float)(spheres->bound.radius + 1e-6 * (1 + vec3_length(middle)));
    s->corner = 0.5f * sqrtf(shadows->view->across * shadows->view->across +
                             shadows->view->down * shadows->view->down);
    s->coarse_side = COARSE * s->radius / (shadows->view->across * (float)vec3_length(middle));
    s->shadows = *shadows;
    s->best = best;
    s->found = false;
}

bool THIS_LEVEL(berth_search_probes)(const layer *shadows, const probes *spheres, pixel_hit *best)
{
    search s;
    start(&s, shadows, spheres, best);
    const int32_t root = 0;
    const int32_t all = (int32_t)all_probes(spheres->count);
    float limit = (float)lesser(best->gap, 1e18);
    /* Widening the search by steps keeps the margins meaningful. */
    float trial = FAR_LIMIT;
    do {
        set_limit(&s, trial < limit ? trial : limit);
        memset(s.dived, -1, sizeof s.dived);
        visit(&s, shadows->view->level_count - 1, &root, &all, 1);
        trial = trial < limit ? 16 * trial : INFINITY;
    } while (!s.found && isfinite(trial));
    return s.found;
}
