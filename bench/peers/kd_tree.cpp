/* nanoflann on the cloud, in floats, with its buffers kept between frames. */
#include "kd_tree.h"

#include <cmath>

namespace
{

template <size_t leaf_size> struct KdTree {
    Cloud cloud;
    CloudTree tree;

    KdTree(const view *, size_t)
        : tree(3, cloud, nanoflann::KDTreeSingleIndexAdaptorParams(leaf_size))
    {
    }

    void update(const view *views, size_t count)
    {
        cloud.points.clear();
        for (size_t i = 0; i < count; i++)
            for_each_point(views[i], [&](float x, float y, float z) {
                cloud.points.push_back({x, y, z});
            });
        tree.buildIndex();
    }

    double distance(berth_vec3 point) const
    {
        const float query[3] = {float(point.x), float(point.y), float(point.z)};
        uint32_t index = 0;
        float squared = INFINITY;
        tree.knnSearch(query, 1, &index, &squared);
        return std::sqrt(squared);
    }
};

} // namespace

/* Each job gets the leaf size that suits it: large leaves build faster, small ones answer faster.
 */
PEER point_peer kd_tree_for_frames = peer_of<KdTree<2048>>("nanoflann", INFINITY);
PEER point_peer kd_tree_for_queries = peer_of<KdTree<24>>("nanoflann", INFINITY);
