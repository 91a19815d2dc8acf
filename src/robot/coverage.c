/* How much of the space round the robot the cameras account for, by sampling it. */
#include "base/error.h"
#include "base/vec3.h"
#include "berth/monitor.h"
#include "robot/survey.h"

#define SURROUNDINGS 0.3
#define SAMPLES 2048

typedef struct sample {
    float x, y, z;     /* from the box's least corner */
    bool near, inside; /* the surroundings; the padded robot */
} sample;

/* The box round the surroundings of all measured links. False if there are none. */
static bool find_box(const survey *s, berth_vec3 *low, berth_vec3 *high)
{
    *low = vec3(INFINITY, INFINITY, INFINITY);
    *high = vec3_scale(*low, -1);
    for (int i = 0; i < s->hulls.count; i++) {
        posed_hull posed;
        for (int k = 0; berth_survey_pose(s, i, &posed) && k < posed.hull->batch_count; k++) {
            const berth_sphere *bound = &posed.hull->batches[k].bound;
            berth_vec3 centre = pose_apply(&posed.world_from_link, bound->centre);
            *low = vec3_min(*low,
                            vec3_add_scaled(centre, vec3(1, 1, 1), -bound->radius - SURROUNDINGS));
            *high = vec3_max(*high,
                             vec3_add_scaled(centre, vec3(1, 1, 1), bound->radius + SURROUNDINGS));
        }
    }
    *low = vec3_max(*low, s->guard->scene->options.workspace_min);
    *high = vec3_min(*high, s->guard->scene->options.workspace_max);
    return low->x < high->x && low->y < high->y && low->z < high->z;
}

/* Steps of irrational shares of the box fill it evenly. */
static void spread_samples(berth_vec3 sides, sample *samples)
{
    for (uint32_t i = 0; i < SAMPLES; i++)
        samples[i] = (sample){.x = (float)(sides.x * 0x1p-32 * (uint32_t)(i * 3518319155U)),
                              .y = (float)(sides.y * 0x1p-32 * (uint32_t)(i * 2882110345U)),
                              .z = (float)(sides.z * 0x1p-32 * (uint32_t)(i * 2360945575U))};
}

static berth_vec3 position_of(const sample *point, berth_vec3 low)
{
    return vec3_add(low, vec3(point->x, point->y, point->z));
}

static void relate(const probes *group, double padding, berth_vec3 local, sample *point)
{
    double gap = vec3_distance(local, group->bound.centre) - group->bound.radius;
    for (int i = 0;
         i < group->count && !point->inside && gap < (point->near ? padding : SURROUNDINGS); i++) {
        double squared = vec3_distance_squared(local, vec3(group->x[i], group->y[i], group->z[i]));
        double near = group->radius[i] + SURROUNDINGS;
        double inside = group->radius[i] + padding;
        point->near |= squared < near * near;
        point->inside |= squared < inside * inside;
    }
}

static double covered_share(const survey *s)
{
    berth_vec3 low;
    berth_vec3 high;
    if (!find_box(s, &low, &high))
        return 0;
    sample samples[SAMPLES];
    spread_samples(vec3_sub(high, low), samples);
    for (int i = 0; i < s->hulls.count; i++) {
        posed_hull posed;
        for (int k = 0; berth_survey_pose(s, i, &posed) && k < posed.hull->batch_count; k++)
            for (sample *point = samples; point < samples + SAMPLES; point++)
                relate(&posed.hull->batches[k], lesser(posed.hull->body.padding, SURROUNDINGS / 2),
                       pose_unapply(&posed.world_from_link, position_of(point, low)), point);
    }
    int around = 0;
    int covered = 0;
    for (const sample *point = samples; point < samples + SAMPLES; point++)
        if (point->near && !point->inside) {
            berth_vec3 position = position_of(point, low);
            around++;
            covered += berth_is_seen_free(s->snapshot, position) ||
                       berth_is_shadowed(s->snapshot, position);
        }
    return around > 0 ? (double)covered / around : 0;
}

berth_status berth_guard_coverage(const berth_guard *guard, const berth_snapshot *snapshot,
                                  const double *joints, size_t joint_count, double *coverage,
                                  berth_error *error)
{
    BERTH_NEED(coverage, error);
    *coverage = 0;
    survey s;
    BERTH_TRY(berth_survey_begin(&s, guard, snapshot, ALL_OBSTACLES, joints, joint_count, error));
    *coverage = covered_share(&s);
    berth_survey_end(&s);
    return BERTH_OK;
}
