#include "base/cpu.h"
#include "base/error.h"

#include <stdlib.h>

const char *berth_cpu_name(cpu_level level)
{
    static const char *const names[] = {"scalar", "baseline", "avx2", "avx512"};
    return names[level];
}

cpu_level berth_cpu_best(void)
{
#ifdef __x86_64__
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2"))
        return CPU_BASELINE;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512vl") ||
        !__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512dq"))
        return CPU_AVX2;
    return CPU_AVX512;
#else
    return CPU_BASELINE;
#endif
}

berth_status berth_cpu_choose(cpu_level *level, berth_error *error)
{
    *level = berth_cpu_best();
    const char *wanted = getenv("BERTH_CPU");
    if (!wanted || !*wanted)
        return BERTH_OK;
    for (cpu_level named = CPU_SCALAR; named <= CPU_AVX512; named++)
        if (strcmp(wanted, berth_cpu_name(named)) == 0) {
            *level = named < *level ? named : *level;
            return BERTH_OK;
        }
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "BERTH_CPU is '%s': use scalar, baseline, avx2 or avx512", wanted);
}

const char *berth_cpu_level(void)
{
    cpu_level level = CPU_SCALAR;
    return berth_cpu_choose(&level, NULL) == BERTH_OK ? berth_cpu_name(level) : NULL;
}
