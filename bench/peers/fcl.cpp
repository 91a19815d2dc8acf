/* FCL between each link's collision geometry and an OctoMap, with meshes in the OBBRSS trees that
 * MoveIt uses. The map holds only occupied voxels, which is FCL's best case. */
#include "cloud.h"

#include <fcl/broadphase/broadphase_dynamic_AABB_tree.h>
#include <fcl/geometry/bvh/BVH_model.h>
#include <fcl/geometry/octree/octree.h>
#include <fcl/narrowphase/distance.h>

namespace
{

using Geometry = std::shared_ptr<fcl::CollisionGeometryd>;

fcl::Transform3d transform_of(const berth_pose &pose)
{
    fcl::Transform3d transform = fcl::Transform3d::Identity();
    transform.linear() = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>(&pose.rotation[0][0]);
    transform.translation() << pose.translation.x, pose.translation.y, pose.translation.z;
    return transform;
}

Geometry tree_of(const berth_mesh &mesh)
{
    std::vector<fcl::Vector3d> vertices;
    std::vector<fcl::Triangle> triangles;
    for (const float *xyz = mesh.vertices; vertices.size() < mesh.vertex_count; xyz += 3)
        vertices.emplace_back(xyz[0], xyz[1], xyz[2]);
    for (const uint32_t *abc = mesh.triangles; triangles.size() < mesh.triangle_count; abc += 3)
        triangles.emplace_back(abc[0], abc[1], abc[2]);
    auto tree = std::make_shared<fcl::BVHModel<fcl::OBBRSSd>>();
    tree->beginModel();
    tree->addSubModel(vertices, triangles);
    tree->endModel();
    return tree;
}

Geometry geometry_of(const berth_shape &shape)
{
    switch (shape.type) {
    case BERTH_SHAPE_SPHERE:
        return std::make_shared<fcl::Sphered>(shape.radius);
    case BERTH_SHAPE_BOX:
        return std::make_shared<fcl::Boxd>(shape.sides.x, shape.sides.y, shape.sides.z);
    case BERTH_SHAPE_CYLINDER:
        return std::make_shared<fcl::Cylinderd>(shape.radius, shape.length);
    case BERTH_SHAPE_CAPSULE:
        return std::make_shared<fcl::Capsuled>(shape.radius, shape.length);
    default:
        return tree_of(shape.mesh);
    }
}

Geometry map_of(const view &room)
{
    auto map = std::make_shared<octomap::OcTree>(VOXEL);
    for_each_point(room, [&](float x, float y, float z) { map->updateNode(x, y, z, true, true); });
    map->updateInnerOccupancy();
    map->prune();
    return std::make_shared<fcl::OcTreed>(map);
}

struct Checker {
    struct Part {
        Geometry geometry;
        fcl::Transform3d link_from_shape;
    };
    Geometry map;
    std::vector<std::vector<Part>> links;

    Checker(const berth_robot *robot, const view &room)
        : map(map_of(room)), links(berth_robot_link_count(robot))
    {
        for (size_t index = 0; index < links.size(); index++) {
            const berth_link *link = berth_robot_link(robot, int(index));
            for (size_t i = 0; i < link->shape_count; i++)
                links[index].push_back({geometry_of(link->shapes[i]),
                                        transform_of(link->shapes[i].parent_from_shape)});
        }
    }

    /* The shapes of a link share one result, so each prunes by those before it. */
    double clearance(int link, const berth_pose &world_from_link) const
    {
        const fcl::DistanceRequestd request;
        fcl::DistanceResultd result;
        for (const Part &part : links[link])
            fcl::distance(map.get(), fcl::Transform3d::Identity(), part.geometry.get(),
                          transform_of(world_from_link) * part.link_from_shape, request, result);
        return std::max(result.min_distance, 0.0);
    }
};

/* A box for each column, in FCL's tree of bounding boxes. */
struct Columns {
    std::vector<std::unique_ptr<fcl::CollisionObjectd>> boxes;
    fcl::DynamicAABBTreeCollisionManagerd tree;
    fcl::CollisionObjectd load;

    Columns(const berth_height_map_info &info, const float *heights, const berth_shape &shape)
        : load(geometry_of(shape))
    {
        const double side = info.resolution;
        std::vector<fcl::CollisionObjectd *> all;
        for (int row = info.rows - 1; row >= 0; row--)
            for (int column = 0; column < info.columns; column++, heights++) {
                const double height = *heights - info.ground;
                if (!(height > 0))
                    continue;
                const fcl::Transform3d pose(Eigen::Translation3d(
                    info.origin[0] + (column + 0.5) * side, info.origin[1] + (row + 0.5) * side,
                    info.ground + height / 2));
                boxes.push_back(std::make_unique<fcl::CollisionObjectd>(
                    std::make_shared<fcl::Boxd>(side, side, height), pose));
                all.push_back(boxes.back().get());
            }
        tree.registerObjects(all);
        tree.setup();
    }

    static bool narrow(fcl::CollisionObjectd *a, fcl::CollisionObjectd *b, void *data,
                       double &least)
    {
        auto &result = *static_cast<fcl::DistanceResultd *>(data);
        fcl::distance(a, b, fcl::DistanceRequestd(), result);
        least = result.min_distance;
        return least <= 0;
    }

    double clearance(const berth_pose &world_from_load)
    {
        fcl::DistanceResultd result;
        load.setTransform(transform_of(world_from_load));
        load.computeAABB();
        tree.distance(&load, &result, narrow);
        return std::max(result.min_distance, 0.0);
    }
};

} // namespace

PEER column_peer fcl_columns = {
    "  FCL",
    [](const berth_height_map_info *info, const float *heights, const berth_shape *load) -> void * {
        return new Columns(*info, heights, *load);
    },
    [](void *peer, const berth_pose *pose) {
        return static_cast<Columns *>(peer)->clearance(*pose);
    },
    [](void *peer) { delete static_cast<Columns *>(peer); }};

PEER arm_peer fcl_checker = {
    "FCL against an OctoMap",
    [](const berth_robot *robot, const view *room) -> void * { return new Checker(robot, *room); },
    [](const void *peer, int link, const berth_pose *world_from_link) {
        return static_cast<const Checker *>(peer)->clearance(link, *world_from_link);
    },
    [](void *peer) { delete static_cast<Checker *>(peer); }};
