/* The kinds of value that all sections of a cell file share. */
#include "base/vec3.h"
#include "berth/files.h"
#include "io/path.h"
#include "io/suggest.h"
#include "pipeline/cell_file.h"
#include "pipeline/cell_text.h"

#include <stdlib.h>

berth_status berth_cell_at(const berth_yaml_node *node, berth_status status, berth_error *error)
{
    if (status != BERTH_OK)
        berth_yaml_locate(node, error);
    return status;
}

void berth_cell_warn(const cell_reader *reader, const berth_yaml_node *node, berth_error line)
{
    berth_yaml_locate(node, &line);
    berth_warn(&reader->options.warnings, "%s", line.message);
}

static berth_status find_word(const berth_yaml_node *node, const char *kind, const char *words,
                              int *position, berth_error *error)
{
    berth_suggestion suggestion = {.typed = node->text};
    berth_span rest = span_of(words);
    berth_span word;
    for (int i = 0; berth_span_next_word(&rest, " ", &word); i++) {
        if (span_is(word, node->text)) {
            *position = i;
            return BERTH_OK;
        }
        berth_suggestion_offer(&suggestion, word);
    }
    return berth_yaml_fail(node, error, "unknown %s '%s'; %s", kind,
                           berth_span_excerpt(span_of(node->text)).text,
                           strchr(node->text, ':') ? "put a space after the colon"
                                                   : berth_suggestion_advice(&suggestion));
}

berth_status berth_cell_check_keys(const berth_yaml_node *map, const char *known,
                                   berth_error *error)
{
    if (!map || map->kind == BERTH_YAML_NULL)
        return BERTH_OK;
    BERTH_TRY(berth_yaml_expect(map, BERTH_YAML_MAP, error));
    int position = 0;
    for (size_t i = 0; i < map->count; i++)
        BERTH_TRY(find_word(map->entries[i].key, "key", known, &position, error));
    return BERTH_OK;
}

berth_status berth_cell_choice(const berth_yaml_node *node, const char *choices, int *position,
                               berth_error *error)
{
    BERTH_TRY(berth_yaml_expect(node, BERTH_YAML_SCALAR, error));
    return node ? find_word(node, "value", choices, position, error) : BERTH_OK;
}

berth_status berth_cell_require(const berth_yaml_node *map, const char *key,
                                const berth_yaml_node **value, berth_error *error)
{
    *value = berth_yaml_find(map, key);
    return *value ? BERTH_OK : berth_yaml_fail(map, error, "the key '%s' is missing; add it", key);
}

berth_status berth_cell_check_list(const berth_yaml_node *list, size_t limit, berth_error *error)
{
    if (!list || list->kind == BERTH_YAML_NULL)
        return BERTH_OK;
    BERTH_TRY(berth_yaml_expect(list, BERTH_YAML_LIST, error));
    if (list->count <= limit)
        return BERTH_OK;
    berth_error_set(error, "there are %zu, and the limit is %zu", list->count, limit);
    return berth_cell_at(list, BERTH_ERROR_LIMIT, error);
}

berth_status berth_cell_number(const berth_yaml_node *map, const char *key, cell_range range,
                               double *value, berth_error *error)
{
    static const char *const expected[] = {"a finite number", "a finite number from 0 up",
                                           "a finite number above 0", "a number above 0"};
    const berth_yaml_node *node = berth_yaml_find(map, key);
    BERTH_TRY(berth_yaml_number(node, value, error));
    bool is_high_enough =
        range == CELL_FINITE || *value > 0 || (range == CELL_FROM_ZERO && *value == 0);
    if (!node || (is_high_enough && (isfinite(*value) || range == CELL_POSITIVE_OR_INFINITE)))
        return BERTH_OK;
    return berth_yaml_fail(node, error, "expected %s, found %g", expected[range], *value);
}

berth_status berth_cell_vec3(const berth_yaml_node *node, berth_vec3 *value, berth_error *error)
{
    double xyz[3] = {value->x, value->y, value->z};
    BERTH_TRY(berth_yaml_numbers(node, xyz, 3, error));
    *value = vec3(xyz[0], xyz[1], xyz[2]);
    return BERTH_OK;
}

berth_status berth_cell_path(cell_reader *reader, const berth_yaml_node *node, const char **path,
                             berth_error *error)
{
    BERTH_TRY(berth_yaml_expect(node, BERTH_YAML_SCALAR, error));
    if (!node)
        return BERTH_OK;
    if (!node->text[0])
        return berth_yaml_fail(node, error, "the path is empty; name a file");
    if (reader->only_path) {
        *path = reader->only_path;
        return strcmp(node->text, BERTH_OWN_PATH) == 0
                   ? BERTH_OK
                   : berth_yaml_fail(node, error, "a recording's settings may name no other file");
    }
    berth_span text = span_of(node->text);
    bool is_live = span_starts_with(text, "ros2:") || span_starts_with(text, "realsense:");
    char *joined = is_live ? strdup(node->text) : berth_path_beside(node->path, node->text);
    *path = berth_arena_string(&reader->arena, joined);
    free(joined);
    return *path ? BERTH_OK : berth_fail_memory(error);
}

berth_status berth_cell_link(const cell_reader *reader, const berth_yaml_node *node, int *link,
                             berth_error *error)
{
    const berth_robot *robot = reader->parts.robot;
    BERTH_TRY(berth_yaml_expect(node, BERTH_YAML_SCALAR, error));
    if (!robot)
        return berth_yaml_fail(node, error, "the cell has no robot; add a 'robot' section");
    *link = berth_robot_find_link(robot, node->text);
    if (*link >= 0)
        return BERTH_OK;
    berth_suggestion suggestion = {.typed = node->text};
    for (int i = 0; i < (int)berth_robot_link_count(robot); i++)
        berth_suggestion_offer(&suggestion, span_of(berth_robot_link(robot, i)->name));
    return berth_yaml_fail(node, error, "unknown link '%s'; %s",
                           berth_span_excerpt(span_of(node->text)).text,
                           berth_suggestion_advice(&suggestion));
}

/* Sixteen numbers, or four rows of four. */
static berth_status read_matrix(const berth_yaml_node *node, berth_pose *pose, berth_error *error)
{
    double matrix[16];
    bool has_rows = node->kind == BERTH_YAML_LIST && node->count == 4 &&
                    node->entries[0].value->kind == BERTH_YAML_LIST;
    for (size_t row = 0; has_rows && row < 4; row++)
        BERTH_TRY(berth_yaml_numbers(node->entries[row].value, matrix + 4 * row, 4, error));
    if (!has_rows)
        BERTH_TRY(berth_yaml_numbers(node, matrix, 16, error));
    return berth_cell_at(node, berth_pose_from_matrix(matrix, pose, error), error);
}

berth_status berth_cell_placement(const cell_reader *reader, const berth_yaml_node *map,
                                  berth_pose *pose, berth_error *error)
{
    const berth_yaml_node *xyz = berth_yaml_find(map, "xyz");
    const berth_yaml_node *rpy = berth_yaml_find(map, "rpy");
    const berth_yaml_node *quaternion = berth_yaml_find(map, "quat_xyzw");
    const berth_yaml_node *matrix = berth_yaml_find(map, "matrix");
    if ((rpy && quaternion) || (matrix && (xyz || rpy || quaternion)))
        return berth_yaml_fail(map, error,
                               "give only one of {xyz, rpy}, {xyz, quat_xyzw} and {matrix}");
    if (matrix)
        return read_matrix(matrix, pose, error);
    berth_vec3 position = {0};
    BERTH_TRY(berth_cell_vec3(xyz, &position, error));
    if (quaternion) {
        double xyzw[4];
        BERTH_TRY(berth_yaml_numbers(quaternion, xyzw, 4, error));
        return berth_cell_at(quaternion, berth_pose_from_quaternion(position, xyzw, pose, error),
                             error);
    }
    berth_vec3 angles = {0};
    BERTH_TRY(berth_cell_vec3(rpy, &angles, error));
    if (fmax(fabs(angles.x), fmax(fabs(angles.y), fabs(angles.z))) > 2 * BERTH_PI + 0.1)
        berth_cell_warn(reader, rpy, (berth_error){"these look like degrees; berth takes radians"});
    *pose = berth_pose_from_rpy(position, angles);
    return BERTH_OK;
}

berth_status berth_cell_pose(cell_reader *reader, const berth_yaml_node *node, berth_pose *pose,
                             berth_error *error)
{
    if (!node)
        return BERTH_OK;
    if (node->kind == BERTH_YAML_SCALAR) {
        const char *path = NULL;
        BERTH_TRY(berth_cell_path(reader, node, &path, error));
        return berth_cell_at(node, berth_pose_load(path, pose, error), error);
    }
    if (node->kind != BERTH_YAML_MAP)
        return berth_yaml_fail(node, error,
                               "expected {xyz, rpy}, {xyz, quat_xyzw}, {matrix} or a file's name");
    BERTH_TRY(berth_cell_check_keys(node, "xyz rpy quat_xyzw matrix", error));
    return berth_cell_placement(reader, node, pose, error);
}
