/* A crane's loads, the height map, and the picture in which the tip is tracked. */
#include "view/viewer.h"

#include <math.h>
#include <stdlib.h>

#define MOST_CELLS_A_SIDE 512 /* of the probability image */

/* A mesh is in the setup, so that a frame only needs its pose. */
static void draft_load(view_draft *draft, cJSON *item, const berth_load_report *load)
{
    berth_shape shape = load->shape;
    shape.mesh = (berth_mesh){0};
    cJSON_AddNumberToObject(item, "clearance", load->clearance);
    if (load->placed)
        berth_draft_shape(draft, cJSON_AddArrayToObject(item, "shapes"), &shape);
}

void berth_draft_crane_setup(view_draft *draft, berth_cell *cell)
{
    const berth_crane_parts *crane = &cell->parts.crane;
    cJSON *loads = cJSON_AddArrayToObject(draft->root, "loads");
    for (const berth_load *load = crane->loads; load < crane->loads + crane->load_count; load++) {
        cJSON *shapes = cJSON_AddArrayToObject(berth_draft_item(loads), "shapes");
        if (load->shape && load->shape->type == BERTH_SHAPE_MESH)
            berth_draft_shape(draft, shapes, load->shape);
    }
    double warning = 0;
    for (int level = 0; level < BERTH_MAX_WARNINGS; level++)
        warning = fmax(warning, crane->options.warnings[level]);
    cJSON_AddNumberToObject(draft->root, "warning", warning);
    cJSON_AddBoolToObject(draft->root, "tracksTip", berth_cell_tip_camera(cell) >= 0);
}

void berth_draft_crane(view_draft *draft, const berth_view *view)
{
    const berth_measurement *measured = view->measured;
    cJSON *loads = cJSON_AddArrayToObject(draft->root, "loads");
    for (size_t i = 0; i < berth_cell_load_count(view->cell); i++)
        draft_load(draft, berth_draft_item(loads), &measured->loads[i]);
    if (measured->tip)
        berth_draft_vec3(draft->root, "tip", *measured->tip);
    if (measured->nearest.link >= 0) {
        const berth_load_report *nearest = &measured->loads[measured->nearest.link];
        berth_draft_text(draft->root, "nearestName", nearest->name);
        cJSON_AddNumberToObject(draft->root, "timeToContact", nearest->time_to_contact);
    }
}

/* A pixel has the greatest probability of its cells, from 1 to 255, or 0 if none is known. */
static berth_status draft_probabilities(berth_viewer *viewer, const berth_height_map *map,
                                        berth_error *error)
{
    const berth_height_map_info *info = berth_height_map_describe(map);
    size_t count = (size_t)info->columns * (size_t)info->rows;
    int bin =
        1 + ((info->columns > info->rows ? info->columns : info->rows) - 1) / MOST_CELLS_A_SIDE;
    int columns = (info->columns + bin - 1) / bin;
    int rows = (info->rows + bin - 1) / bin;
    view_draft *draft = &viewer->draft;
    float *heights = berth_buffer_reset(&viewer->scratch, 2 * count * sizeof *heights);
    if (!heights)
        return berth_fail_memory(error);
    BERTH_TRY(berth_height_map_read(map, heights, heights + count, count, error));
    cJSON *image = cJSON_AddObjectToObject(draft->root, "probabilities");
    cJSON_AddNumberToObject(image, "columns", columns);
    cJSON_AddNumberToObject(image, "rows", rows);
    uint8_t *pixels = berth_draft_room(draft, image, "pixels", VIEW_U8, (size_t)columns * rows);
    if (!pixels)
        return berth_fail_memory(error);
    memset(pixels, 0, (size_t)columns * rows);
    for (size_t i = 0; i < count; i++) {
        uint8_t *pixel = &pixels[i / info->columns / bin * columns + i % info->columns / bin];
        float probability = heights[count + i];
        if (probability > 0 || !isnan(heights[i]))
            *pixel = (uint8_t)fmaxf(*pixel, 1 + 254 * fmaxf(probability, 0));
    }
    return BERTH_OK;
}

berth_status berth_draft_heights(berth_viewer *viewer, berth_error *error)
{
    const berth_height_map *map = view_height_map(&viewer->view);
    if (!map || berth_height_map_describe(map)->columns == 0)
        return BERTH_OK;
    berth_surface surface = {0};
    BERTH_TRY(berth_height_map_surface(map, &surface, error));
    cJSON *item = cJSON_AddObjectToObject(viewer->draft.root, "surface");
    berth_draft_surface(&viewer->draft, item, &surface);
    berth_surface_free(&surface);
    return draft_probabilities(viewer, map, error);
}

berth_status berth_draft_picture(berth_viewer *viewer, berth_error *error)
{
    const berth_cell *cell = viewer->view.cell;
    const berth_picture *picture =
        cell ? berth_cell_camera_picture(cell, berth_cell_tip_camera(cell)) : NULL;
    if (!picture)
        return BERTH_OK;
    view_draft *draft = &viewer->draft;
    size_t width = (size_t)picture->width;
    size_t channels = (size_t)picture->channels;
    size_t stride = picture->stride ? picture->stride : width * channels;
    uint8_t *greys =
        berth_draft_room(draft, draft->root, "pixels", VIEW_U8, width * (size_t)picture->height);
    if (!greys)
        return berth_fail_memory(error);
    for (size_t v = 0; v < (size_t)picture->height; v++)
        for (size_t u = 0; u < width; u++) /* green stands for grey */
            *greys++ = picture->pixels[v * stride + u * channels + channels / 2];
    cJSON_AddNumberToObject(draft->root, "columns", picture->width);
    cJSON_AddNumberToObject(draft->root, "rows", picture->height);
    const berth_rectangle *box = viewer->view.measured->tip_box;
    if (box)
        berth_draft_array(
            draft, draft->root, "box", VIEW_F32,
            (float[]){(float)box->x, (float)box->y, (float)box->width, (float)box->height}, 4);
    return BERTH_OK;
}
