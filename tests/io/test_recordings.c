/* Distances in real frames, at every vector level, against brute force. */
#include "berth/source.h"
#include "support/judge.h"
#include "support/shared_data.h"

/* Near a surface, in the room, round the camera, or far away. */
static berth_vec3 random_place(berth_random *random, const oracle *truth, int kind)
{
    const berth_intrinsics *k = &truth->intrinsics;
    int u = random_below(random, k->width);
    int v = random_below(random, k->height);
    berth_vec3 ray = vec3((u - k->cx) / k->fx, (v - k->cy) / k->fy, 1);
    berth_vec3 surface = vec3_scale(ray, lesser(truth->start[v * k->width + u], 4));
    berth_vec3 aside = random_direction(random);
    double share = random_between(random, 0, 1);
    berth_vec3 place = kind == 0   ? vec3_add_scaled(surface, aside, 0.1 * share)
                       : kind == 1 ? vec3_scale(surface, share)
                       : kind == 2 ? vec3_scale(aside, 3 * share)
                                   : vec3_scale(aside, pow(2000, share));
    return pose_apply(&truth->world_from_camera, place);
}

static void judge_frame(judge *j, berth_random *random)
{
    for (int i = 0; i < 4 * trials(4); i++)
        judge_point(j, random_place(random, &j->truth, i % 4));
    berth_vec3 a = random_place(random, &j->truth, 1);
    berth_vec3 b = vec3_add_scaled(a, random_direction(random), 0.3);
    judge_query(j, (berth_capsule){a, b, 0.02}, BERTH_METHOD_MIN, INFINITY);
    judge_query(j, (berth_capsule){a, a, 0.02}, BERTH_METHOD_MEAN,
                judge_point(j, a).distance + 0.1);
}

static void matches_brute_force(const char *name, const berth_intrinsics *intrinsics)
{
    berth_source_options options = berth_source_defaults();
    options.intrinsics = intrinsics;
    berth_source *source = NULL;
    assert_ok(berth_source_open(shared_data(name), &options, &source, &error));
    const berth_source_info *info = berth_source_describe(source);
    berth_random random = {1};
    judge j = {0};
    for (int i = 0; i < trials(2); i++) {
        berth_frame frame = berth_frame_defaults();
        size_t index = (size_t)random_below(&random, (int)info->frame_count);
        assert_ok(berth_source_read(source, index, &frame, &error));
        berth_camera_options camera = berth_camera_defaults();
        camera.intrinsics = info->intrinsics;
        camera.mount_from_camera = *frame.world_from_camera;
        judge_open(&j, &camera, &frame.depth, NULL);
        judge_frame(&j, &random);
        judge_close(&j);
    }
    print_message("%s: %d queries; worst error %.4f mm\n", name, j.found, 1000 * j.worst_error);
    assert_true(j.found > j.inside);
    berth_source_close(source);
}

static void real_frames_match_brute_force(void **state)
{
    (void)state;
    const berth_intrinsics tum = {.fx = 517.3, .fy = 516.5, .cx = 318.6, .cy = 255.3};
    const char *const names[] = {"kitchen", "tum-fr1-rpy", "shelf-15view"};
    for (int i = 0; i < 3 && i < trials(3); i++)
        matches_brute_force(names[i], i == 1 ? &tum : NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(real_frames_match_brute_force)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
