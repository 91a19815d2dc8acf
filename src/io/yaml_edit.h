/* Changing single values of a YAML file, and no other byte of it. */
#ifndef BERTH_IO_YAML_EDIT_H
#define BERTH_IO_YAML_EDIT_H

#include "io/text.h"

/* Gives `key`, in the map that is item `item` of a list, a new value. It is added if absent. */
typedef struct berth_yaml_change {
    size_t item;
    const char *key;
    char value[256]; /* one line of ASCII */
} berth_yaml_change;

/* `text` is a valid file as it lies on disk, and keeps its encoding, line ends and comments, also
 * those within an old value. `list` is a key of its top level. Changes that would reach other
 * values through an alias are refused. The caller frees `text` in any case. */
berth_status berth_yaml_edit(const char *path, const char *list, const berth_yaml_change *changes,
                             size_t count, berth_bytes *text, berth_error *error);

#endif
