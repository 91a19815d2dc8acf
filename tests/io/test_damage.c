/* Every truncation of each format, and damage to every byte, gives a result or a one-line message
 * that names the file. The sanitizers watch for the rest. */
#include "base/random.h"
#include "berth/files.h"
#include "io/scratch.h"
#include "io/text.h"

typedef berth_status loader(const char *path, berth_error *error);

static berth_status load_image(const char *path, berth_error *error)
{
    berth_image image;
    berth_status status = berth_image_load(path, &image, error);
    berth_image_free(&image);
    return status;
}

static berth_status load_points(const char *path, berth_error *error)
{
    berth_vec3 *points = NULL;
    size_t count = 0;
    berth_status status = berth_points_load(path, &points, &count, NULL, error);
    berth_points_free(points);
    return status;
}

static berth_status load_pose(const char *path, berth_error *error)
{
    berth_pose pose;
    return berth_pose_load(path, &pose, error);
}

static berth_status load_intrinsics(const char *path, berth_error *error)
{
    berth_intrinsics intrinsics;
    return berth_intrinsics_load(path, 64, 48, &intrinsics, error);
}

static bool is_accepted(loader *load, const char *name, berth_span content)
{
    berth_error error = {""};
    if (load(scratch_write(name, content), &error) == BERTH_OK)
        return true;
    if (!span_starts_with(span_of(error.message), name) || strpbrk(error.message, "\r\n\x1B"))
        fail_msg("%s gave the message \"%s\"", name, error.message);
    return false;
}

/* `slack` is how many bytes can go from the end and leave a file that may be valid. */
static void damage(loader *load, const char *name, berth_span sound, size_t slack)
{
    assert_ok(load(scratch_write(name, sound), &error));
    for (size_t size = 0; size < sound.size; size++)
        if (is_accepted(load, name, (berth_span){sound.start, size}) && sound.size - size > slack)
            fail_msg("%s was accepted with %zu of its %zu bytes", name, size, sound.size);

    berth_random random = {sound.size};
    char *copy = malloc(sound.size);
    for (size_t at = 0; at < sound.size; at++) {
        const char changes[] = {(char)(sound.start[at] ^ 1 << random_below(&random, 8)),
                                (char)random_below(&random, 256), '9', '\n', '\xFF'};
        memcpy(copy, sound.start, sound.size);
        for (size_t i = 0; i < sizeof changes; i++) {
            copy[at] = changes[i];
            is_accepted(load, name, (berth_span){copy, sound.size});
        }
    }
    free(copy);
}

static void damage_saved(loader *load, const char *name)
{
    berth_bytes file;
    assert_ok(berth_file_read(name, BERTH_MEGABYTE, &file, &error));
    damage(load, name, span_of_bytes(file), 0);
    free(file.data);
}

static void test_images(void **state)
{
    (void)state;
    const uint16_t pixels[] = {0, 1000, 2000, 40000, 5, 65534};
    berth_image image = {.pixels = pixels, .width = 3, .height = 2};
    const char *names[] = {"a.png", "a.pgm", "a.npy", "a.pfm"};
    for (size_t i = 0; i < 4; i++) {
        assert_ok(berth_image_save(names[i], &image, &error));
        damage_saved(load_image, names[i]);
    }
    damage(load_image, "plain.pgm", BYTES("P2\n# remark\n2 2\n65535\n1 2\n3 4\n"), 1);
}

#define PLY_ELEMENTS                                                                               \
    " 1.0\nelement vertex 2\nproperty short x\nproperty short y\nproperty uchar z\n"               \
    "element face 1\nproperty list char uchar vertex_indices\nend_header\n"
#define PCD_HEADER                                                                                 \
    "VERSION .7\nFIELDS x _ y z\nSIZE 4 1 2 1\nTYPE F U I U\nCOUNT 1 2 1 1\nWIDTH 2\nHEIGHT 1\n"   \
    "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 2\nDATA "

static void test_clouds(void **state)
{
    (void)state;
    damage(load_points, "a.ply", BYTES("ply\nformat ascii" PLY_ELEMENTS "1 2 3\n4 5 6\n2 0 1\n"),
           1);
    damage(load_points, "b.ply",
           BYTES("ply\nformat binary_big_endian" PLY_ELEMENTS "\0\1\0\2\3\0\4\0\5\6\2\0\1"), 0);
    damage(load_points, "a.pcd", BYTES(PCD_HEADER "ascii\n1 0 0 2 3\n4 0 0 5 6\n"), 1);
    damage(load_points, "b.pcd", BYTES(PCD_HEADER "binary\n123456789123456789"), 0);
    damage(load_points, "c.pcd",
           BYTES(PCD_HEADER "binary_compressed\n\x08\0\0\0\x0E\0\0\0\1ab\x20\1\xE0\0\0"), 0);
    damage(load_points, "a.csv", BYTES("id;\"x\";y;z\na;0,5;2;3\nb;4;5;6 # far\n"), SIZE_MAX);
    damage(load_points, "a.xyz", BYTES("\xFF\xFE\x31\0 \0\x32\0 \0\x33\0\n\0"), 2);
    const char *names[] = {"x", "y", "z"};
    assert_ok(berth_rows_save(
        "a.npy", (&(berth_rows){names, 3, (double[]){1, 2, 3, 4, 5, 6}, .count = 2}), &error));
    damage_saved(load_points, "a.npy");
}

static void test_poses(void **state)
{
    (void)state;
    damage(load_pose, "a.txt", BYTES("1 0 0 0.5\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"), 1);
    damage(load_pose, "a.mtx",
           BYTES("%%MatrixMarket matrix array real symmetric\n4 4\n1\n0\n0\n0\n1\n0\n0\n1\n0\n1\n"),
           1);
    damage(
        load_pose, "b.mtx",
        BYTES("%%MatrixMarket matrix coordinate real general\n4 4 4\n1 1 1\n2 2 1\n3 3 1\n4 4 1"),
        0);
    const char *names[] = {"a", "b", "c", "d"};
    const double identity[16] = {[0] = 1, [5] = 1, [10] = 1, [15] = 1};
    assert_ok(berth_rows_save("a.npy", (&(berth_rows){names, 4, identity, .count = 4}), &error));
    damage_saved(load_pose, "a.npy");
}

static void test_intrinsics(void **state)
{
    (void)state;
    damage(load_intrinsics, "a.txt", BYTES("[[50, 0, 32],\n [0, 50, 24],\n [0, 0, 1]]"), 2);
    damage(load_intrinsics, "a.json",
           BYTES("{\"width\": 64, \"height\": 48, \"intrinsic_matrix\": [5,0,0,0,5,0,32,24,1]}"),
           0);
    damage(load_intrinsics, "a.yaml",
           BYTES("%YAML:1.0\n---\nwidth: 128\nheight: 96\nbinning_x: 2\nbinning_y: &b 2\n"
                 "K: !!opencv-matrix {rows: 3, cols: 3, data: [5, 0, 64, 0, 5, 48, 0, 0, 1]}\n"
                 "distortion_model: equidistant\nd: [[.1, 0, 0, *b]]\nroi: {<<: {width: 0}}\n"),
           SIZE_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_images),
        cmocka_unit_test(test_clouds),
        cmocka_unit_test(test_poses),
        cmocka_unit_test(test_intrinsics),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
