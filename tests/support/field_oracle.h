/* The smooth field by direct sums and a plain voxel filter, in doubles. */
#ifndef BERTH_TESTS_FIELD_ORACLE_H
#define BERTH_TESTS_FIELD_ORACLE_H

#include "base/random.h"
#include "berth/field.h"

/* A builder, and its newest field with that field's centres copied out. */
typedef struct built {
    berth_field_builder *builder;
    const berth_field *field;
    berth_field_info info;
    berth_vec3 *centres;
    double *weights;
} built;

/* The defaults, with room for fewer centres. */
berth_field_options field_options(berth_field_mode mode, size_t max_centres);

built built_open(berth_field_options options);
void built_close(built *made);

/* Each replaces the field. */
void built_from(built *made, const berth_field_input *input);
void built_from_points(built *made, const berth_vec3 *points, size_t count, berth_vec3 viewpoint);
void built_from_scene(built *made, berth_scene *scene);

/* As the library gives it. */
double built_value(const built *made, berth_vec3 point);

double distance_to_centres(const built *made, berth_vec3 point);

/* Up to `reach` from one of them. */
berth_vec3 near_a_centre(const built *made, berth_random *random, double reach);

typedef struct field_truth {
    double value, gradient[3], hessian[3][3];
    double magnitude; /* 1 + the sum of |weight| in reach, which scales the rounding of floats */
} field_truth;

field_truth direct_sum(const built *made, berth_vec3 point);

/* Ordered pairs of centres that are nearer than `reach`. */
uint64_t count_pairs(const built *made, double reach);

typedef struct plain_voxel {
    berth_vec3 index;
    berth_vec3 sum, view; /* of its points, and of the unit vectors to them */
    int count;
    unsigned sources;
} plain_voxel;

#define MOST_PLAIN_VOXELS 4096

typedef struct plain_grid {
    double side;
    int count;
    plain_voxel voxels[MOST_PLAIN_VOXELS];
} plain_grid;

void plain_add(plain_grid *grid, berth_vec3 point, berth_vec3 viewpoint, int source);
berth_vec3 plain_front(const plain_voxel *cube);
berth_vec3 plain_back(const plain_voxel *cube, double offset);

/* Spheres, rough patches, lines and blobs, within about `size` of the origin. */
void random_cloud(berth_random *random, double size, berth_vec3 *points, size_t count);

/* A gently waved square of `side` x `side` points, from the origin along x and y. */
void waved_sheet(int side, double spacing, berth_vec3 *points);

#endif
