#include "sim/world.h"

#include "base/vec3.h"
#include "sim/shapes.h"
#include "sim/truth.h"

#define TABLE_HEIGHT 0.75
#define CAMERA_RING 2.3 /* radius */
#define FAR_SPOT 2.1    /* the x at which the person starts */
#define NEAR_SPOT 1.25  /* and stops */

/* Each doubling of the cameras fills the gaps in the ring. The first two stand a quarter turn
 * apart, where each sees best into the other's shadows. */
static berth_pose camera_pose(int camera)
{
    static const double offsets[] = {0, 0.5, 0.25, 0.75};
    static const double heights[] = {2.4, 2.0, 2.6, 2.2};
    int round = camera / 4;
    double angle = (1.3 - camera % 4 + offsets[round]) * BERTH_PI / 2;
    berth_vec3 centre = vec3(0.6, 0, 1.1);
    berth_vec3 eye =
        vec3(centre.x + CAMERA_RING * cos(angle), CAMERA_RING * sin(angle), heights[round]);
    return berth_sim_look_at(eye, centre);
}

berth_sim_world berth_sim_world_of(int width, int height)
{
    berth_sim_world world = {
        .intrinsics = berth_sim_intrinsics(width, height),
        .fixtures = {berth_sim_box(vec3(-2, -2.6, -0.1), vec3(3.2, 2.6, 0)),
                     berth_sim_box(vec3(-2.1, -2.6, 0), vec3(-2, 2.6, 3)),
                     berth_sim_box(vec3(3.2, -2.6, 0), vec3(3.3, 2.6, 3)),
                     berth_sim_box(vec3(-2, -2.7, 0), vec3(3.2, -2.6, 3)),
                     berth_sim_box(vec3(-2, 2.6, 0), vec3(3.2, 2.7, 3)),
                     berth_sim_box(vec3(-0.35, -0.7, 0.7), vec3(0.85, 0.7, TABLE_HEIGHT))},
        .world_from_base = berth_pose_from_rpy(vec3(0, 0, TABLE_HEIGHT), vec3(0, 0, 0)),
        .workspace_min = vec3(-1.3, -1.8, 0.1),
        .workspace_max = vec3(2.6, 1.8, 2.2)};
    for (int leg = 0; leg < 4; leg++) {
        berth_vec3 foot = vec3(leg & 1 ? 0.75 : -0.3, leg & 2 ? 0.6 : -0.65, 0);
        world.fixtures[BERTH_SIM_FIXTURES - 4 + leg] =
            berth_sim_box(foot, vec3_add(foot, vec3(0.05, 0.05, 0.7)));
    }
    for (int camera = 0; camera < BERTH_MAX_CAMERAS; camera++)
        world.world_from_camera[camera] = camera_pose(camera);
    return world;
}

berth_sim_person berth_sim_visitor(double time)
{
    time -= BERTH_SIM_PERIOD * floor(time / BERTH_SIM_PERIOD);
    double walked = berth_sim_ease(time, 0.5, 3) - berth_sim_ease(time, 7.5, 10);
    double reach = berth_sim_ease(time, 3, 4.6) - berth_sim_ease(time, 6, 7.5);
    return (berth_sim_person){.x = FAR_SPOT + walked * (NEAR_SPOT - FAR_SPOT),
                              .y = 0.3 * (1 - walked) - 0.1,
                              .heading = BERTH_PI,
                              .stride = 0.3 * sin(2 * BERTH_PI * walked),
                              .lean = 0.15 * reach,
                              .reach = reach,
                              .target = vec3(0.69, 0.05, 1.22)};
}

berth_sim_moment berth_sim_moment_at(const berth_robot *arm, double time)
{
    berth_sim_moment moment;
    berth_sim_arm_task(time, moment.joints, moment.velocities);
    berth_robot_link_poses(arm, moment.joints, BERTH_SIM_ARM_JOINTS, moment.base_from_links, NULL);
    berth_sim_person person = berth_sim_visitor(time);
    berth_sim_person_shapes(&person, moment.person);
    return moment;
}

berth_raster berth_sim_world_draw(const berth_sim_world *world, const berth_robot *arm,
                                  const berth_sim_moment *moment, int camera, float *depth)
{
    const berth_pose *world_from_camera = &world->world_from_camera[camera];
    berth_raster raster = berth_raster_begin(&world->intrinsics, depth);
    berth_sim_draw_shapes(&raster, world_from_camera, world->fixtures, BERTH_SIM_FIXTURES);
    if (!moment)
        return raster;
    berth_pose base_from_world = berth_pose_inverse(&world->world_from_base);
    berth_pose base_from_camera = berth_pose_compose(&base_from_world, world_from_camera);
    berth_sim_draw_robot(&raster, &base_from_camera, arm, moment->base_from_links);
    berth_sim_draw_shapes(&raster, world_from_camera, moment->person, BERTH_SIM_PERSON_SHAPES);
    return raster;
}

double berth_sim_world_clearance(const berth_sim_world *world, const berth_robot *arm,
                                 const berth_sim_moment *moment, const berth_shape *shapes,
                                 size_t shape_count)
{
    double least = INFINITY;
    for (int link = 1; link < BERTH_SIM_ARM_LINKS; link++) {
        berth_pose world_from_link =
            berth_pose_compose(&world->world_from_base, &moment->base_from_links[link]);
        least = lesser(least, berth_sim_true_clearance(berth_robot_link(arm, link),
                                                       &world_from_link, shapes, shape_count));
    }
    return least;
}
