/* Where a camera's output files go. */
#ifndef BERTH_CLI_PATHS_H
#define BERTH_CLI_PATHS_H

#include "cli.h"

#include <limits.h>

/* Appends the camera's name and `ending` to `path`. A slash in the name is written as %2F, so that
 * the file stays in its folder. */
int cli_append_camera(char path[PATH_MAX], const char *camera, const char *ending);

/* `extension` has its dot. Case is ignored. */
bool cli_ends_in(const char *path, const char *extension);

/* Makes every folder above the file. */
int cli_make_folders(const char *path);

#endif
