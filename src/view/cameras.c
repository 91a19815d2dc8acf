/* Each camera's readings and shadows, as the scene holds them, thinned out for the page. */
#include "base/vec3.h"
#include "scene/state.h"
#include "view/viewer.h"

#define MOST_SAMPLES 70000 /* over all cameras: 4 bytes each, 30 times a second */
#define SHADOW_SPACING 2   /* in samples */
#define NEAR_UNIT 0.001    /* metres per count, unless a reading is too far for that */
#define FAR_UNIT 0.01

/* As in the page's frame.js. */
typedef enum reading_kind {
    READING_NONE,
    READING_OBSTACLE,
    READING_FIXTURE,
    READING_ROBOT,
    READING_OUTSIDE, /* the workspace */
} reading_kind;

typedef struct sampler {
    const evidence *seen;
    const layer *layers;
    const berth_image *image; /* that the camera sent, if its pixels line up with the scene's */
    float max_range;
    int stride, columns, rows;
    double unit;
} sampler;

static int choose_stride(const berth_scene *scene)
{
    double pixels = 0;
    for (int i = 0; i < scene->camera_count; i++)
        pixels +=
            (double)scene->cameras[i].intake.view.width * scene->cameras[i].intake.view.height;
    return (int)ceil(sqrt(pixels / MOST_SAMPLES));
}

/* The scene keeps no reading of the robot's. 0 if the image cannot tell. */
static float reading_in_image(const sampler *from, int u, int v)
{
    const berth_image *image = from->image;
    if (!image)
        return 0;
    bool is_float = image->type == BERTH_PIXEL_F32;
    size_t size = is_float ? sizeof(float) : sizeof(uint16_t);
    size_t stride = image->stride ? image->stride : size * (size_t)image->width;
    const char *pixel = (const char *)image->pixels +
                        (size_t)(v * image->height / from->seen->view->height) * stride +
                        (size_t)(u * image->width / from->seen->view->width) * size;
    float value = 0;
    uint16_t count = 0;
    memcpy(is_float ? (void *)&value : &count, pixel, size);
    double unit = image->unit > 0 ? image->unit : is_float ? 1 : 0.001;
    value = (float)(unit * (is_float ? value : count % UINT16_MAX));
    return value > 0 && isfinite(value) ? value : 0;
}

/* A lone camera's shadows are clipped in place, so its readings are where free space ends. */
static reading_kind sample(const sampler *from, int u, int v, float *depth)
{
    const evidence *seen = from->seen;
    size_t index = pixel_index(seen->view, u, v);
    if (bit_at(seen->robot, index)) {
        *depth = reading_in_image(from, u, v);
        return READING_ROBOT;
    }
    float free = seen->free ? seen->free[index] : 0;
    *depth = free > 0 && free < from->max_range ? free : seen->shadow[index];
    if (!(*depth < FARTHEST_READING)) {
        *depth = 0;
        return READING_NONE;
    }
    double start = 0;
    double end = 0;
    if (!layer_interval(&from->layers[ALL_OBSTACLES], u, v, &start, &end) || start > *depth + 1e-3)
        return READING_OUTSIDE;
    return layer_interval(&from->layers[FOREGROUND], u, v, &start, &end) ? READING_OBSTACLE
                                                                         : READING_FIXTURE;
}

static uint16_t to_count(const sampler *from, double depth)
{
    return (uint16_t)lesser(depth / from->unit + 0.5, UINT16_MAX);
}

/* Also chooses the unit. */
static void draft_readings(berth_viewer *viewer, cJSON *item, sampler *from)
{
    size_t count = (size_t)from->columns * (size_t)from->rows;
    float *depths = berth_buffer_reset(&viewer->scratch, count * sizeof *depths);
    uint8_t *kinds = berth_draft_room(&viewer->draft, item, "kinds", VIEW_U8, count);
    if (!depths || !kinds) {
        viewer->draft.arrays.failed = true;
        return;
    }
    double farthest = 0;
    for (int row = 0, i = 0; row < from->rows; row++) {
        for (int column = 0; column < from->columns; column++, i++) {
            kinds[i] = (uint8_t)sample(from, column * from->stride, row * from->stride, &depths[i]);
            farthest = greater(farthest, depths[i]);
        }
    }
    from->unit = farthest < NEAR_UNIT * UINT16_MAX ? NEAR_UNIT : FAR_UNIT;
    uint16_t *counts = berth_draft_room(&viewer->draft, item, "depths", VIEW_U16, count);
    for (size_t i = 0; counts && i < count; i++)
        counts[i] = to_count(from, depths[i]);
}

/* The start and the end of each interval. The end is 0 for none, and the largest count for never.
 */
static void draft_shadows(view_draft *draft, cJSON *item, const sampler *from)
{
    int columns = (from->columns + SHADOW_SPACING - 1) / SHADOW_SPACING;
    int rows = (from->rows + SHADOW_SPACING - 1) / SHADOW_SPACING;
    int stride = SHADOW_SPACING * from->stride;
    uint16_t *ends = berth_draft_room(draft, item, "shadows", VIEW_U16, 2 * (size_t)columns * rows);
    for (int row = 0; ends && row < rows; row++) {
        for (int column = 0; column < columns; column++) {
            double start = 0;
            double end = 0;
            bool has_one = layer_interval(&from->layers[ALL_OBSTACLES], column * stride,
                                          row * stride, &start, &end);
            *ends++ = has_one ? to_count(from, start) : 0;
            *ends++ = has_one ? to_count(from, end) : 0;
        }
    }
}

static void draft_images(berth_viewer *viewer, cJSON *item, const berth_snapshot *snapshot,
                         int camera)
{
    const berth_cell *cell = viewer->view.cell;
    const camera_view *held = &snapshot->cameras[camera];
    const berth_frame *sent = berth_cell_camera_frame(cell, camera);
    const pinhole *view = held->frame->evidence.view;
    bool has_lens = cell->parts.cameras[camera].intrinsics.lens != BERTH_LENS_PINHOLE;
    int stride = choose_stride(snapshot->scene);
    sampler from = {.seen = &held->frame->evidence,
                    .layers = held->cut->layers,
                    .image = sent && !has_lens ? &sent->depth : NULL,
                    .max_range = snapshot->scene->cameras[camera].intake.max_range,
                    .stride = stride,
                    .columns = (view->width + stride - 1) / stride,
                    .rows = (view->height + stride - 1) / stride,
                    .unit = NEAR_UNIT};
    draft_readings(viewer, item, &from);
    draft_shadows(&viewer->draft, item, &from);
    float lens[] = {(float)(view->fx / stride), (float)(view->fy / stride),
                    (float)(view->cx / stride), (float)(view->cy / stride)};
    berth_draft_array(&viewer->draft, item, "lens", VIEW_F32, lens, 4);
    berth_draft_pose(&viewer->draft, item, "pose", &from.seen->world_from_camera);
    cJSON_AddNumberToObject(item, "columns", from.columns);
    cJSON_AddNumberToObject(item, "rows", from.rows);
    cJSON_AddNumberToObject(item, "unit", from.unit);
}

void berth_draft_cameras(berth_viewer *viewer)
{
    berth_cell *cell = viewer->view.cell;
    const berth_snapshot *snapshot = berth_cell_snapshot(cell);
    cJSON *list = cJSON_AddArrayToObject(viewer->draft.root, "cameras");
    for (int camera = 0; camera < (int)berth_cell_camera_count(cell); camera++) {
        const berth_camera_report *report = &cell->result.cameras[camera];
        cJSON *item = berth_draft_item(list);
        cJSON_AddStringToObject(item, "status", berth_health_name(report->health));
        cJSON_AddNumberToObject(item, "frames", (double)report->frames);
        cJSON_AddBoolToObject(item, "unsaved", viewer->unsaved >> camera & 1);
        berth_draft_pose(&viewer->draft, item, "mount", berth_cell_camera_mount(cell, camera));
        if (snapshot->cameras[camera].frame)
            draft_images(viewer, cJSON_AddObjectToObject(item, "seen"), snapshot, camera);
    }
}

void berth_view_follow_cameras(berth_viewer *viewer)
{
    berth_cell *cell = viewer->view.cell;
    const berth_snapshot *snapshot = berth_cell_snapshot(cell);
    for (size_t camera = 0; camera < berth_cell_camera_count(cell); camera++) {
        const stored_frame *frame = snapshot->cameras[camera].frame;
        if (frame && frame->is_carried)
            berth_trail_add(&viewer->history.paths[camera],
                            frame->evidence.world_from_camera.translation);
    }
}
