/* Queries while a map grows, is cleared and is served, for ThreadSanitizer. */
#include "base/vec3.h"
#include "berth/distance.h"
#include "support/check.h"
#include "support/mapped.h"
#include "support/trials.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#define READERS 2

typedef struct shared {
    berth_scene *scene;
    atomic_int finished, faults, queries;
} shared;

/* Every snapshot remembers the first frame, and gives the same answer twice. */
static void *query(void *context)
{
    shared *all = context;
    const berth_vec3 points[2] = {{0, 0, 0.1}, {3, 0, 0}};
    do {
        berth_distance found[2][2];
        const berth_snapshot *snapshot = berth_scene_acquire(all->scene);
        for (int i = 0; i < 2; i++) {
            berth_distance_to_points(snapshot, points, 2, NULL, found[i], NULL);
            sched_yield();
        }
        berth_snapshot_release(snapshot);
        all->faults += fabs(found[0][0].distance - 0.195) > 0.006 ||
                       found[0][1].distance != found[1][1].distance;
        all->queries++;
    } while (!all->finished);
    return NULL;
}

static void see_wall(mapped *run, int frame)
{
    for (int i = 0; i < MAPPED_PIXELS; i++)
        run->millimetres[i] = (uint16_t)(300 + 40 * (frame % 5));
    berth_pose pose =
        berth_pose_from_rpy(vec3(frame > 0 ? 3 + 0.05 * frame : 0, 0, 0), vec3(0, 0, 0));
    mapped_feed(run, &pose);
}

static void readers_meet_whole_maps(void **state)
{
    (void)state;
    berth_scene_options options = berth_scene_defaults();
    options.readers = READERS + 1;
    mapped *run = mapped_open((berth_sim_sensor){0}, &options);
    see_wall(run, 0);
    see_wall(run, 1);
    shared all = {.scene = run->scene};
    pthread_t readers[READERS];
    for (int i = 0; i < READERS; i++)
        assert_int_equal(pthread_create(&readers[i], NULL, query, &all), 0);
    for (int frame = 2; frame < 10 + trials(60); frame++)
        see_wall(run, frame);
    all.finished = 1;
    for (int i = 0; i < READERS; i++)
        pthread_join(readers[i], NULL);
    assert_int_equal(all.faults, 0);
    assert_true(all.queries >= READERS);
    mapped_close(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(readers_meet_whole_maps)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
