/* An appearance as YAML: each view's size in pixels, and its grey levels. */
#include "vision/appearance.h"

#include "base/vec3.h"
#include "io/output.h"
#include "io/yaml.h"

static void write_views(FILE *stream, const char *key, const view_list *list,
                        const appearance *known)
{
    const int count = known->columns * known->rows;
    fprintf(stream, "%s:%s\n", key, list->count ? "" : " []");
    for (const target_view *view = list->views; view < list->views + list->count; view++) {
        fprintf(stream, "  - width: %ld\n    height: %ld\n    grey: [", lround(view->width),
                lround(view->height));
        for (int i = 0; i < count; i++) {
            fprintf(stream, "%s%ld%s", i % known->columns ? " " : "\n      ",
                    lround(clamp(view->grey[i], 0, UINT8_MAX)), i + 1 < count ? "," : "]\n");
        }
    }
}

static berth_status write_appearance(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const appearance *known = content;
    fprintf(stream, "berth_appearance: 1\ncolumns: %d\nrows: %d\n", known->columns, known->rows);
    write_views(stream, "target", &known->target, known);
    write_views(stream, "decoys", &known->decoys, known);
    return BERTH_OK;
}

berth_status berth_appearance_save(const char *path, const appearance *known, berth_error *error)
{
    return berth_output_write(path, write_appearance, known, error);
}

static berth_status damaged(const berth_yaml_node *node, berth_error *error)
{
    return berth_yaml_fail(node, error,
                           "is no whole appearance; give a file from 'berth track --save'");
}

static berth_status read_view(const berth_yaml_node *entry, const appearance *known,
                              view_list *list, berth_error *error)
{
    const berth_yaml_node *grey = berth_yaml_find(entry, "grey");
    const int count = known->columns * known->rows;
    int width = 0;
    int height = 0;
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(entry, "width"), 1, BERTH_MAX_IMAGE_SIDE, &width,
                                 error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(entry, "height"), 1, BERTH_MAX_IMAGE_SIDE, &height,
                                 error));
    if (!width || !height || !grey || grey->count != (size_t)count)
        return damaged(entry, error);
    target_view view = {.width = width, .height = height};
    for (int i = 0; i < count; i++) {
        int level = 0;
        BERTH_TRY(berth_yaml_integer(grey->entries[i].value, 0, UINT8_MAX, &level, error));
        view.grey[i] = (float)level;
    }
    berth_view_find_edges(known, &view);
    berth_view_list_add(list, &view);
    return BERTH_OK;
}

static berth_status read_appearance(const berth_yaml_node *root, appearance *known,
                                    berth_error *error)
{
    int version = 0;
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(root, "berth_appearance"), 1, 1, &version, error));
    BERTH_TRY(
        berth_yaml_integer(berth_yaml_find(root, "columns"), 2, MAX_CELLS, &known->columns, error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(root, "rows"), 2, MAX_CELLS, &known->rows, error));
    const int count = known->columns * known->rows;
    if (!version || count == 0 || count > MAX_CELLS || known->columns % 2 || known->rows % 2)
        return damaged(root, error);
    for (int kind = 0; kind < 2; kind++) {
        const berth_yaml_node *list = berth_yaml_find(root, kind ? "decoys" : "target");
        if (!list || list->kind != BERTH_YAML_LIST)
            return damaged(root, error);
        for (size_t i = 0; i < list->count; i++)
            BERTH_TRY(read_view(list->entries[i].value, known,
                                kind ? &known->decoys : &known->target, error));
    }
    return known->target.count > 0 ? BERTH_OK : damaged(root, error);
}

berth_status berth_appearance_load(const char *path, appearance *known, berth_error *error)
{
    berth_yaml *yaml = NULL;
    BERTH_TRY(berth_yaml_read(path, &yaml, error));
    berth_status status = read_appearance(berth_yaml_root(yaml), known, error);
    berth_yaml_free(yaml);
    return status;
}
