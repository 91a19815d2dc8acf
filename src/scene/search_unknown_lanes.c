#include "scene/frustum_lanes.h"
#include "scene/probes_lanes.h"
#include "scene/unknown.h"

#define CACHE_TRIES 8
#define BEING_WRITTEN (~0ULL)
#define NO_KEY 3e38f

typedef struct search {
    placed_probes probes; /* from `origin`, so that floats are precise */
    double origin[3];     /* in the tree */
    const unknown_space *space;
    float limit; /* UNKNOWN_SLACK under the best gap so far */
    unknown_hit *best;
    bool found;
} search;

/* Entries are only ever added, and their bits only cleared, so no reader needs to wait for another.
 * Gives NULL, but still the children, if the cube finds no place. */
static cached_cube *look_up(const unknown_space *space, const cube *node, uint64_t *children)
{
    uint64_t key = (uint64_t)node->level << 60 | (uint64_t)node->position[0] << 40 |
                   (uint64_t)node->position[1] << 20 | (uint64_t)node->position[2];
    size_t home = (size_t)((key ^ key >> 29) * 0x9e3779b97f4a7c15U >> 40);
    for (size_t i = 0; i < CACHE_TRIES; i++) {
        cached_cube *entry = &space->cache[(home + i) % CACHED_CUBES];
        unsigned long long held = atomic_load_explicit(&entry->key, memory_order_acquire);
        if (held == key) {
            *children = atomic_load_explicit(&entry->children, memory_order_relaxed);
            return entry;
        }
        if (held == 0 && atomic_compare_exchange_strong(&entry->key, &held, BEING_WRITTEN)) {
            *children = THIS_LEVEL(berth_unknown_children)(space, node);
            atomic_store_explicit(&entry->children, *children, memory_order_relaxed);
            atomic_store_explicit(&entry->key, key, memory_order_release);
            return entry;
        }
    }
    *children = THIS_LEVEL(berth_unknown_children)(space, node);
    return NULL;
}

/* How far `from` is outside the range that starts at `low`. */
LANES_INLINE vfloat outside(vfloat from, vfloat low, float side)
{
    return v_max(v_max(low - from, from - side - low), v_all(0));
}

typedef struct box {
    float low[3], side;
} box;

LANES_INLINE box box_of(const search *s, const cube *node)
{
    box made = {.side = (float)cube_side(node->level)};
    for (int i = 0; i < 3; i++)
        made.low[i] = (float)(node->position[i] * cube_side(node->level) - s->origin[i]);
    return made;
}

typedef struct nearness {
    uint64_t probes; /* those whose gap to the cube is under the limit */
    int nearest;
    float gap;
} nearness;

LANES_INLINE nearness probes_near(const search *s, const box *space, uint64_t active)
{
    _Alignas(64) float gaps[MAX_PROBES];
    nearness near = {.gap = INFINITY};
    for (int i = 0; i < s->probes.count; i += LANES) {
        vfloat squared = v_all(0);
        for (int axis = 0; axis < 3; axis++) {
            vfloat apart =
                outside(v_load(s->probes.centre[axis] + i), v_all(space->low[axis]), space->side);
            squared += apart * apart;
        }
        vfloat gap = v_sqrt(squared) - v_load(s->probes.radius + i);
        v_store(gaps + i, gap);
        near.probes |= (uint64_t)m_bits(v_less(gap, v_all(s->limit))) << i;
    }
    near.probes &= active;
    for (uint64_t rest = near.probes; rest; rest &= rest - 1)
        if (gaps[__builtin_ctzll(rest)] < near.gap) {
            near.nearest = __builtin_ctzll(rest);
            near.gap = gaps[near.nearest];
        }
    return near;
}

static bool is_within(const search *s, const box *space)
{
    for (int i = 0; i < s->probes.within_count; i++) {
        float highest = 0;
        for (int axis = 0; axis < 3; axis++) {
            float normal = s->probes.normal[i][axis];
            highest += normal * (space->low[axis] + (normal > 0 ? space->side : 0));
        }
        if (highest <= s->probes.offset[i])
            return false;
    }
    return true;
}

/* Which children are under the limit for one probe. Also writes their squared distances. */
LANES_INLINE uint64_t children_near(const search *s, const box *space, int probe, float *squared)
{
    float side = space->side / 4;
    float reach = s->limit + s->probes.radius[probe];
    uint64_t near = 0;
    FOR_16_LANES (lane) {
        vfloat dx = outside(v_all(s->probes.centre[0][probe]),
                            space->low[0] + side * v_tile_column(lane), side);
        vfloat dy = outside(v_all(s->probes.centre[1][probe]),
                            space->low[1] + side * v_tile_row(lane), side);
        for (int slab = 0; slab < 4; slab++) {
            vfloat dz = outside(v_all(s->probes.centre[2][probe]),
                                v_all(space->low[2] + side * (float)slab), side);
            vfloat sum = dx * dx + dy * dy + dz * dz;
            v_store(squared + 16 * slab + lane, sum);
            near |= (uint64_t)m_bits(v_less(sum, v_all(reach * reach))) << (16 * slab + lane);
        }
    }
    return near;
}

LANES_INLINE int nearest_child(const float *squared, uint64_t candidates)
{
    vfloat least = v_all(NO_KEY);
    for (int child = 0; child < 64; child += LANES) {
        vint bits = i_bits_of(v_max(v_load(squared + child), v_all(1e-20f)));
        vfloat key = v_from_bits((bits & ~63) | (i_count_from(child & 15) + (child & 48)));
        least = v_select(m_from_bits((unsigned)(candidates >> child)), v_min(least, key), least);
    }
    float key = v_least(least);
    uint32_t bits = 0;
    memcpy(&bits, &key, sizeof bits);
    return (int)(bits & 63);
}

/* Returns true if the cube turns out to hold no unknown space at all. */
static bool visit(search *s, const cube *node, uint64_t active)
{
    box space = box_of(s, node);
    nearness near = probes_near(s, &space, active);
    if (!near.probes || !is_within(s, &space))
        return false;
    if (node->level == 0) {
        *s->best = (unknown_hit){near.gap, near.nearest, *node};
        s->limit = near.gap - (float)UNKNOWN_SLACK;
        s->found = true;
        return false;
    }
    uint64_t children = 0;
    cached_cube *entry = look_up(s->space, node, &children);
    uint64_t others = near.probes & ~((uint64_t)1 << near.nearest);
    _Alignas(64) float squared[64];
    uint64_t near_others = 0;
    for (; children && others; others &= others - 1)
        near_others |= children_near(s, &space, __builtin_ctzll(others), squared);
    uint64_t candidates =
        children ? children & (near_others | children_near(s, &space, near.nearest, squared)) : 0;

    uint64_t empty = 0;
    while (candidates) {
        int i = nearest_child(squared, candidates);
        float reach = s->limit + s->probes.radius[near.nearest];
        candidates &= ~((uint64_t)1 << i);
        if (!(reach > 0 && squared[i] < reach * reach)) {
            candidates &= near_others;
            if (!(near_others >> i & 1))
                continue;
        }
        cube child = {node->level - 1,
                      {4 * node->position[0] + (i & 3), 4 * node->position[1] + (i >> 2 & 3),
                       4 * node->position[2] + (i >> 4)}};
        empty |= (uint64_t)visit(s, &child, near.probes) << i;
    }
    if (entry && empty)
        atomic_fetch_and_explicit(&entry->children, ~empty, memory_order_relaxed);
    return children == empty;
}

bool THIS_LEVEL(berth_search_unknown)(const unknown_space *space, const probes *spheres,
                                      unknown_hit *best)
{
    berth_vec3 origin = vec3_sub(spheres->frame_from_probes.translation, space->corner);
    probes turned = *spheres;
    turned.frame_from_probes.translation = vec3(0, 0, 0);
    search s;
    place_probes(&turned, &s.probes);
    memcpy(s.origin, (const double[]){origin.x, origin.y, origin.z}, sizeof s.origin);
    s.space = space;
    s.limit = (float)lesser(best->gap - UNKNOWN_SLACK, 1e18);
    s.best = best;
    s.found = false;
    visit(&s, &(cube){.level = TREE_LEVELS}, all_probes(spheres->count));
    return s.found;
}
