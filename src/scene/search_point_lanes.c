#include "base/vec3.h"
#include "scene/frustum_lanes.h"
#include "scene/search.h"

#define NO_KEY 3e38f
#define FEW_CHILDREN 3 /* that are quicker to bound than a dive is to make */

typedef struct search {
    vpoint point;
    layer shadows;
    berth_vec3 exact_point;
    float limit; /* squared; just under the best so far */
    int u, v;
    int32_t dived[MAX_LEVELS];
} search;

/* Each child's squared bound as a key, or NO_KEY if it is not under the limit. False if none is. */
LANES_INLINE bool key_children(const search *s, int level, int column, int row, float *keys)
{
    unsigned any = 0;
    FOR_16_LANES (lane) {
        frusta children = frusta_of(&s->shadows, level, column, row, lane);
        feet at = feet_of(&children, &s->point);
        vfloat least = least_squared(&children, &at);
        vmask near = v_less(least, v_all(s->limit));
        v_store(keys + lane, v_select(near, keyed(least, lane), v_all(NO_KEY)));
        any |= m_bits(near);
    }
    return any;
}

LANES_INLINE void drop_key(float *keys, float key)
{
    FOR_16_LANES (lane) {
        vfloat old = v_load(keys + lane);
        v_store(keys + lane, v_select(v_equal(old, v_all(key)), v_all(NO_KEY), old));
    }
}

static void accept(search *s, float squared, int u, int v)
{
    /* Low enough to prune the keys of equal distances, whatever their last bits. */
    s->limit = squared * (1 - 4e-6f) - 1e-14f;
    s->u = u;
    s->v = v;
}

/* For a tile with some pixel whose bound is under the limit. */
static void take_nearest_pixel(search *s, int column, int row, float *keys)
{
    unsigned loose = 0;
    FOR_16_LANES (lane) {
        frusta pixels = frusta_of(&s->shadows, 0, column, row, lane);
        loose |= m_bits(is_loose(v_load(keys + lane), feet_of(&pixels, &s->point).squared)) << lane;
    }
    for (float key; (key = least_of_16(keys)) < s->limit; drop_key(keys, key)) {
        int u = 4 * column + (place_of(key) & 3);
        int v = 4 * row + (place_of(key) >> 2);
        if (!(loose >> place_of(key) & 1)) {
            accept(s, key, u, v);
            return;
        }
        frustum pixel = berth_frustum_at(&s->shadows, 0, u, v);
        berth_vec3 nearest = berth_frustum_nearest(&pixel, s->exact_point);
        float squared = (float)vec3_distance_squared(nearest, s->exact_point);
        if (squared < s->limit)
            accept(s, squared, u, v);
    }
}

static void visit_tile(search *s, int32_t node)
{
    _Alignas(64) float keys[16];
    if (key_children(s, 0, COLUMN_OF(node), ROW_OF(node), keys))
        take_nearest_pixel(s, COLUMN_OF(node), ROW_OF(node), keys);
}

/* Follows the nearest child down to a pixel, to lower the limit. Notes the way in `dived`. */
static void dive(search *s, int level, int32_t node)
{
    for (; level > 0; level--) {
        _Alignas(64) float keys[16];
        s->dived[level] = node;
        if (!key_children(s, level, COLUMN_OF(node), ROW_OF(node), keys))
            return;
        int place = place_of(least_of_16(keys));
        node = CHILD_OF(node, place);
    }
    s->dived[0] = node;
    visit_tile(s, node);
}

/* Bounds the children of a batch. Gives the nearest, or -1 if none is under the limit. */
LANES_INLINE int32_t key_batch(const search *s, int level, const int32_t *nodes, int count,
                               float keys[][16])
{
    _Alignas(64) float least[16];
    _Alignas(64) int32_t parents[16];
    FOR_16_LANES (lane) {
        vfloat lowest = v_all(s->limit);
        vint parent = i_all(0);
        for (int i = 0; i < count; i++) {
            frusta children =
                frusta_of(&s->shadows, level, COLUMN_OF(nodes[i]), ROW_OF(nodes[i]), lane);
            feet at = feet_of(&children, &s->point);
            vfloat bound = least_squared(&children, &at);
            vmask nearer = v_less(bound, lowest);
            v_store(keys[i] + lane, bound);
            lowest = v_select(nearer, bound, lowest);
            parent = i_select(nearer, i_all(nodes[i]), parent);
        }
        v_store(least + lane,
                v_select(v_less(lowest, v_all(s->limit)), keyed(lowest, lane), v_all(NO_KEY)));
        i_store(parents + lane, parent);
    }
    float key = least_of_16(least);
    return key < NO_KEY ? CHILD_OF(parents[place_of(key)], place_of(key)) : -1;
}

LANES_INLINE int list_children(const search *s, const int32_t *nodes, int count, float keys[][16],
                               int32_t *children)
{
    int listed = 0;
    for (int i = 0; i < count; i++)
        FOR_16_LANES (lane) {
            unsigned near = m_bits(v_less(v_load(keys[i] + lane), v_all(s->limit)));
            i_store_packed(children + listed, near, CHILD_OF(nodes[i], i_count_from(lane)));
            listed += __builtin_popcount(near);
        }
    return listed;
}

/* Goes down level by level. A dive from the nearest child of each keeps the lists short. */
static void visit(search *s, int level, const int32_t *nodes, int count)
{
    _Alignas(64) float keys[BATCH][16];
    int32_t nearest = key_batch(s, level, nodes, count, keys);
    if (nearest < 0)
        return;
    if (level == 0) {
        visit_tile(s, parent_of(nearest));
        /* Only a loose bound can still be under the limit. */
        for (int i = 0; i < count; i++)
            if (which_of_16_below(keys[i], s->limit))
                visit_tile(s, nodes[i]);
        return;
    }
    int32_t children[16 * BATCH + 16];
    int listed = list_children(s, nodes, count, keys, children);
    if (listed > FEW_CHILDREN && nearest != s->dived[level - 1]) {
        dive(s, level - 1, nearest);
        listed = list_children(s, nodes, count, keys, children);
    }
    for (int first = 0; first < listed; first += BATCH)
        visit(s, level - 1, children + first, listed - first < BATCH ? listed - first : BATCH);
}

bool THIS_LEVEL(berth_search_point)(const layer *shadows, berth_vec3 point, pixel_hit *best)
{
    search s = {.point =
                    vpoint_of(v_all((float)point.x), v_all((float)point.y), v_all((float)point.z)),
                .shadows = *shadows,
                .exact_point = point,
                .limit = (float)lesser(best->gap * best->gap, 1e37),
                .u = -1,
                .dived = {-1, -1, -1, -1, -1, -1, -1}};
    visit(&s, shadows->view->level_count - 1, (const int32_t[]){0}, 1);
    if (s.u < 0)
        return false;
    *best = (pixel_hit){.gap = sqrt(greater(s.limit, 0)), .u = s.u, .v = s.v};
    return true;
}
