#include "paths.h"

#include <errno.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

int cli_append_camera(char path[PATH_MAX], const char *camera, const char *ending)
{
    int used = (int)strlen(path);
    for (const char *letter = camera; *letter && used < PATH_MAX; letter++)
        used += snprintf(path + used, (size_t)(PATH_MAX - used), *letter == '/' ? "%%%02X" : "%c",
                         *letter);
    if (used < PATH_MAX)
        used += snprintf(path + used, (size_t)(PATH_MAX - used), "%s", ending);
    return used < PATH_MAX ? CLI_OK : cli_fail("the path is too long: %s", path);
}

int cli_make_folders(const char *path)
{
    for (const char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        struct stat found;
        if (stat(folder, &found) != 0 && mkdir(folder, 0777) != 0 && errno != EEXIST)
            return cli_fail("%s: cannot make the folder: %s", folder, strerror(errno));
    }
    return CLI_OK;
}

bool cli_ends_in(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}
