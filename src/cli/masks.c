#include "masks.h"

#include "paths.h"

#include <stdlib.h>

int cli_robot_mask(berth_cell *cell, int camera, uint8_t **mask)
{
    const berth_intrinsics *image = &berth_cell_camera_info(cell, camera)->intrinsics;
    size_t size = (size_t)image->width * (size_t)image->height;
    *mask = calloc(size, 1);
    if (!*mask)
        return cli_fail("out of memory");
    if (!berth_cell_guard(cell) && !berth_cell_crane(cell))
        return CLI_OK;
    berth_error error;
    const berth_snapshot *snapshot = berth_cell_snapshot(cell);
    return cli_check(berth_snapshot_robot_mask(snapshot, camera, *mask, size, &error), &error);
}

static int save_mask(const char *path, berth_cell *cell, int camera)
{
    const berth_intrinsics *image = &berth_cell_camera_info(cell, camera)->intrinsics;
    berth_error error;
    uint8_t *mask = NULL;
    int code = cli_robot_mask(cell, camera, &mask);
    if (code == CLI_OK)
        code = cli_check(
            berth_picture_save(
                path, &(berth_picture){mask, image->width, image->height, .channels = 1}, &error),
            &error);
    free(mask);
    return code;
}

int cli_save_masks(const char *folder, berth_cell *cell, size_t frame)
{
    char ending[32];
    snprintf(ending, sizeof ending, "-%06zu.png", frame);
    for (int camera = 0; camera < (int)berth_cell_camera_count(cell); camera++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/", folder);
        CLI_TRY(cli_append_camera(path, berth_cell_camera_name(cell, camera), ending));
        CLI_TRY(cli_make_folders(path));
        CLI_TRY(save_mask(path, cell, camera));
    }
    return CLI_OK;
}
