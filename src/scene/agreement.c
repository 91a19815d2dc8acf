#include "base/vec3.h"
#include "scene/state.h"

#define SAMPLES 512
#define FEWEST_SAMPLES 24
#define SAME_SURFACE 0.2 /* readings further apart are of different things */
#define BINS 200
#define PATCH_ANGLE 0.025 /* from a sample to the neighbours that give its normal */
#define LEAST_FACING 0.3  /* cosine; a steeper surface reads badly */
#define LEAST_SHARE 0.25  /* of the shared samples must face one way for that way to count */
/* Real cameras warp their corners by centimetres, so the less two share, the more they may differ:
 * by this over the root of the samples. */
#define LOCAL_ERROR 0.36
#define TIME_WINDOW 0.05

/* The surface that a pixel shows, in optical axes. False where it shows none, or the robot. */
static bool surface_at(const evidence *frame, int u, int v, berth_vec3 *point)
{
    size_t index = pixel_index(frame->view, u, v);
    *point = vec3_scale(pixel_ray(frame->view, u, v), frame->shadow[index]);
    return point->z > 0 && isfinite(point->z) && !bit_at(frame->robot, index);
}

/* Points to the camera. False at an edge. */
static bool normal_at(const evidence *frame, int u, int v, int patch, berth_vec3 point,
                      berth_vec3 *normal)
{
    berth_vec3 right;
    berth_vec3 below;
    if (!surface_at(frame, u + patch, v, &right) || !surface_at(frame, u, v + patch, &below))
        return false;
    double steepest = 4 * patch * point.z / frame->view->fx;
    *normal = vec3_unit_or(vec3_cross(vec3_sub(below, point), vec3_sub(right, point)), point);
    return fabs(right.z - point.z) < steepest && fabs(below.z - point.z) < steepest;
}

/* How far in front of a surface the other camera puts it. A wrong pose moves surfaces that face one
 * way and leaves others in place, so there is a histogram for each axis of the world. */
typedef struct offsets {
    int histograms[3][BINS], counts[3];
    int shared, through;
} offsets;

static void add_offset(offsets *all, berth_vec3 normal, double offset)
{
    const double along[] = {fabs(normal.x), fabs(normal.y), fabs(normal.z)};
    int axis = along[2] > greater(along[0], along[1]) ? 2 : along[1] > along[0];
    all->histograms[axis][(int)clamp((offset / SAME_SURFACE + 1) * BINS / 2, 0, BINS - 1)]++;
    all->counts[axis]++;
    all->shared++;
}

static double median_of(const int *histogram, int count)
{
    int bin = 0;
    for (int below = histogram[0]; 2 * below < count; below += histogram[bin])
        bin++;
    return ((2 * bin + 1.0) / BINS - 1) * SAME_SURFACE;
}

static agreement agreement_of(const offsets *all)
{
    double greatest = 0;
    for (int axis = 0; axis < 3; axis++) {
        int count = all->counts[axis];
        if (count < greater(FEWEST_SAMPLES, LEAST_SHARE * all->shared))
            continue;
        double offset = fabs(median_of(all->histograms[axis], count));
        greatest =
            greater(greatest, offset * sqrt(count) > LOCAL_ERROR ? offset : SAME_SURFACE / BINS);
    }
    return (agreement){.offset = (float)greatest,
                       .contradicted = all->through >= FEWEST_SAMPLES && all->through > all->shared,
                       .measured = true};
}

static agreement compare(const evidence *frame, const evidence *other)
{
    const pinhole *view = frame->view;
    berth_pose other_from_world = berth_pose_inverse(&other->world_from_camera);
    berth_pose other_from_frame = berth_pose_compose(&other_from_world, &frame->world_from_camera);
    int patch = (int)clamp(PATCH_ANGLE * view->fx, 1, 64);
    offsets all = {0};
    for (uint32_t i = 0; i < SAMPLES && view->width > patch && view->height > patch; i++) {
        int u = (int)((uint32_t)(i * 2654435769U) * (uint64_t)(view->width - patch) >> 32);
        int v = (int)i * (view->height - patch) / SAMPLES;
        int other_u = 0;
        int other_v = 0;
        berth_vec3 point;
        berth_vec3 normal;
        berth_vec3 measured;
        if (!surface_at(frame, u, v, &point) || !normal_at(frame, u, v, patch, point, &normal))
            continue;
        berth_vec3 expected = pose_apply(&other_from_frame, point);
        if (!pixel_of(other->view, expected, &other_u, &other_v) ||
            !surface_at(other, other_u, other_v, &measured))
            continue;
        double behind = measured.z - expected.z;
        double facing = -vec3_dot(expected, pose_rotate(&other_from_frame, normal));
        double offset = -behind * facing / expected.z;
        if (facing > LEAST_FACING * vec3_length(expected) ? fabs(offset) < SAME_SURFACE
                                                          : fabs(behind) < SAME_SURFACE)
            add_offset(&all, pose_rotate(&frame->world_from_camera, normal), offset);
        else
            all.through += behind >= SAME_SURFACE;
    }
    return agreement_of(&all);
}

/* Each frame is compared with one other camera in turn, and with any that is new or at odds. */
static void compare_with_others(berth_snapshot *next, int camera)
{
    int count = next->scene->camera_count;
    const camera_view *view = &next->cameras[camera];
    for (int i = 1; i < count; i++) {
        int other = (camera + i) % count;
        const camera_view *other_view = &next->cameras[other];
        agreement *entry = &next->agreements[camera][other];
        bool due = !entry->measured || entry->contradicted ||
                   view->state.frames % (unsigned)(count - 1) == (unsigned)(i - 1);
        if (due && other_view->frame &&
            fabs(view->state.time - other_view->state.time) <= TIME_WINDOW)
            *entry = compare(&view->frame->evidence, &other_view->frame->evidence);
    }
}

static bool contradicts_a_witness(const berth_snapshot *next, int camera)
{
    for (int other = 0; other < next->scene->camera_count; other++) {
        const camera_state *witness = &next->cameras[other].state;
        if (witness->sees_robot && witness->fault == FAULT_NONE &&
            (next->agreements[camera][other].contradicted ||
             next->agreements[other][camera].contradicted))
            return true;
    }
    return false;
}

void berth_compare_cameras(berth_snapshot *next, uint32_t updated)
{
    for (; updated; updated &= updated - 1)
        compare_with_others(next, __builtin_ctz(updated));
    for (int i = 0; i < next->scene->camera_count; i++) {
        camera_state *state = &next->cameras[i].state;
        if (state->fault == FAULT_NONE || state->fault == FAULT_CONTRADICTS)
            state->fault = !state->sees_robot && contradicts_a_witness(next, i) ? FAULT_CONTRADICTS
                                                                                : FAULT_NONE;
    }
}
