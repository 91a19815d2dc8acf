/* Taking the crane out of a frame, with the robot's self filter. Its bodies are made anew for each
 * frame, since ropes change their length, and the noise grows with the range. */
#include "crane/crane.h"
#include "robot/sighting.h"

#define MOST_BODIES (2 * BERTH_MAX_LOADS + 2)
#define MOST_LANDMARKS 384
#define SWING_STEPS 2 /* to each side, at which a load that hangs is looked for */

typedef struct rigging {
    solid solids[MOST_BODIES];
    body bodies[MOST_BODIES];
    posed_body posed[MOST_BODIES];
    int count;
} rigging;

/* The solid is the one that comes next. */
static void add_body(rigging *parts, double padding, const berth_pose *pose)
{
    int i = parts->count++;
    parts->bodies[i] =
        (body){.padding = greater(padding, berth_solid_resolution(&parts->solids[i])),
               .solids = &parts->solids[i],
               .solid_count = 1};
    parts->posed[i] = (posed_body){&parts->bodies[i], *pose};
}

static void add_capsule(rigging *parts, berth_vec3 from, berth_vec3 to, double radius,
                        double padding)
{
    berth_vec3 along = vec3_sub(to, from);
    berth_shape shape = {BERTH_SHAPE_CAPSULE, berth_pose_identity(), .radius = radius,
                         .length = vec3_length(along)};
    berth_pose pose = berth_pose_from_rpy(
        vec3_lerp(from, to, 0.5),
        vec3(0, atan2(hypot(along.x, along.y), along.z), atan2(along.y, along.x)));
    berth_solid_make(&parts->solids[parts->count], &shape, padding, NULL);
    add_body(parts, padding, &pose);
}

/* The best verdict over the places that it may have swung to. */
static sighting look_for(const crane_load *load, const load_place *place, double padding,
                         const evidence *frame, double min_range)
{
    body whole = load->whole;
    landmark stretched[MOST_LANDMARKS];
    whole.padding = padding + place->margin;
    if (!load->given.shape) {
        berth_shape box = berth_load_shape(load, place);
        berth_vec3 sides = box.sides;
        whole.landmark_count = (int)lesser(whole.landmark_count, MOST_LANDMARKS);
        for (int i = 0; i < whole.landmark_count; i++) {
            berth_vec3 unit = whole.landmarks[i].point;
            stretched[i] =
                (landmark){pose_rotate(&box.parent_from_shape,
                                       vec3(unit.x * sides.x, unit.y * sides.y, unit.z * sides.z)),
                           pose_rotate(&box.parent_from_shape, whole.landmarks[i].normal)};
        }
        whole.landmarks = stretched;
    }
    sighting best = {.mismatch = true};
    int steps = place->margin > 0 ? SWING_STEPS : 0;
    for (int x = -steps; x <= steps; x++)
        for (int y = -steps; y <= steps && (best.mismatch || !best.in_view); y++) {
            posed_body posed = {&whole, place->world_from_load};
            posed.world_from_link.translation = vec3_add_scaled(
                posed.world_from_link.translation, vec3(x, y, 0), place->margin / SWING_STEPS);
            sighting here = berth_sighting_of(frame, &posed, 1, min_range);
            best.in_view |= here.in_view;
            best.mismatch &= here.mismatch;
        }
    return best;
}

/* True if the frame shows the load that is fitted. */
static bool refit(berth_crane *crane, int camera, int load, const evidence *frame)
{
    crane_place *own = &crane->cameras[camera].place;
    load_place *place = &own->loads[load];
    if (!berth_crane_fit(crane, camera, frame, &place->fit))
        return false;
    berth_crane_hang(&crane->loads[load], own, place);
    pthread_mutex_lock(&crane->lock);
    crane->place.loads[load].fit = place->fit;
    berth_crane_hang(&crane->loads[load], &crane->place, &crane->place.loads[load]);
    pthread_mutex_unlock(&crane->lock);
    return true;
}

static void add_load(berth_crane *crane, int camera, int index, const evidence *frame,
                     rigging *parts, camera_state *state)
{
    const crane_load *load = &crane->loads[index];
    const crane_place *own = &crane->cameras[camera].place;
    const load_place *place = &own->loads[index];
    bool is_fitted = place->is_found && refit(crane, camera, index, frame) && !load->given.shape;
    if (!place->is_known) {
        state->fault = state->fault == FAULT_NONE ? FAULT_CRANE_LOST : state->fault;
        return;
    }
    berth_vec3 middle = place->world_from_load.translation;
    double padding = crane_padding(crane, camera, &frame->world_from_camera, middle);
    sighting seen =
        is_fitted ? (sighting){.in_view = true}
                  : look_for(load, place, padding, frame, crane->scene->cameras[camera].min_range);
    state->sees_robot |= seen.in_view;
    /* Removing a load that is not there would take away what is behind its place. */
    if (seen.mismatch) {
        state->fault = state->fault == FAULT_NONE ? FAULT_ROBOT_ELSEWHERE : state->fault;
        return;
    }
    berth_shape box = berth_load_shape(load, place);
    parts->solids[parts->count] = load->whole.solids[0];
    if (!load->given.shape)
        berth_solid_make(&parts->solids[parts->count], &box, padding, NULL);
    add_body(parts, lesser(padding + place->margin, load->most_padding), &place->world_from_load);
    double radius = crane->options.hook_radius;
    if (load->given.hangs) /* it ends where it would reach past the load's top */
        add_capsule(parts, own->tip,
                    vec3_sub(own->tip, vec3(0, 0, greater(place->rope - radius, 0))), radius,
                    padding + place->margin);
}

void berth_crane_remove(void *context, int camera, evidence *frame, camera_state *state)
{
    berth_crane *crane = context;
    const crane_camera *own = &crane->cameras[camera];
    const berth_crane_options *options = &crane->options;
    rigging parts;
    parts.count = 0;
    for (int i = 0; i < crane->load_count; i++)
        add_load(crane, camera, i, frame, &parts, state);
    if (own->place.has_tip && options->boom_radius > 0) {
        const berth_pose *pose = &frame->world_from_camera;
        add_capsule(&parts, options->boom_foot, own->place.tip, options->boom_radius,
                    greater(crane_padding(crane, camera, pose, options->boom_foot),
                            crane_padding(crane, camera, pose, own->place.tip)));
    }
    berth_self_filter_apply(own->filter, parts.posed, parts.count, frame);
    if (crane->hanging_count > 0 && options->boom_radius == 0)
        berth_crane_remove_boom(crane, camera, frame);
}
