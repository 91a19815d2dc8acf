/* Builds the tree from libyaml's events. */
#include "io/yaml.h"

#include "io/text.h"

#include <stdlib.h>
#include <yaml.h>

#define MAX_DEPTH 32
#define MAX_ANCHORS 1024
#define MAX_EXPANDED_NODES 2000000 /* more than a file without aliases can hold */

typedef struct owned_node {
    berth_yaml_node node;
    struct owned_node *next;
    char *text, *anchor;
    size_t capacity;
    size_t expanded; /* nodes in and below this one, with aliases written out */
    int height;
} owned_node;

struct berth_yaml {
    char *path;
    owned_node *nodes, *root;
};

typedef struct tree_builder {
    yaml_parser_t parser;
    yaml_event_t event; /* the one being looked at */
    berth_yaml *yaml;
    size_t expanded;
    owned_node *anchored[MAX_ANCHORS]; /* finished nodes only, so that no alias can loop */
    size_t anchor_count;
} tree_builder;

#define fail_here(builder, error, status, ...)                                                     \
    (berth_error_set((error), __VA_ARGS__),                                                        \
     berth_fail_at((error), (status), "%s:%zu", (builder)->yaml->path,                             \
                   (builder)->event.start_mark.line + 1))

static berth_status advance(tree_builder *builder, berth_error *error)
{
    yaml_parser_t *parser = &builder->parser;
    yaml_event_delete(&builder->event);
    if (yaml_parser_parse(parser, &builder->event))
        return BERTH_OK;
    if (parser->error == YAML_MEMORY_ERROR)
        return berth_fail_memory(error);
    if (parser->error == YAML_READER_ERROR)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: byte %zu: %s; is it a YAML file?",
                          builder->yaml->path, parser->problem_offset, parser->problem);
    char context[160] = "";
    if (parser->context)
        snprintf(context, sizeof context, " %s from line %zu", parser->context,
                 parser->context_mark.line + 1);
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "%s:%zu:%zu: not valid YAML: %s%s; check the brackets, quotes and "
                      "indentation (spaces, not tabs)",
                      builder->yaml->path, parser->problem_mark.line + 1,
                      parser->problem_mark.column + 1, parser->problem, context);
}

static berth_status check_growth(tree_builder *builder, size_t added, int depth, berth_error *error)
{
    builder->expanded += added;
    if (depth > MAX_DEPTH)
        return fail_here(builder, error, BERTH_ERROR_LIMIT,
                         "nested deeper than the limit of %d levels", MAX_DEPTH);
    if (builder->expanded > MAX_EXPANDED_NODES)
        return fail_here(builder, error, BERTH_ERROR_LIMIT,
                         "aliases expand beyond the limit of %d values", MAX_EXPANDED_NODES);
    return BERTH_OK;
}

static berth_status resolve_alias(tree_builder *builder, int depth, owned_node **node,
                                  berth_error *error)
{
    const char *anchor = (const char *)builder->event.data.alias.anchor;
    for (size_t i = builder->anchor_count; i-- > 0;) {
        *node = builder->anchored[i];
        if (strcmp((*node)->anchor, anchor) == 0)
            return check_growth(builder, (*node)->expanded, depth + (*node)->height, error);
    }
    return fail_here(builder, error, BERTH_ERROR_FORMAT,
                     "the alias *%s names no finished value above it", anchor);
}

static berth_status append(owned_node *parent, berth_yaml_entry entry, berth_error *error)
{
    berth_yaml_node *node = &parent->node;
    if (node->count == parent->capacity) {
        parent->capacity = 2 * parent->capacity + 4;
        berth_yaml_entry *entries = realloc(node->entries, parent->capacity * sizeof *entries);
        if (!entries)
            return berth_fail_memory(error);
        node->entries = entries;
    }
    node->entries[node->count++] = entry;
    return BERTH_OK;
}

typedef struct ranked_key {
    const berth_yaml_node *key;
    size_t index;
} ranked_key;

static int compare_keys(const void *first, const void *second)
{
    const ranked_key *a = first;
    const ranked_key *b = second;
    int order = strcmp(a->key->text, b->key->text);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

/* Refuses a key that repeats among the first `own_count`, and drops merged ones that repeat. */
static berth_status settle_repeats(berth_yaml_node *map, size_t own_count, berth_error *error)
{
    ranked_key *keys = calloc(map->count + 1, sizeof *keys);
    if (!keys)
        return berth_fail_memory(error);
    for (size_t i = 0; i < map->count; i++)
        keys[i] = (ranked_key){map->entries[i].key, i};
    qsort(keys, map->count, sizeof *keys, compare_keys);
    berth_status status = BERTH_OK;
    for (size_t i = 1; i < map->count && status == BERTH_OK; i++) {
        if (strcmp(keys[i].key->text, keys[i - 1].key->text) != 0)
            continue;
        if (keys[i].index < own_count)
            status = berth_yaml_fail(
                keys[i].key, error, "the key \"%s\" is already on line %zu; keep only one",
                berth_span_excerpt(span_of(keys[i].key->text)).text, keys[i - 1].key->line);
        map->entries[keys[i].index].key = NULL;
    }
    free(keys);
    size_t kept = 0;
    for (size_t i = 0; i < map->count; i++)
        if (map->entries[i].key && strcmp(map->entries[i].key->text, "<<") != 0)
            map->entries[kept++] = map->entries[i];
    map->count = kept;
    return status;
}

static berth_status finish_map(owned_node *map, berth_error *error)
{
    size_t own_count = map->node.count;
    const berth_yaml_node *merged = berth_yaml_find(&map->node, "<<");
    bool is_list = merged && merged->kind == BERTH_YAML_LIST;
    for (size_t i = 0; merged && i < (is_list ? merged->count : 1); i++) {
        const berth_yaml_node *other = is_list ? merged->entries[i].value : merged;
        BERTH_TRY(berth_yaml_expect(other, BERTH_YAML_MAP, error));
        for (size_t j = 0; j < other->count; j++)
            BERTH_TRY(append(map, other->entries[j], error));
    }
    return settle_repeats(&map->node, own_count, error);
}

static berth_status build_node(tree_builder *builder, const char *name, int depth,
                               owned_node **result, berth_error *error);

/* NOLINTNEXTLINE(misc-no-recursion): at most MAX_DEPTH deep */
static berth_status build_entries(tree_builder *builder, owned_node *parent, int depth,
                                  berth_error *error)
{
    bool is_map = parent->node.kind == BERTH_YAML_MAP;
    BERTH_TRY(advance(builder, error));
    while (builder->event.type != (is_map ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT)) {
        owned_node *key = NULL;
        owned_node *value = NULL;
        if (is_map) {
            BERTH_TRY(build_node(builder, parent->node.name, depth, &key, error));
            if (key->node.kind > BERTH_YAML_SCALAR)
                return berth_yaml_fail(&key->node, error, "a key must be a plain word");
            BERTH_TRY(advance(builder, error));
        }
        BERTH_TRY(
            build_node(builder, key ? key->node.text : parent->node.name, depth, &value, error));
        BERTH_TRY(append(parent, (berth_yaml_entry){key ? &key->node : NULL, &value->node}, error));
        if (value->height >= parent->height)
            parent->height = value->height + 1;
        BERTH_TRY(advance(builder, error));
    }
    return is_map ? finish_map(parent, error) : BERTH_OK;
}

static berth_status fill_scalar(tree_builder *builder, owned_node *owned, berth_error *error)
{
    const yaml_event_t *event = &builder->event;
    berth_span text = {(const char *)event->data.scalar.value, event->data.scalar.length};
    if (span_has(text, '\0'))
        return fail_here(builder, error, BERTH_ERROR_FORMAT, "the text holds a NUL; remove it");
    if (event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE)
        text = berth_span_trim(text); /* of the no-break spaces that come with pasted text */
    owned->text = strndup(text.start, text.size);
    if (!owned->text)
        return berth_fail_memory(error);
    bool is_null = event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                   (text.size == 0 || berth_span_is_one_of(text, "~ null"));
    owned->node.kind = is_null ? BERTH_YAML_NULL : BERTH_YAML_SCALAR;
    owned->node.text = owned->text;
    return BERTH_OK;
}

static const char *anchor_of(const yaml_event_t *event)
{
    if (event->type == YAML_SCALAR_EVENT)
        return (const char *)event->data.scalar.anchor;
    if (event->type == YAML_MAPPING_START_EVENT)
        return (const char *)event->data.mapping_start.anchor;
    return (const char *)event->data.sequence_start.anchor;
}

/* `depth` counts the lists and maps around the node.
 * NOLINTNEXTLINE(misc-no-recursion): at most MAX_DEPTH deep */
static berth_status build_node(tree_builder *builder, const char *name, int depth,
                               owned_node **result, berth_error *error)
{
    const yaml_event_t *event = &builder->event;
    if (event->type == YAML_ALIAS_EVENT)
        return resolve_alias(builder, depth, result, error);
    bool is_scalar = event->type == YAML_SCALAR_EVENT;
    size_t expanded_before = builder->expanded;
    BERTH_TRY(check_growth(builder, 1, depth + !is_scalar, error));
    owned_node *owned = calloc(1, sizeof *owned);
    if (!owned)
        return berth_fail_memory(error);
    owned->next = builder->yaml->nodes;
    builder->yaml->nodes = *result = owned;
    owned->node = (berth_yaml_node){
        .kind = event->type == YAML_MAPPING_START_EVENT ? BERTH_YAML_MAP : BERTH_YAML_LIST,
        .path = builder->yaml->path,
        .line = event->start_mark.line + 1,
        .column = event->start_mark.column + 1,
        .name = name,
        .text = ""};
    const char *anchor = anchor_of(event);
    owned->anchor = anchor ? strdup(anchor) : NULL;
    if (anchor && !owned->anchor)
        return berth_fail_memory(error);
    BERTH_TRY(is_scalar ? fill_scalar(builder, owned, error)
                        : build_entries(builder, owned, depth + 1, error));
    owned->expanded = builder->expanded - expanded_before;
    if (!owned->anchor)
        return BERTH_OK;
    if (builder->anchor_count == MAX_ANCHORS)
        return fail_here(builder, error, BERTH_ERROR_LIMIT, "more anchors than the limit of %d",
                         MAX_ANCHORS);
    builder->anchored[builder->anchor_count++] = owned;
    return BERTH_OK;
}

/* Empty documents, as a `---` before or after the content makes, do not count. */
static berth_status build_documents(tree_builder *builder, bool first_only, berth_error *error)
{
    berth_yaml *yaml = builder->yaml;
    while (builder->event.type != YAML_STREAM_END_EVENT && !(first_only && yaml->root)) {
        BERTH_TRY(advance(builder, error));
        if (builder->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        owned_node *root = NULL;
        BERTH_TRY(advance(builder, error));
        BERTH_TRY(build_node(builder, NULL, 0, &root, error));
        if (root->node.kind == BERTH_YAML_NULL)
            continue;
        if (yaml->root)
            return berth_yaml_fail(&root->node, error,
                                   "a second document starts here; remove the --- above it");
        yaml->root = root;
    }
    if (!yaml->root)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: is empty but for comments", yaml->path);
    return BERTH_OK;
}

/* OpenCV's first line is no legal directive. Its line feed stays, to keep the line numbers. */
static berth_span without_opencv_directive(berth_span text)
{
    berth_lines lines = {text, 0};
    berth_span first;
    if (span_starts_with(text, "%YAML") && berth_lines_next(&lines, &first))
        return span_after(text, first.size);
    return text;
}

/* Pasted text can have one after a key. It looks right, but YAML then sees no key. */
static berth_status refuse_no_break_space(const char *path, berth_span text, berth_error *error)
{
    berth_lines lines = {text, 0};
    for (berth_span line, key; berth_lines_next(&lines, &line);)
        if (berth_span_next_word(&line, ":#'\"", &key) && span_starts_with(line, ":\xC2\xA0") &&
            (key.start == text.start || key.start[-1] == '\n'))
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "%s:%zu: a no-break space follows the colon; type a plain space",
                              path, lines.number);
    return BERTH_OK;
}

static berth_status parse(const char *path, berth_span text, bool first_only, berth_yaml **yaml,
                          berth_error *error)
{
    *yaml = NULL;
    BERTH_TRY(refuse_no_break_space(path, text, error));
    tree_builder builder = {.yaml = calloc(1, sizeof *builder.yaml)};
    if (builder.yaml)
        builder.yaml->path = strdup(path);
    if (!builder.yaml || !builder.yaml->path || !yaml_parser_initialize(&builder.parser)) {
        berth_yaml_free(builder.yaml);
        return berth_fail_memory(error);
    }
    text = without_opencv_directive(text);
    yaml_parser_set_input_string(&builder.parser, (const unsigned char *)text.start, text.size);
    berth_status status = build_documents(&builder, first_only, error);
    yaml_event_delete(&builder.event);
    yaml_parser_delete(&builder.parser);
    if (status == BERTH_OK)
        *yaml = builder.yaml;
    else
        berth_yaml_free(builder.yaml);
    return status;
}

berth_status berth_yaml_parse_first(const char *path, berth_span text, berth_yaml **yaml,
                                    berth_error *error)
{
    return parse(path, text, true, yaml, error);
}

berth_status berth_yaml_read(const char *path, berth_yaml **yaml, berth_error *error)
{
    *yaml = NULL;
    berth_bytes text;
    BERTH_TRY(berth_text_read(path, BERTH_MEGABYTE, &text, error));
    berth_status status = parse(path, span_of_bytes(text), false, yaml, error);
    free(text.data);
    return status;
}

void berth_yaml_free(berth_yaml *yaml)
{
    if (!yaml)
        return;
    while (yaml->nodes) {
        owned_node *owned = yaml->nodes;
        yaml->nodes = owned->next;
        free(owned->node.entries);
        free(owned->text);
        free(owned->anchor);
        free(owned);
    }
    free(yaml->path);
    free(yaml);
}

const berth_yaml_node *berth_yaml_root(const berth_yaml *yaml)
{
    return &yaml->root->node;
}
