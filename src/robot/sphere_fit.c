#include "robot/sphere_fit.h"

#include "robot/solid.h"

#define MAX_TARGETS 256
#define TARGET_LANES 8 /* separate sums, which the compiler can keep in vectors */
#define INFLATE_STEPS 40
#define CLIMB_STEPS 80
#define GRID_DOUBT 0.03 /* share of the excess kept back while distances come from a grid */

/* A sample of the patches that no sphere holds, each as one point relative to `origin`. */
typedef struct targets {
    berth_vec3 origin;
    float x[MAX_TARGETS], y[MAX_TARGETS], z[MAX_TARGETS], weight[MAX_TARGETS];
    int count;
} targets;

/* The largest sphere that the estimated distance allows. */
static berth_sphere sphere_at(const sphere_fitter *fit, berth_vec3 centre)
{
    return (berth_sphere){centre,
                          (1 - GRID_DOUBT) * fit->excess - berth_body_distance(fit->whole, centre)};
}

/* Never under the exact signed distance to one solid, unless both are over the excess. */
static double proven_distance(const sphere_fitter *fit, int index, berth_vec3 point)
{
    const solid *part = &fit->whole->solids[index];
    double estimate = berth_solid_distance(part, point);
    if (part->shape.type != BERTH_SHAPE_MESH)
        return estimate;
    berth_sphere search = {point, greater(-estimate, 0) + GRID_DOUBT * fit->excess};
    double clear = berth_patches_distance(fit->surface, index, search);
    berth_vec3 own = pose_unapply(&part->shape.parent_from_shape, point);
    if (berth_mesh_grid_encloses(&part->grid, own, clear))
        return -clear;
    return berth_patches_distance(fit->surface, index, (berth_sphere){point, fit->excess});
}

static berth_sphere proven_sphere_at(const sphere_fitter *fit, berth_vec3 centre)
{
    double least = INFINITY;
    for (int i = 0; i < fit->whole->solid_count; i++)
        least = lesser(least, proven_distance(fit, i, centre));
    return (berth_sphere){centre, fit->excess - least};
}

static berth_vec3 random_step(sphere_fitter *fit, berth_vec3 from, double length)
{
    berth_vec3 step = random_in_box(&fit->random, vec3(-1, -1, -1), vec3(1, 1, 1));
    return vec3_add_scaled(from, step, length);
}

/* A large sphere that contains the seed, found by moving its centre inward. */
static berth_sphere inflate(sphere_fitter *fit, const patch *seed)
{
    berth_sphere best = seed->bound;
    berth_vec3 last_move = {0, 0, 0};
    for (int i = 0; i < INFLATE_STEPS; i++) {
        berth_vec3 onward = vec3_add(best.centre, last_move);
        double scatter = best.radius * random_between(&fit->random, 0.05, 0.5);
        berth_sphere tried = sphere_at(fit, random_step(fit, onward, scatter));
        bool better = tried.radius > best.radius && berth_patch_within(fit->surface, seed, tried);
        last_move = better ? vec3_sub(tried.centre, best.centre) : vec3(0, 0, 0);
        if (better)
            best = tried;
    }
    return best;
}

/* A patch stands in the sample as its corner that is furthest from the ball's centre. */
static void choose_targets(sphere_fitter *fit, berth_sphere ball, targets *chosen)
{
    *chosen = (targets){.origin = ball.centre};
    int seen = 0;
    patch_list near = berth_patches_near(fit->surface, ball);
    for (patch **piece = near.first; piece < near.end; piece++) {
        if ((*piece)->holders > 0)
            continue;
        int slot = seen < MAX_TARGETS ? seen : random_below(&fit->random, seen + 1);
        seen++;
        if (slot >= MAX_TARGETS)
            continue;
        berth_vec3 furthest = {0, 0, 0};
        for (int i = 0; i < 4; i++) {
            berth_vec3 corner = vec3_sub((*piece)->outline.corners[i], ball.centre);
            if (vec3_dot(corner, corner) > vec3_dot(furthest, furthest))
                furthest = corner;
        }
        chosen->x[slot] = (float)furthest.x;
        chosen->y[slot] = (float)furthest.y;
        chosen->z[slot] = (float)furthest.z;
        chosen->weight[slot] = (float)(1 + (*piece)->neglect);
    }
    chosen->count = seen < MAX_TARGETS ? seen : MAX_TARGETS;
}

/* The weight of the targets in a sphere. Those within `blur` of its surface count in part. */
static float gain(const targets *chosen, berth_sphere sphere, double blur)
{
    berth_vec3 centre = vec3_sub(sphere.centre, chosen->origin);
    const float at[3] = {(float)centre.x, (float)centre.y, (float)centre.z};
    float squared_radius = (float)(sphere.radius * sphere.radius);
    float ramp = (float)(2 * sphere.radius * blur);
    float sums[TARGET_LANES] = {0};
    for (int first = 0; first < chosen->count; first += TARGET_LANES)
        for (int lane = 0; lane < TARGET_LANES; lane++) {
            float dx = chosen->x[first + lane] - at[0];
            float dy = chosen->y[first + lane] - at[1];
            float dz = chosen->z[first + lane] - at[2];
            float inside = squared_radius - (dx * dx + dy * dy + dz * dz);
            sums[lane] +=
                chosen->weight[first + lane] * (fabsf(inside + ramp) - fabsf(inside - ramp));
        }
    for (int lane = 1; lane < TARGET_LANES; lane++)
        sums[0] += sums[lane];
    return sums[0] / ramp;
}

/* Random steps of up to `stride`, each kept if it gains. The sphere holds on to `seed`, if any. */
static berth_sphere climb(sphere_fitter *fit, berth_sphere best, const targets *chosen,
                          double stride, const patch *seed)
{
    double blur = 0.1 * stride;
    float best_gain = best.radius > 0 ? gain(chosen, best, blur) : -INFINITY;
    for (int i = 0; i < CLIMB_STEPS; i++) {
        double length = stride * random_between(&fit->random, 0.05, 1);
        berth_sphere tried = sphere_at(fit, random_step(fit, best.centre, length));
        if (tried.radius <= 0 || (seed && !berth_patch_within(fit->surface, seed, tried)))
            continue;
        float tried_gain = gain(chosen, tried, blur);
        if (tried_gain > best_gain) {
            best = tried;
            best_gain = tried_gain;
        }
    }
    return best;
}

berth_sphere berth_sphere_fit_new(sphere_fitter *fit, const patch *seed)
{
    berth_vec3 origin = seed->bound.centre;
    berth_sphere best = inflate(fit, seed);
    targets chosen;
    choose_targets(fit, (berth_sphere){best.centre, 2 * best.radius}, &chosen);
    best = climb(fit, best, &chosen, 0.5 * best.radius, seed);
    /* Where the grid promised too much, a centre nearer to the seed may do. */
    for (int retreat = 0; retreat < 4; retreat++) {
        double share = retreat * retreat / 16.0;
        berth_sphere proven = proven_sphere_at(fit, vec3_lerp(best.centre, origin, share));
        if (berth_patch_within(fit->surface, seed, proven))
            return proven;
    }
    return (berth_sphere){origin, greater(seed->bound.radius, fit->excess - fit->surface->sag)};
}

berth_sphere berth_sphere_fit_again(sphere_fitter *fit, berth_sphere old)
{
    targets chosen;
    choose_targets(fit, (berth_sphere){old.centre, old.radius + 2 * fit->excess}, &chosen);
    berth_sphere best = climb(fit, sphere_at(fit, old.centre), &chosen, 0.7 * fit->excess, NULL);
    if (vec3_distance_squared(best.centre, old.centre) == 0)
        return old;
    best = proven_sphere_at(fit, best.centre);
    return best.radius > 0 ? best : old;
}
