#include "support/studio.h"

#include "base/pose.h"
#include "sim/render.h"
#include "sim/sensor.h"
#include "sim/shapes.h"
#include "support/check.h"

#include <stdlib.h>

#define MOST_LINKS 32

static const berth_vec3 middle = {0, 0, 0.3};

studio *studio_furnish(uint64_t seed, const berth_robot *robot)
{
    static studio room;
    room.random = (berth_random){seed};
    room.robot = robot;
    room.frame_count = room.shape_count = 0;
    room.world_from_base = berth_pose_from_rpy(vec3(0.05, -0.03, 0), vec3(0, 0, 0.7));
    room.shapes[room.shape_count++] = berth_sim_box(vec3(-9, -9, -0.85), vec3(9, 9, -0.75));
    room.shapes[room.shape_count++] = berth_sim_box(vec3(-2.6, -9, -1), vec3(-2.5, 9, 3));
    room.shapes[room.shape_count++] = berth_sim_box(vec3(-0.9, -0.8, -0.05), vec3(0.9, 0.8, 0));
    for (int i = 0; i < 6; i++) {
        berth_vec3 half =
            random_in_box(&room.random, vec3(0.05, 0.05, 0.05), vec3(0.13, 0.13, 0.15));
        berth_vec3 place = vec3(0.6 * cos(i), 0.6 * sin(i), half.z);
        berth_shape *box = &room.shapes[room.shape_count++];
        *box = berth_sim_box(vec3_scale(half, -1), half);
        box->parent_from_shape =
            berth_pose_from_rpy(place, vec3(0, 0, random_between(&room.random, 0, 3)));
    }
    return &room;
}

berth_camera_options studio_camera(studio *room, double bearing)
{
    double height = random_between(&room->random, 0.3, 0.9);
    berth_vec3 way = vec3(cos(bearing) * cos(height), sin(bearing) * cos(height), sin(height));
    berth_vec3 eye = vec3_add_scaled(middle, way, random_between(&room->random, 1.4, 2.2));
    berth_pose upright = berth_sim_look_at(eye, middle);
    berth_pose roll = berth_pose_about(vec3(0, 0, 1), random_between(&room->random, -3, 3));
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_sim_intrinsics(STUDIO_WIDTH, STUDIO_HEIGHT);
    camera.mount_from_camera = berth_pose_compose(&upright, &roll);
    return camera;
}

static void place_links(const studio *room, berth_pose *base_from_links)
{
    assert_true(berth_robot_link_count(room->robot) <= MOST_LINKS);
    assert_ok(berth_robot_link_poses(room->robot, room->joints[room->frame_count],
                                     berth_robot_variable_count(room->robot), base_from_links,
                                     &error));
}

void studio_pose_robot(studio *room)
{
    for (double lowest = -1; lowest < -1e-6;) {
        for (int i = 0; i < (int)berth_robot_variable_count(room->robot); i++) {
            const berth_variable *joint = berth_robot_variable(room->robot, i);
            room->joints[room->frame_count][i] = random_between(
                &room->random, greater(joint->lower, -2.5), lesser(joint->upper, 2.5));
        }
        berth_pose base_from_links[MOST_LINKS];
        place_links(room, base_from_links);
        lowest = 0;
        for (size_t i = 0; i < berth_robot_link_count(room->robot); i++)
            lowest = lesser(lowest, base_from_links[i].translation.z);
    }
}

berth_frame *studio_film(studio *room, const berth_camera_options *camera, int index)
{
    if (room->frame_count >= STUDIO_FRAMES)
        abort();
    berth_frame *frame = &room->frames[room->frame_count];
    *frame = berth_frame_defaults();
    frame->camera = index;
    berth_raster raster = berth_raster_begin(&camera->intrinsics, room->exact);
    berth_sim_draw_shapes(&raster, &camera->mount_from_camera, room->shapes, room->shape_count);
    if (room->robot) {
        berth_pose base_from_links[MOST_LINKS];
        place_links(room, base_from_links);
        berth_pose base_from_world = berth_pose_inverse(&room->world_from_base);
        berth_pose base_from_camera =
            berth_pose_compose(&base_from_world, &camera->mount_from_camera);
        berth_sim_draw_robot(&raster, &base_from_camera, room->robot, base_from_links);
        frame->joints = room->joints[room->frame_count];
        frame->joint_count = berth_robot_variable_count(room->robot);
    }
    berth_sim_sensor sensor = berth_sim_typical_sensor();
    frame->depth = berth_sim_sense(&sensor, &raster, random_bits(&room->random),
                                   room->pixels[room->frame_count++]);
    return frame;
}

berth_pose studio_disturb(studio *room, const berth_pose *pose, double metres, double radians)
{
    berth_pose change = berth_pose_about(random_direction(&room->random), radians);
    change.translation = vec3_scale(random_direction(&room->random), metres);
    return berth_pose_compose(pose, &change);
}

double studio_error(const berth_pose *found, const berth_pose *truth)
{
    return vec3_distance(pose_apply(found, pose_unapply(truth, middle)), middle);
}
