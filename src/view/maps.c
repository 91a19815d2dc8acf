/* The mesh map, and the images from which it last grew. */
#include "base/vec3.h"
#include "pipeline/live.h"
#include "view/viewer.h"

void berth_draft_surface(view_draft *draft, cJSON *parent, const berth_surface *surface)
{
    berth_draft_points(draft, parent, "vertices", surface->vertices, surface->vertex_count);
    berth_draft_array(draft, parent, "triangles", VIEW_U32, surface->triangles,
                      3 * surface->triangle_count);
}

berth_status berth_draft_map(berth_viewer *viewer, berth_error *error)
{
    view_draft *draft = &viewer->draft;
    const berth_map *map = view_map(&viewer->view);
    berth_surface surface = {0};
    const uint32_t *ages = NULL;
    if (!map)
        return BERTH_OK;
    BERTH_TRY(berth_map_surface(map, &surface, &ages, error));
    berth_draft_surface(draft, draft->root, &surface);
    uint16_t *shown = berth_draft_room(draft, draft->root, "ages", VIEW_U16, surface.vertex_count);
    for (size_t i = 0; shown && i < surface.vertex_count; i++)
        shown[i] = (uint16_t)lesser(ages[i], UINT16_MAX);
    berth_surface_free(&surface);
    return BERTH_OK;
}

/* The map's images are floats. The page gets metres. */
static void draft_depths(view_draft *draft, const char *key, const berth_image *image)
{
    size_t width = (size_t)image->width;
    size_t stride = image->stride ? image->stride / sizeof(float) : width;
    const float *pixels = image->pixels;
    float *room =
        berth_draft_room(draft, draft->root, key, VIEW_F32, width * (size_t)image->height);
    for (size_t v = 0; room && v < (size_t)image->height; v++)
        for (size_t u = 0; u < width; u++)
            *room++ = (float)image->unit * pixels[v * stride + u];
}

berth_status berth_draft_map_images(berth_viewer *viewer, berth_error *error)
{
    (void)error;
    view_draft *draft = &viewer->draft;
    const berth_view *view = &viewer->view;
    berth_image actual;
    berth_image expected;
    const uint8_t *classes = NULL;
    if (!view_map(view))
        return BERTH_OK;
    if (view_is_live(view))
        pthread_mutex_lock(&view->cell->parts.live->map_lock);
    bool has_frame =
        berth_map_images(view_map(view), &actual, &expected, &classes, NULL) == BERTH_OK;
    if (view_is_live(view))
        pthread_mutex_unlock(&view->cell->parts.live->map_lock);
    if (!has_frame)
        return BERTH_OK;
    cJSON_AddNumberToObject(draft->root, "columns", actual.width);
    cJSON_AddNumberToObject(draft->root, "rows", actual.height);
    draft_depths(draft, "actual", &actual);
    draft_depths(draft, "expected", &expected);
    berth_draft_array(draft, draft->root, "classes", VIEW_U8, classes,
                      (size_t)actual.width * (size_t)actual.height);
    return BERTH_OK;
}
