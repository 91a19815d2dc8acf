/* Distances in random and extreme frames, at every vector level, against brute force. */
#include "support/check.h"
#include "support/judge.h"
#include "support/trials.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define QUERIES_PER_FRAME 12

typedef enum shape_kind {
    POINT,
    SPHERE,
    CAPSULE
} shape_kind;

static bool one_in(berth_random *random, int count)
{
    return random_below(random, count) == 0;
}

static int random_side(berth_random *random)
{
    static const int awkward[] = {1, 1, 2, 3, 4, 5, 15, 16, 17, 63, 64, 65};
    return one_in(random, 2) ? awkward[random_below(random, 12)] : 1 + random_below(random, 50);
}

/* From under a degree across to nearly 180 degrees. */
static berth_camera_options random_camera(berth_random *random)
{
    berth_camera_options camera = berth_camera_defaults();
    berth_intrinsics *k = &camera.intrinsics;
    bool is_strip = one_in(random, 10);
    k->width = is_strip ? 250 + random_below(random, 800) : random_side(random);
    k->height = is_strip ? 1 + random_below(random, 3) : random_side(random);
    double spread = one_in(random, 3) ? 30 : 2;
    k->fx = greater(k->width, k->height) * random_magnitude(random, 1 / spread, 2 * spread);
    k->fy = k->fx * random_magnitude(random, 0.7, 1.4);
    bool centred = one_in(random, 3);
    k->cx = centred ? (k->width - 1) / 2.0 : random_between(random, 0, k->width - 1);
    k->cy = centred ? (k->height - 1) / 2.0 : random_between(random, 0, k->height - 1);
    if (!one_in(random, 5))
        camera.mount_from_camera = random_pose(random, one_in(random, 3) ? 1e5 : 2);
    if (one_in(random, 3))
        camera.max_range = random_between(random, 0.5, 4);
    return camera;
}

static berth_scene_options random_options(berth_random *random, const berth_pose *world_from_camera)
{
    berth_scene_options options = berth_scene_defaults();
    if (one_in(random, 3))
        options.thickness = one_in(random, 5) ? 0 : random_magnitude(random, 0.001, 3);
    if (one_in(random, 3)) {
        berth_vec3 centre = pose_apply(world_from_camera, vec3(0, 0, random_between(random, 0, 3)));
        berth_vec3 least = vec3(0.1, 0.1, 0.1);
        options.workspace_min = vec3_sub(centre, random_in_box(random, least, vec3(2, 2, 2)));
        options.workspace_max = vec3_add(centre, random_in_box(random, least, vec3(2, 2, 2)));
        if (one_in(random, 3))
            options.workspace_min.x = -(options.workspace_max.y = INFINITY);
    }
    return options;
}

static void write_pixel(berth_random *random, const berth_image *image, double metres, int oddity,
                        char *at)
{
    static const float odd_floats[] = {NAN,   -NAN,  0,       -0.0f,    -1,        -FLT_MAX,
                                       1e30f, 3e37f, FLT_MAX, INFINITY, -INFINITY, 1e-40f};
    static const uint16_t odd_counts[] = {0,     65535, 0,     65535, 0, 65535,
                                          65534, 32768, 32767, 40000, 1, 2};
    bool odd = isnan(metres) || (oddity > 0 && one_in(random, oddity));
    /* The last two reach to the camera, and would be the nearest in most frames. */
    int which = odd ? random_below(random, isnan(metres) ? 6 : oddity % 2 ? 12 : 10) : 0;
    if (image->type == BERTH_PIXEL_U16) {
        uint16_t count =
            odd ? odd_counts[which] : (uint16_t)(metres / (image->unit ? image->unit : 0.001));
        memcpy(at, &count, sizeof count);
    } else {
        float value = odd ? odd_floats[which] : (float)(metres / (image->unit ? image->unit : 1));
        memcpy(at, &value, sizeof value);
    }
}

/* A rough slope with a patch and holes. The block ends with the last pixel, so that a sanitizer
 * sees any read beyond it, and the padding holds readings that would be noticed. */
static char *random_image(berth_random *random, const berth_intrinsics *k, berth_image *image)
{
    static const int oddities[] = {0, 2, 10, 20, 21, 201};
    *image = (berth_image){
        .width = k->width, .height = k->height, .type = (berth_pixel_type)random_below(random, 2)};
    image->unit = one_in(random, 2) ? 0 : random_magnitude(random, 0.0002, 0.01);
    size_t size = image->type == BERTH_PIXEL_U16 ? sizeof(uint16_t) : sizeof(float);
    size_t row = size * (size_t)k->width;
    image->stride = one_in(random, 3) ? 0 : row + (size_t)random_below(random, 70);
    size_t stride = image->stride ? image->stride : row;
    size_t offset = (size_t)random_below(random, 8);
    size_t total = offset + stride * (size_t)(k->height - 1) + row;
    char *block = malloc(total);
    assert_non_null(block);
    memset(block, 1, total);
    image->pixels = block + offset;

    berth_vec3 slope = random_in_box(random, vec3(-0.7, -0.7, 2), vec3(0.7, 0.7, 4));
    berth_vec3 patch = random_in_box(random, vec3(0, 0, 0.2), vec3(1, 1, 2));
    double roughness = one_in(random, 3) ? 0 : random_magnitude(random, 0.001, 2);
    double filled = one_in(random, 4) ? random_magnitude(random, 0.002, 1) : 1;
    int oddity = oddities[random_below(random, 6)];
    for (int v = 0; v < k->height; v++)
        for (int u = 0; u < k->width; u++) {
            berth_vec3 at = vec3((u + 0.5) / k->width, (v + 0.5) / k->height, 1);
            double metres =
                hypot(at.x - patch.x, at.y - patch.y) < 0.2 ? patch.z : vec3_dot(slope, at);
            metres += random_between(random, 0, roughness);
            write_pixel(random, image, random_between(random, 0, 1) < filled ? metres : NAN, oddity,
                        block + offset + (size_t)v * stride + (size_t)u * size);
        }
    return block;
}

/* In view, close to a surface, round the camera, or kilometres away. */
static berth_vec3 random_place(berth_random *random, const oracle *truth)
{
    const berth_intrinsics *k = &truth->intrinsics;
    berth_vec3 at =
        random_in_box(random, vec3(-0.5, -0.5, 0), vec3(k->width - 0.5, k->height - 0.5, 5));
    berth_vec3 ray = vec3((at.x - k->cx) / k->fx, (at.y - k->cy) / k->fy, 1);
    double surface = truth->start[(int)(at.y + 0.5) * k->width + (int)(at.x + 0.5)];
    berth_vec3 aside = random_direction(random);
    berth_vec3 place = vec3_scale(ray, at.z);
    int choice = random_below(random, 8);
    if (choice < 2 && surface < 100)
        place = vec3_add_scaled(vec3_scale(ray, surface), aside, random_magnitude(random, 1e-4, 1));
    else if (choice == 2)
        place = vec3_scale(aside, random_magnitude(random, 0.001, 10));
    else if (choice == 3)
        place = vec3_scale(aside, random_magnitude(random, 1, 5000));
    else if (choice == 4)
        place = vec3_add_scaled(vec3_scale(ray, random_magnitude(random, 0.1, 300)), aside, at.z);
    return pose_apply(&truth->world_from_camera, place);
}

static berth_capsule random_shape(berth_random *random, const oracle *truth, shape_kind kind)
{
    berth_vec3 a = random_place(random, truth);
    berth_capsule shape = {a, a, kind == POINT ? 0 : random_magnitude(random, 0.001, 0.5)};
    berth_vec3 along = random_direction(random);
    if (kind == CAPSULE)
        shape.b = one_in(random, 3) ? random_place(random, truth)
                                    : vec3_add_scaled(a, along, random_magnitude(random, 1e-4, 2));
    return shape;
}

static judge run_trials(shape_kind kind, bool averages, int frames)
{
    judge j = {0};
    for (int seed = 0; seed < trials(frames); seed++) {
        berth_random random = {(uint64_t)seed * 8 + (uint64_t)kind * 2 + averages};
        berth_camera_options camera = random_camera(&random);
        berth_scene_options options = random_options(&random, &camera.mount_from_camera);
        berth_image image;
        char *block = random_image(&random, &camera.intrinsics, &image);
        judge_open(&j, &camera, &image, &options);
        free(block);
        for (int i = 0; i < QUERIES_PER_FRAME; i++) {
            berth_capsule shape = random_shape(&random, &j.truth, kind);
            double radius =
                averages || one_in(&random, 3) ? random_magnitude(&random, 0.05, 4) : INFINITY;
            berth_method method = i % 2 ? BERTH_METHOD_MEAN : BERTH_METHOD_HYBRID;
            judge_query(&j, shape, averages ? method : BERTH_METHOD_MIN, radius);
        }
        judge_close(&j);
    }
    print_message("%d found, %d inside, %d seen, %d averaged; worst error %.4f mm\n", j.found,
                  j.inside, j.seen, j.averaged, 1000 * j.worst_error);
    assert_true(j.found > 0 && j.inside > 0 && j.seen > 0);
    return j;
}

static void points_match_brute_force(void **state)
{
    (void)state;
    run_trials(POINT, false, 600);
}

static void spheres_match_brute_force(void **state)
{
    (void)state;
    run_trials(SPHERE, false, 100);
}

static void capsules_match_brute_force(void **state)
{
    (void)state;
    run_trials(CAPSULE, false, 250);
}

static void means_match_brute_force(void **state)
{
    (void)state;
    assert_true(run_trials(POINT, true, 100).averaged > 0);
    assert_true(run_trials(SPHERE, true, 50).averaged > 0);
}

static void capsule_means_match_brute_force(void **state)
{
    (void)state;
    assert_true(run_trials(CAPSULE, true, 40).averaged > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_match_brute_force),
        cmocka_unit_test(spheres_match_brute_force),
        cmocka_unit_test(capsules_match_brute_force),
        cmocka_unit_test(means_match_brute_force),
        cmocka_unit_test(capsule_means_match_brute_force),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
