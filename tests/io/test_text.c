/* The readers that all text formats share: encodings, numbers, tables and YAML. */
#include "io/number.h"
#include "io/scratch.h"
#include "io/table.h"
#include "io/yaml.h"

#include <math.h>

static void test_every_encoding_gives_utf8_with_line_feeds(void **state)
{
    (void)state;
    const berth_span forms[] = {
        BYTES("a\xC3\xA9\nb"),     BYTES("\xEF\xBB\xBF\x61\xC3\xA9\r\nb"),
        BYTES("a\xE9\rb\x1A"),     BYTES("\xFF\xFE\x61\0\xE9\0\r\0\n\0b\0"),
        BYTES("\0a\0\xE9\0\n\0b"),
    };
    berth_bytes text;
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        assert_ok(berth_text_read(scratch_write("a", forms[i]), 100, &text, &error));
        assert_string_equal(text.data, "a\xC3\xA9\nb");
        free(text.data);
    }
    assert_fails(berth_text_read(scratch_write("a", BYTES("abcdefg\0h")), 100, &text, &error),
                 BERTH_ERROR_FORMAT, "a: holds binary data");
    assert_fails(berth_text_read("a", 4, &text, &error), BERTH_ERROR_LIMIT, "a: is over");
    assert_fails(berth_text_read(scratch_write("a", BYTES(" \n")), 100, &text, &error),
                 BERTH_ERROR_FORMAT, "a: the file is empty");
    assert_fails(berth_text_read("b", 100, &text, &error), BERTH_ERROR_FILE, "b: cannot open");
    assert_fails(berth_text_read(".", 100, &text, &error), BERTH_ERROR_FILE, "is a folder");
}

static void test_numbers_are_whole_words(void **state)
{
    (void)state;
    double value = 0;
    const char *halves[] = {"-0.5", "-.5", "-5E-1", "\xE2\x88\x92\x30.5"};
    for (size_t i = 0; i < sizeof halves / sizeof *halves; i++) {
        assert_true(berth_number_parse(span_of(halves[i]), &value));
        assert_near(value, -0.5, 0);
    }
    const char *others[] = {"", "0,5", "1 m", "0x10", "1e999", "--1", ".", "1e", "1.2.3"};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        assert_false(berth_number_parse(span_of(others[i]), &value));
    assert_string_equal(berth_number_fixed(-1e-9, 3).text, "0.000");
    assert_string_equal(berth_number_fixed(-NAN, 3).text, "nan");
    assert_string_equal(berth_number_fixed(-INFINITY, 3).text, "-inf");
}

static void test_tables_as_people_save_them(void **state)
{
    (void)state;
    const char *forms[] = {
        "a,b\n0.5,2\n3,4",
        "Run of Monday\n\n\"a\",\"b\",\n\"0.5\", 2,\n,,\n3,4,\n",
        "sep=;\na;b\n0,5;2\n3;4\n",
        "a\tb\n0.5\t2\n3\t4\n",
        "# a b\n 5e-1  2 # first\n3 4\n",
    };
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        berth_table table;
        assert_ok(berth_table_parse("t", span_of(forms[i]), NULL, &table, &error));
        assert_int_equal(table.column_count, 2);
        assert_int_equal(table.row_count, 2);
        assert_string_equal(table.names[1], "b");
        assert_memory_equal(table.values, ((double[]){0.5, 2, 3, 4}), 4 * sizeof(double));
        berth_table_free(&table);
    }
}

static void test_faulty_tables_name_the_line(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"1 2\n0,5 2\n", "t:2: column 1: \"0,5\" is not a number"},
        {"a,b\n0,5,2\n", "t:2: has 3 values, but line 1 has 2"},
        {"1,2\n3\n", "t:2: has 1 value,"},
        {"1.000;2\n0,5;2\n", "t:2: column 1: \"0,5\" has a comma"},
        {"1,2x\n3,4\n", "t:1: \"1,2x\" is neither"},
        {"1,2\n#DIV/0!,2\n", "t:2: column 1: \"#DIV/0!\""},
        {"#N/A 2 3\n4 5 6\n", "t:1: column 1: \"#N/A\""},
        {"a,b\n", "t: holds no rows"},
    };
    berth_table table;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_fails(berth_table_parse("t", span_of(cases[i][0]), NULL, &table, &error),
                     BERTH_ERROR_FORMAT, cases[i][1]);
    berth_table_options two_rows = {.max_rows = 2};
    assert_fails(berth_table_parse("t", span_of("1 2\n3 4\n5 6\n"), &two_rows, &table, &error),
                 BERTH_ERROR_LIMIT, "limit of 2");
}

static void test_yaml_resolves_merges_and_knows_places(void **state)
{
    (void)state;
    berth_yaml *yaml = NULL;
    scratch_write("y",
                  BYTES("a: &base {p: 1, q: 2}\nb:\n  <<: *base\n  q\xC2\xA0: .inf\n  r: 0,5\n"));
    assert_ok(berth_yaml_read("y", &yaml, &error));
    const berth_yaml_node *b = berth_yaml_find(berth_yaml_root(yaml), "b");
    double value = 0;
    assert_ok(berth_yaml_number(berth_yaml_find(b, "p"), &value, &error));
    assert_near(value, 1, 0);
    assert_ok(berth_yaml_number(berth_yaml_find(b, "q"), &value, &error));
    assert_true(isinf(value));
    assert_fails(berth_yaml_number(berth_yaml_find(b, "r"), &value, &error), BERTH_ERROR_FORMAT,
                 "y:5: r: \"0,5\" is not a number");
    berth_yaml_free(yaml);
}

static void test_faulty_yaml_is_refused(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"a: 1\nb: 2\na: 3\n", "y:3: the key \"a\" is already on line 1"},
        {"a: &x [*x]\n", "y:1: the alias *x"},
        {"# a:\xC2\xA0\nb:\xC2\xA0 1\n", "y:2: a no-break space"},
        {"a: [1\n", "not valid YAML"},
        {"a: 1\n---\nb: 2\n", "y:3: a second document"},
    };
    berth_yaml *yaml = NULL;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_fails(berth_yaml_read(scratch_write("y", span_of(cases[i][0])), &yaml, &error),
                     BERTH_ERROR_FORMAT, cases[i][1]);

    char text[2048] = "- &a0 [1, 1]\n";
    for (int i = 1; i < 25; i++)
        snprintf(text + strlen(text), 32, "- &a%d [*a%d, *a%d]\n", i, i - 1, i - 1);
    assert_fails(berth_yaml_read(scratch_write("y", span_of(text)), &yaml, &error),
                 BERTH_ERROR_LIMIT, "aliases expand");
    memset(text, '[', 33);
    memset(text + 33, ']', 33);
    assert_fails(berth_yaml_read(scratch_write("y", (berth_span){text, 66}), &yaml, &error),
                 BERTH_ERROR_LIMIT, "32 levels");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_encoding_gives_utf8_with_line_feeds),
        cmocka_unit_test(test_numbers_are_whole_words),
        cmocka_unit_test(test_tables_as_people_save_them),
        cmocka_unit_test(test_faulty_tables_name_the_line),
        cmocka_unit_test(test_yaml_resolves_merges_and_knows_places),
        cmocka_unit_test(test_faulty_yaml_is_refused),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
