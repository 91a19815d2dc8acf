#define _XOPEN_SOURCE 700 /* NOLINT(bugprone-reserved-identifier,cert-dcl*): for realpath() */
#include "io/package.h"

#include "base/error.h"
#include "io/text.h"

#include <glob.h>
#include <stdlib.h>

/* The file `rest` within the package `name`. */
typedef struct package_search {
    char name[NAME_MAX + 1];
    const char *rest;
    char *path; /* the last one tried */
} package_search;

__attribute__((format(printf, 2, 3))) static bool exists_at(char path[PATH_MAX], const char *format,
                                                            ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(path, PATH_MAX, format, arguments);
    va_end(arguments);
    return length < PATH_MAX && berth_path_exists(path);
}

/* A downloaded package's folder is often named after its repository and branch. */
static bool manifest_names(const char *folder, const char *name)
{
    char path[PATH_MAX];
    berth_bytes text;
    if (!exists_at(path, "%s/package.xml", folder) ||
        berth_text_read(path, BERTH_MEGABYTE, &text, NULL) != BERTH_OK)
        return false;
    const char *tag = strstr(text.data, "<name>");
    berth_span rest = span_of(tag ? tag + strlen("<name>") : "");
    berth_span word;
    bool is_named = berth_span_next_word(&rest, "<" BERTH_BLANKS, &word) && span_is(word, name);
    free(text.data);
    return is_named;
}

/* The folder may be the package, hold it, or be a workspace or an installation with it. */
static bool is_at(const package_search *search, const char *folder)
{
    const char *name = search->name;
    return (exists_at(search->path, "%s/%s", folder, search->rest) &&
            (strcmp(berth_path_name(folder), name) == 0 || manifest_names(folder, name))) ||
           exists_at(search->path, "%s/%s/%s", folder, name, search->rest) ||
           exists_at(search->path, "%s/share/%s/%s", folder, name, search->rest) ||
           exists_at(search->path, "%s/%s/share/%s/%s", folder, name, name, search->rest);
}

static bool is_above(const package_search *search, char *file)
{
    for (char *slash = strrchr(file, '/'); slash; slash = strrchr(file, '/')) {
        *slash = '\0';
        if (is_at(search, file))
            return true;
    }
    return false;
}

/* Looks above the path as it is written, then above where its links lead. */
static bool is_near(const package_search *search, const char *origin)
{
    char file[PATH_MAX];
    snprintf(file, sizeof file, "%s", origin);
    return (!strstr(file, "..") && is_above(search, file)) ||
           (realpath(origin, file) && is_above(search, file));
}

/* ROS 1 also finds packages that are grouped in a repository's folder. */
static bool is_within(const package_search *search, const char *folder)
{
    char pattern[PATH_MAX];
    snprintf(pattern, sizeof pattern, "%s/*", folder);
    glob_t matches = {0};
    bool is_found = false;
    if (glob(pattern, 0, NULL, &matches) == 0)
        for (size_t i = 0; i < matches.gl_pathc && !is_found; i++)
            is_found = is_at(search, matches.gl_pathv[i]);
    globfree(&matches);
    return is_found;
}

static bool is_on_ros_paths(const package_search *search)
{
    static const char *const variables[] = {"ROS_PACKAGE_PATH", "AMENT_PREFIX_PATH",
                                            "COLCON_PREFIX_PATH", "CMAKE_PREFIX_PATH"};
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *value = getenv(variables[i]);
        berth_span rest = span_of(value ? value : "");
        for (berth_span entry; berth_span_next_word(&rest, ":", &entry);) {
            char folder[PATH_MAX];
            snprintf(folder, sizeof folder, "%.*s", (int)entry.size, entry.start);
            if (is_at(search, folder) || (i == 0 && is_within(search, folder)))
                return true;
        }
    }
    return false;
}

static berth_status find_in_package(const char *location, const char *origin,
                                    const berth_package *packages, size_t package_count,
                                    char path[PATH_MAX], berth_error *error)
{
    location += strspn(location, "/");
    size_t length = strcspn(location, "/");
    package_search search = {.rest = location + length + (location[length] == '/'), .path = path};
    snprintf(search.name, sizeof search.name, "%.*s", (int)length, location);
    for (size_t i = 0; i < package_count; i++) {
        if (strcmp(packages[i].name, search.name) != 0)
            continue;
        if (exists_at(path, "%s/%s", packages[i].folder, search.rest))
            return BERTH_OK;
        return berth_fail(error, BERTH_ERROR_FILE,
                          "the mesh %s is missing; check the folder given for the package '%s'",
                          path, search.name);
    }
    if (is_near(&search, origin) || is_on_ros_paths(&search))
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_FILE,
                      "the mesh package://%s is missing: it is not beside or above this file, nor "
                      "on ROS's paths; add 'packages: {%s: FOLDER}' to the cell's robot",
                      location, search.name);
}

/* In an address, %20 is a space. */
static void decode_escapes(const char *address, char decoded[PATH_MAX])
{
    size_t size = 0;
    for (; *address && size + 1 < PATH_MAX; size++) {
        if (address[0] == '%' && strspn(address + 1, "0123456789abcdefABCDEF") >= 2) {
            decoded[size] = (char)strtol((char[]){address[1], address[2], '\0'}, NULL, 16);
            address += 3;
        } else {
            decoded[size] = *address++;
        }
    }
    decoded[size] = '\0';
}

static berth_status resolve(const char *address, const char *origin, const berth_package *packages,
                            size_t package_count, char path[PATH_MAX], berth_error *error)
{
    const char *mark = strstr(address, "://");
    berth_span scheme = {address, mark ? (size_t)(mark - address) : 0};
    const char *location = mark ? mark + strlen("://") : address;
    if (mark && berth_span_is_one_of(scheme, "package model"))
        return find_in_package(location, origin, packages, package_count, path, error);
    if (mark && !berth_span_is_one_of(scheme, "file"))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "the mesh %s is not a local file; use package://, file:// or a path",
                          address);
    int folder_length = location[0] == '/' ? 0 : (int)(berth_path_name(origin) - origin);
    if (exists_at(path, "%.*s%s", folder_length, origin, location))
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_FILE, "the mesh %s is missing; check the path", path);
}

berth_status berth_package_resolve(const char *address, const char *origin,
                                   const berth_package *packages, size_t package_count,
                                   char path[PATH_MAX], berth_error *error)
{
    char decoded[PATH_MAX];
    decode_escapes(address, decoded);
    if (strcmp(decoded, address) != 0 &&
        resolve(decoded, origin, packages, package_count, path, NULL) == BERTH_OK)
        return BERTH_OK;
    return resolve(address, origin, packages, package_count, path, error);
}
