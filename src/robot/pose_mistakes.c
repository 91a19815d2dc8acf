#include "robot/pose_mistakes.h"
#include "base/vec3.h"
#include "robot/sighting.h"

/* The pose that the same four numbers give if the first of them is w. */
static berth_pose read_with_w_first(const berth_pose *pose)
{
    double own[4];
    pose_quaternion(pose, own);
    const double shifted[4] = {own[1], own[2], own[3], own[0]};
    berth_pose reread = *pose;
    berth_pose_from_quaternion(pose->translation, shifted, &reread, NULL);
    return reread;
}

camera_fault berth_find_pose_mistake(const evidence *frame, const berth_pose *world_from_base,
                                     const posed_body *bodies, int body_count)
{
    static const berth_pose body_from_optical = {.rotation = {{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}};
    const berth_pose *given = &frame->world_from_camera;
    const struct {
        camera_fault fault;
        berth_pose meant;
    } mistakes[] = {{FAULT_POSE_INVERTED, berth_pose_inverse(given)},
                    {FAULT_POSE_FROM_BASE, berth_pose_compose(world_from_base, given)},
                    {FAULT_POSE_IN_BODY_AXES, berth_pose_compose(given, &body_from_optical)},
                    {FAULT_POSE_W_FIRST, read_with_w_first(given)}};
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++) {
        evidence moved = *frame;
        moved.world_from_camera = mistakes[i].meant;
        sighting seen = berth_sighting_of(&moved, bodies, body_count, 0);
        if (seen.plain && !seen.mismatch)
            return mistakes[i].fault;
    }
    return FAULT_NONE;
}
