/* Status codes, vectors and poses. All of berth works in metres, radians and seconds. */
#ifndef BERTH_BASE_H
#define BERTH_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define BERTH_API extern "C" __attribute__((visibility("default")))
#else
#define BERTH_API __attribute__((visibility("default")))
#endif

#define BERTH_MAX_IMAGE_SIDE 8192
#define BERTH_MAX_CAMERAS 16
#define BERTH_MAX_JOINTS 64
#define BERTH_MAX_POINTS 50000000

typedef enum berth_status {
    BERTH_OK = 0,
    BERTH_END = 1,               /* a finite source has no more frames */
    BERTH_ERROR_ARGUMENT = 2,    /* a value that makes no sense */
    BERTH_ERROR_MEMORY = 3,      /* an allocation failed */
    BERTH_ERROR_LIMIT = 4,       /* beyond a stated limit */
    BERTH_ERROR_FILE = 5,        /* a file cannot be opened, read or written */
    BERTH_ERROR_FORMAT = 6,      /* a file's content is wrong */
    BERTH_ERROR_UNSUPPORTED = 7, /* valid input that this build cannot handle */
    BERTH_ERROR_BUSY = 8,        /* more snapshots are held than the scene was made for */
    BERTH_ERROR_DATA = 9,        /* the measurements do not settle the answer */
} berth_status;

/* The last argument of every fallible call, which may be NULL. A failure fills it with one line
 * that names the cause. */
typedef struct berth_error {
    char message[1024];
} berth_error;

/* Receives one line about input that is usable but suspect. `function` may be NULL. */
typedef struct berth_warnings {
    void (*function)(void *context, const char *message);
    void *context;
} berth_warnings;

typedef struct berth_vec3 {
    double x, y, z;
} berth_vec3;

/* A rigid transform, always named `a_from_b`: point_in_a = rotation * point_in_b + translation. */
typedef struct berth_pose {
    double rotation[3][3]; /* by rows */
    berth_vec3 translation;
} berth_pose;

/* "major.minor.patch" of the library that is running. */
BERTH_API const char *berth_version(void);

/* The kernels that a new scene will use: "scalar", "baseline", "avx2" or "avx512". That is the
 * best this CPU runs, unless the environment variable BERTH_CPU names a lower level. NULL if
 * BERTH_CPU holds any other word. */
BERTH_API const char *berth_cpu_level(void);

BERTH_API berth_pose berth_pose_identity(void);

/* As in URDF: turns about the fixed x, then y, then z axis. */
BERTH_API berth_pose berth_pose_from_rpy(berth_vec3 translation, berth_vec3 roll_pitch_yaw);

/* The quaternion is normalised. One whose length is not within 0.01 of 1 is refused. */
BERTH_API berth_status berth_pose_from_quaternion(berth_vec3 translation, const double xyzw[4],
                                                  berth_pose *pose, berth_error *error);

/* From a 4 x 4 matrix by rows. A nearly orthonormal rotation is replaced by the nearest true one;
 * one that is mirrored, scaled, transposed or not finite is refused. */
BERTH_API berth_status berth_pose_from_matrix(const double matrix[16], berth_pose *pose,
                                              berth_error *error);

/* Returns a_from_c. */
BERTH_API berth_pose berth_pose_compose(const berth_pose *a_from_b, const berth_pose *b_from_c);

/* Returns b_from_a. */
BERTH_API berth_pose berth_pose_inverse(const berth_pose *a_from_b);

BERTH_API berth_vec3 berth_pose_apply(const berth_pose *a_from_b, berth_vec3 point_in_b);

/* Structs that may gain fields start with their own size. Get one from its `_defaults()` function,
 * which this macro defines. The `_init` function behind it is for other languages' bindings. */
#define BERTH_DECLARE_DEFAULTS(type, defaults)                                                     \
    BERTH_API void type##_init(struct type *value, size_t size);                                   \
    static inline struct type defaults(void)                                                       \
    {                                                                                              \
        struct type value;                                                                         \
        type##_init(&value, sizeof value);                                                         \
        return value;                                                                              \
    }

#endif
