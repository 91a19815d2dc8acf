#include "robot/patches.h"

#include "robot/solid.h"

#include <stdlib.h>

#define SPARE_PATCHES 200000 /* allowed beyond four for each triangle */
#define SAG_PER_SIZE 0.025
#define ORDER_BITS 12

typedef struct cutter {
    patch_set *set; /* without `patches`, they are only counted */
    size_t limit;
    double size;
    int solid;
} cutter;

/* Interleaves the bits of the coordinates, counted in steps of `size`. */
static uint64_t order_of(berth_vec3 point, double size)
{
    const double coordinates[3] = {point.x, point.y, point.z};
    uint64_t order = 0;
    for (int axis = 0; axis < 3; axis++) {
        double middle = 1 << (ORDER_BITS - 1);
        uint64_t steps = (uint64_t)clamp(coordinates[axis] / size + middle, 0, 2 * middle - 1);
        for (int bit = 0; bit < ORDER_BITS; bit++)
            order |= (steps >> bit & 1) << (3 * bit + axis);
    }
    return order;
}

static bool add_patch(void *context, const quadrangle *piece)
{
    const cutter *cut = context;
    patch_set *set = cut->set;
    if (set->patches) {
        const berth_vec3 *corners = piece->corners;
        berth_vec3 sum =
            vec3_add(vec3_add(corners[0], corners[1]), vec3_add(corners[2], corners[3]));
        patch *added = &set->patches[set->count];
        *added =
            (patch){.outline = *piece, .bound.centre = vec3_scale(sum, 0.25), .solid = cut->solid};
        added->bound.radius = berth_patch_radius(set, added, added->bound.centre);
        added->order = order_of(added->bound.centre, cut->size);
    }
    return ++set->count <= cut->limit;
}

static bool cut_up(patch_set *set, const body *whole, double size)
{
    cutter cut = {.set = set, .limit = SPARE_PATCHES, .size = size};
    set->count = 0;
    for (; cut.solid < whole->solid_count; cut.solid++) {
        const berth_shape *shape = &whole->solids[cut.solid].shape;
        if (shape->type == BERTH_SHAPE_CAPSULE)
            continue;
        /* A chord of a circle sags by at most radius * (pi / sides)^2 / 2. */
        int sides = shape->type == BERTH_SHAPE_CYLINDER
                        ? 3 + (int)(BERTH_PI * sqrt(shape->radius / (2 * set->sag)))
                        : 0;
        size_t count = berth_shape_triangle_count(shape, sides);
        cut.limit += 4 * count;
        for (size_t i = 0; i < count; i++) {
            triangle face = berth_shape_triangle(shape, sides, i);
            if (!berth_triangle_slice(&face, size, add_patch, &cut))
                return false;
        }
    }
    return true;
}

/* Ties are broken by position, so that the result does not depend on the C library. */
static int by_order(const void *first, const void *second)
{
    const patch *a = first;
    const patch *b = second;
    if (a->order != b->order)
        return a->order < b->order ? -1 : 1;
    berth_vec3 apart = vec3_sub(a->bound.centre, b->bound.centre);
    double lead = apart.x != 0 ? apart.x : apart.y != 0 ? apart.y : apart.z;
    return (lead > 0) - (lead < 0);
}

static berth_sphere bound_group(const patch *patches, size_t count)
{
    berth_sphere bound = {{0, 0, 0}, 0};
    for (size_t i = 0; i < count; i++)
        bound.centre = vec3_add_scaled(bound.centre, patches[i].bound.centre, 1 / (double)count);
    for (size_t i = 0; i < count; i++)
        bound.radius = greater(bound.radius, vec3_distance(bound.centre, patches[i].bound.centre) +
                                                 patches[i].bound.radius);
    return bound;
}

berth_status berth_patches_make(patch_set *set, const body *whole, double size, berth_arena *arena)
{
    *set = (patch_set){.sag = SAG_PER_SIZE * size};
    if (!cut_up(set, whole, size))
        return BERTH_ERROR_LIMIT;
    set->patches = arena_array(arena, patch, set->count);
    set->groups = arena_array(arena, berth_sphere, set->count / PATCHES_PER_GROUP + 1);
    set->found = arena_array(arena, patch *, set->count + 1);
    if (!set->patches || !set->groups || !set->found)
        return BERTH_ERROR_MEMORY;
    cut_up(set, whole, size);
    qsort(set->patches, set->count, sizeof(patch), by_order);
    for (size_t first = 0; first < set->count; first += PATCHES_PER_GROUP) {
        size_t left = set->count - first;
        set->groups[first / PATCHES_PER_GROUP] =
            bound_group(set->patches + first, left < PATCHES_PER_GROUP ? left : PATCHES_PER_GROUP);
    }
    return BERTH_OK;
}

double berth_patch_radius(const patch_set *set, const patch *piece, berth_vec3 centre)
{
    double squared = 0;
    for (int i = 0; i < 4; i++)
        squared = greater(squared, vec3_distance_squared(piece->outline.corners[i], centre));
    return sqrt(squared) + set->sag;
}

static bool spheres_meet(berth_sphere a, berth_sphere b)
{
    double reach = a.radius + b.radius;
    return vec3_distance_squared(a.centre, b.centre) <= reach * reach;
}

bool berth_patch_within(const patch_set *set, const patch *piece, berth_sphere sphere)
{
    double slack = sphere.radius - piece->bound.radius - 1e-9;
    if (slack > 0 && vec3_distance_squared(sphere.centre, piece->bound.centre) < slack * slack)
        return true;
    return berth_patch_radius(set, piece, sphere.centre) <= sphere.radius;
}

patch_list berth_patches_near(const patch_set *set, berth_sphere ball)
{
    patch_list near = {set->found, set->found};
    for (size_t first = 0; first < set->count; first += PATCHES_PER_GROUP) {
        if (!spheres_meet(set->groups[first / PATCHES_PER_GROUP], ball))
            continue;
        for (size_t i = first; i < first + PATCHES_PER_GROUP && i < set->count; i++) {
            *near.end = &set->patches[i];
            near.end += spheres_meet(set->patches[i].bound, ball);
        }
    }
    return near;
}

double berth_patches_distance(const patch_set *set, int solid_index, berth_sphere ball)
{
    patch_list near = berth_patches_near(set, ball);
    for (patch **piece = near.first; piece < near.end; piece++) {
        if ((*piece)->solid != solid_index || !spheres_meet((*piece)->bound, ball))
            continue;
        const berth_vec3 *corners = (*piece)->outline.corners;
        for (int half = 1; half <= 2; half++) {
            triangle face = {corners[0], corners[half], corners[half + 1]};
            berth_vec3 nearest = berth_triangle_nearest(&face, ball.centre);
            ball.radius = lesser(ball.radius, vec3_distance(nearest, ball.centre));
        }
    }
    return ball.radius;
}
