#include "sim/shapes.h"

#include "base/vec3.h"

#define FIELD_OF_VIEW (70 * BERTH_PI / 180)

berth_shape berth_sim_sphere(berth_vec3 centre, double radius)
{
    return (berth_shape){.type = BERTH_SHAPE_SPHERE,
                         .parent_from_shape = berth_pose_from_rpy(centre, vec3(0, 0, 0)),
                         .radius = radius};
}

berth_shape berth_sim_capsule(berth_vec3 a, berth_vec3 b, double radius)
{
    return (berth_shape){.type = BERTH_SHAPE_CAPSULE,
                         .parent_from_shape = berth_sim_look_at(vec3_lerp(a, b, 0.5), b),
                         .radius = radius,
                         .length = vec3_distance(a, b)};
}

berth_shape berth_sim_box(berth_vec3 low, berth_vec3 high)
{
    berth_vec3 centre = vec3_lerp(low, high, 0.5);
    return (berth_shape){.type = BERTH_SHAPE_BOX,
                         .parent_from_shape = berth_pose_from_rpy(centre, vec3(0, 0, 0)),
                         .sides = vec3_sub(high, low)};
}

berth_capsule berth_sim_capsule_of(const berth_shape *shape, const berth_pose *a_from_parent)
{
    berth_pose a_from_shape = berth_pose_compose(a_from_parent, &shape->parent_from_shape);
    double half = shape->type == BERTH_SHAPE_SPHERE ? 0 : shape->length / 2;
    return (berth_capsule){pose_apply(&a_from_shape, vec3(0, 0, -half)),
                           pose_apply(&a_from_shape, vec3(0, 0, half)), shape->radius};
}

berth_pose berth_sim_look_at(berth_vec3 eye, berth_vec3 target)
{
    berth_vec3 up = vec3(0, 0, 1);
    berth_vec3 z = vec3_unit_or(vec3_sub(target, eye), up);
    berth_vec3 x = vec3_unit_or(vec3_cross(z, up), vec3(1, 0, 0));
    berth_vec3 y = vec3_cross(z, x);
    return (berth_pose){{{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}}, eye};
}

berth_intrinsics berth_sim_intrinsics(int width, int height)
{
    double focal_length = width / (2 * tan(FIELD_OF_VIEW / 2));
    return (berth_intrinsics){.width = width,
                              .height = height,
                              .fx = focal_length,
                              .fy = focal_length,
                              .cx = (width - 1) / 2.0,
                              .cy = (height - 1) / 2.0};
}

double berth_sim_ease(double time, double start, double end)
{
    if (time >= end)
        return 1;
    return time <= start ? 0 : (1 - cos(BERTH_PI * (time - start) / (end - start))) / 2;
}

berth_vec3 berth_sim_shortened(berth_vec3 vector, double longest)
{
    double length = vec3_length(vector);
    return length > longest ? vec3_scale(vector, longest / length) : vector;
}

double berth_sim_point_to_segment(berth_vec3 point, berth_vec3 a, berth_vec3 b)
{
    double length_squared = vec3_distance_squared(a, b);
    double along = vec3_dot(vec3_sub(point, a), vec3_sub(b, a));
    double share = length_squared > 0 ? clamp(along / length_squared, 0, 1) : 0;
    return vec3_distance(point, vec3_lerp(a, b, share));
}
