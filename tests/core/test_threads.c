/* Everything that may happen at once, for ThreadSanitizer. Threads count their faults, since only
 * the main one may assert. */
#include "base/vec3.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/fused.h"
#include "support/staging.h"
#include "support/trials.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#define CAMERAS 3
#define READERS 3
#define WIDTH 64
#define HEIGHT 48
#define JOINTS BERTH_SIM_ARM_JOINTS

typedef struct run {
    berth_sim_stage stage;
    int frames;
    atomic_int next_camera, finished, faults, snapshots;
} run;

static void count_fault(run *all, bool fine)
{
    atomic_fetch_add(&all->faults, !fine);
}

static bool cameras_run(run *all)
{
    sched_yield();
    return atomic_load(&all->finished) < CAMERAS;
}

/* Each frame shows a wall whose distance tells its number. */
static double wall_of_frame(uint64_t number)
{
    return 2 + 0.01 * (double)(number % 50);
}

static berth_status send_wall(berth_scene *scene, int camera, int number, berth_error *error)
{
    float wall[WIDTH * HEIGHT];
    for (int i = 0; i < WIDTH * HEIGHT; i++)
        wall[i] = (float)wall_of_frame((uint64_t)number);
    berth_frame frame = berth_frame_defaults();
    frame.camera = camera;
    frame.depth =
        (berth_image){.pixels = wall, .width = WIDTH, .height = HEIGHT, .type = BERTH_PIXEL_F32};
    frame.time = 1e-5 * number; /* however the threads run, they stay in time to carve */
    return berth_scene_update(scene, &frame, 1, error);
}

static void *send_frames(void *context)
{
    run *all = context;
    int camera = atomic_fetch_add(&all->next_camera, 1);
    for (int number = 1; number <= all->frames; number++) {
        count_fault(all, send_wall(all->stage.scene, camera, number, NULL) == BERTH_OK);
        sched_yield();
    }
    atomic_fetch_add(&all->finished, 1);
    return NULL;
}

static void *send_joints(void *context)
{
    run *all = context;
    for (int tick = 0; cameras_run(all); tick++)
        count_fault(all, berth_guard_add_joints(all->stage.guard, 1e-5 * (tick % 5000),
                                                all->stage.joints, JOINTS, NULL) == BERTH_OK);
    return NULL;
}

static void *change_tools(void *context)
{
    run *all = context;
    berth_shape tool = berth_sim_sphere(vec3(0, 0, 0.1), 0.03);
    do {
        int id = 0;
        count_fault(all, berth_guard_attach(all->stage.guard, 7, &tool, &id, NULL) == BERTH_OK);
        sched_yield();
        count_fault(all, berth_guard_detach(all->stage.guard, id, NULL) == BERTH_OK);
    } while (cameras_run(all));
    return NULL;
}

/* Whether a camera's wall is the one of the frame that the snapshot reports. */
static bool shows_its_frame(const run *all, const berth_snapshot *snapshot, int camera,
                            uint64_t *last_seen)
{
    berth_camera_report report = berth_camera_report_defaults();
    berth_vec3 point = pose_apply(&all->stage.cameras[camera].mount_from_camera, vec3(0.7, 0, 1.9));
    berth_distance wall;
    if (berth_snapshot_camera_report(snapshot, camera, 0, &report, NULL) != BERTH_OK ||
        berth_distance_to_points(snapshot, &point, 1, NULL, &wall, NULL) != BERTH_OK ||
        report.frames < *last_seen)
        return false;
    *last_seen = report.frames;
    double expected = wall_of_frame(report.frames) - 1.9;
    return report.frames == 0 ||
           (wall.distance < expected + 1e-4 && wall.distance > expected - 0.009);
}

static void *read_snapshots(void *context)
{
    run *all = context;
    const berth_sim_stage *stage = &all->stage;
    uint64_t last_seen[CAMERAS] = {0};
    do {
        const berth_snapshot *snapshot = berth_scene_acquire(stage->scene);
        for (int i = 0; i < 2 * CAMERAS; i++) {
            count_fault(all, shows_its_frame(all, snapshot, i % CAMERAS, &last_seen[i % CAMERAS]));
            sched_yield();
        }
        berth_pair nearest;
        berth_assessment seen = berth_assessment_defaults();
        count_fault(all, berth_guard_clearance(stage->guard, snapshot, stage->joints, JOINTS,
                                               &nearest, NULL, NULL) == BERTH_OK);
        count_fault(all, berth_guard_assess(stage->guard, snapshot, 0, stage->joints, stage->joints,
                                            JOINTS, NULL, &seen, NULL) == BERTH_OK);
        berth_snapshot_release(snapshot);
        atomic_fetch_add(&all->snapshots, 1);
    } while (cameras_run(all));
    return NULL;
}

/* Camera 0 looks at the arm. All look away from each other, so each has its own wall. */
static void set_stage(berth_sim_stage *stage, berth_unknown rule, int readers)
{
    *stage = berth_sim_stage_of(CAMERAS, WIDTH, HEIGHT);
    stage->scene_options = berth_scene_defaults();
    stage->scene_options.unknown = rule;
    stage->scene_options.readers = readers;
    berth_vec3 eye = vec3(-1, 0, 1.2);
    for (int i = 0; i < CAMERAS; i++)
        stage->cameras[i].mount_from_camera =
            berth_sim_look_at(eye, vec3_add(eye, vec3(cos(2.1 * i), sin(2.1 * i), 0)));
    stage_start(stage);
}

static void snapshots_stay_whole_while_everything_runs(void **state)
{
    (void)state;
    void *(*const jobs[])(void *) = {read_snapshots, read_snapshots, read_snapshots, send_joints,
                                     change_tools,   send_frames,    send_frames,    send_frames};
    pthread_t threads[sizeof jobs / sizeof *jobs];
    for (berth_unknown rule = BERTH_UNKNOWN_FREE; rule <= BERTH_UNKNOWN_HIDDEN; rule++) {
        run all = {.frames = 50 + trials(150)};
        set_stage(&all.stage, rule, READERS);
        assert_ok(berth_guard_add_joints(all.stage.guard, 0, all.stage.joints, JOINTS, &error));
        for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++)
            assert_int_equal(pthread_create(&threads[i], NULL, jobs[i], &all), 0);
        for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++)
            pthread_join(threads[i], NULL);
        print_message("%d snapshots were read\n", atomic_load(&all.snapshots));
        assert_int_equal(atomic_load(&all.faults), 0);
        for (int i = 0; i < CAMERAS; i++)
            assert_int_equal(scene_report(all.stage.scene, i, 0).frames, all.frames);
        berth_sim_stage_stop(&all.stage);
    }
}

static void holding_too_many_snapshots_is_busy_until_one_is_released(void **state)
{
    (void)state;
    run all = {0};
    set_stage(&all.stage, BERTH_UNKNOWN_FREE, 2);
    berth_scene *scene = all.stage.scene;
    const berth_snapshot *held[3];
    for (int i = 0; i < 3; i++) {
        assert_ok(send_wall(scene, 1, i + 1, &error));
        held[i] = berth_scene_acquire(scene);
    }
    assert_ok(send_wall(scene, 1, 4, &error));
    assert_fails(send_wall(scene, 1, 5, &error), BERTH_ERROR_BUSY, "readers");
    assert_int_equal(scene_report(scene, 1, 0).frames, 4);
    berth_snapshot_release(held[1]);
    for (int number = 5; number < 20; number++)
        assert_ok(send_wall(scene, 1, number, &error));
    for (int i = 0; i < 3; i += 2) {
        uint64_t number = 0;
        assert_true(shows_its_frame(&all, held[i], 1, &number));
        assert_int_equal(number, i + 1);
        berth_snapshot_release(held[i]);
    }
    berth_sim_stage_stop(&all.stage);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(snapshots_stay_whole_while_everything_runs),
        cmocka_unit_test(holding_too_many_snapshots_is_busy_until_one_is_released),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
