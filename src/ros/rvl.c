#include "ros/rvl.h"

#define GROUPS_IN_WORD 8
#define MORE_GROUPS 8U

/* Groups of four bits, taken from the top of little-endian words. */
typedef struct groups {
    berth_wire words;
    uint32_t word;
    int left;
} groups;

static inline uint32_t read_number(groups *stream)
{
    uint32_t number = 0;
    for (unsigned shift = 0; shift < 32; shift += 3) {
        if (stream->left-- == 0) {
            stream->word = berth_wire_u32(&stream->words);
            stream->left = GROUPS_IN_WORD - 1;
        }
        uint32_t group = stream->word >> 28;
        stream->word <<= 4;
        number |= (group & ~MORE_GROUPS) << shift;
        if (group < MORE_GROUPS)
            return number;
    }
    stream->words.is_short = true;
    return 0;
}

bool berth_rvl_decode(berth_span bytes, uint16_t *pixels, size_t count)
{
    groups stream = {.words = berth_wire_packed(bytes)};
    uint32_t previous = 0;
    for (size_t done = 0; done < count && !stream.words.is_short;) {
        size_t zeros = read_number(&stream);
        size_t readings = read_number(&stream);
        if (zeros > count - done || readings > count - done - zeros)
            return false;
        memset(pixels + done, 0, zeros * sizeof *pixels);
        done += zeros;
        for (size_t end = done + readings; done < end; done++) {
            uint32_t folded = read_number(&stream);
            previous += (folded >> 1) ^ -(folded & 1);
            pixels[done] = (uint16_t)previous;
        }
    }
    return !stream.words.is_short;
}

typedef struct packer {
    uint8_t *next;
    uint32_t word;
    int used;
} packer;

static inline void write_group(packer *out, uint32_t group)
{
    out->word = out->word << 4 | group;
    if (++out->used < GROUPS_IN_WORD)
        return;
    for (int byte = 0; byte < 4; byte++)
        *out->next++ = (uint8_t)(out->word >> 8 * byte);
    out->used = 0;
}

static inline void write_number(packer *out, size_t number)
{
    for (; number >= MORE_GROUPS; number >>= 3)
        write_group(out, (uint32_t)number % MORE_GROUPS | MORE_GROUPS);
    write_group(out, (uint32_t)number);
}

void berth_rvl_encode(const uint16_t *pixels, size_t count, berth_buffer *buffer)
{
    /* A reading takes six groups at most, and its share of the two counts is under two. */
    packer out = {.next = berth_buffer_extend(buffer, 4 * count + 8)};
    if (!out.next)
        return;
    int previous = 0;
    for (size_t done = 0; done < count;) {
        size_t start = done;
        while (start < count && pixels[start] == 0)
            start++;
        size_t end = start;
        while (end < count && pixels[end] != 0)
            end++;
        write_number(&out, start - done);
        write_number(&out, end - start);
        for (done = start; done < end; done++) {
            int change = pixels[done] - previous;
            write_number(&out, (size_t)(change < 0 ? -2 * change - 1 : 2 * change));
            previous = pixels[done];
        }
    }
    while (out.used > 0)
        write_group(&out, 0);
    buffer->size = (size_t)((char *)out.next - buffer->data);
}
