/* Each patch that no sphere contains yet gets a new one. Then spheres are taken away one by one,
 * for as long as their neighbours can move to close the gap. The searches only decide how few
 * spheres there are: that they contain the surface is decided exactly, patch by patch. */
#include "robot/cover.h"

#include "robot/solid.h"
#include "robot/sphere_fit.h"

#include <string.h>

#define PATCH_PER_EXCESS 0.75 /* so that a sphere centred on a patch always contains it */
#define MOVES_PER_SPHERE 5
#define MAX_MOVES 2000
#define ROUNDING 1e-6 /* added to every radius, for those who keep the cover in floats */

typedef struct coverer {
    sphere_fitter fit;
    patch_set surface;
    berth_sphere *spheres, *spare; /* the chains of capsules come first, and never move */
    int chained, count, capacity;
    patch **gaps; /* every patch that has lost its last holder, and some that have one again */
    int gap_count;
} coverer;

/* Counts a sphere in or out among the holders of its patches. */
static void hold(coverer *work, berth_sphere sphere, int change)
{
    patch_list near = berth_patches_near(&work->surface, sphere);
    for (patch **item = near.first; item < near.end; item++) {
        patch *piece = *item;
        piece->holders += change * berth_patch_within(&work->surface, piece, sphere);
        if (change < 0 && piece->holders == 0 && !piece->listed) {
            piece->listed = true;
            work->gaps[work->gap_count++] = piece;
        }
    }
}

static bool add_sphere(coverer *work, berth_sphere sphere)
{
    if (work->count == work->capacity)
        return false;
    work->spheres[work->count++] = sphere;
    hold(work, sphere, 1);
    return true;
}

/* Equal spheres along the axis, which meet on the capsule's surface and just hold its ends. */
static bool add_chain(coverer *work, const berth_shape *capsule)
{
    double radius = capsule->radius;
    double half = capsule->length / 2;
    double inset = lesser(work->fit.excess, half);
    double span = 2 * (half - inset);
    int gaps = (int)ceil(span / (2 * sqrt(work->fit.excess * (2 * radius + work->fit.excess))));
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

/* A random patch without a holder, or NULL. */
static patch *find_gap(coverer *work)
{
    while (work->gap_count > 0) {
        patch **gap = &work->gaps[random_below(&work->fit.random, work->gap_count)];
        if ((*gap)->holders == 0)
            return *gap;
        (*gap)->listed = false;
        *gap = work->gaps[--work->gap_count];
    }
    return NULL;
}

/* How many patches only this sphere holds, and the radius that they need. */
static int sole_patches(const coverer *work, berth_sphere sphere, double *radius)
{
    int count = 0;
    *radius = 0;
    patch_list near = berth_patches_near(&work->surface, sphere);
    for (patch **piece = near.first; piece < near.end; piece++)
        if ((*piece)->holders == 1 && berth_patch_within(&work->surface, *piece, sphere)) {
            *radius = greater(*radius, berth_patch_radius(&work->surface, *piece, sphere.centre));
            count++;
        }
    return count;
}

/* Takes away the least needed of a few spheres. */
static void remove_sphere(coverer *work)
{
    int weakest = work->chained;
    int fewest = INT32_MAX;
    for (int tries = 0; tries < 16 && fewest > 0; tries++) {
        int i = work->chained + random_below(&work->fit.random, work->count - work->chained);
        double radius = 0;
        int count = sole_patches(work, work->spheres[i], &radius);
        if (count < fewest) {
            fewest = count;
            weakest = i;
        }
    }
    hold(work, work->spheres[weakest], -1);
    work->spheres[weakest] = work->spheres[--work->count];
}

/* Moves one of the spheres beside a gap. Gaps that last weigh more and more, until a sphere gives
 * up easier patches for them. */
static void move_towards(coverer *work, const patch *gap)
{
    berth_sphere *nearest = &work->spheres[work->chained];
    double least = INFINITY;
    for (berth_sphere *sphere = nearest; sphere < work->spheres + work->count; sphere++) {
        double distance = vec3_distance(sphere->centre, gap->bound.centre) - sphere->radius +
                          random_between(&work->fit.random, 0, 2 * work->fit.excess);
        if (distance < least) {
            least = distance;
            nearest = sphere;
        }
    }
    for (int i = 0; i < work->gap_count; i++)
        work->gaps[i]->neglect += work->gaps[i]->holders == 0;
    hold(work, *nearest, -1);
    *nearest = berth_sphere_fit_again(&work->fit, *nearest);
    hold(work, *nearest, 1);
}

/* Ends with the smallest whole cover that it came across. */
static void thin_out(coverer *work)
{
    int best_count = 0;
    int moves = (int)lesser(MOVES_PER_SPHERE * (work->count - work->chained), MAX_MOVES);
    for (;;) {
        const patch *gap = find_gap(work);
        if (!gap) {
            best_count = work->count;
            memcpy(work->spare, work->spheres, (size_t)best_count * sizeof *work->spare);
        }
        if (work->count == work->chained || moves-- == 0)
            break;
        if (gap)
            move_towards(work, gap);
        else
            remove_sphere(work);
    }
    while (work->count > work->chained)
        hold(work, work->spheres[--work->count], -1);
    while (work->count < best_count)
        add_sphere(work, work->spare[work->count]);
}

/* Shrinks each sphere to the patches that only it holds, and drops it if there are none. */
static void shrink(coverer *work)
{
    int kept = work->chained;
    for (int i = work->chained; i < work->count; i++) {
        berth_sphere sphere = work->spheres[i];
        double radius = 0;
        int needed_by = sole_patches(work, sphere, &radius);
        hold(work, sphere, -1);
        if (needed_by > 0) {
            work->spheres[kept] = (berth_sphere){sphere.centre, radius};
            hold(work, work->spheres[kept++], 1);
        }
    }
    work->count = kept;
}

/* Returns about what share of the body was covered when the spheres ran out, or 1. */
static double place_spheres(coverer *work)
{
    const body *whole = work->fit.whole;
    for (int i = 0; i < whole->solid_count; i++) {
        const berth_shape *shape = &whole->solids[i].shape;
        if (shape->type == BERTH_SHAPE_CAPSULE && !add_chain(work, shape))
            return 0.5;
    }
    work->chained = work->count;
    for (size_t i = 0; i < work->surface.count; i++) {
        const patch *seed = &work->surface.patches[i];
        if (seed->holders == 0 && !add_sphere(work, berth_sphere_fit_new(&work->fit, seed)))
            return (double)i / (double)work->surface.count;
    }
    thin_out(work);
    shrink(work);
    return 1;
}

/* On BERTH_ERROR_LIMIT, `excess` has grown to the next one to try. */
static berth_status try_cover(body *whole, berth_arena *scratch, berth_arena *arena)
{
    coverer work = {.capacity = MAX_COVER_SPHERES + whole->solid_count};
    work.fit = (sphere_fitter){
        .whole = whole, .surface = &work.surface, .excess = whole->excess - ROUNDING};
    berth_status status =
        berth_patches_make(&work.surface, whole, PATCH_PER_EXCESS * work.fit.excess, scratch);
    work.spheres = arena_array(scratch, berth_sphere, (size_t)work.capacity);
    work.spare = arena_array(scratch, berth_sphere, (size_t)work.capacity);
    work.gaps = arena_array(scratch, patch *, work.surface.count);
    if (scratch->failed)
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
