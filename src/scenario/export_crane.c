/* A crane's sections go into the exported cell as the scenario has them. */
#include "io/path.h"
#include "pipeline/cell_text.h"
#include "scenario/export.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

/* A file is named by its whole path, since the export lies elsewhere. */
static void add_scalar(const berth_yaml_node *node, berth_buffer *text)
{
    bool may_be_file =
        node->name && berth_span_is_one_of(span_of(node->name),
                                           "mesh filename load appearance pictures pose tip");
    char *path = may_be_file ? berth_path_beside(node->path, node->text) : NULL;
    char here[PATH_MAX];
    char *whole = path && berth_path_exists(path) && getcwd(here, sizeof here)
                      ? berth_path_join(here, path)
                      : NULL;
    double number = 0;
    bool flag = false;
    if (berth_yaml_number(node, &number, NULL) == BERTH_OK)
        berth_text_add(text, "%f", number);
    else if (berth_yaml_bool(node, &flag, NULL) == BERTH_OK)
        berth_text_add(text, "%s", node->text);
    else
        berth_text_add(text, "%q", whole ? whole : node->text);
    free(path);
    free(whole);
}

static void add_node(const berth_sim *sim, const berth_yaml_node *node, berth_buffer *text)
{
    if (node->kind == BERTH_YAML_SCALAR) {
        add_scalar(node, text);
        return;
    }
    berth_text_add(text, node->kind == BERTH_YAML_LIST ? "[" : "{");
    for (size_t i = 0; i < node->count; i++) {
        berth_text_add(text, i ? ", " : "");
        if (node->entries[i].key)
            berth_text_add(text, "%q: ", node->entries[i].key->text);
        add_node(sim, node->entries[i].value, text);
    }
    const berth_rectangle *box = &sim->tip_box;
    if (box->width > 0 && node->name && strcmp(node->name, "tip") == 0)
        berth_text_add(text, "%sbox: [%f, %f, %f, %f]", node->count ? ", " : "", box->x, box->y,
                       box->width, box->height);
    berth_text_add(text, node->kind == BERTH_YAML_LIST ? "]" : "}");
}

void berth_sim_export_crane(const berth_sim *sim, berth_buffer *text)
{
    static const char *const keys[] = {"load", "crane", "height_map"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const berth_yaml_node *section =
            berth_yaml_find(berth_yaml_root(sim->scenario.reader.yaml), keys[i]);
        if (!section)
            continue;
        berth_text_add(text, "%s: ", keys[i]);
        add_node(sim, section, text);
        berth_text_add(text, "\n");
    }
}
