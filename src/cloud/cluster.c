/* Points are sorted into cubes so small that all in one cube belong together. Cubes up to two apart
 * are then joined if any two of their points are near; their bounds decide most such pairs. */
#include "cloud/cluster.h"

#include <string.h>

#define NONE UINT32_MAX
#define CUBES_PER_STEP 1.74 /* just over the root of 3 */
#define MIDDLE 0x1p21       /* cubes from the grid's corner to the origin */
#define BRICK_BITS 20

typedef struct cube {
    cloud_point low, high;
    uint32_t last;   /* of its points, each of which names the one before */
    uint32_t parent; /* a cube of the same cluster: an earlier one, or itself */
} cube;

/* 4 x 4 x 4 cubes. Bit x + 4 y + 16 z stands for each. */
typedef struct brick {
    uint64_t key, filled;
    uint32_t first; /* where its cubes start in `by_brick`, in the order of their bits */
} brick;

/* An entry of a hash table. */
typedef struct slot {
    uint32_t round, item; /* it is empty unless it is of this round */
} slot;

struct clusterer {
    const cloud_point *points;
    float squared_step;
    uint32_t round;
    int table_bits;
    slot *cube_table, *brick_table;
    cube *cubes;
    uint64_t *brick_keys; /* of each cube */
    uint8_t *bits;        /* likewise */
    brick *bricks;
    uint32_t cube_count, brick_count;
    uint32_t *by_brick, *before, *labels, *sizes;
};

static int bits_for(size_t count)
{
    int bits = 4;
    while ((size_t)1 << bits < count + count / 2)
        bits++;
    return bits;
}

clusterer *berth_clusterer_create(size_t capacity, berth_arena *arena)
{
    size_t slots = (size_t)1 << bits_for(capacity);
    clusterer made = {.cube_table = arena_array(arena, slot, slots),
                      .brick_table = arena_array(arena, slot, slots),
                      .cubes = arena_array(arena, cube, capacity),
                      .brick_keys = arena_array(arena, uint64_t, capacity),
                      .bits = arena_array(arena, uint8_t, capacity),
                      .bricks = arena_array(arena, brick, capacity),
                      .by_brick = arena_array(arena, uint32_t, capacity),
                      .before = arena_array(arena, uint32_t, capacity),
                      .labels = arena_array(arena, uint32_t, capacity),
                      .sizes = arena_array(arena, uint32_t, capacity)};
    return arena->failed ? NULL : berth_arena_copy(arena, &made, 1, sizeof made);
}

static float least(float a, float b)
{
    return a < b ? a : b;
}

static float most(float a, float b)
{
    return a > b ? a : b;
}

static size_t hash_of(uint64_t key, int bits)
{
    return key * 0x9e3779b97f4a7c15U >> (64 - bits);
}

static uint64_t place_of(float coordinate, double scale)
{
    double place = coordinate * scale + MIDDLE;
    place = place > 4 ? place : 4;
    return (uint64_t)(int64_t)(place < 2 * MIDDLE - 5 ? place : 2 * MIDDLE - 5);
}

static uint32_t find_cube(clusterer *work, uint64_t key, unsigned bit, cloud_point point)
{
    size_t wrap = ((size_t)1 << work->table_bits) - 1;
    /* A brick's cubes lie together, which keeps the table in the cache. */
    size_t at = (hash_of(key, work->table_bits) + bit) & wrap;
    for (; work->cube_table[at].round == work->round; at = (at + 67) & wrap) {
        uint32_t item = work->cube_table[at].item;
        if (work->brick_keys[item] == key && work->bits[item] == bit)
            return item;
    }
    uint32_t item = work->cube_count++;
    work->cube_table[at] = (slot){work->round, item};
    work->cubes[item] = (cube){point, point, NONE, item};
    work->brick_keys[item] = key;
    work->bits[item] = (uint8_t)bit;
    return item;
}

/* Leaves each point's cube in `labels`. */
static void fill_cubes(clusterer *work, size_t count, double scale)
{
    for (size_t i = 0; i < count; i++) {
        cloud_point point = work->points[i];
        uint64_t x = place_of(point.x, scale);
        uint64_t y = place_of(point.y, scale);
        uint64_t z = place_of(point.z, scale);
        uint32_t item = find_cube(work, x >> 2 | y >> 2 << BRICK_BITS | z >> 2 << 2 * BRICK_BITS,
                                  (unsigned)((x & 3) | (y & 3) << 2 | (z & 3) << 4), point);
        cube *own = &work->cubes[item];
        own->low = (cloud_point){least(own->low.x, point.x), least(own->low.y, point.y),
                                 least(own->low.z, point.z)};
        own->high = (cloud_point){most(own->high.x, point.x), most(own->high.y, point.y),
                                  most(own->high.z, point.z)};
        work->before[i] = own->last;
        own->last = (uint32_t)i;
        work->labels[i] = item;
    }
}

/* The brick's slot, or the empty one in which it belongs. */
static slot *find_brick(const clusterer *work, uint64_t key)
{
    size_t wrap = ((size_t)1 << work->table_bits) - 1;
    size_t at = hash_of(key, work->table_bits);
    while (work->brick_table[at].round == work->round &&
           work->bricks[work->brick_table[at].item].key != key)
        at = (at + 1) & wrap;
    return &work->brick_table[at];
}

/* Not the compiler's own, which is a call where the instruction may be missing. */
static uint32_t count_bits(uint64_t bits)
{
    bits -= bits >> 1 & 0x5555555555555555U;
    bits = (bits & 0x3333333333333333U) + (bits >> 2 & 0x3333333333333333U);
    return (uint32_t)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FU) * 0x0101010101010101U >> 56);
}

static uint32_t *cube_at(const clusterer *work, const brick *own, int bit)
{
    return &work->by_brick[own->first + count_bits(own->filled & (((uint64_t)1 << bit) - 1))];
}

static void fill_bricks(clusterer *work)
{
    uint32_t *homes = work->sizes;
    work->table_bits = bits_for(work->cube_count);
    for (uint32_t i = 0; i < work->cube_count; i++) {
        slot *entry = find_brick(work, work->brick_keys[i]);
        if (entry->round != work->round) {
            *entry = (slot){work->round, work->brick_count++};
            work->bricks[entry->item] = (brick){.key = work->brick_keys[i]};
        }
        work->bricks[entry->item].filled |= (uint64_t)1 << work->bits[i];
        homes[i] = entry->item;
    }
    for (uint32_t i = 1; i < work->brick_count; i++)
        work->bricks[i].first = work->bricks[i - 1].first + count_bits(work->bricks[i - 1].filled);
    for (uint32_t i = 0; i < work->cube_count; i++)
        *cube_at(work, &work->bricks[homes[i]], work->bits[i]) = i;
}

static uint32_t root_of(cube *cubes, uint32_t item)
{
    while (cubes[item].parent != item)
        item = cubes[item].parent = cubes[cubes[item].parent].parent;
    return item;
}

static float squared_gap(cloud_point low, cloud_point high, const cube *other)
{
    float x = most(most(low.x - other->high.x, other->low.x - high.x), 0);
    float y = most(most(low.y - other->high.y, other->low.y - high.y), 0);
    float z = most(most(low.z - other->high.z, other->low.z - high.z), 0);
    return x * x + y * y + z * z;
}

static bool are_near(const clusterer *work, const cube *a, const cube *b)
{
    if (squared_gap(a->low, a->high, b) > work->squared_step)
        return false;
    for (uint32_t i = a->last; i != NONE; i = work->before[i]) {
        cloud_point point = work->points[i];
        if (squared_gap(point, point, b) > work->squared_step)
            continue;
        for (uint32_t k = b->last; k != NONE; k = work->before[k]) {
            float x = point.x - work->points[k].x;
            float y = point.y - work->points[k].y;
            float z = point.z - work->points[k].z;
            if (x * x + y * y + z * z <= work->squared_step)
                return true;
        }
    }
    return false;
}

/* The cubes of a brick that are at most `reach` from a place, along one axis. */
static uint64_t within_reach(int axis, int place, int reach)
{
    static const uint64_t first_layers[3] = {0x1111111111111111U, 0x000F000F000F000FU, 0xFFFF};
    uint64_t layers = 0;
    for (int i = 0; i < 4; i++)
        if (i >= place - reach && i <= place + reach)
            layers |= first_layers[axis] << (i << 2 * axis);
    return layers;
}

/* For each axis, step to a neighbouring brick, and place in the own one. */
typedef struct reach_table {
    uint64_t cubes[3][3][4];
} reach_table;

/* The cluster of all of a brick's cubes, or NONE if they are in several. */
static uint32_t common_root(const clusterer *work, const brick *own)
{
    const uint32_t *items = &work->by_brick[own->first];
    uint32_t root = root_of(work->cubes, items[0]);
    for (uint32_t i = 1, count = count_bits(own->filled); i < count; i++)
        if (root_of(work->cubes, items[i]) != root)
            return NONE;
    return root;
}

static void join_bricks(clusterer *work, const brick *own, const brick *other, const int step[3],
                        const reach_table *table)
{
    const uint32_t *item = &work->by_brick[own->first];
    for (uint64_t rest = own->filled; rest; rest &= rest - 1, item++) {
        int bit = __builtin_ctzll(rest);
        uint64_t near = (other == own ? rest & (rest - 1) : other->filled) &
                        table->cubes[0][step[0]][bit & 3] & table->cubes[1][step[1]][bit >> 2 & 3] &
                        table->cubes[2][step[2]][bit >> 4];
        for (; near; near &= near - 1) {
            uint32_t neighbour = *cube_at(work, other, __builtin_ctzll(near));
            uint32_t a = root_of(work->cubes, *item);
            uint32_t b = root_of(work->cubes, neighbour);
            if (a != b && are_near(work, &work->cubes[*item], &work->cubes[neighbour]))
                work->cubes[a > b ? a : b].parent = a > b ? b : a;
        }
    }
}

static void join_cubes(clusterer *work, int reach)
{
    reach_table table;
    for (int i = 0; i < 36; i++)
        table.cubes[i / 12][i / 4 % 3][i % 4] =
            within_reach(i / 12, i % 4 + 4 - 4 * (i / 4 % 3), reach);
    /* What was one cluster before this pass stays one. */
    uint32_t *common = work->sizes;
    for (uint32_t i = 0; i < work->brick_count; i++)
        common[i] = common_root(work, &work->bricks[i]);
    for (uint32_t i = 0; i < work->brick_count; i++)
        for (int side = 13; side < 27; side++) { /* itself, and half of those round it */
            const int step[3] = {side % 3, side / 3 % 3, side / 9};
            uint64_t key = work->bricks[i].key;
            for (int axis = 0; axis < 3; axis++)
                key += (uint64_t)(step[axis] - 1) << axis * BRICK_BITS;
            const slot *found = find_brick(work, key);
            if (found->round == work->round &&
                (common[i] == NONE || common[i] != common[found->item]))
                join_bricks(work, &work->bricks[i], &work->bricks[found->item], step, &table);
        }
}

static size_t label(clusterer *work, size_t count)
{
    uint32_t *numbers = work->by_brick;
    uint32_t clusters = 0;
    for (uint32_t i = 0; i < work->cube_count; i++)
        numbers[i] = work->cubes[i].parent == i ? clusters++ : numbers[work->cubes[i].parent];
    memset(work->sizes, 0, clusters * sizeof *work->sizes);
    for (size_t i = 0; i < count; i++) {
        work->labels[i] = numbers[work->labels[i]];
        work->sizes[work->labels[i]]++;
    }
    return clusters;
}

clustering berth_cluster(clusterer *work, const cloud_point *points, size_t count, float tolerance)
{
    work->points = points;
    work->squared_step = tolerance * tolerance;
    work->round++;
    work->table_bits = bits_for(count);
    work->cube_count = work->brick_count = 0;
    fill_cubes(work, count, CUBES_PER_STEP / tolerance);
    fill_bricks(work);
    /* Cubes that touch are joined first, which spares nearly all the costly tests of the others. */
    join_cubes(work, 1);
    join_cubes(work, 2);
    return (clustering){label(work, count), work->labels, work->sizes};
}
