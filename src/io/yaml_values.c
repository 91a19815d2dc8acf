/* Typed values from the tree's nodes. */
#include "io/yaml.h"

#include "io/number.h"

#include <math.h>

const berth_yaml_node *berth_yaml_find(const berth_yaml_node *map, const char *key)
{
    for (size_t i = 0; map && map->kind == BERTH_YAML_MAP && i < map->count; i++)
        if (strcmp(map->entries[i].key->text, key) == 0)
            return map->entries[i].value;
    return NULL;
}

void berth_yaml_locate(const berth_yaml_node *node, berth_error *error)
{
    if (node->name)
        berth_error_prefix(error, "%s", berth_span_excerpt(span_of(node->name)).text);
    berth_error_prefix(error, "%s:%zu", node->path, node->line);
}

static berth_status refuse(const berth_yaml_node *node, const char *expected, berth_error *error)
{
    if (node->kind == BERTH_YAML_SCALAR)
        return berth_yaml_fail(node, error, "expected %s, found \"%s\"", expected,
                               berth_span_excerpt(span_of(node->text)).text);
    static const char *const found[] = {"nothing", "", "a list", "keys with values"};
    return berth_yaml_fail(node, error, "expected %s, found %s", expected, found[node->kind]);
}

berth_status berth_yaml_expect(const berth_yaml_node *node, berth_yaml_kind kind,
                               berth_error *error)
{
    static const char *const expected[] = {"nothing", "a single value", "a list such as [a, b]",
                                           "keys with values, such as {key: value}"};
    return !node || node->kind == kind ? BERTH_OK : refuse(node, expected[kind], error);
}

berth_status berth_yaml_string(const berth_yaml_node *node, const char **value, berth_error *error)
{
    BERTH_TRY(berth_yaml_expect(node, BERTH_YAML_SCALAR, error));
    if (node)
        *value = node->text;
    return BERTH_OK;
}

berth_status berth_yaml_bool(const berth_yaml_node *node, bool *value, berth_error *error)
{
    if (!node)
        return BERTH_OK;
    bool is_true = berth_span_is_one_of(span_of(node->text), "true yes on");
    if (!is_true && !berth_span_is_one_of(span_of(node->text), "false no off"))
        return refuse(node, "true or false", error);
    *value = is_true;
    return BERTH_OK;
}

berth_status berth_yaml_number(const berth_yaml_node *node, double *value, berth_error *error)
{
    if (!node)
        return BERTH_OK;
    berth_span text = berth_span_trim(span_of(node->text));
    if (node->kind != BERTH_YAML_SCALAR || berth_span_is_one_of(text, ".nan nan -nan +nan"))
        return refuse(node, "a number", error);
    if (berth_span_is_one_of(text, ".inf +.inf -.inf")) {
        *value = text.start[0] == '-' ? -INFINITY : INFINITY;
        return BERTH_OK;
    }
    berth_status status = berth_number_read(text, value, error);
    if (status != BERTH_OK)
        berth_yaml_locate(node, error);
    return status;
}

berth_status berth_yaml_integer(const berth_yaml_node *node, int least, int most, int *value,
                                berth_error *error)
{
    if (!node)
        return BERTH_OK;
    double number = 0;
    if (!berth_number_parse(span_of(node->text), &number) || number != floor(number) ||
        number < least || number > most) {
        char expected[64];
        snprintf(expected, sizeof expected, "a whole number from %d to %d", least, most);
        return refuse(node, expected, error);
    }
    *value = (int)number;
    return BERTH_OK;
}

berth_status berth_yaml_numbers(const berth_yaml_node *node, double *values, size_t count,
                                berth_error *error)
{
    if (!node)
        return BERTH_OK;
    if (node->kind != BERTH_YAML_LIST) {
        char expected[64];
        snprintf(expected, sizeof expected, "a list of %zu numbers in [ ]", count);
        return refuse(node, expected, error);
    }
    if (node->count != count)
        return berth_yaml_fail(
            node, error, "expected %zu numbers, found %zu; %s", count, node->count,
            node->count > count ? "decimals take a point, as in 0.5" : "put commas between them");
    for (size_t i = 0; i < count; i++) {
        BERTH_TRY(berth_yaml_number(node->entries[i].value, &values[i], error));
        if (!isfinite(values[i]))
            return refuse(node->entries[i].value, "a finite number", error);
    }
    return BERTH_OK;
}
