#include "sim/crane.h"

#include "base/vec3.h"
#include "sim/shapes.h"

#define TIP_RADIUS 0.35
#define BOOM_RADIUS 0.2
#define ROPE_RADIUS 0.02
#define HOOK_RADIUS 0.12
#define HOOK_SHARE 0.85 /* of the way down the rope */
#define GRAVITY 9.81

void berth_sim_crane_build(berth_sim_script *script, berth_sim_crane *crane, berth_vec3 tip,
                           const berth_shape *load, berth_arena *arena)
{
    static const bool is_ignored[2] = {false, true};
    berth_shape ball = berth_sim_sphere(tip, TIP_RADIUS);
    crane->tip.body = berth_sim_body_of(&ball, 1, arena);
    script->crane = crane;
    script->link_ignored = is_ignored;
    script->parts = arena_array(arena, berth_sim_body, CRANE_PARTS);
    script->part_count = CRANE_PARTS;
    if (script->parts)
        script->parts[CRANE_LOAD] = berth_sim_body_of(load, 0, arena);
}

void berth_sim_crane_pose(const berth_sim_script *script, berth_sim_body tip, double time,
                          berth_sim_body *parts)
{
    const berth_sim_crane *crane = script->crane;
    berth_vec3 top = tip.shape.parent_from_shape.translation;
    double angle = crane->sway * sin(time * sqrt(GRAVITY / crane->rope));
    berth_vec3 down = vec3(0.8 * sin(angle), 0.6 * sin(angle), -cos(angle));
    berth_vec3 end = vec3_add_scaled(top, down, crane->rope);
    /* The parts that are ignored are only drawn, and need no balls of their own. */
    for (int i = 0; i < CRANE_PARTS; i++)
        parts[i] = i == CRANE_LOAD ? script->parts[i] : tip;
    berth_vec3 *middle = &parts[CRANE_LOAD].shape.parent_from_shape.translation;
    *middle = vec3_add(*middle, end);
    parts[CRANE_HOOK].shape = berth_sim_sphere(vec3_lerp(top, end, HOOK_SHARE), HOOK_RADIUS);
    parts[CRANE_ROPE].shape = berth_sim_capsule(top, end, ROPE_RADIUS);
    parts[CRANE_BOOM].shape = berth_sim_capsule(crane->foot, top, BOOM_RADIUS);
}
