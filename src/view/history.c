#include "view/history.h"

#include "base/vec3.h"

#define ROW_SECONDS 0.025

static plot_row *last_row(view_history *history)
{
    return history->end_row > history->first_row
               ? &history->rows[(history->end_row - 1) % PLOT_ROWS]
               : NULL;
}

void berth_history_plot(view_history *history, plot_row row)
{
    while (last_row(history) && last_row(history)->time >= row.time)
        history->end_row--;
    plot_row *last = last_row(history);
    if (last && row.time - last->time < ROW_SECONDS) {
        last->clearance = fminf(last->clearance, row.clearance);
        last->speed_scale = fminf(last->speed_scale, row.speed_scale);
        return;
    }
    history->rows[history->end_row++ % PLOT_ROWS] = row;
    history->first_row += history->end_row - history->first_row > PLOT_ROWS;
}

void berth_trail_add(view_trail *trail, berth_vec3 point)
{
    if (trail->offered++ % ((size_t)1 << trail->halvings) != 0)
        return;
    if (trail->count == TRAIL_LENGTH) {
        trail->count /= 2;
        trail->halvings++;
        for (size_t i = 0; i < trail->count; i++)
            trail->points[i] = trail->points[2 * i];
    }
    trail->points[trail->count++] = point;
}

static void clear_trail(view_trail *trail)
{
    trail->count = trail->offered = 0;
    trail->halvings = 0;
}

void berth_history_clear_trails(view_history *history)
{
    clear_trail(&history->triangles);
    for (int i = 0; i < BERTH_MAX_CAMERAS; i++)
        clear_trail(&history->paths[i]);
}

/* The plot's rows are: seconds before the last one, clearance, speed scale. */
void berth_history_draft(const view_history *history, size_t camera_count, view_draft *draft)
{
    size_t count = history->end_row - history->first_row;
    float *plot = berth_draft_room(draft, draft->root, "plot", VIEW_F32, 3 * count);
    for (size_t i = 0; plot && i < count; i++) {
        const plot_row *row = &history->rows[(history->first_row + i) % PLOT_ROWS];
        plot[3 * i] = (float)(history->rows[(history->end_row - 1) % PLOT_ROWS].time - row->time);
        plot[3 * i + 1] = row->clearance;
        plot[3 * i + 2] = row->speed_scale;
    }
    const view_trail *triangles = &history->triangles;
    berth_draft_points(draft, draft->root, "triangles", triangles->points, triangles->count);
    cJSON *paths = cJSON_AddArrayToObject(draft->root, "paths");
    for (const view_trail *path = history->paths; path < history->paths + camera_count; path++)
        berth_draft_points(draft, berth_draft_item(paths), "points", path->points, path->count);
}
