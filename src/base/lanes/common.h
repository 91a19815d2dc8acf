/* What the compiler's own vector operators give, on levels whose masks are vectors of 0 and -1. */
typedef float vfloat __attribute__((vector_size(4 * LANES)));
typedef int32_t vint __attribute__((vector_size(4 * LANES)));
typedef vint vmask;

// clang-format off
LANES_INLINE vmask v_less(vfloat a, vfloat b) { return a < b; }
LANES_INLINE vmask v_at_most(vfloat a, vfloat b) { return a <= b; }
LANES_INLINE vmask v_equal(vfloat a, vfloat b) { return a == b; }
LANES_INLINE vmask i_less(vint a, vint b) { return a < b; }
LANES_INLINE vmask i_equal(vint a, vint b) { return a == b; }
LANES_INLINE vmask m_and(vmask a, vmask b) { return a & b; }
LANES_INLINE vmask m_or(vmask a, vmask b) { return a | b; }
LANES_INLINE vmask m_not(vmask a) { return ~a; }
LANES_INLINE vint i_truncate(vfloat a) { return __builtin_convertvector(a, vint); }
LANES_INLINE vfloat v_from_int(vint a) { return __builtin_convertvector(a, vfloat); }
// clang-format on

LANES_INLINE vmask m_from_bits(unsigned bits)
{
    static const int32_t powers[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    vint lane_bits;
    memcpy(&lane_bits, powers, sizeof lane_bits);
    return (lane_bits & (int32_t)(bits & 255)) == lane_bits;
}

LANES_INLINE void i_store_packed(int32_t *to, unsigned bits, vint a)
{
    for (int i = 0; i < LANES; i++) {
        *to = a[i];
        to += bits >> i & 1;
    }
}
