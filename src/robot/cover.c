/* A sphere stays within `excess` of a body if its radius is at most that plus the depth of its
 * centre. Each patch that no sphere contains yet gets such a sphere, moved to take in as much of
 * the other uncovered surface as it can. Containment is decided exactly, patch by patch. */
#include "robot/cover.h"

#include "base/random.h"
#include "robot/patches.h"
#include "robot/solid.h"

#define PATCH_PER_EXCESS 0.75 /* so that a sphere centred on a patch always contains it */
#define MAX_TARGETS 256
#define CLIMB_STEPS 200
#define GRID_DOUBT 0.03 /* share of the excess kept back while distances come from a grid */
#define ROUNDING 1e-6   /* added to every radius, for those who keep the cover in floats */

typedef struct coverer {
    const body *whole;
    double excess;
    patch_set surface;
    berth_sphere *spheres;
    int count, capacity;
    berth_random random;
    /* A sample of the uncovered patches near the one that is being covered. */
    float x[MAX_TARGETS], y[MAX_TARGETS], z[MAX_TARGETS], weight[MAX_TARGETS];
    int target_count;
} coverer;

static bool contains(const coverer *work, berth_sphere sphere, const patch *piece)
{
    return berth_patch_radius(&work->surface, piece, sphere.centre) <= sphere.radius;
}

static bool add_sphere(coverer *work, berth_sphere sphere)
{
    if (work->count == work->capacity)
        return false;
    work->spheres[work->count++] = sphere;
    FOR_PATCHES_NEAR (i, &work->surface, sphere)
        work->surface.patches[i].holders += contains(work, sphere, &work->surface.patches[i]);
    return true;
}

/* Equal spheres along the axis, which meet on the capsule's surface and just hold its ends. */
static bool add_chain(coverer *work, const berth_shape *capsule)
{
    double radius = capsule->radius;
    double half = capsule->length / 2;
    double inset = lesser(work->excess, half);
    double span = 2 * (half - inset);
    int gaps = (int)ceil(span / (2 * sqrt(work->excess * (2 * radius + work->excess))));
    double gap = gaps > 0 ? span / gaps : 0;
    for (int i = 0; i <= gaps; i++) {
        berth_vec3 centre = vec3(0, 0, i * gap - span / 2);
        berth_sphere link = {pose_apply(&capsule->parent_from_shape, centre),
                             i == 0 || i == gaps ? radius + inset : hypot(radius, gap / 2)};
        if (!add_sphere(work, link))
            return false;
    }
    return true;
}

/* The largest sphere that the estimated distance allows. */
static berth_sphere sphere_at(const coverer *work, berth_vec3 centre)
{
    return (berth_sphere){centre, (1 - GRID_DOUBT) * work->excess -
                                      berth_body_distance(work->whole, centre)};
}

/* The same from the exact distance, or a little less. */
static berth_sphere proven_sphere_at(const coverer *work, berth_vec3 centre)
{
    double least = INFINITY;
    for (int i = 0; i < work->whole->solid_count; i++) {
        const solid *part = &work->whole->solids[i];
        double distance = berth_solid_distance(part, centre);
        if (part->shape.type == BERTH_SHAPE_MESH) {
            berth_sphere search = {centre, greater(-distance, 0) + work->excess};
            berth_vec3 own = pose_unapply(&part->shape.parent_from_shape, centre);
            distance = berth_patches_distance(&work->surface, i, search);
            if (berth_mesh_grid_encloses(&part->grid, own, distance))
                distance = -distance;
        }
        least = lesser(least, distance);
    }
    return (berth_sphere){centre, work->excess - least};
}

static berth_vec3 random_step(coverer *work, berth_vec3 from, double length)
{
    berth_vec3 step = random_in_box(&work->random, vec3(-1, -1, -1), vec3(1, 1, 1));
    return vec3_add_scaled(from, step, length);
}

/* A large sphere that contains the seed, found by moving its centre inward. */
static berth_sphere inflate(coverer *work, const patch *seed)
{
    berth_sphere best = seed->bound;
    berth_vec3 last_move = {0, 0, 0};
    for (int i = 0; i < CLIMB_STEPS / 2; i++) {
        berth_vec3 onward = vec3_add(best.centre, last_move);
        double scatter = best.radius * random_between(&work->random, 0.05, 0.5);
        berth_sphere tried = sphere_at(work, random_step(work, onward, scatter));
        bool better = tried.radius > best.radius && contains(work, tried, seed);
        last_move = better ? vec3_sub(tried.centre, best.centre) : vec3(0, 0, 0);
        if (better)
            best = tried;
    }
    return best;
}

/* Keeps a random sample of the uncovered patches in `reach`, relative to its centre. */
static void choose_targets(coverer *work, berth_sphere reach)
{
    int seen = 0;
    FOR_PATCHES_NEAR (i, &work->surface, reach) {
        const patch *piece = &work->surface.patches[i];
        if (piece->holders > 0)
            continue;
        int slot = seen < MAX_TARGETS ? seen : random_below(&work->random, seen + 1);
        seen++;
        if (slot >= MAX_TARGETS)
            continue;
        berth_vec3 offset = vec3_sub(piece->bound.centre, reach.centre);
        work->x[slot] = (float)offset.x;
        work->y[slot] = (float)offset.y;
        work->z[slot] = (float)offset.z;
        work->weight[slot] = (float)(sqrt(piece->area) + 0.1 * piece->bound.radius);
    }
    work->target_count = seen < MAX_TARGETS ? seen : MAX_TARGETS;
}

/* How much of the targets a sphere takes in. Those near its surface count in part. */
static float gain(const coverer *work, berth_vec3 centre, double radius)
{
    float x = (float)centre.x;
    float y = (float)centre.y;
    float z = (float)centre.z;
    float outer = (float)(radius * radius);
    float ramp = (float)(radius * work->excess);
    float sum = 0;
    for (int i = 0; i < work->target_count; i++) {
        float dx = work->x[i] - x;
        float dy = work->y[i] - y;
        float dz = work->z[i] - z;
        float inside = outer - (dx * dx + dy * dy + dz * dz);
        sum += work->weight[i] * (fabsf(inside) - fabsf(inside - ramp) + ramp);
    }
    return sum / ramp;
}

static berth_sphere best_sphere_for(coverer *work, const patch *seed)
{
    berth_vec3 origin = seed->bound.centre;
    berth_sphere best = inflate(work, seed);
    choose_targets(work, (berth_sphere){origin, 2.5 * best.radius});
    float best_gain = gain(work, vec3_sub(best.centre, origin), best.radius);
    for (int i = 0; i < CLIMB_STEPS; i++) {
        double scatter = best.radius * random_between(&work->random, 0.02, 0.6) *
                         (1.1 - (double)i / CLIMB_STEPS);
        berth_sphere tried = sphere_at(work, random_step(work, best.centre, scatter));
        if (!contains(work, tried, seed))
            continue;
        float tried_gain = gain(work, vec3_sub(tried.centre, origin), tried.radius);
        if (tried_gain > best_gain) {
            best = tried;
            best_gain = tried_gain;
        }
    }
    for (int retreat = 0; retreat < 4; retreat++) {
        double share = retreat * retreat / 16.0;
        berth_sphere proven = proven_sphere_at(work, vec3_lerp(best.centre, origin, share));
        if (contains(work, proven, seed))
            return proven;
    }
    return (berth_sphere){origin, greater(seed->bound.radius, work->excess - work->surface.sag)};
}

/* Shrinks a sphere to the patches that only it contains. Its radius is 0 if there are none. */
static void shrink(coverer *work, berth_sphere *sphere)
{
    berth_sphere before = *sphere;
    patch *patches = work->surface.patches;
    sphere->radius = 0;
    FOR_PATCHES_NEAR (i, &work->surface, before)
        if (patches[i].holders == 1 && contains(work, before, &patches[i]))
            sphere->radius = greater(
                sphere->radius, berth_patch_radius(&work->surface, &patches[i], before.centre));
    FOR_PATCHES_NEAR (i, &work->surface, before)
        patches[i].holders -=
            contains(work, before, &patches[i]) && !contains(work, *sphere, &patches[i]);
}

/* Returns the share of the body that was covered when the spheres ran out, or 1. */
static double place_spheres(coverer *work)
{
    for (int i = 0; i < work->whole->solid_count; i++) {
        const berth_shape *shape = &work->whole->solids[i].shape;
        if (shape->type == BERTH_SHAPE_CAPSULE && !add_chain(work, shape))
            return 0.5;
    }
    int chained = work->count;
    for (size_t i = 0; i < work->surface.count; i++) {
        const patch *seed = &work->surface.patches[i];
        if (seed->holders == 0 && !add_sphere(work, best_sphere_for(work, seed)))
            return (double)i / (double)work->surface.count;
    }
    int kept = chained;
    for (int i = chained; i < work->count; i++) {
        shrink(work, &work->spheres[i]);
        if (work->spheres[i].radius > 0)
            work->spheres[kept++] = work->spheres[i];
    }
    work->count = kept;
    return 1;
}

/* On BERTH_ERROR_LIMIT, `excess` has grown to the next one to try. */
static berth_status try_cover(body *whole, berth_arena *scratch, berth_arena *arena)
{
    coverer work = {.whole = whole,
                    .excess = whole->excess - ROUNDING,
                    .capacity = MAX_COVER_SPHERES + whole->solid_count};
    work.spheres = arena_array(scratch, berth_sphere, (size_t)work.capacity);
    berth_status status =
        berth_patches_make(&work.surface, whole, PATCH_PER_EXCESS * work.excess, scratch);
    if (!work.spheres || status == BERTH_ERROR_MEMORY)
        return BERTH_ERROR_MEMORY;
    double covered = status == BERTH_OK ? place_spheres(&work) : 0.5;
    if (covered < 1) {
        whole->excess *= 1.1 / sqrt(greater(covered, 0.01));
        return BERTH_ERROR_LIMIT;
    }
    for (int i = 0; i < work.count; i++)
        work.spheres[i].radius += ROUNDING;
    whole->cover = berth_arena_copy(arena, work.spheres, (size_t)work.count, sizeof(berth_sphere));
    whole->cover_count = work.count;
    return whole->cover ? BERTH_OK : BERTH_ERROR_MEMORY;
}

bool berth_cover_make(body *whole, double excess, berth_arena *arena)
{
    whole->excess = excess;
    berth_status status = BERTH_ERROR_LIMIT;
    while (status == BERTH_ERROR_LIMIT) {
        berth_arena scratch = {0};
        status = try_cover(whole, &scratch, arena);
        berth_arena_free(scratch);
    }
    return status == BERTH_OK;
}
