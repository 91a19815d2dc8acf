/* The minimum distance in depth space of Flacco, Kroeger, De Luca and Khatib (2015), in the widest
 * vectors of this CPU. The window is that of their equation 10; equation 11 misses obstacles.
 * As they propose, it starts at the point and shrinks to the least distance found so far. */
#include "cloud.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace
{

#if defined(__AVX512F__)
constexpr int LANES = 16;
#elif defined(__AVX__)
constexpr int LANES = 8;
#else
constexpr int LANES = 4;
#endif
constexpr int BAND = 8; /* rows on each side between two shrinkings */
constexpr float NO_READING = 1e6;

using Lanes = float __attribute__((vector_size(LANES * sizeof(float))));

/* For one camera. */
struct WindowScan {
    berth_intrinsics camera;
    berth_pose camera_from_world{};
    int columns; /* vectors in a row */
    std::vector<Lanes> depth, ray_x;

    WindowScan(const view *views, size_t)
        : camera(views->intrinsics), columns((camera.width + LANES - 1) / LANES),
          depth(columns * camera.height, Lanes{} + NO_READING), ray_x(columns)
    {
        for (int u = 0; u < columns * LANES; u++)
            ray_x[u / LANES][u % LANES] = (u - camera.cx) / camera.fx;
    }

    void update(const view *views, size_t)
    {
        camera_from_world = berth_pose_inverse(&views->world_from_camera);
        const uint16_t *reading = views->millimetres;
        for (int v = 0; v < camera.height; v++) {
            auto *row = reinterpret_cast<float *>(&depth[v * columns]);
            for (int u = 0; u < camera.width; u++, reading++)
                row[u] = is_reading(*reading) ? *reading * 0.001f : NO_READING;
        }
    }

    static int clip(float pixel, int size)
    {
        return int(std::clamp(pixel, 0.0f, size - 1.0f));
    }

    /* The least squared distance in each lane, over a block of rows and vectors. */
    Lanes scan(float x, float y, float z, int top, int bottom, int left, int right) const
    {
        Lanes least = Lanes{} + NO_READING;
        for (int v = top; v <= bottom; v++) {
            const float ray_y = (v - float(camera.cy)) / float(camera.fy);
            const Lanes *row = &depth[v * columns];
            for (int column = left; column <= right; column++) {
                Lanes shadow = row[column] > z ? row[column] : z;
                Lanes dx = ray_x[column] * shadow - x;
                Lanes dy = ray_y * shadow - y;
                Lanes dz = shadow - z;
                Lanes squared = dx * dx + dy * dy + dz * dz;
                least = squared < least ? squared : least;
            }
        }
        return least;
    }

    double distance(berth_vec3 in_world) const
    {
        const berth_vec3 p = berth_pose_apply(&camera_from_world, in_world);
        const float u = camera.cx + camera.fx * p.x / p.z;
        const float v = camera.cy + camera.fy * p.y / p.z;
        const int centre = clip(v, camera.height);
        float radius = WINDOW_RADIUS;
        for (int away = 0;; away += BAND) {
            const float slope = radius / std::max(float(p.z) - radius, 1e-3f);
            const int left = clip(u - slope * camera.fx, camera.width) / LANES;
            const int right = clip(u + slope * camera.fx, camera.width) / LANES;
            const int top = clip(v - slope * camera.fy, camera.height);
            const int bottom = clip(v + slope * camera.fy, camera.height);
            const int above = centre - away - 1;
            const int below = centre + away;
            if (above < top && below > bottom)
                return radius;
            Lanes upper = scan(p.x, p.y, p.z, std::max(above - BAND + 1, top), above, left, right);
            Lanes lower =
                scan(p.x, p.y, p.z, below, std::min(below + BAND - 1, bottom), left, right);
            Lanes both = upper < lower ? upper : lower;
            float squared = radius * radius;
            for (int lane = 0; lane < LANES; lane++)
                squared = std::min(squared, float(both[lane]));
            radius = std::sqrt(squared);
        }
    }
};

} // namespace

PEER point_peer window_scan = peer_of<WindowScan>("the paper's window scan", WINDOW_RADIUS);
