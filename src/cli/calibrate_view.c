/* berth calibrate --view: the cell with the poses that were found. */
#include "calibrate.h"
#include "play.h"

#include <string.h>

typedef struct showing {
    const cli_call *call;
    berth_cell *cell;
    berth_placement found[BERTH_MAX_CAMERAS];
    size_t count;
} showing;

static int take_frame(void *job, size_t frame, bool is_new, berth_view *view)
{
    (void)is_new;
    const showing *own = job;
    view->cell = own->cell;
    view->placements = own->found;
    view->placement_count = own->count;
    view->placements_are_saved = cli_text(own->call, &cli_write_flag);
    return cli_step(own->call, own->cell, frame);
}

/* A pose means nothing on another mount than its own. */
static bool has_same_mount(const berth_cell *cell, const cli_calibrated *camera)
{
    for (int i = 0; i < (int)berth_cell_camera_count(cell); i++) {
        const char *link = berth_cell_camera_link(cell, i);
        if (strcmp(berth_cell_camera_name(cell, i), camera->name) == 0)
            return strcmp(link ? link : "", camera->link ? camera->link : "") == 0;
    }
    return false;
}

int cli_view_calibration(const cli_call *call, const cli_calibration *result)
{
    showing job = {.call = call, .cell = result->cell};
    for (const cli_calibrated *own = result->cameras; own < result->cameras + result->count;
         own++) {
        if (!has_same_mount(result->cell, own))
            return cli_fail("%s: does not mount camera '%s' where it was calibrated; --write it, "
                            "and then see it with 'berth run --view'",
                            result->cell_path, own->name);
        if (!own->is_held)
            job.found[job.count++] =
                (berth_placement){.name = own->name,
                                  .link = own->link,
                                  .mount_from_camera = own->fit.mount_from_camera};
    }
    cli_range frames = cli_frames(call, result->cell);
    frames.is_quiet = true;
    frames.deadline = INFINITY;
    frames.count = frames.is_live ? BERTH_ENDLESS : frames.count;
    return cli_play(call, frames, (cli_player){&job, take_frame, NULL});
}
