/* File names. Functions that return `char *` allocate it, and return NULL when out of memory. */
#ifndef BERTH_IO_PATH_H
#define BERTH_IO_PATH_H

#include <stdbool.h>

/* `name` within `folder`. An absolute `name` stays as it is. */
char *berth_path_join(const char *folder, const char *name);

/* `name` as the file `file` means it: relative to that file's folder. */
char *berth_path_beside(const char *file, const char *name);

/* The folder that holds a file or folder: "a" for "a/b/", "." for "a", "./.." for ".". */
char *berth_path_parent(const char *path);

/* What follows the last slash. */
const char *berth_path_name(const char *path);

/* The name's last dot and what follows it, or the empty string at its end. */
const char *berth_path_extension(const char *path);

/* `extensions` is a list such as ".yaml .yml". Case is ignored. */
bool berth_path_has_extension(const char *path, const char *extensions);

bool berth_path_exists(const char *path);
bool berth_path_is_folder(const char *path);

#endif
