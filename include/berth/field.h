/* A smooth obstacle field, f(p) = offset * (1 - sum of weight * kernel(|p - centre|)). It is 0 or
 * less on the measured surfaces, equals `offset` beyond `support` from them, and has continuous
 * second derivatives. It is only a shell round the surfaces, and no substitute for the clearance.
 */
#ifndef BERTH_FIELD_H
#define BERTH_FIELD_H

#include "berth/scene.h"
#include "berth/shape.h"

#define BERTH_MAX_FIELD_BYTES ((uint64_t)4 << 30)

typedef struct berth_field_builder berth_field_builder;

/* One finished field. It never changes, so any number of threads may query it. */
typedef struct berth_field berth_field;

typedef enum berth_field_mode {
    BERTH_FIELD_POSITIVE = 0,    /* every centre repels; f <= offset, and f <= 0 at each centre */
    BERTH_FIELD_INTERPOLATE = 1, /* f = 0 at each centre; slower, and may attract */
} berth_field_mode;

typedef struct berth_field_options {
    size_t size;
    berth_field_mode mode; /* default BERTH_FIELD_POSITIVE */
    double voxel;          /* points in one cube of this side give one centre; default 0.03 */
    double support;        /* the kernel's radius; default 0.17 */
    double offset;         /* of the second centre, along the view ray; default 0.07 */
    size_t max_centres;    /* beyond this, voxels far from the focus merge; default 40,000 */
    double tolerance;      /* INTERPOLATE: the relative residual to reach; default 1e-4 */
    int max_iterations;    /* INTERPOLATE: default 1,000 */
    int threads;           /* that build a field, the caller's included; default 1 */
    int readers;           /* most fields held at one time; default 1 */
} berth_field_options;
BERTH_DECLARE_DEFAULTS(berth_field_options, berth_field_defaults)

/* Takes all the memory that it will need, and refuses options that need over
 * BERTH_MAX_FIELD_BYTES. Until the first build the field is constant. `options` may be NULL. */
BERTH_API berth_status berth_field_builder_create(const berth_field_options *options,
                                                  berth_field_builder **builder,
                                                  berth_error *error);

/* Release every field first. NULL is allowed. */
BERTH_API void berth_field_builder_destroy(berth_field_builder *builder);

/* What a field is built from: a snapshot, points, both or neither. All in world coordinates. */
typedef struct berth_field_input {
    size_t size;
    const berth_snapshot *snapshot; /* its readings in the workspace, without the robot's */
    const berth_vec3 *points;       /* those that are not finite are skipped */
    size_t point_count;
    berth_vec3 viewpoint;    /* from which the points were measured */
    const berth_vec3 *focus; /* such as the robot's links; default: the cameras or the viewpoint */
    size_t focus_count;
} berth_field_input;
BERTH_DECLARE_DEFAULTS(berth_field_input, berth_field_input_defaults)

/* The `max_centres` at which no voxels of this side merge: two for each that holds points.
 * Points that fill a volume may need more. It uses the heap, and no builder. */
BERTH_API berth_status berth_field_count_centres(const berth_field_input *input, double side,
                                                 size_t *count, berth_error *error);

/* Builds a field and publishes it, from one thread at a time. It allocates nothing, and gives the
 * same field for any number of threads. On failure the last field stays. */
BERTH_API berth_status berth_field_build(berth_field_builder *builder,
                                         const berth_field_input *input, berth_error *error);

/* The newest field. Never waits and never fails. Give it back with berth_field_release(). */
BERTH_API const berth_field *berth_field_acquire(berth_field_builder *builder);
BERTH_API void berth_field_release(const berth_field *field);

/* Later releases may add fields at the end. */
typedef struct berth_field_info {
    size_t centres;
    uint64_t nonzeros; /* pairs of centres within the support, both ways, and each with itself */
    int iterations;    /* POSITIVE: passes over those pairs */
    bool converged;    /* false if INTERPOLATE missed its tolerance: f may be above 0 at centres */
    double residual;   /* INTERPOLATE: the root mean square of f / offset at the centres */
    bool coarsened;    /* the budget made some voxels larger */
    double largest_voxel; /* every point is within the diagonal of such a voxel from a centre */
    double support, offset;
} berth_field_info;

/* The field owns the result. */
BERTH_API const berth_field_info *berth_field_describe(const berth_field *field);

/* Writes at most `capacity` of each, in no useful order. Either array may be NULL. */
BERTH_API void berth_field_centres(const berth_field *field, berth_vec3 *centres, double *weights,
                                   size_t capacity);

typedef struct berth_hessian {
    double xx, xy, xz, yy, yz, zz;
} berth_hessian;

/* Writes `count` results to each array that is not NULL. A point that is not finite fails the
 * call, and its results read 0. */
BERTH_API berth_status berth_field_evaluate(const berth_field *field, const berth_vec3 *points,
                                            size_t count, double *values, berth_vec3 *gradients,
                                            berth_hessian *hessians, berth_error *error);

/* The same for the potential -log f and the acceleration, which is minus its gradient. Below
 * f = offset / 20 the potential goes on as a parabola in f, so both are finite everywhere. */
BERTH_API berth_status berth_field_potential(const berth_field *field, const berth_vec3 *points,
                                             size_t count, double *potentials,
                                             berth_vec3 *accelerations, berth_error *error);

/* The surface on which f equals `level`, which must be below the offset, by marching cubes of side
 * `cell`. It is closed, and its normals point to larger f. This uses the heap, and refuses a cell
 * that needs over BERTH_MAX_FIELD_BYTES. Free the result with berth_surface_free(). */
BERTH_API berth_status berth_field_surface(const berth_field *field, double level, double cell,
                                           berth_surface *surface, berth_error *error);

#endif
