/* The records of MCAP. */
#ifndef BERTH_BAG_MCAP_H
#define BERTH_BAG_MCAP_H

#define MCAP_MAGIC_SIZE 8
#define MCAP_PREFIX_SIZE 9 /* an opcode and a length */
#define MCAP_MESSAGE_HEADER_SIZE 22

enum {
    MCAP_HEADER = 0x01,
    MCAP_FOOTER = 0x02,
    MCAP_SCHEMA = 0x03,
    MCAP_CHANNEL = 0x04,
    MCAP_MESSAGE = 0x05,
    MCAP_CHUNK = 0x06,
    MCAP_MESSAGE_INDEX = 0x07,
    MCAP_CHUNK_INDEX = 0x08,
    MCAP_STATISTICS = 0x0B,
    MCAP_SUMMARY_OFFSET = 0x0E,
    MCAP_DATA_END = 0x0F,
};

#endif
