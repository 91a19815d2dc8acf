/* What only a C caller can reach. tests/cli/test_formats_*.py check the formats themselves. */
#include "base/error.h"
#include "berth/files.h"
#include "berth/source.h"
#include "io/cloud.h"
#include "io/frame_list.h"
#include "io/output.h"
#include "io/scratch.h"
#include "io/text.h"

#include <math.h>

static void assert_file_holds(const char *path, const char *expected)
{
    berth_bytes file;
    assert_ok(berth_file_read(path, BERTH_MEGABYTE, &file, &error));
    assert_string_equal(file.data, expected);
    free(file.data);
}

static void test_csv_has_decimals_a_flag_and_quoted_names(void **state)
{
    (void)state;
    const char *names[] = {"a \"b\", c", "distance", "seen"};
    const double rows[] = {1, INFINITY, 1, -0.25, NAN, 0};
    assert_ok(berth_rows_save("t.csv", (&(berth_rows){names, 3, rows, 2, .whole = 4}), &error));
    assert_file_holds("t.csv", "\"a \"\"b\"\", c\",distance,seen\n1.000000000,inf,1\n"
                               "-0.250000000,nan,0\n");
    assert_fails(berth_rows_save("t.doc", (&(berth_rows){names, 3, rows, .count = 2}), &error),
                 BERTH_ERROR_ARGUMENT, ".csv or .npy");
    assert_fails(berth_rows_save("no/t.csv", (&(berth_rows){names, 3, rows, .count = 2}), &error),
                 BERTH_ERROR_FILE, "no/t.csv: cannot create");
}

static berth_status fail_half_way(FILE *stream, const void *content, berth_error *error)
{
    fputs(content, stream);
    return berth_fail(error, BERTH_ERROR_FILE, "gave up");
}

static void test_a_failed_write_leaves_the_old_file(void **state)
{
    (void)state;
    assert_fails(
        berth_output_write(scratch_write("kept", BYTES("old")), fail_half_way, "new", &error),
        BERTH_ERROR_FILE, "kept: gave up");
    assert_file_holds("kept", "old");
}

static void test_saving_honours_stride_and_unit(void **state)
{
    (void)state;
    const uint16_t padded[] = {5000, 65535, 7, 12345, 0, 7};
    berth_image image = {.pixels = padded, .width = 2, .height = 2, .unit = 0.0001, .stride = 6};
    assert_ok(berth_image_save("a.png", &image, &error));
    berth_image loaded;
    assert_ok(berth_image_load("a.png", &loaded, &error));
    assert_near(loaded.unit, 0.001, 0);
    assert_memory_equal(loaded.pixels, ((uint16_t[]){500, 0, 1235, 0}), 8);
    berth_image_free(&loaded);
    image.stride = 2;
    assert_fails(berth_image_save("a.png", &image, &error), BERTH_ERROR_ARGUMENT, "stride");
}

static void test_a_cloud_keeps_its_grid_and_viewpoint(void **state)
{
    (void)state;
    scratch_write("a.pcd", BYTES("FIELDS x y z\nWIDTH 1\nHEIGHT 2\nVIEWPOINT 1 2 3 0 1 0 0\n"
                                 "DATA ascii\n4 5 6\nnan nan nan\n"));
    berth_cloud_file cloud;
    assert_ok(berth_cloud_file_read("a.pcd", &cloud, &error));
    assert_int_equal(cloud.width, 1);
    assert_int_equal(cloud.height, 2);
    assert_near(cloud.points[0].y, 5, 0);
    assert_near(cloud.cloud_from_sensor.translation.z, 3, 0);
    assert_near(cloud.cloud_from_sensor.rotation[0][0], 1, 1e-12); /* half a turn about x */
    assert_near(cloud.cloud_from_sensor.rotation[1][1], -1, 1e-12);
    free(cloud.points);
}

static void test_natural_order(void **state)
{
    (void)state;
    const char *names[] = {
        "0", "02", "2",   "2a", "10", "99999999999999999999998", "99999999999999999999999",
        "a", "a9", "A10", "b"};
    const size_t count = sizeof names / sizeof *names;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            assert_int_equal(berth_natural_compare(names[i], names[j]) < 0, i < j);
}

static void test_files_are_identified(void **state)
{
    (void)state;
    const struct {
        const char *name, *content;
        berth_file_kind kind;
    } cases[] = {
        {"a.YAML", "x", BERTH_FILE_CELL},           {"cell", "cameras: []", BERTH_FILE_CELL},
        {"a.xacro", "x", BERTH_FILE_URDF},          {"a.xml", "<robot/>", BERTH_FILE_URDF},
        {"a.xyz", "1 2 3", BERTH_FILE_CLOUD},       {"scan", "ply\n", BERTH_FILE_CLOUD},
        {"b", "# c\nVERSION .7", BERTH_FILE_CLOUD}, {"a.pgm", "P5", BERTH_FILE_DEPTH},
    };
    berth_file_kind kind = BERTH_FILE_DEPTH;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        scratch_write(cases[i].name, span_of(cases[i].content));
        assert_ok(berth_file_identify(cases[i].name, &kind, &error));
        assert_int_equal(kind, cases[i].kind);
    }
    assert_fails(berth_file_identify("absent.png", &kind, &error), BERTH_ERROR_FILE, "absent.png");
}

static void test_options_override_what_a_source_holds(void **state)
{
    (void)state;
    scratch_write("s.depth.pgm", BYTES("P2 2 1 65535 5000 5000"));
    scratch_write("s.pose.txt", BYTES("not read"));
    berth_intrinsics intrinsics = {.fx = 3, .fy = 3, .cx = 0.5};
    berth_pose pose = berth_pose_from_rpy((berth_vec3){1, 2, 3}, (berth_vec3){0, 0, 1});
    berth_source_options options = berth_source_defaults();
    options.intrinsics = &intrinsics;
    options.world_from_camera = &pose;
    options.depth_unit = 0.0001;
    berth_source *source = NULL;
    assert_ok(berth_source_open("s.depth.pgm", &options, &source, &error));
    berth_frame frame = berth_frame_defaults();
    assert_ok(berth_source_read(source, 0, &frame, &error));
    assert_memory_equal(frame.world_from_camera, &pose, sizeof pose);
    assert_near(frame.depth.unit, 0.0001, 0);
    assert_int_equal(berth_source_describe(source)->intrinsics.width, 2);
    assert_int_equal(berth_source_read(source, 1, &frame, NULL), BERTH_END);
    assert_true(isnan(berth_source_time(source, 1)));
    berth_source_close(source);

    intrinsics.width = 640;
    intrinsics.height = 480;
    assert_fails(berth_source_open("s.depth.pgm", &options, &source, &error), BERTH_ERROR_ARGUMENT,
                 "for size 640 x 480");
    assert_null(source);
}

static void test_a_live_source_needs_a_cell(void **state)
{
    (void)state;
    berth_source *source = NULL;
    assert_fails(berth_source_open("ros2:/depth", NULL, &source, &error), BERTH_ERROR_UNSUPPORTED,
                 "a live source");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_csv_has_decimals_a_flag_and_quoted_names),
        cmocka_unit_test(test_a_failed_write_leaves_the_old_file),
        cmocka_unit_test(test_saving_honours_stride_and_unit),
        cmocka_unit_test(test_a_cloud_keeps_its_grid_and_viewpoint),
        cmocka_unit_test(test_natural_order),
        cmocka_unit_test(test_files_are_identified),
        cmocka_unit_test(test_options_override_what_a_source_holds),
        cmocka_unit_test(test_a_live_source_needs_a_cell),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
