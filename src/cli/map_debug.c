#include "map_debug.h"

#include "paths.h"

#include <stdlib.h>
#include <string.h>

#define GREY_PER_CLASS 85

static const char *const columns[] = {"frame", "triangles", "added",        "removed",
                                      "known", "novel",     "seen_through", "ms"};

static int image_path(const cli_map_debug *debug, const char *camera, size_t frame,
                      const char *kind, char path[PATH_MAX])
{
    char ending[64];
    snprintf(ending, sizeof ending, "-%06zu-%s.png", frame, kind);
    snprintf(path, PATH_MAX, "%s/", debug->folder);
    CLI_TRY(cli_append_camera(path, camera, ending));
    return cli_make_folders(path);
}

static int save_classes(const char *path, const uint8_t *classes, int width, int height)
{
    size_t size = (size_t)width * (size_t)height;
    uint8_t *greys = malloc(size);
    if (!greys)
        return cli_fail("out of memory");
    for (size_t i = 0; i < size; i++)
        greys[i] = (uint8_t)(GREY_PER_CLASS * classes[i]);
    berth_error error;
    berth_status status =
        berth_picture_save(path, &(berth_picture){greys, width, height, .channels = 1}, &error);
    free(greys);
    return cli_check(status, &error);
}

int cli_map_debug_images(const cli_map_debug *debug, berth_map *map, const char *camera,
                         size_t frame)
{
    if (!debug->folder)
        return CLI_OK;
    berth_error error;
    berth_image depths[2];
    const uint8_t *classes = NULL;
    char path[PATH_MAX];
    CLI_TRY(cli_check(berth_map_images(map, &depths[0], &depths[1], &classes, &error), &error));
    for (int i = 0; i < 2; i++) {
        CLI_TRY(image_path(debug, camera, frame, i == 0 ? "actual" : "expected", path));
        CLI_TRY(cli_check(berth_image_save(path, &depths[i], &error), &error));
    }
    CLI_TRY(image_path(debug, camera, frame, "classified", path));
    return save_classes(path, classes, depths[0].width, depths[0].height);
}

int cli_map_debug_count(cli_map_debug *debug, const cli_map_counts *counts)
{
    if (!debug->folder)
        return CLI_OK;
    const double row[CLI_COUNT(columns)] = {(double)counts->frame,        (double)counts->triangles,
                                            (double)counts->added,        (double)counts->removed,
                                            (double)counts->known,        (double)counts->novel,
                                            (double)counts->seen_through, counts->ms};
    double *rows = realloc(debug->rows, (debug->count + 1) * sizeof row);
    if (!rows)
        return cli_fail("out of memory");
    debug->rows = rows;
    memcpy(rows + debug->count++ * CLI_COUNT(row), row, sizeof row);
    return CLI_OK;
}

int cli_map_debug_save(const cli_map_debug *debug)
{
    if (debug->count == 0)
        return CLI_OK;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/counts.csv", debug->folder);
    return cli_save_rows(
        &(berth_rows){columns, CLI_COUNT(columns), debug->rows, debug->count, .whole = 0x7f}, path);
}

void cli_map_debug_free(cli_map_debug *debug)
{
    free(debug->rows);
}
