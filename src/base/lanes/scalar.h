/* One lane of plain C. */
#define LANES 1

typedef float vfloat;
typedef int32_t vint;
typedef bool vmask;

// clang-format off
LANES_INLINE vfloat v_min(vfloat a, vfloat b) { return a < b ? a : b; }
LANES_INLINE vfloat v_max(vfloat a, vfloat b) { return a > b ? a : b; }
LANES_INLINE vint i_min(vint a, vint b) { return a < b ? a : b; }
LANES_INLINE vint i_max(vint a, vint b) { return a > b ? a : b; }
LANES_INLINE vfloat v_sqrt(vfloat a) { return sqrtf(a); }
LANES_INLINE vfloat v_inverse(vfloat a) { return 1 / a; }
LANES_INLINE vfloat v_inverse_sqrt(vfloat a) { return 1 / sqrtf(a); }
LANES_INLINE vmask v_less(vfloat a, vfloat b) { return a < b; }
LANES_INLINE vmask v_at_most(vfloat a, vfloat b) { return a <= b; }
LANES_INLINE vmask v_equal(vfloat a, vfloat b) { return a == b; }
LANES_INLINE vmask i_less(vint a, vint b) { return a < b; }
LANES_INLINE vmask i_equal(vint a, vint b) { return a == b; }
LANES_INLINE vfloat v_select(vmask mask, vfloat yes, vfloat no) { return mask ? yes : no; }
LANES_INLINE vint i_select(vmask mask, vint yes, vint no) { return mask ? yes : no; }
LANES_INLINE vmask m_and(vmask a, vmask b) { return a && b; }
LANES_INLINE vmask m_or(vmask a, vmask b) { return a || b; }
LANES_INLINE vmask m_not(vmask a) { return !a; }
LANES_INLINE unsigned m_bits(vmask a) { return a; }
LANES_INLINE vmask m_from_bits(unsigned bits) { return bits & 1; }
LANES_INLINE float v_least(vfloat a) { return a; }
LANES_INLINE float v_sum(vfloat a) { return a; }
LANES_INLINE int32_t i_sum(vint a) { return a; }
LANES_INLINE vint i_load_u8(const uint8_t *from) { return *from; }
LANES_INLINE void i_store_u8(uint8_t *to, vint a) { *to = (uint8_t)a; }
LANES_INLINE void i_store_packed(int32_t *to, unsigned bits, vint a) { *to = bits ? a : 0; }
LANES_INLINE vfloat v_gather(const float *table, vint index) { return table[index]; }
LANES_INLINE vint i_gather(const int32_t *table, vint index) { return table[index]; }
LANES_INLINE vint i_truncate(vfloat a) { return (vint)a; }
LANES_INLINE vfloat v_from_int(vint a) { return (vfloat)a; }
// clang-format on

LANES_INLINE vint i_load_u16(const void *from)
{
    uint16_t value = 0;
    memcpy(&value, from, sizeof value);
    return value;
}
