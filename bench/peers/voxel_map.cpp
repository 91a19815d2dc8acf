/* OctoMap with dynamicEDT3D. One ray is cast for each end voxel, not each pixel, and distances
 * spread only as far as the benchmark asks. */
#include "cloud.h"

#include <dynamicEDT3D/dynamicEDTOctomap.h>
#include <memory>
#include <octomap/octomap.h>

namespace
{

constexpr double REACH = 0.7;

octomap::point3d point_of(berth_vec3 point)
{
    return {float(point.x), float(point.y), float(point.z)};
}

/* Holds the cameras and all that they see. */
struct Box {
    octomap::point3d low{INFINITY, INFINITY, INFINITY}, high{-INFINITY, -INFINITY, -INFINITY};

    void add(const octomap::point3d &point)
    {
        for (unsigned axis = 0; axis < 3; axis++) {
            low(axis) = std::min(low(axis), point(axis));
            high(axis) = std::max(high(axis), point(axis));
        }
    }

    Box(const view *views, size_t count)
    {
        for (size_t i = 0; i < count; i++) {
            add(point_of(views[i].world_from_camera.translation));
            for_each_point(views[i], [&](float x, float y, float z) { add({x, y, z}); });
        }
    }
};

/* Kept from frame to frame, so that only changed voxels spread their distances. */
struct KeptMap {
    Box box;
    octomap::OcTree tree{VOXEL};
    DynamicEDTOctomap field{REACH, &tree, box.low, box.high, false};
    octomap::Pointcloud cloud;

    KeptMap(const view *views, size_t count) : box(views, count)
    {
    }

    void update(const view *views, size_t count)
    {
        for (size_t i = 0; i < count; i++) {
            cloud.clear();
            for_each_point(views[i], [&](float x, float y, float z) { cloud.push_back(x, y, z); });
            tree.insertPointCloud(cloud, point_of(views[i].world_from_camera.translation), -1,
                                  false, true);
        }
        field.update(false);
    }

    double distance(berth_vec3 point) const
    {
        int cells = field.getSquaredDistanceInCells(point_of(point));
        return cells < 0 ? REACH : std::min(VOXEL * std::sqrt(cells), REACH);
    }
};

/* From the newest frames alone, as berth's answers are. */
struct FreshMap {
    std::unique_ptr<KeptMap> map;

    FreshMap(const view *, size_t)
    {
    }

    void update(const view *views, size_t count)
    {
        map = std::make_unique<KeptMap>(views, count);
        map->update(views, count);
    }

    double distance(berth_vec3 point) const
    {
        return map->distance(point);
    }
};

} // namespace

PEER point_peer fresh_voxel_map = peer_of<FreshMap>("OctoMap + dynamicEDT3D, new map", REACH);
PEER point_peer kept_voxel_map = peer_of<KeptMap>("OctoMap + dynamicEDT3D, map kept", REACH);
