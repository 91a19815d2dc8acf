#include "base/vec3.h"
#include "scene/frustum_lanes.h"
#include "scene/search.h"

#define NO_KEY 3e38f

typedef struct search {
    vpoint point;
    layer shadows;
    berth_vec3 exact_point;
    float limit; /* squared; just under the best so far */
    int u, v;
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

static void visit(search *s, int level, int column, int row)
{
    _Alignas(64) float keys[16];
    if (!key_children(s, level, column, row, keys))
        return;
    for (float key; (key = least_of_16(keys)) < s->limit;) {
        drop_key(keys, key);
        int x = 4 * column + (place_of(key) & 3);
        int y = 4 * row + (place_of(key) >> 2);
        _Alignas(64) float pixel_keys[16];
        if (level > 1)
            visit(s, level - 1, x, y);
        else if (key_children(s, 0, x, y, pixel_keys))
            take_nearest_pixel(s, x, y, pixel_keys);
    }
}

bool THIS_LEVEL(berth_search_point)(const layer *shadows, berth_vec3 point, pixel_hit *best)
{
    search s = {.point = vpoint_of(v_all((float)point.x), v_all((float)point.y), v_all((float)point.z)),
                .shadows = *shadows,
                .exact_point = point,
                .limit = (float)lesser(best->gap * best->gap, 1e37),
                .u = -1};
    visit(&s, shadows->view->level_count - 1, 0, 0);
    if (s.u < 0)
        return false;
    *best = (pixel_hit){.gap = sqrt(greater(s.limit, 0)), .u = s.u, .v = s.v};
    return true;
}
