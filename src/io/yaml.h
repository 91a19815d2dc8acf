/* A YAML or JSON file as a read-only tree whose nodes know their place.
 *
 * Tags are ignored. Aliases and `<<` merges are resolved. Files over 1 MB or 32 levels, repeated
 * keys, and aliases that loop or multiply are refused. */
#ifndef BERTH_IO_YAML_H
#define BERTH_IO_YAML_H

#include "base/error.h"
#include "io/span.h"

typedef enum berth_yaml_kind {
    BERTH_YAML_NULL, /* nothing, ~ or null */
    BERTH_YAML_SCALAR,
    BERTH_YAML_LIST,
    BERTH_YAML_MAP,
} berth_yaml_kind;

typedef struct berth_yaml_entry {
    const struct berth_yaml_node *key; /* a scalar; NULL in a list */
    const struct berth_yaml_node *value;
} berth_yaml_entry;

typedef struct berth_yaml_node {
    berth_yaml_kind kind;
    const char *path;
    size_t line, column;       /* from 1 */
    const char *name;          /* the nearest key above, for messages; may be NULL */
    const char *text;          /* of a scalar; else "" */
    berth_yaml_entry *entries; /* of a list or map, in the file's order */
    size_t count;
} berth_yaml_node;

typedef struct berth_yaml berth_yaml;

/* Reads a file of one document. */
berth_status berth_yaml_read(const char *path, berth_yaml **yaml, berth_error *error);

/* Reads the first document of decoded text, as of a dump of several messages. */
berth_status berth_yaml_parse_first(const char *path, berth_span text, berth_yaml **yaml,
                                    berth_error *error);

/* NULL is allowed. */
void berth_yaml_free(berth_yaml *yaml);

/* Never NULL. All nodes and their strings belong to `yaml`. */
const berth_yaml_node *berth_yaml_root(const berth_yaml *yaml);

/* The value of a key. NULL if it is absent, or if `map` is NULL or no map. */
const berth_yaml_node *berth_yaml_find(const berth_yaml_node *map, const char *key);

/* Puts "PATH:LINE: KEY: " before the message that is there. */
void berth_yaml_locate(const berth_yaml_node *node, berth_error *error);

/* Sets a message at a node's place, and gives BERTH_ERROR_FORMAT. */
#define berth_yaml_fail(node, error, ...)                                                          \
    (berth_error_set((error), __VA_ARGS__), berth_yaml_locate((node), (error)), BERTH_ERROR_FORMAT)

/* The getters below leave the result as it is when `node` is NULL, so that an absent key keeps its
 * default. */
berth_status berth_yaml_expect(const berth_yaml_node *node, berth_yaml_kind kind,
                               berth_error *error);
berth_status berth_yaml_string(const berth_yaml_node *node, const char **value, berth_error *error);
berth_status berth_yaml_bool(const berth_yaml_node *node, bool *value, berth_error *error);

/* Infinity is a number (`.inf` or `inf`); NaN is not. */
berth_status berth_yaml_number(const berth_yaml_node *node, double *value, berth_error *error);

/* From `least` to `most`. 2.0 counts as whole. */
berth_status berth_yaml_integer(const berth_yaml_node *node, int least, int most, int *value,
                                berth_error *error);

/* A list of exactly `count` finite numbers. */
berth_status berth_yaml_numbers(const berth_yaml_node *node, double *values, size_t count,
                                berth_error *error);

#endif
