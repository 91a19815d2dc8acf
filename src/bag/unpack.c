#include "bag/unpack.h"

#include "base/error.h"
#include "io/text.h"

#include <bzlib.h>
#include <limits.h>
#include <lz4frame.h>
#include <stdlib.h>
#include <zstd.h>

#define TRUSTED_SIZE (16 * BERTH_MEGABYTE) /* a claim up to this is allocated at once */
#define MAX_SIZE (2047 * BERTH_MEGABYTE)

static const char *const codec_names[] = {"none", "zstd", "lz4", "bz2"};

berth_status berth_codec_named(berth_span name, bag_codec *codec, berth_error *error)
{
    for (*codec = BAG_PLAIN; *codec <= BAG_BZ2; (*codec)++)
        if (name.size == 0 || span_is(name, codec_names[*codec]))
            return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "the compression '%s' is unknown; berth reads zstd, lz4 and bz2",
                      berth_span_excerpt(name).text);
}

/* Each step is given the sizes of its input and its room, and leaves how much of each it used. It
 * returns NULL, or else the fault. */

static const char *step_zstd(bag_unpacker *own, const char *in, size_t *in_size, void *out,
                             size_t *out_size)
{
    own->state = own->state ? own->state : ZSTD_createDCtx();
    if (!own->state)
        return "out of memory";
    ZSTD_inBuffer input = {in, *in_size, 0};
    ZSTD_outBuffer output = {out, *out_size, 0};
    size_t result = ZSTD_decompressStream(own->state, &output, &input);
    *in_size = input.pos;
    *out_size = output.pos;
    own->is_whole = result == 0;
    return ZSTD_isError(result) ? ZSTD_getErrorName(result) : NULL;
}

static const char *step_lz4(bag_unpacker *own, const char *in, size_t *in_size, void *out,
                            size_t *out_size)
{
    LZ4F_dctx *context = own->state;
    if (!context && LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)))
        return "out of memory";
    own->state = context;
    size_t result = LZ4F_decompress(context, out, out_size, in, in_size, NULL);
    own->is_whole = result == 0;
    return LZ4F_isError(result) ? LZ4F_getErrorName(result) : NULL;
}

static const char *step_bz2(bag_unpacker *own, const char *in, size_t *in_size, void *out,
                            size_t *out_size)
{
    if (!own->state) {
        own->state = calloc(1, sizeof(bz_stream));
        if (!own->state || BZ2_bzDecompressInit(own->state, 0, 0) != BZ_OK)
            return "out of memory";
    }
    bz_stream *stream = own->state;
    stream->next_in = (char *)in;
    stream->avail_in = *in_size < UINT_MAX ? (unsigned)*in_size : UINT_MAX;
    stream->next_out = out;
    stream->avail_out = (unsigned)*out_size;
    int result = BZ2_bzDecompress(stream);
    *in_size = (size_t)(stream->next_in - in);
    *out_size -= stream->avail_out;
    own->is_whole = result == BZ_STREAM_END;
    return result < 0 ? "bad data or checksum" : NULL;
}

berth_status berth_unpacker_step(bag_unpacker *unpacker, berth_span *packed, char *room,
                                 size_t room_size, size_t *written, berth_error *error)
{
    size_t used = packed->size;
    *written = room_size;
    const char *fault =
        (unpacker->codec == BAG_ZSTD  ? step_zstd
         : unpacker->codec == BAG_LZ4 ? step_lz4
                                      : step_bz2)(unpacker, packed->start, &used, room, written);
    if (fault) {
        *written = 0;
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "cannot unpack the %s data (%s); " BERTH_DAMAGE_ADVICE,
                          codec_names[unpacker->codec], fault);
    }
    *packed = span_after(*packed, used);
    return BERTH_OK;
}

void berth_unpacker_free(bag_unpacker *unpacker)
{
    if (unpacker->codec == BAG_ZSTD) {
        ZSTD_freeDCtx(unpacker->state);
    } else if (unpacker->codec == BAG_LZ4) {
        LZ4F_freeDecompressionContext(unpacker->state);
    } else if (unpacker->state) {
        BZ2_bzDecompressEnd(unpacker->state);
        free(unpacker->state);
    }
}

static berth_status unpack_all(bag_unpacker *unpacker, berth_span packed, uint64_t claimed,
                               berth_buffer *bytes, berth_error *error)
{
    /* The one byte more shows whether there is too much. */
    size_t limit = claimed > 0 && claimed < MAX_SIZE ? claimed + 1 : MAX_SIZE;
    size_t first_room = claimed > 0 ? TRUSTED_SIZE : BERTH_MEGABYTE;
    while (bytes->size < limit) {
        size_t done = bytes->size;
        size_t room_size = bytes->capacity > done ? bytes->capacity - done : done;
        room_size = done == 0 && room_size < first_room ? first_room : room_size;
        room_size = room_size < limit - done ? room_size : limit - done;
        char *room = berth_buffer_extend(bytes, room_size);
        if (!room)
            return berth_fail_memory(error);
        size_t written = 0;
        berth_status status =
            berth_unpacker_step(unpacker, &packed, room, room_size, &written, error);
        bytes->size = done + written;
        if (status != BERTH_OK || (unpacker->is_whole && packed.size == 0))
            return status;
        if (packed.size == 0 && written < room_size)
            return BERTH_END;
    }
    if (limit == MAX_SIZE)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "the data unpacks to over 2 GB; record with smaller chunks");
    return BERTH_END;
}

berth_status berth_unpack(bag_codec codec, berth_span packed, uint64_t claimed, berth_buffer *bytes,
                          berth_error *error)
{
    bag_unpacker unpacker = {.codec = codec};
    berth_buffer_reset(bytes, 0);
    berth_status status = unpack_all(&unpacker, packed, claimed, bytes, error);
    berth_unpacker_free(&unpacker);
    return status;
}
