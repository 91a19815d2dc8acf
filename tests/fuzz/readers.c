#include "fuzz/readers.h"

#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Makes the checksums right, so that damage reaches the code behind them. */
typedef void mender(uint8_t *bytes, size_t size);

static void put_big_endian(uint8_t *to, uint32_t value)
{
    for (int i = 0; i < 4; i++)
        to[i] = (uint8_t)(value >> (24 - 8 * i));
}

static uint32_t big_endian(const uint8_t *from)
{
    return (uint32_t)from[0] << 24 | (uint32_t)from[1] << 16 | (uint32_t)from[2] << 8 | from[3];
}

/* The samples hold their pixels in one block that is not compressed. */
static void mend_png(uint8_t *bytes, size_t size)
{
    const size_t frame = 12, before_pixels = 7;
    for (size_t at = 8; at + frame <= size;) {
        size_t length = big_endian(bytes + at);
        if (length > size - at - frame)
            return;
        uint8_t *data = bytes + at + 8;
        if (memcmp(data - 4, "IDAT", 4) == 0 && length >= before_pixels + 4)
            put_big_endian(data + length - 4,
                           libdeflate_adler32(1, data + before_pixels, length - before_pixels - 4));
        put_big_endian(data + length, libdeflate_crc32(0, data - 4, length + 4));
        at += length + frame;
    }
}

static void mend_last_word(uint8_t *bytes, size_t size)
{
    if (size >= 4)
        memcpy(bytes + size - 4, &(uint32_t){libdeflate_crc32(0, bytes, size - 4)}, 4);
}

static const struct reader {
    const char *name;
    file_use *use;
    mender *mend;
    const char *opened; /* the file or folder that names it, if it is not opened itself */
} readers[] = {
    {"image.png", use_image, mend_png, NULL},
    {"image.pgm", use_image, NULL, NULL},
    {"image.pfm", use_image, NULL, NULL},
    {"image.npy", use_image, NULL, NULL},
    {"picture.png", use_picture, mend_png, NULL},
    {"picture.ppm", use_picture, NULL, NULL},
    {"picture.jpg", use_picture, NULL, NULL},
    {"points.csv", use_points, NULL, NULL},
    {"points.xyz", use_points, NULL, NULL},
    {"points.npy", use_points, NULL, NULL},
    {"points.ply", use_points, NULL, NULL},
    {"points.pcd", use_points, NULL, NULL},
    {"cloud.pcd", use_cell, NULL, NULL},
    {"pose.txt", use_pose, NULL, NULL},
    {"pose.mtx", use_pose, NULL, NULL},
    {"pose.npy", use_pose, NULL, NULL},
    {"lens.txt", use_intrinsics, NULL, NULL},
    {"lens.yaml", use_intrinsics, NULL, NULL},
    {"lens.json", use_intrinsics, NULL, NULL},
    {"rig.txt", use_rig, NULL, NULL},
    {"rig.yaml", use_rig, NULL, NULL},
    {"appearance.yaml", use_appearance, NULL, NULL},
    {"dictionary.yml", use_dictionary, NULL, NULL},
    {"arm.urdf", use_urdf, NULL, NULL},
    {"cell.yaml", use_cell, NULL, NULL},
    {"whole.yaml", use_cell_fully, NULL, NULL},
    {"edited.yaml", use_cell_edit, NULL, NULL},
    {"scenario.yaml", use_scenario, NULL, NULL},
    {"joints.csv", use_cell, NULL, "with-joints.yaml"},
    {"load.csv", use_cell, NULL, "with-load.yaml"},
    {"tum/depth.txt", use_cell, NULL, "tum"},
    {"posed/groundtruth.txt", use_cell, NULL, "posed"},
    {"rosbag2/metadata.yaml", use_cell, NULL, "rosbag2"},
    {"recording.mcap", use_cell, NULL, NULL},
    {"recording.bag", use_cell, NULL, NULL},
    {"recording.db3", use_cell, NULL, NULL},
    {"map.berthmap", use_map, mend_last_word, NULL},
    {"heights.berthmap", use_height_map, mend_last_word, NULL},
};

static void write_file(const struct reader *reader, const uint8_t *content, size_t size)
{
    static uint8_t bytes[1 << 20];
    if (size > sizeof bytes)
        abort();
    memcpy(bytes, content, size);
    if (reader->mend)
        reader->mend(bytes, size);
    unlink(reader->name); /* some file systems flush a file that is truncated */
    FILE *stream = fopen(reader->name, "wb");
    if (!stream || fwrite(bytes, 1, size, stream) != size || fclose(stream) != 0)
        abort();
}

berth_status read_sample(const uint8_t *sample, size_t size, berth_error *error)
{
    for (size_t i = 0; i < sizeof readers / sizeof *readers; i++) {
        const struct reader *reader = &readers[i];
        size_t length = strlen(reader->name);
        if (size <= length || sample[length] != '\n' || memcmp(sample, reader->name, length) != 0)
            continue;
        write_file(reader, sample + length + 1, size - length - 1);
        error->message[0] = '\0';
        berth_status status = reader->use(reader->opened ? reader->opened : reader->name, error);
        if (status > BERTH_END && (!error->message[0] || strpbrk(error->message, "\r\n\x1B"))) {
            fprintf(stderr, "status %d came with the message \"%s\"\n", status, error->message);
            abort();
        }
        return status;
    }
    return BERTH_END;
}

/* A sample must reach no network and no device, so berth may open no module here. */
/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,readability-*) */
void *__real_dlopen(const char *name, int flags);
void *__wrap_dlopen(const char *name, int flags);

void *__wrap_dlopen(const char *name, int flags)
{
    (void)name;
    return __real_dlopen("/no/modules/here", flags);
}
/* NOLINTEND(*-reserved-identifier,cert-dcl*,readability-*) */
