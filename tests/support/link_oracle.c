#include "support/link_oracle.h"
#include "base/vec3.h"
#include "sim/truth.h"

#define MOST_KNOWN 256

typedef struct measured_edge {
    berth_vec3 a, b;
    double distance;
} measured_edge;

typedef struct search {
    const berth_link *link;
    berth_pose link_from_camera;
    double least;
    measured_edge known[MOST_KNOWN];
    int measured;
} search;

/* An edge is no nearer than one already measured, less how far apart their ends are. `hint` is the
 * one that last showed this. */
static void try_edge(search *s, berth_vec3 a, berth_vec3 b, int *hint)
{
    int count = s->measured < MOST_KNOWN ? s->measured : MOST_KNOWN;
    for (int i = 0; i < count; i++, *hint = (*hint + 1) % count) {
        const measured_edge *known = &s->known[*hint];
        double room = known->distance - s->least;
        if (greater(vec3_distance_squared(a, known->a), vec3_distance_squared(b, known->b)) <=
            room * room)
            return;
    }
    berth_capsule edge = {pose_apply(&s->link_from_camera, a), pose_apply(&s->link_from_camera, b),
                          0};
    double distance = berth_sim_true_distance(edge, s->link->shapes, s->link->shape_count);
    *hint = s->measured++ % MOST_KNOWN;
    s->known[*hint] = (measured_edge){a, b, distance};
    s->least = lesser(s->least, distance);
}

/* Measures to the edges of every piece. A nearer point inside a face is at most half a pixel from
 * an edge, at a right angle to the way to the link. */
bracket oracle_to_link(const oracle *view, const berth_link *link,
                       const berth_pose *world_from_link, double reach)
{
    const berth_intrinsics *k = &view->intrinsics;
    berth_pose link_from_world = berth_pose_inverse(world_from_link);
    search s = {link, berth_pose_compose(&link_from_world, &view->world_from_camera),
                .least = INFINITY};
    int along = 0;
    int across = 0;
    for (int step = 37; step > 0; step -= 36)
        for (int pixel = 0; pixel < k->width * k->height; pixel += step) {
            double start = view->start[pixel];
            if (isinf(start) || link->shape_count == 0 || s.least == 0)
                continue;
            int u = pixel % k->width;
            int v = pixel / k->width;
            double left = (u - 0.5 - k->cx) / k->fx;
            double top = (v - 0.5 - k->cy) / k->fy;
            double right = left + 1 / k->fx;
            double bottom = top + 1 / k->fy;
            berth_vec3 rays[] = {
                {left, top, 1}, {right, top, 1}, {right, bottom, 1}, {left, bottom, 1}};
            for (int i = 0; i < 4; i++) {
                berth_vec3 corner = vec3_scale(rays[i], start);
                try_edge(&s, corner, vec3_scale(rays[i], greater(start, reach)), &along);
                try_edge(&s, corner, vec3_scale(rays[(i + 1) % 4], start), &across);
            }
        }
    double half_pixel = reach / lesser(k->fx, k->fy) / 2;
    return (bracket){sqrt(greater(s.least * s.least - half_pixel * half_pixel, 0)), s.least};
}
