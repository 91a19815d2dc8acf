#include "races.h"

#define POINTS_PER_FRAME 100
#define QUERIES_PER_FRAME 1000
#define BERTH_ROUNDS 5 /* its frames are so quick that one round would be mostly noise */

/* The same for berth and for each peer. */
static void choose_points(const rig *setup, int step, berth_vec3 *points, int count)
{
    berth_random random = {(uint64_t)(rig_views(setup, step) - setup->views)};
    for (int i = 0; i < count; i++)
        points[i] = point_before_surface(&rig_views(setup, step)[i % setup->camera_count], &random);
}

/* berth is the reference: the tests hold it to the true distance, or below. */
static void add_excess(const rig *setup, const point_peer *peer, const void *state, int step,
                       samples *metres)
{
    berth_vec3 points[QUERIES_PER_FRAME];
    choose_points(setup, step, points, QUERIES_PER_FRAME);
    rig_update(setup, step);
    for (int i = 0; i < QUERIES_PER_FRAME; i++) {
        berth_distance own;
        rig_query(setup, &points[i], 1, peer->radius, &own);
        add_sample(metres, peer->distance(state, points[i]) - own.distance);
    }
}

static void report_race(const point_peer *peer, samples *own, samples *theirs, samples *excess,
                        double target)
{
    double their_mean = report_times(peer->name, theirs).mean;
    report_excess(excess);
    double own_mean = report_times("  berth on the same work", own).mean;
    expect_at_least("  berth is faster by", their_mean / own_mean, target, "times");
}

samples time_frames(const rig *setup, int steps)
{
    samples seconds = {0};
    for (int round = 0; round < BERTH_ROUNDS; round++) {
        rig_update(setup, 0);
        for (int step = 1; step <= steps; step++) {
            berth_vec3 points[POINTS_PER_FRAME];
            berth_distance results[POINTS_PER_FRAME];
            choose_points(setup, step, points, POINTS_PER_FRAME);
            double update = rig_update(setup, step);
            add_sample(&seconds,
                       update + rig_query(setup, points, POINTS_PER_FRAME, INFINITY, results));
        }
    }
    return seconds;
}

void race_frames(const rig *setup, const point_peer *peer, int steps, double target)
{
    if (!peer)
        return;
    samples theirs = {0};
    samples excess = {0};
    void *state = peer->create(setup->views, (size_t)(steps + 1) * setup->camera_count);
    peer->update(state, rig_views(setup, 0), setup->camera_count);
    for (int step = 1; step <= steps; step++) {
        berth_vec3 points[POINTS_PER_FRAME];
        choose_points(setup, step, points, POINTS_PER_FRAME);
        double start = now();
        peer->update(state, rig_views(setup, step), setup->camera_count);
        for (int i = 0; i < POINTS_PER_FRAME; i++)
            peer->distance(state, points[i]);
        add_sample(&theirs, now() - start);
        add_excess(setup, peer, state, step, &excess);
    }
    peer->destroy(state);
    samples own = time_frames(setup, steps);
    report_race(peer, &own, &theirs, &excess, target);
}

samples time_queries(const rig *setup, int steps, double radius)
{
    samples seconds = {0};
    for (int step = 0; step < steps; step++) {
        berth_vec3 points[QUERIES_PER_FRAME];
        choose_points(setup, step, points, QUERIES_PER_FRAME);
        rig_update(setup, step);
        for (int i = 0; i < QUERIES_PER_FRAME; i++)
            add_sample(&seconds, rig_query(setup, &points[i], 1, radius, NULL));
    }
    return seconds;
}

void race_queries(const rig *setup, const point_peer *peer, int steps, double target)
{
    if (!peer)
        return;
    samples theirs = {0};
    samples excess = {0};
    void *state = peer->create(setup->views, (size_t)steps * setup->camera_count);
    for (int step = 0; step < steps; step++) {
        berth_vec3 points[QUERIES_PER_FRAME];
        choose_points(setup, step, points, QUERIES_PER_FRAME);
        peer->update(state, rig_views(setup, step), setup->camera_count);
        for (int i = 0; i < QUERIES_PER_FRAME; i++) {
            double start = now();
            peer->distance(state, points[i]);
            add_sample(&theirs, now() - start);
        }
        add_excess(setup, peer, state, step, &excess);
    }
    peer->destroy(state);
    samples own = time_queries(setup, steps, peer->radius);
    report_race(peer, &own, &theirs, &excess, target);
}
