/* Making a crane, and placing it. */
#include "crane/crane.h"

#include "base/pose.h"
#include "base/range.h"
#include "base/sized.h"
#include "robot/model.h"
#include "robot/sighting.h"

#define MOST_LENGTH 100.0
#define SPEED_WINDOW 0.5 /* seconds */
#define MESH_RESERVE 0.5 /* metres of padding for a mesh's swing, and as many for its noise */

void berth_load_init(berth_load *value, size_t size)
{
    berth_load defaults = {.name = "load", .swing = 0.03};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_crane_options_init(berth_crane_options *value, size_t size)
{
    berth_crane_options defaults = {.padding = 0.05,
                                    .speckle = 0.2,
                                    .remember = 1,
                                    .noise_margin = 2,
                                    .hook_radius = 0.3,
                                    .uncertainty = 0.25,
                                    .warnings = {2}};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_crane_state_init(berth_crane_state *value, size_t size)
{
    berth_crane_state defaults = {0};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status check_options(const berth_crane_options *options, berth_error *error)
{
    BERTH_TRY(berth_check_range("padding", options->padding, 0, MOST_LENGTH, error));
    BERTH_TRY(berth_check_range("speckle", options->speckle, 0, MOST_LENGTH, error));
    BERTH_TRY(berth_check_range("remember", options->remember, 0, INFINITY, error));
    BERTH_TRY(berth_check_range("noise_margin", options->noise_margin, 0, 100, error));
    BERTH_TRY(berth_check_range("hook_radius", options->hook_radius, 0.001, MOST_LENGTH, error));
    BERTH_TRY(berth_check_range("boom_radius", options->boom_radius, 0, MOST_LENGTH, error));
    BERTH_TRY(berth_check_range("ground", options->ground, -1e5, 1e5, error));
    BERTH_TRY(berth_check_range("uncertainty", options->uncertainty, 0.001, MOST_LENGTH, error));
    for (int i = 0; i < BERTH_MAX_WARNINGS; i++)
        BERTH_TRY(berth_check_range("a warning", options->warnings[i], 0, 1000, error));
    return vec3_is_finite(options->boom_foot)
               ? BERTH_OK
               : berth_fail(error, BERTH_ERROR_ARGUMENT, "boom_foot is not finite");
}

static berth_status make_load(berth_crane *crane, crane_load *load, berth_error *error)
{
    berth_arena *arena = &crane->arena;
    berth_load *given = &load->given;
    BERTH_TRY(berth_check_range("swing", given->swing, 0, BERTH_PI / 2, error));
    if (!given->shape && !given->hangs)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "it has no shape; only one that hangs from the tip can be fitted");
    berth_shape shape = {BERTH_SHAPE_BOX, berth_pose_identity(), .sides = {1, 1, 1}};
    shape = given->shape ? *given->shape : shape;
    BERTH_TRY(berth_shape_adopt(&shape, arena, error));
    given->shape = given->shape ? berth_arena_copy(arena, &shape, 1, sizeof shape) : NULL;
    load->most_padding = INFINITY;
    if (shape.type == BERTH_SHAPE_MESH)
        load->most_padding = crane->options.padding +
                             MESH_RESERVE * (given->hangs + (crane->options.noise_margin > 0));
    solid *part = arena_array(arena, solid, 1);
    if (!part || !berth_solid_make(part, &shape, load->most_padding, arena))
        return berth_fail_memory(error);
    load->whole = (body){.solids = part, .solid_count = 1};
    load->pieces = berth_pieces_of(&shape, arena);
    if (!berth_landmarks_make(&load->whole, arena) || arena->failed)
        return berth_fail_memory(error);
    berth_vec3 low;
    berth_vec3 high;
    berth_load_bounds(&(placed_load){&load->pieces, .world_from_shape = shape.parent_from_shape},
                      &low, &high);
    load->top = high.z;
    crane->hanging_count += given->hangs;
    return BERTH_OK;
}

static berth_status make_cameras(berth_crane *crane, berth_error *error)
{
    const berth_scene *scene = crane->scene;
    berth_arena *arena = &crane->arena;
    crane->cameras = arena_array(arena, crane_camera, (size_t)scene->camera_count);
    for (int i = 0; crane->cameras && i < scene->camera_count; i++) {
        const scene_camera *source = &scene->cameras[i];
        const pinhole *view = &source->intake.view;
        crane_camera *camera = &crane->cameras[i];
        if (source->link)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "camera '%s': a crane has no links; give its frames poses",
                              source->name);
        camera->error = crane->options.noise_margin * source->intake.grid.noise;
        camera->filter = berth_self_filter_create(view, source->min_range, crane->options.speckle,
                                                  scene->level, arena);
        if (crane->hanging_count > 0) {
            camera->standing = relief_of(view, arena);
            camera->clusters = berth_clusterer_create(view->plane_size, arena);
        }
    }
    return arena->failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status accept_frame(void *context, const berth_frame *frame, berth_error *error)
{
    (void)context, (void)frame, (void)error;
    return BERTH_OK;
}

static bool pose_for_frame(void *context, const berth_frame *frame, double time,
                           berth_pose *world_from_link)
{
    (void)time, (void)world_from_link;
    berth_crane *crane = context;
    crane_place *place = &crane->cameras[frame->camera].place;
    pthread_mutex_lock(&crane->lock);
    *place = crane->place;
    pthread_mutex_unlock(&crane->lock);
    bool is_known = place->has_tip || crane->hanging_count == 0;
    for (int i = 0; i < crane->load_count; i++)
        is_known = is_known && (place->loads[i].is_known || place->loads[i].is_found);
    return is_known;
}

static berth_status fill_crane(berth_crane *crane, const berth_load *loads, berth_error *error)
{
    for (int i = 0; i < crane->load_count; i++) {
        berth_load *given = &crane->loads[i].given;
        *given = berth_load_defaults();
        BERTH_TRY(berth_sized_read(given, loads, (size_t)i, "berth_load", error));
        given->name = berth_arena_string(&crane->arena, given->name ? given->name : "load");
        berth_status status = make_load(crane, &crane->loads[i], error);
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "load '%s'", given->name ? given->name : "");
    }
    for (int i = 0; i < crane->load_count; i++)
        if (!crane->loads[i].given.shape && crane->hanging_count > 1)
            return berth_fail(
                error, BERTH_ERROR_ARGUMENT,
                "load '%s': only a load that hangs alone can be fitted; give it a shape",
                crane->loads[i].given.name);
    BERTH_TRY(make_cameras(crane, error));
    scene_tenant tenant = {crane,          crane->options.remember, accept_frame,
                           pose_for_frame, berth_crane_remove,      .is_crane = true};
    return berth_scene_admit(crane->scene, &tenant, error);
}

berth_status berth_crane_create(berth_scene *scene, const berth_load *loads, size_t load_count,
                                const berth_crane_options *options, berth_crane **crane,
                                berth_error *error)
{
    BERTH_NEED(crane, error);
    *crane = NULL;
    BERTH_NEED(scene, error);
    BERTH_NEED(loads, error);
    BERTH_TRY(berth_check_range("load_count", (double)load_count, 1, BERTH_MAX_LOADS, error));
    berth_crane_options settings = berth_crane_defaults();
    BERTH_TRY(berth_sized_read(&settings, options, 0, "berth_crane_options", error));
    BERTH_TRY(check_options(&settings, error));

    berth_arena arena = {0};
    berth_crane *made = arena_array(&arena, berth_crane, 1);
    if (!made || pthread_mutex_init(&made->lock, NULL) != 0) {
        berth_arena_free(arena);
        return berth_fail_memory(error);
    }
    made->arena = arena;
    made->scene = scene;
    made->options = settings;
    made->load_count = (int)load_count;
    berth_status status = fill_crane(made, loads, error);
    if (status == BERTH_OK)
        *crane = made;
    else
        berth_crane_destroy(made);
    return status;
}

void berth_crane_destroy(berth_crane *crane)
{
    if (!crane)
        return;
    if (crane->scene->tenant.context == crane)
        crane->scene->tenant = (scene_tenant){0};
    pthread_mutex_destroy(&crane->lock);
    berth_arena_free(crane->arena);
}

berth_shape berth_load_shape(const crane_load *load, const load_place *place)
{
    if (load->given.shape)
        return *load->given.shape;
    return (berth_shape){BERTH_SHAPE_BOX,
                         berth_pose_from_rpy(vec3(0, 0, 0), vec3(0, 0, place->fit.yaw)),
                         .sides = place->fit.sides};
}

void berth_crane_hang(const crane_load *load, const crane_place *crane, load_place *place)
{
    double top = load->given.shape ? load->top : place->fit.sides.z / 2;
    if (place->is_found)
        place->rope = place->fit.sides.z > 0 ? place->fit.rope : NAN;
    place->is_known = crane->has_tip && !isnan(place->rope);
    place->world_from_load = berth_pose_identity();
    place->world_from_load.translation = vec3_sub(crane->tip, vec3(0, 0, place->rope + top));
    /* A fitted box already holds the load wherever it has swung to. */
    double swung = load->given.shape ? (place->rope + top) * sin(load->given.swing) : 0;
    place->margin = greater(swung, 0) + crane->tip_error;
}

static berth_status read_place(const berth_crane *crane, const berth_crane_state *state, int index,
                               load_place *place, berth_error *error)
{
    const crane_load *load = &crane->loads[index];
    if (load->given.hangs) {
        place->rope = state->ropes && load->given.shape ? state->ropes[index] : NAN;
        place->is_found = isnan(place->rope) && crane->hanging_count == 1;
        return isnan(place->rope) ? BERTH_OK
                                  : berth_check_range("its rope", place->rope, 0, 1000, error);
    }
    place->is_known =
        state->world_from_loads && !isnan(state->world_from_loads[index].translation.x);
    if (!place->is_known)
        return BERTH_OK;
    place->world_from_load = state->world_from_loads[index];
    return berth_pose_check(&place->world_from_load, error);
}

/* Keeps the newest place that is a window old, and all since. */
static void extend_trail(crane_load *load, double time, const load_place *place)
{
    int count = load->trail_count;
    if (!place->is_known || count <= 0 || time < load->times[count - 1])
        count = 0;
    else if (time == load->times[count - 1])
        count--;
    int dropped = count == TRAIL_LENGTH ? 1 : 0;
    while (dropped + 1 < count && load->times[dropped + 1] <= time - SPEED_WINDOW)
        dropped++;
    count -= dropped;
    memmove(load->times, load->times + dropped, (size_t)count * sizeof *load->times);
    memmove(load->trail, load->trail + dropped, (size_t)count * sizeof *load->trail);
    load->times[count] = time;
    load->trail[count] = place->world_from_load.translation;
    load->trail_count = count + place->is_known;
}

berth_status berth_crane_place(berth_crane *crane, const berth_crane_state *state,
                               berth_error *error)
{
    BERTH_NEED(crane, error);
    BERTH_NEED(state, error);
    berth_crane_state given = berth_crane_state_defaults();
    BERTH_TRY(berth_sized_read(&given, state, 0, "berth_crane_state", error));
    if (!isfinite(given.time) || (given.tip && !vec3_is_finite(*given.tip)))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the time or the tip is not finite");
    BERTH_TRY(berth_check_range("tip_error", given.tip_error, 0, INFINITY, error));
    crane_place next = {given.time, given.tip, .tip = given.tip ? *given.tip : vec3(0, 0, 0),
                        .tip_error = given.tip_error};
    for (int i = 0; i < crane->load_count; i++) {
        berth_status status = read_place(crane, &given, i, &next.loads[i], error);
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "load '%s'", crane->loads[i].given.name);
    }
    pthread_mutex_lock(&crane->lock);
    for (int i = 0; i < crane->load_count; i++) {
        next.loads[i].fit = crane->place.loads[i].fit;
        if (crane->loads[i].given.hangs)
            berth_crane_hang(&crane->loads[i], &next, &next.loads[i]);
        extend_trail(&crane->loads[i], given.time, &next.loads[i]);
    }
    crane->place = next;
    pthread_mutex_unlock(&crane->lock);
    return BERTH_OK;
}
