/* Fusion and health on recordings: frames of one moving camera stand for a rig. */
#include "berth/io.h"
#include "berth/monitor.h"
#include "support/check.h"
#include "support/fused.h"
#include "support/staging.h"
#include "support/trials.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct rig {
    int count;
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_frame frames[BERTH_MAX_CAMERAS];
    berth_scene *scene;
} rig;

static const char *data_path(char path[1024], const char *name)
{
    const char *shared = getenv("BERTH_SHARED");
    snprintf(path, 1024, "%s/data/%s", shared ? shared : "../shared", name);
    if (access(path, R_OK) != 0) {
        print_message("%s is missing: set BERTH_SHARED\n", path);
        assert_null(getenv("CI"));
        skip();
    }
    return path;
}

static berth_source *open_recording(const char *name)
{
    char path[1024];
    berth_source_options options = berth_source_defaults();
    options.depth_unit = strcmp(name, "kitchen") == 0 ? 0.001 : 0.0001;
    berth_source *source = NULL;
    assert_ok(berth_source_open(data_path(path, name), &options, &source, &error));
    return source;
}

static void add_camera(rig *cameras, berth_source *source, size_t index)
{
    berth_frame frame = berth_frame_defaults();
    assert_ok(berth_source_read(source, index, &frame, &error));
    berth_camera_options *camera = &cameras->cameras[cameras->count];
    *camera = berth_camera_defaults();
    camera->intrinsics = berth_source_describe(source)->intrinsics;
    if (frame.world_from_camera)
        camera->mount_from_camera = *frame.world_from_camera;
    size_t size = sizeof(uint16_t) * (size_t)frame.depth.width * (size_t)frame.depth.height;
    void *pixels = malloc(size);
    assert_non_null(pixels);
    frame.depth.pixels = memcpy(pixels, frame.depth.pixels, size);
    frame.world_from_camera = NULL;
    frame.time = 0;
    frame.camera = cameras->count;
    cameras->frames[cameras->count++] = frame;
}

static void start(rig *cameras)
{
    assert_ok(berth_scene_create(cameras->cameras, (size_t)cameras->count, NULL, &cameras->scene,
                                 &error));
    assert_ok(berth_scene_update(cameras->scene, cameras->frames, (size_t)cameras->count, &error));
}

static rig rig_of(berth_source *source, int count, int first, int step)
{
    rig cameras = {0};
    for (int i = 0; i < count; i++)
        add_camera(&cameras, source,
                   (size_t)(first + i * step) % berth_source_describe(source)->frame_count);
    start(&cameras);
    return cameras;
}

static void stop(rig *cameras)
{
    berth_scene_destroy(cameras->scene);
    for (int i = 0; i < cameras->count; i++)
        free((void *)cameras->frames[i].depth.pixels);
}

/* Anywhere within `spread` of a random reading, on each axis. */
static berth_vec3 point_near_surface(const fused_oracle *truth, double spread, berth_random *random)
{
    const oracle *view = &truth->views[random_below(random, truth->count)];
    const berth_intrinsics *k = &view->intrinsics;
    for (;;) {
        int u = random_below(random, k->width);
        int v = random_below(random, k->height);
        double z = view->free_up_to[v * k->width + u];
        berth_vec3 surface = vec3_scale(vec3((u - k->cx) / k->fx, (v - k->cy) / k->fy, 1), z);
        berth_vec3 offset = random_in_box(random, vec3(-1, -1, -1.5), vec3(1, 1, 0.5));
        if (z > 0)
            return pose_apply(&view->world_from_camera, vec3_add_scaled(surface, offset, spread));
    }
}

/* Each set is a number of cameras, the first frame, and the step between frames. */
static void compare_sets(const char *name, const int sets[3][3], double spread)
{
    berth_source *source = open_recording(name);
    berth_random random = {1};
    double worst_share = 1;
    for (int set = 0; set < trials(3); set++) {
        rig cameras = rig_of(source, sets[set][0], sets[set][1], sets[set][2]);
        fused_oracle truth = fused_create(cameras.cameras, cameras.frames, cameras.count, NULL);
        shortfalls low = {0};
        while (low.count < 60) {
            berth_vec3 point = point_near_surface(&truth, spread, &random);
            add_shortfall(&low, scene_distance(cameras.scene, point, NULL).distance,
                          fused_distance(&truth, (berth_capsule){point, point, 0}));
        }
        char label[64];
        snprintf(label, sizeof label, "%s, %d frames %d apart", name, cameras.count, sets[set][2]);
        worst_share = lesser(worst_share, report_shortfalls(&low, label));
        fused_destroy(&truth);
        stop(&cameras);
    }
    berth_source_close(source);
    assert_between(worst_share, 0.9, 1);
}

static void kitchen_frames_match_the_definition(void **state)
{
    (void)state;
    compare_sets("kitchen", (const int[3][3]){{2, 0, 10}, {4, 20, 6}, {4, 5, 25}}, 0.4);
}

static void shelf_frames_match_the_definition(void **state)
{
    (void)state;
    compare_sets("shelf-15view", (const int[3][3]){{2, 0, 14}, {4, 1, 4}, {8, 0, 2}}, 0.12);
}

static void add_bin_camera(rig *cameras, const char *scene, int index)
{
    char name[64];
    char intrinsics[1024];
    char path[1024];
    berth_pose pose;
    berth_source_options options = berth_source_defaults();
    snprintf(name, sizeof name, "bin-2cam/camera-%d.intrinsics.txt", index);
    options.intrinsics_file = data_path(intrinsics, name);
    snprintf(name, sizeof name, "bin-2cam/camera-%d.pose.txt", index);
    assert_ok(berth_pose_load(data_path(path, name), &pose, &error));
    options.depth_unit = 0.0001;
    snprintf(name, sizeof name, "bin-2cam/%s-%d.depth.png", scene, index);
    berth_source *source = NULL;
    assert_ok(berth_source_open(data_path(path, name), &options, &source, &error));
    add_camera(cameras, source, 0);
    cameras->cameras[index].mount_from_camera = pose;
    berth_source_close(source);
}

static void the_rig_that_is_85_mm_out_is_reported(void **state)
{
    (void)state;
    for (int full = 0; full < 2; full++) {
        rig cameras = {0};
        for (int i = 0; i < 2; i++)
            add_bin_camera(&cameras, full ? "input" : "background", i);
        start(&cameras);
        for (int i = 0; i < 2; i++) {
            berth_camera_report report = scene_report(cameras.scene, i, 0);
            print_message("bin-2cam, camera %d: %.0f mm\n", i, 1e3 * report.disagreement);
            assert_int_equal(report.disagrees_with, 1 - i);
            assert_near(report.disagreement, 0.085, 0.015);
        }
        stop(&cameras);
    }
}

static int count_warnings(const char *name, int rigs)
{
    berth_source *source = open_recording(name);
    int warnings = 0;
    for (int n = 0; n < rigs; n++) {
        rig cameras = rig_of(source, 4, 7 * n, n % 2 ? 2 : 11 + 6 * n);
        for (int i = 0; i < cameras.count; i++) {
            berth_camera_report report = scene_report(cameras.scene, i, 0);
            assert_int_equal(report.health, BERTH_HEALTH_OK);
            if (report.disagrees_with >= 0)
                print_message("%s, rig %d: cameras %d and %d are %.0f mm apart\n", name, n, i,
                              report.disagrees_with, 1e3 * report.disagreement);
            warnings += report.disagrees_with >= 0;
        }
        stop(&cameras);
    }
    berth_source_close(source);
    return warnings;
}

static void consistent_rigs_give_no_warning(void **state)
{
    (void)state;
    assert_int_equal(
        count_warnings("kitchen", trials(24)) + count_warnings("shelf-15view", trials(8)), 0);
}

static void healthy_recordings_stay_ok(void **state)
{
    (void)state;
    const char *const names[] = {"kitchen", "shelf-15view"};
    for (int i = 0; i < 2; i++) {
        berth_source *source = open_recording(names[i]);
        berth_camera_options camera = berth_camera_defaults();
        camera.intrinsics = berth_source_describe(source)->intrinsics;
        berth_scene *scene = NULL;
        assert_ok(berth_scene_create(&camera, 1, NULL, &scene, &error));
        for (size_t n = 0; n < berth_source_describe(source)->frame_count; n++) {
            berth_frame frame = berth_frame_defaults();
            assert_ok(berth_source_read(source, n, &frame, &error));
            assert_ok(berth_scene_update(scene, &frame, 1, &error));
            assert_string_equal(scene_report(scene, 0, frame.time).reason, "");
        }
        berth_scene_destroy(scene);
        berth_source_close(source);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kitchen_frames_match_the_definition),
        cmocka_unit_test(shelf_frames_match_the_definition),
        cmocka_unit_test(the_rig_that_is_85_mm_out_is_reported),
        cmocka_unit_test(consistent_rigs_give_no_warning),
        cmocka_unit_test(healthy_recordings_stay_ok),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
