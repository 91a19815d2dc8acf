/* Camera poses into matrix files, launch files and cell files. */
#include "berth/poses.h"
#include "io/number.h"
#include "io/output.h"
#include "io/quaternion.h"
#include "io/yaml.h"
#include "io/yaml_edit.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_BACKUPS 9999

typedef struct placements {
    const berth_placement *cameras;
    size_t count;
} placements;

static berth_number_text matrix_entry(const berth_pose *pose, int row, int column)
{
    const double position[3] = {pose->translation.x, pose->translation.y, pose->translation.z};
    if (row == 3)
        return berth_number_fixed(column == 3, 0);
    return berth_number_fixed(column == 3 ? position[row] : pose->rotation[row][column], 9);
}

static berth_status write_rows(FILE *stream, const void *pose, berth_error *error)
{
    (void)error;
    for (int i = 0; i < 16; i++)
        fprintf(stream, "%s%c", matrix_entry(pose, i / 4, i % 4).text, i % 4 == 3 ? '\n' : ' ');
    return BERTH_OK;
}

static berth_status write_market(FILE *stream, const void *pose, berth_error *error)
{
    (void)error;
    fputs("%%MatrixMarket matrix array real general\n4 4\n", stream);
    for (int i = 0; i < 16; i++)
        fprintf(stream, "%s\n", matrix_entry(pose, i % 4, i / 4).text);
    return BERTH_OK;
}

/* x y z, then the quaternion's x y z w. */
static void pose_as_text(const berth_pose *pose, berth_number_text text[BERTH_POSE_NUMBERS])
{
    double numbers[] = {pose->translation.x, pose->translation.y, pose->translation.z, 0, 0, 0, 0};
    pose_quaternion(pose, numbers + 3);
    for (int i = 0; i < BERTH_POSE_NUMBERS; i++)
        text[i] = berth_number_fixed(numbers[i], i < 3 ? 6 : 8);
}

/* The name lands in an XML attribute that launch splits like a shell, so it is kept plain. */
static void write_frame(FILE *stream, const char *name)
{
    for (; *name; name++) {
        bool is_letter = char_lower(*name) >= 'a' && char_lower(*name) <= 'z';
        bool is_plain = is_letter || char_is_digit(*name) || char_is_in(*name, "/.-");
        fputc(is_plain ? *name : '_', stream);
    }
}

static berth_status write_launch(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    static const char *const flags[] = {"x", "y", "z", "qx", "qy", "qz", "qw"};
    const placements *all = content;
    fputs("<launch>\n  <!-- Each child frame has optical axes: x right, y down, z forward. -->\n",
          stream);
    for (size_t i = 0; i < all->count; i++) {
        berth_number_text numbers[BERTH_POSE_NUMBERS];
        pose_as_text(&all->cameras[i].mount_from_camera, numbers);
        fputs("  <node pkg=\"tf2_ros\" exec=\"static_transform_publisher\" args=\"", stream);
        for (int k = 0; k < BERTH_POSE_NUMBERS; k++)
            fprintf(stream, "--%s %s ", flags[k], numbers[k].text);
        fputs("--frame-id ", stream);
        write_frame(stream, all->cameras[i].link ? all->cameras[i].link : "world");
        fputs(" --child-frame-id ", stream);
        write_frame(stream, all->cameras[i].name);
        fputs("_optical_frame\"/>\n", stream);
    }
    fputs("</launch>\n", stream);
    return BERTH_OK;
}

static berth_status check(const char *path, const berth_placement *cameras, size_t count,
                          berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(cameras, error);
    if (count < 1 || count > BERTH_MAX_CAMERAS)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: give 1 to %d cameras, not %zu", path,
                          BERTH_MAX_CAMERAS, count);
    for (size_t i = 0; i < count; i++)
        BERTH_NEED(cameras[i].name, error);
    return BERTH_OK;
}

berth_status berth_placements_save(const char *path, const berth_placement *cameras, size_t count,
                                   berth_error *error)
{
    BERTH_TRY(check(path, cameras, count, error));
    if (berth_path_has_extension(path, ".xml .launch"))
        return berth_output_write(path, write_launch, &(placements){cameras, count}, error);
    if (!berth_path_has_extension(path, ".mtx .txt"))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: the name gives no format for a pose; end it in .mtx, .txt or "
                          ".launch.xml",
                          path);
    if (count > 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: can hold one pose, not %zu", path,
                          count);
    return berth_output_write(path,
                              berth_path_has_extension(path, ".mtx") ? write_market : write_rows,
                              &cameras->mount_from_camera, error);
}

static berth_status find_entry(const char *path, const berth_yaml_node *list,
                               const berth_placement *camera, size_t *item, berth_error *error)
{
    for (*item = 0; list && list->kind == BERTH_YAML_LIST && *item < list->count; ++*item) {
        const berth_yaml_node *entry = list->entries[*item].value;
        const berth_yaml_node *name = berth_yaml_find(entry, "name");
        const berth_yaml_node *link = berth_yaml_find(entry, "link");
        char unnamed[32];
        snprintf(unnamed, sizeof unnamed, "camera%zu", *item);
        if (strcmp(name ? name->text : unnamed, camera->name) != 0)
            continue;
        if (strcmp(link ? link->text : "", camera->link ? camera->link : "") == 0)
            return BERTH_OK;
        return berth_yaml_fail(entry, error,
                               "the pose of '%s' was found relative to %s; make its 'link' agree",
                               camera->name, camera->link ? camera->link : "the world");
    }
    return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: has no camera named '%s'", path,
                      camera->name);
}

static berth_status list_changes(const char *path, const berth_yaml *yaml, placements all,
                                 berth_yaml_change *changes, size_t *count, berth_error *error)
{
    const berth_yaml_node *list = berth_yaml_find(berth_yaml_root(yaml), "cameras");
    for (const berth_placement *camera = all.cameras; camera < all.cameras + all.count; camera++) {
        size_t item = 0;
        BERTH_TRY(find_entry(path, list, camera, &item, error));
        berth_number_text n[BERTH_POSE_NUMBERS];
        pose_as_text(&camera->mount_from_camera, n);
        berth_yaml_change *change = &changes[(*count)++];
        *change = (berth_yaml_change){item, "pose", ""};
        snprintf(change->value, sizeof change->value,
                 "{xyz: [%.24s, %.24s, %.24s], quat_xyzw: [%.12s, %.12s, %.12s, %.12s]}", n[0].text,
                 n[1].text, n[2].text, n[3].text, n[4].text, n[5].text, n[6].text);
        if (!(camera->depth_unit > 0))
            continue;
        change = &changes[(*count)++];
        *change = (berth_yaml_change){item, "depth_unit", ""};
        snprintf(change->value, sizeof change->value, "%.24s",
                 berth_number_short(camera->depth_unit, 6).text);
    }
    return BERTH_OK;
}

static berth_status write_bytes(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const berth_bytes *bytes = content;
    fwrite(bytes->data, 1, bytes->size, stream);
    return BERTH_OK;
}

static berth_status replace_after_backup(const char *path, const berth_bytes *old,
                                         const berth_bytes *edited, const berth_warnings *notes,
                                         berth_error *error)
{
    char backup[4200];
    struct stat found;
    snprintf(backup, sizeof backup, "%s.bak", path);
    for (int number = 2; lstat(backup, &found) == 0; number++) {
        if (number > MAX_BACKUPS)
            return berth_fail(error, BERTH_ERROR_LIMIT, "%s: has %d backups; remove some", path,
                              MAX_BACKUPS);
        snprintf(backup, sizeof backup, "%s.bak%d", path, number);
    }
    BERTH_TRY(berth_output_write(backup, write_bytes, old, error));
    berth_status status = berth_output_write(path, write_bytes, edited, error);
    if (status == BERTH_OK)
        berth_warn(notes, "updated %s; its old text is in %s", path, backup);
    else
        unlink(backup);
    return status;
}

berth_status berth_placements_write(const char *cell_path, const berth_placement *cameras,
                                    size_t count, berth_warnings notes, berth_error *error)
{
    BERTH_TRY(check(cell_path, cameras, count, error));
    berth_yaml *yaml = NULL;
    BERTH_TRY(berth_yaml_read(cell_path, &yaml, error));
    berth_yaml_change changes[2 * BERTH_MAX_CAMERAS];
    size_t change_count = 0;
    berth_status status =
        list_changes(cell_path, yaml, (placements){cameras, count}, changes, &change_count, error);
    berth_yaml_free(yaml);
    berth_bytes old = {0};
    berth_bytes edited = {0};
    if (status == BERTH_OK)
        status = berth_file_read(cell_path, BERTH_MEGABYTE, &old, error);
    if (status == BERTH_OK)
        status = berth_file_read(cell_path, BERTH_MEGABYTE, &edited, error);
    if (status == BERTH_OK)
        status = berth_yaml_edit(cell_path, "cameras", changes, change_count, &edited, error);
    if (status == BERTH_OK)
        status = replace_after_backup(cell_path, &old, &edited, &notes, error);
    free(old.data);
    free(edited.data);
    return status;
}
