/* Choosing among the builds of a kernel. Each NAME_lanes.c is compiled once for every level. */
#ifndef BERTH_BASE_CPU_H
#define BERTH_BASE_CPU_H

#include "berth/base.h"

typedef enum cpu_level {
    CPU_SCALAR,
    CPU_BASELINE,
    CPU_AVX2,
    CPU_AVX512
} cpu_level;

/* The best level that this machine runs. */
cpu_level berth_cpu_best(void);

/* That level, or the lower one which BERTH_CPU names. */
berth_status berth_cpu_choose(cpu_level *level, berth_error *error);

const char *berth_cpu_name(cpu_level level);

/* DECLARE_KERNEL declares all builds of a function; KERNEL(level, name, ...) calls one of them. */
#if defined(BERTH_ONLY_KERNELS) /* a build for tests, in which one level stands for all */
#define KERNEL_JOIN(name, level) name##_##level
#define KERNEL_NAME(name, level) KERNEL_JOIN(name, level)
#define DECLARE_KERNEL(result, name, ...) result KERNEL_NAME(name, BERTH_ONLY_KERNELS)(__VA_ARGS__)
#define KERNEL_AT(level, name) ((void)(level), KERNEL_NAME(name, BERTH_ONLY_KERNELS))
#elif defined(__x86_64__)
#define DECLARE_KERNEL(result, name, ...)                                                          \
    result name##_scalar(__VA_ARGS__), name##_baseline(__VA_ARGS__), name##_avx2(__VA_ARGS__),     \
        name##_avx512(__VA_ARGS__)
#define KERNEL_AT(level, name)                                                                     \
    ((level) == CPU_AVX512     ? name##_avx512                                                     \
     : (level) == CPU_AVX2     ? name##_avx2                                                       \
     : (level) == CPU_BASELINE ? name##_baseline                                                   \
                               : name##_scalar)
#else
#define DECLARE_KERNEL(result, name, ...)                                                          \
    result name##_scalar(__VA_ARGS__), name##_baseline(__VA_ARGS__)
#define KERNEL_AT(level, name) ((level) == CPU_SCALAR ? name##_scalar : name##_baseline)
#endif
#define KERNEL(level, name, ...) KERNEL_AT(level, name)(__VA_ARGS__)

#endif
