#include "io/path.h"

#include "io/span.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static char *join(const char *folder, size_t length, const char *name)
{
    if (name[0] == '/' || length == 0)
        return strdup(name);
    size_t size = length + strlen(name) + 2;
    char *path = malloc(size);
    if (path)
        snprintf(path, size, "%.*s%s%s", (int)length, folder, folder[length - 1] == '/' ? "" : "/",
                 name);
    return path;
}

char *berth_path_join(const char *folder, const char *name)
{
    return join(folder, strlen(folder), name);
}

char *berth_path_beside(const char *file, const char *name)
{
    return join(file, (size_t)(berth_path_name(file) - file), name);
}

static size_t without_last_slashes(const char *path, size_t length)
{
    while (length > 1 && path[length - 1] == '/')
        length--;
    return length;
}

char *berth_path_parent(const char *path)
{
    size_t end = without_last_slashes(path, strlen(path));
    size_t start = end;
    while (start > 0 && path[start - 1] != '/')
        start--;
    berth_span name = {path + start, end - start};
    if (span_is(name, ".") || span_is(name, ".."))
        return join(path, end, "..");
    return start == 0 ? strdup(".") : strndup(path, without_last_slashes(path, start));
}

const char *berth_path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *berth_path_extension(const char *path)
{
    const char *dot = strrchr(berth_path_name(path), '.');
    return dot ? dot : path + strlen(path);
}

bool berth_path_has_extension(const char *path, const char *extensions)
{
    return berth_span_is_one_of(span_of(berth_path_extension(path)), extensions);
}

bool berth_path_exists(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0;
}

bool berth_path_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}
