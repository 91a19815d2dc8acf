/* The point cloud that most peers start from. */
#ifndef BERTH_BENCH_PEERS_CLOUD_H
#define BERTH_BENCH_PEERS_CLOUD_H

#include "peers.h"

#define PEER extern "C" __attribute__((visibility("default"))) const

constexpr double VOXEL = 0.02;

inline bool is_reading(uint16_t millimetres)
{
    return millimetres != 0 && millimetres != UINT16_MAX;
}

/* Calls visit(x, y, z) with each reading, in the world. */
template <typename Visit> void for_each_point(const view &image, Visit visit)
{
    const berth_intrinsics &camera = image.intrinsics;
    const auto &rotation = image.world_from_camera.rotation;
    const berth_vec3 &origin = image.world_from_camera.translation;
    const uint16_t *reading = image.millimetres;
    for (int v = 0; v < camera.height; v++) {
        float first[3];
        float step[3];
        for (int axis = 0; axis < 3; axis++) {
            step[axis] = 0.001 * rotation[axis][0] / camera.fx;
            first[axis] =
                0.001 * (rotation[axis][1] * (v - camera.cy) / camera.fy + rotation[axis][2]) -
                step[axis] * camera.cx;
        }
        for (int u = 0; u < camera.width; u++, reading++)
            if (is_reading(*reading))
                visit(float(origin.x) + *reading * (first[0] + u * step[0]),
                      float(origin.y) + *reading * (first[1] + u * step[1]),
                      float(origin.z) + *reading * (first[2] + u * step[2]));
    }
}

/* The point_peer for a class with a constructor, update() and distance(). */
template <typename Peer> constexpr point_peer peer_of(const char *name, double radius)
{
    return {name,
            radius,
            [](const view *views, size_t count) -> void * { return new Peer(views, count); },
            [](void *peer, const view *views, size_t count) {
                static_cast<Peer *>(peer)->update(views, count);
            },
            [](const void *peer, berth_vec3 point) {
                return static_cast<const Peer *>(peer)->distance(point);
            },
            [](void *peer) { delete static_cast<Peer *>(peer); }};
}

#endif
