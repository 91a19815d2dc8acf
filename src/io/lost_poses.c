/* Frames for which a tracker had no pose. */
#include "base/error.h"
#include "io/frame_list.h"
#include "io/matrix.h"
#include "io/path.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A file that is wrong in another way is left for its frame to report. */
static bool marks_lost_tracking(const char *path)
{
    berth_bytes file;
    berth_matrix matrix = {0};
    if (berth_matrix_file_read(path, &file, NULL) != BERTH_OK)
        return !berth_path_exists(path);
    /* Older Windows programs write 1.#INF, 1.#IND and 1.#QNAN. */
    bool is_lost = strstr(file.data, "1.#IN") || strstr(file.data, "1.#QNAN");
    (void)berth_matrix_parse(path, file, "", &matrix, NULL);
    free(file.data);
    for (size_t i = 0; i < matrix.side * matrix.side; i++)
        is_lost |= !isfinite(matrix.values[i]);
    return is_lost;
}

void berth_frame_list_find_lost(berth_frame_list *list, const berth_warnings *warnings)
{
    size_t count = 0;
    const char *first = NULL;
    for (size_t i = 0; list->has_poses && i < list->count; i++) {
        berth_listed_frame *frame = &list->frames[i];
        frame->is_lost |= frame->pose_path && marks_lost_tracking(frame->pose_path);
        if (frame->is_lost && count++ == 0)
            first = frame->pose_path ? frame->pose_path : frame->image_path;
    }
    if (count > 0)
        berth_warn(warnings, "%s: is the first of %zu frames whose pose is missing or not finite",
                   first, count);
}
