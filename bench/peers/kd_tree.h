/* Points in floats, as nanoflann wants them. */
#ifndef BERTH_BENCH_PEERS_KD_TREE_H
#define BERTH_BENCH_PEERS_KD_TREE_H

#include "cloud.h"

#include <array>
#include <nanoflann.hpp>
#include <vector>

struct Cloud {
    std::vector<std::array<float, 3>> points{{0, 0, 0}};

    size_t kdtree_get_point_count() const
    {
        return points.size();
    }
    float kdtree_get_pt(size_t index, size_t axis) const
    {
        return points[index][axis];
    }
    template <typename Box> bool kdtree_get_bbox(Box &) const
    {
        return false;
    }
};

using CloudTree =
    nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, Cloud>, Cloud, 3>;

#endif
