/* The nearest obstacle to a segment, by halving it. Along a line, the squared distance to any set
 * less the squared way travelled is concave. So the distances at a piece's two ends bound those
 * between, and the bound tightens fourfold with each halving. */
#include "base/vec3.h"
#include "scene/frustum.h"
#include "scene/nearest.h"

#define SEGMENT_TOLERANCE 3e-5
#define MOST_POINTS 50000 /* after these, the answer is the bound itself */
#define MOST_HALVINGS 48

typedef struct sample {
    double share, distance;
} sample;

typedef struct search {
    const berth_snapshot *snapshot;
    berth_vec3 a, b;
    double length, tolerance;
    contact best; /* its gap is the limit until something is found */
    bool found;
    int points;
    double unresolved; /* the least bound of the pieces that were given up */
} search;

static void consider(search *s, const contact *near)
{
    if (near->gap < s->best.gap) {
        s->best = *near;
        s->found = true;
    }
}

/* Looks only as far as matters for a piece of this length. */
static sample measure(search *s, double share, double piece_length)
{
    double limit = s->best.gap + piece_length;
    contact near;
    s->points++;
    if (!berth_nearest_to_point(s->snapshot, vec3_lerp(s->a, s->b, share), limit, &near))
        return (sample){share, limit};
    consider(s, &near);
    return (sample){share, near.gap};
}

static double least_between(sample from, sample to, double length)
{
    double near = from.distance * from.distance;
    double rise = to.distance * to.distance - near;
    double t = clamp(0.5 - rise / (2 * length * length), 0, 1);
    return sqrt(greater(near + t * rise - length * length * t * (1 - t), 0));
}

static void refine(search *s, sample from, sample to, int halvings)
{
    double length = (to.share - from.share) * s->length;
    double least = least_between(from, to, length);
    if (s->best.gap <= 0 || least >= s->best.gap - s->tolerance)
        return;
    if (s->points >= MOST_POINTS || halvings >= MOST_HALVINGS) {
        s->unresolved = lesser(s->unresolved, least);
        return;
    }
    sample middle = measure(s, (from.share + to.share) / 2, length / 2);
    bool forwards = from.distance < to.distance;
    refine(s, forwards ? from : middle, forwards ? middle : to, halvings + 1);
    refine(s, forwards ? middle : from, forwards ? to : middle, halvings + 1);
}

/* Slides to the point of the segment that is nearest to the best pixel. */
static void polish(search *s)
{
    const camera_view *view = &s->snapshot->cameras[s->best.camera];
    const berth_pose *pose = &view->frame->evidence.world_from_camera;
    frustum pixel = berth_frustum_at(&view->cut->layers[ALL_OBSTACLES], 0, s->best.u, s->best.v);
    measure(s,
            berth_frustum_nearest_share(&pixel, pose_unapply(pose, s->a), pose_unapply(pose, s->b)),
            0);
}

bool berth_nearest_to_segment(const berth_snapshot *snapshot, berth_vec3 a, berth_vec3 b,
                              double limit, contact *found)
{
    bool exact = snapshot->scene->options.unknown == BERTH_UNKNOWN_FREE;
    search s = {.snapshot = snapshot,
                .a = a,
                .b = b,
                .length = vec3_distance(a, b),
                .tolerance = exact ? SEGMENT_TOLERANCE : UNKNOWN_SLACK / 2,
                .best.gap = limit,
                .unresolved = INFINITY};
    sample first = measure(&s, 0, s.length);
    if (s.length > 0 && isfinite(first.distance))
        refine(&s, first, measure(&s, 1, s.length), 0);
    if (s.found && s.best.camera >= 0 && s.best.gap > 0)
        polish(&s);
    if (!s.found && s.unresolved < limit)
        s.found = berth_nearest_to_point(snapshot, a, INFINITY, &s.best);
    if (!s.found)
        return false;
    *found = s.best;
    found->gap = greater(lesser(s.best.gap - (exact ? 0 : s.tolerance), s.unresolved), 0);
    return true;
}
