#include "io/lzf.h"

#define LONG_MATCH 7

bool berth_lzf_expand(berth_span packed, char *bytes, size_t size)
{
    const unsigned char *in = (const unsigned char *)packed.start;
    size_t read = 0;
    size_t written = 0;
    while (read < packed.size) {
        size_t length = in[read] >> 5;
        size_t low_bits = in[read++] & 31;
        if (length == 0) { /* literal bytes */
            length = low_bits + 1;
            if (length > packed.size - read || length > size - written)
                return false;
            memcpy(bytes + written, in + read, length);
            read += length;
            written += length;
            continue;
        }
        if (packed.size - read < (length == LONG_MATCH ? 2U : 1U))
            return false;
        length += 2 + (length == LONG_MATCH ? in[read++] : 0U);
        size_t distance = (low_bits << 8) + in[read++] + 1;
        if (distance > written || length > size - written)
            return false;
        for (; length > 0; length--, written++) /* a match may overlap its own output */
            bytes[written] = bytes[written - distance];
    }
    return written == size;
}
