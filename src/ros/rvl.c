/* A number is groups of four bits, lowest first: three bits of it, and whether more follow. They
 * fill little-endian words from the top. Noise makes their count unpredictable, so numbers of up
 * to three groups go through a table, and no branch depends on it. */
#include "ros/rvl.h"

#define WORD_BITS 32U
#define GROUP_BITS 4U
#define MORE_GROUPS 8U
#define SHORT_NUMBERS 512
#define SHORT_BITS 12U

/* A number's groups, or the other way round. A length of 0 means that it is not short. */
typedef struct entry {
    uint16_t value, length;
} entry;

static entry code_of(uint32_t number)
{
    entry code = {0};
    do {
        uint32_t group = number % MORE_GROUPS | (number >= MORE_GROUPS ? MORE_GROUPS : 0);
        code = (entry){(uint16_t)(code.value << GROUP_BITS | group), code.length + GROUP_BITS};
    } while (number >>= 3);
    return code;
}

/* Past the end it reads zeros. */
typedef struct unpacker {
    const uint8_t *bytes;
    size_t next, word_count;
    uint64_t window;
    unsigned bits; /* at its top; the start of the next word may follow them */
} unpacker;

static inline bool has_overrun(const unpacker *in)
{
    return WORD_BITS * in->next - in->bits > WORD_BITS * in->word_count;
}

/* Leaves at least a word's bits in the window. */
static inline void refill(unpacker *in)
{
    if (in->next < in->word_count) {
        const uint8_t *at = in->bytes + 4 * in->next;
        uint32_t word = at[0] | at[1] << 8 | at[2] << 16 | (uint32_t)at[3] << 24;
        in->window |= (uint64_t)word << WORD_BITS >> in->bits;
    }
    in->next += in->bits < WORD_BITS;
    in->bits |= WORD_BITS;
}

static inline void skip(unpacker *in, unsigned bits)
{
    in->window <<= bits;
    in->bits -= bits;
}

/* Needs SHORT_BITS in the window, and leaves as many if it had twice that. */
static inline uint32_t read_number(unpacker *in, const entry *numbers)
{
    entry found = numbers[in->window >> (64 - SHORT_BITS)];
    skip(in, found.length);
    if (found.length > 0)
        return found.value;
    uint32_t number = 0;
    for (unsigned shift = 0; shift < WORD_BITS; shift += 3) {
        refill(in);
        uint32_t group = (uint32_t)(in->window >> (64 - GROUP_BITS));
        skip(in, GROUP_BITS);
        number |= group % MORE_GROUPS << shift;
        if (group < MORE_GROUPS)
            return number;
    }
    in->word_count = 0; /* no number is this long, so it counts as an overrun */
    return 0;
}

static inline uint32_t unfold(uint32_t folded)
{
    return (folded >> 1) ^ -(folded & 1);
}

bool berth_rvl_decode(berth_span bytes, uint16_t *pixels, size_t count)
{
    entry numbers[1 << SHORT_BITS] = {0};
    for (uint32_t number = 0; number < SHORT_NUMBERS; number++) {
        entry code = code_of(number);
        unsigned spare = SHORT_BITS - code.length;
        for (unsigned rest = 0; rest < 1U << spare; rest++)
            numbers[code.value << spare | rest] = (entry){(uint16_t)number, code.length};
    }
    unpacker in = {.bytes = (const uint8_t *)bytes.start, .word_count = bytes.size / 4};
    uint32_t previous = 0;
    for (size_t done = 0; done < count && !has_overrun(&in);) {
        refill(&in);
        size_t zeros = read_number(&in, numbers);
        size_t readings = read_number(&in, numbers);
        if (zeros > count - done || readings > count - done - zeros)
            return false;
        memset(pixels + done, 0, zeros * sizeof *pixels);
        done += zeros;
        for (size_t end = done + readings; done < end;) {
            refill(&in);
            pixels[done++] = (uint16_t)(previous += unfold(read_number(&in, numbers)));
            if (done < end)
                pixels[done++] = (uint16_t)(previous += unfold(read_number(&in, numbers)));
        }
    }
    return !has_overrun(&in);
}

typedef struct packer {
    uint8_t *next;
    uint64_t window;
    unsigned bits; /* at its bottom, and fewer than a word's */
} packer;

/* It always stores a word, but moves on only once that is full. */
static inline void write_groups(packer *out, uint32_t groups, unsigned length)
{
    out->window = out->window << length | groups;
    unsigned bits = out->bits + length;
    out->bits = bits % WORD_BITS;
    uint32_t word = (uint32_t)(out->window >> out->bits);
    uint8_t bytes[4] = {(uint8_t)word, (uint8_t)(word >> 8), (uint8_t)(word >> 16),
                        (uint8_t)(word >> 24)};
    memcpy(out->next, bytes, sizeof bytes);
    out->next += bits / WORD_BITS * sizeof bytes;
}

static inline void write_number(packer *out, const entry *codes, size_t number)
{
    for (; number >= SHORT_NUMBERS; number >>= 3)
        write_groups(out, (uint32_t)number % MORE_GROUPS | MORE_GROUPS, GROUP_BITS);
    write_groups(out, codes[number].value, codes[number].length);
}

void berth_rvl_encode(const uint16_t *pixels, size_t count, berth_buffer *buffer)
{
    entry codes[SHORT_NUMBERS];
    for (uint32_t number = 0; number < SHORT_NUMBERS; number++)
        codes[number] = code_of(number);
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
        write_number(&out, codes, start - done);
        write_number(&out, codes, end - start);
        for (done = start; done < end; done++) {
            int change = pixels[done] - previous;
            write_number(&out, codes, (uint32_t)change << 1 ^ -(uint32_t)(change < 0));
            previous = pixels[done];
        }
    }
    if (out.bits > 0)
        write_groups(&out, 0, WORD_BITS - out.bits);
    buffer->size = (size_t)((char *)out.next - buffer->data);
}
