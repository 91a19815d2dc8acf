/* The theses' field: a hashed voxel filter, nanoflann's radius search straight into half a
 * sparse matrix, and Eigen's conjugate gradients. In floats, with buffers kept between frames. */
#include "kd_tree.h"

#include <Eigen/IterativeLinearSolvers>
#include <cmath>
#include <unordered_map>

namespace
{

using Eigen::Vector3f;
using Matrix = Eigen::SparseMatrix<float>;

constexpr size_t LEAF_SIZE = 32;

/* A result set that stores and sorts nothing. */
template <typename Visit> struct Neighbours {
    float squared_radius;
    Visit visit;

    bool full() const
    {
        return true;
    }
    float worstDist() const
    {
        return squared_radius;
    }
    bool addPoint(float squared, uint32_t index)
    {
        visit(index, std::sqrt(squared / squared_radius));
        return true;
    }
};

float wendland(float share)
{
    float squared = (1 - share) * (1 - share);
    return squared * squared * (4 * share + 1);
}

struct Field {
    berth_field_options options;
    std::unordered_map<int64_t, Eigen::Vector4f> voxels; /* the points' sum, and their count */
    Cloud centres;
    CloudTree tree{3, centres, nanoflann::KDTreeSingleIndexAdaptorParams(LEAF_SIZE)};
    std::vector<int> starts, rows;
    std::vector<float> entries;
    Eigen::VectorXf weights;

    explicit Field(const berth_field_options &chosen) : options(chosen)
    {
    }

    /* Calls visit(index, distance / support). */
    template <typename Visit> void for_each_neighbour(const float *point, Visit visit) const
    {
        Neighbours<Visit> found{float(options.support * options.support), visit};
        tree.findNeighbors(found, point, {});
    }

    void filter(const view &image)
    {
        voxels.clear();
        float inverse = float(1 / options.voxel);
        int64_t last_key = 0;
        Eigen::Vector4f *sum = nullptr;
        for_each_point(image, [&](float x, float y, float z) {
            int64_t key = 0;
            for (float coordinate : {x, y, z})
                key = key * (1 << 20) + int64_t(std::floor(coordinate * inverse));
            if (!sum || key != last_key)
                sum = &voxels.try_emplace(key, Eigen::Vector4f::Zero()).first->second;
            last_key = key;
            *sum += Eigen::Vector4f(x, y, z, 1);
        });
    }

    void place_centres(berth_vec3 eye)
    {
        centres.points.clear();
        for (const auto &[key, sum] : voxels) {
            Vector3f front = sum.head<3>() / sum.w();
            Vector3f ray = (front - Vector3f(eye.x, eye.y, eye.z)).normalized();
            for (const Vector3f &centre : {front, Vector3f(front + options.offset * ray)})
                centres.points.push_back({centre.x(), centre.y(), centre.z()});
        }
        /* In the tree's order, neighbours are near in memory too. */
        tree.buildIndex();
        const auto unsorted = centres.points;
        for (size_t i = 0; i < unsorted.size(); i++)
            centres.points[i] = unsorted[tree.vAcc[i]];
        tree.buildIndex();
    }

    /* The lower half, each column with its diagonal first: Eigen multiplies that fastest. */
    Eigen::Map<const Matrix> fill_matrix()
    {
        starts.assign(1, 0);
        rows.clear();
        entries.clear();
        int count = int(centres.points.size());
        for (int column = 0; column < count; column++) {
            rows.push_back(column);
            entries.push_back(1);
            for_each_neighbour(centres.points[column].data(), [&](uint32_t row, float share) {
                if (int(row) > column) {
                    rows.push_back(int(row));
                    entries.push_back(wendland(share));
                }
            });
            starts.push_back(int(rows.size()));
        }
        return {count, count, starts.back(), starts.data(), rows.data(), entries.data()};
    }

    /* The diagonal is 1, so Eigen's default preconditioner would change nothing. */
    berth_field_info build(const view &image)
    {
        filter(image);
        place_centres(image.world_from_camera.translation);
        Eigen::Map<const Matrix> kernel = fill_matrix();
        Eigen::ConjugateGradient<Matrix, Eigen::Lower, Eigen::IdentityPreconditioner> solver(
            kernel);
        solver.setTolerance(float(options.tolerance)).setMaxIterations(options.max_iterations);
        weights = solver.solve(Eigen::VectorXf::Ones(kernel.rows()));
        berth_field_info info{};
        info.centres = centres.points.size();
        info.nonzeros = 2 * entries.size() - info.centres;
        info.iterations = int(solver.iterations());
        info.converged = solver.info() == Eigen::Success;
        info.residual = solver.error();
        return info;
    }

    double evaluate(berth_vec3 point, berth_vec3 *gradient) const
    {
        const Vector3f at(point.x, point.y, point.z);
        float sum = 0;
        Vector3f slope = Vector3f::Zero();
        for_each_neighbour(at.data(), [&](uint32_t index, float share) {
            sum += weights[index] * wendland(share);
            slope += weights[index] * (1 - share) * (1 - share) * (1 - share) *
                     (at - Vector3f(centres.points[index].data()));
        });
        slope *= float(20 * options.offset / (options.support * options.support));
        *gradient = {slope.x(), slope.y(), slope.z()};
        return options.offset * (1 - sum);
    }
};

} // namespace

PEER field_peer eigen_field = {
    "nanoflann and Eigen",
    [](const berth_field_options *options) -> void * { return new Field(*options); },
    [](void *peer, const view *image) { return static_cast<Field *>(peer)->build(*image); },
    [](const void *peer, berth_vec3 point, berth_vec3 *gradient) {
        return static_cast<const Field *>(peer)->evaluate(point, gradient);
    },
    [](void *peer) { delete static_cast<Field *>(peer); }};
