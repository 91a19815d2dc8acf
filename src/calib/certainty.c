#include "calib/certainty.h"

#include "base/dense.h"
#include "base/error.h"

#define MOST_ROTATION_SD (2 * BERTH_PI / 180)

void berth_diagonalise(double *matrix, double *vectors, int n)
{
    for (int i = 0; i < n * n; i++)
        vectors[i] = i / n == i % n;
    bool turned = true;
    for (int sweep = 0; sweep < 30 && turned; sweep++) {
        turned = false;
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++) {
                double pp = matrix[p * n + p];
                double qq = matrix[q * n + q];
                if (fabs(matrix[p * n + q]) <= 1e-11 * (fabs(pp) + fabs(qq)))
                    continue;
                turned = true;
                double angle = atan(2 * matrix[p * n + q] / (qq - pp)) / 2;
                double c = cos(angle);
                double s = sin(angle);
                for (int pass = 0; pass < 3; pass++)
                    for (int k = 0; k < n; k++) {
                        double *all = pass == 2 ? vectors : matrix;
                        double *a = pass ? &all[p * n + k] : &all[k * n + p];
                        double *b = pass ? &all[q * n + k] : &all[k * n + q];
                        double first = *a;
                        *a = c * first - s * *b;
                        *b = s * first + c * *b;
                    }
            }
    }
}

/* Of the three rows and columns from `first`. */
static double largest_deviation(const double covariance[36], int first)
{
    double block[9];
    double vectors[9];
    for (int i = 0; i < 9; i++)
        block[i] = covariance[6 * (first + i / 3) + first + i % 3];
    berth_diagonalise(block, vectors, 3);
    return sqrt(greater(greater(block[0], block[4]), greater(block[8], 0)));
}

static berth_freedom freedom_of(const double motion[6], const site *at, const berth_pose *world)
{
    berth_vec3 turn = vec3(motion[0], motion[1], motion[2]);
    berth_vec3 slide = vec3(motion[3], motion[4], motion[5]);
    berth_freedom found = {.turns = vec3_length(turn) > 0.3, .point = at->centre};
    if (found.turns)
        found.point =
            vec3_add_scaled(at->centre, vec3_cross(turn, slide), at->radius / vec3_dot(turn, turn));
    found.point = pose_apply(world, found.point);
    berth_vec3 axis = pose_rotate(world, vec3_unit_or(found.turns ? turn : slide, vec3(0, 0, 1)));
    found.axis = vec3_scale(axis, axis.x + axis.y + axis.z < 0 ? -1 : 1);
    return found;
}

/* Free motions mix at will. This combines them anew into pure slides and turns where it can. */
static void name_freedoms(const double *motions, int count, const site *at, const berth_pose *world,
                          berth_calibration *result)
{
    double turning[36];
    double mixes[36];
    for (int i = 0; i < count * count; i++)
        turning[i] =
            dense_dot(motions + (size_t)(i / count) * 6, motions + (size_t)(i % count) * 6, 3);
    berth_diagonalise(turning, mixes, count);
    for (int i = 0; i < count; i++) {
        double motion[6] = {0};
        for (int k = 0; k < count; k++)
            dense_add_scaled(motion, motions + (size_t)k * 6, mixes[i * count + k], 6);
        result->unconstrained[result->unconstrained_count++] = freedom_of(motion, at, world);
    }
}

/* Removes a unit motion from a covariance. */
static void leave_out(double covariance[36], const double *motion)
{
    for (int side = 0; side < 2; side++) {
        double turned[36];
        for (size_t row = 0; row < 6; row++)
            for (size_t k = 0; k < 6; k++)
                turned[6 * k + row] = covariance[6 * row + k] -
                                      motion[k] * dense_dot(covariance + 6 * row, motion, 6);
        memcpy(covariance, turned, sizeof turned);
    }
}

void berth_state_certainty(double covariance[36], const double *free_motions, int count,
                           const site *at, const berth_pose *world, berth_calibration *result)
{
    name_freedoms(free_motions, count, at, world, result);
    for (int i = 0; i < count; i++)
        leave_out(covariance, free_motions + (size_t)i * 6);
    result->rotation_sd = largest_deviation(covariance, 0) / at->radius;
    result->position_sd = largest_deviation(covariance, 3);
}

berth_status berth_judge_firmness(const berth_calibration *result, double most_position_sd,
                                  const char *advice, berth_error *error)
{
    bool is_sure =
        result->position_sd <= most_position_sd && result->rotation_sd <= MOST_ROTATION_SD;
    if (result->unconstrained_count == 0 && !is_sure)
        return berth_fail(error, BERTH_ERROR_DATA,
                          "the fit is uncertain by %.0f mm and %.1f degrees; %s",
                          1000 * result->position_sd, result->rotation_sd * 180 / BERTH_PI, advice);
    if (result->unconstrained_count < 3)
        return BERTH_OK;
    char names[400] = "";
    int turns = 0;
    for (size_t i = 0; i < result->unconstrained_count; i++) {
        const berth_freedom *way = &result->unconstrained[i];
        turns += way->turns;
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s (%.2f, %.2f, %.2f)",
                 i ? ", " : "", way->turns ? "turning about" : "sliding along", way->axis.x,
                 way->axis.y, way->axis.z);
    }
    bool is_plane = result->unconstrained_count == 3 && turns == 1;
    return berth_fail(error, BERTH_ERROR_DATA, "what fits is %s, which leaves it free for %s; %s",
                      is_plane ? "a single plane" : "too plain", names, advice);
}
