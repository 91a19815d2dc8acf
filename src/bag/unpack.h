/* zstd, LZ4 frames and bzip2. The caller adds the place to messages. */
#ifndef BERTH_BAG_UNPACK_H
#define BERTH_BAG_UNPACK_H

#include "ros/wire.h"

#define BERTH_DAMAGE_ADVICE "the file is damaged, so copy it again"

typedef enum bag_codec {
    BAG_PLAIN,
    BAG_ZSTD,
    BAG_LZ4,
    BAG_BZ2
} bag_codec;

/* By its name in a chunk's header. */
berth_status berth_codec_named(berth_span name, bag_codec *codec, berth_error *error);

/* A stream that is unpacked piece by piece. Starts as {.codec = CODEC}. */
typedef struct bag_unpacker {
    bag_codec codec;
    void *state;
    bool is_whole; /* it has just finished a frame */
} bag_unpacker;

/* Moves bytes from the start of `packed` into `room`, until either runs out or a frame ends. */
berth_status berth_unpacker_step(bag_unpacker *unpacker, berth_span *packed, char *room,
                                 size_t room_size, size_t *written, berth_error *error);

void berth_unpacker_free(bag_unpacker *unpacker);

/* Replaces `bytes`. Memory grows with what is really there, and a `claimed` size that is not 0
 * also bounds it. BERTH_END, with what there is, if the stream stops short or exceeds the claim. */
berth_status berth_unpack(bag_codec codec, berth_span packed, uint64_t claimed, berth_buffer *bytes,
                          berth_error *error);

#endif
