#include "control/self_collision.h"

#include "base/error.h"

#define TRIAL_POSTURES 48
#define LEAST_DRIFT 0.005
#define DRIFT_PER_GAP 0.25

/* Notes the nearest two spheres, and returns their gap. */
static double search_spheres(couple *two, const stretch *one, const stretch *other)
{
    const probes *own = one->spheres;
    berth_pose link_from_world = berth_pose_inverse(&one->posed.world_from_link);
    berth_pose one_from_other = berth_pose_compose(&link_from_world, &other->posed.world_from_link);
    double least = INFINITY;
    for (int k = 0; k < other->spheres->count; k++) {
        berth_sphere sphere = sphere_of(other->spheres, k);
        berth_vec3 centre = pose_apply(&one_from_other, sphere.centre);
        if (vec3_distance(centre, own->bound.centre) - own->bound.radius - sphere.radius >= least)
            continue;
        for (int i = 0; i < own->count; i++) {
            double radii = sphere.radius + own->radius[i];
            double squared = vec3_distance_squared(centre, sphere_of(own, i).centre);
            if (least + radii > 0 && squared < (least + radii) * (least + radii)) {
                least = sqrt(squared) - radii;
                two->spheres[0] = (int16_t)i;
                two->spheres[1] = (int16_t)k;
            }
        }
    }
    return least;
}

static void search(couple *two, const stretch *one, const stretch *other)
{
    double gap = vec3_distance(one->centre, other->centre) - one->spheres->bound.radius -
                 other->spheres->bound.radius;
    if (gap < SELF_INFLUENCE + LEAST_DRIFT)
        gap = search_spheres(two, one, other);
    double drift = greater(DRIFT_PER_GAP * gap, LEAST_DRIFT);
    if (gap >= SELF_INFLUENCE + LEAST_DRIFT) {
        two->spheres[0] = -1;
        drift = greater(gap - SELF_INFLUENCE, lesser(drift, SELF_INFLUENCE * DRIFT_PER_GAP));
    }
    two->due = one->travel + other->travel + drift;
}

bool berth_couple_is_near(couple *two, const stretch_list *stretches, self_pair *pair)
{
    const stretch *one = &stretches->items[two->stretches[0]];
    const stretch *other = &stretches->items[two->stretches[1]];
    if (one->travel + other->travel >= two->due)
        search(two, one, other);
    if (two->spheres[0] < 0)
        return false;
    berth_sphere own = sphere_of(one->spheres, two->spheres[0]);
    berth_sphere facing = sphere_of(other->spheres, two->spheres[1]);
    berth_vec3 centre = pose_apply(&one->posed.world_from_link, own.centre);
    berth_vec3 away = vec3_sub(centre, pose_apply(&other->posed.world_from_link, facing.centre));
    pair->gap = vec3_length(away) - own.radius - facing.radius;
    pair->direction = vec3_unit_or(away, vec3(0, 0, 0));
    pair->point = vec3_add_scaled(centre, pair->direction, -own.radius);
    return pair->gap < SELF_INFLUENCE;
}

static bool can_collide(const self_watch *watch, const berth_guard *guard, const stretch *later,
                        const stretch *earlier)
{
    const robot_segment *segments = guard->robot->segments;
    int one = later->segment;
    int other = earlier->segment;
    if (one == other || (one > 0 && segments[one].parent == other) ||
        (other > 0 && segments[other].parent == one))
        return false;
    return later->hull_index >= guard->hull_count ||
           !watch->neighbours[later->hull_index * guard->hull_count + earlier->hull_index];
}

void berth_self_watch_relist(self_watch *watch, const berth_guard *guard,
                             const stretch_list *stretches)
{
    watch->count = 0;
    for (int i = 0; i < stretches->count; i++)
        for (int k = 0; k < i; k++)
            if (can_collide(watch, guard, &stretches->items[i], &stretches->items[k]))
                watch->couples[watch->count++] = (couple){.stretches = {i, k}};
}

/* For each two hulls. */
typedef struct tally {
    int touches, last_trial;
} tally;

static void count_touches(self_watch *watch, const stretch_list *stretches, int trial,
                          tally *tallies)
{
    for (couple *two = watch->couples; two < watch->couples + watch->count; two++) {
        tally *own =
            &tallies[stretches->items[two->stretches[0]].hull_index * stretches->hull_count +
                     stretches->items[two->stretches[1]].hull_index];
        self_pair pair;
        if (own->last_trial != trial && berth_couple_is_near(two, stretches, &pair) &&
            pair.gap < SELF_SAFE_GAP)
            *own = (tally){own->touches + 1, trial};
    }
}

berth_status berth_self_watch_start(self_watch *watch, const berth_guard *guard,
                                    stretch_list *stretches, berth_arena *arena, berth_error *error)
{
    size_t hull_pairs = (size_t)guard->hull_count * (size_t)guard->hull_count;
    size_t capacity = (size_t)stretches->capacity;
    tally *tallies = arena_array(arena, tally, hull_pairs);
    watch->neighbours = arena_array(arena, bool, hull_pairs);
    watch->couples = arena_array(arena, couple, capacity * (capacity - 1) / 2);
    if (arena->failed)
        return berth_fail_memory(error);
    held_hulls own = {.guard = guard, .count = guard->hull_count};
    berth_random random = {1};
    for (int trial = 1; trial <= TRIAL_POSTURES; trial++) {
        robot_posture posture;
        bool relisted = false;
        berth_robot_pose_at_random(guard->robot, &random, &posture);
        BERTH_TRY(berth_stretches_move(stretches, &own, &posture, &relisted, error));
        if (relisted)
            berth_self_watch_relist(watch, guard, stretches);
        count_touches(watch, stretches, trial, tallies);
    }
    for (size_t i = 0; i < hull_pairs; i++)
        watch->neighbours[i] = tallies[i].touches > TRIAL_POSTURES * 3 / 4;
    stretches->hull_count = -1;
    return BERTH_OK;
}
