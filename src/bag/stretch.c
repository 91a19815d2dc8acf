#include "bag/stretch.h"

#include "base/error.h"
#include "io/text.h"

#include <errno.h>
#include <inttypes.h>
#include <libdeflate.h>
#include <unistd.h>

berth_status berth_bag_file_read(const bag_file *file, uint64_t offset, void *bytes, size_t size,
                                 berth_error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t count =
            pread(file->descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (count == 0)
            return berth_fail(error, BERTH_ERROR_FILE, "%s: has become shorter since it was opened",
                              file->path);
        if (count < 0 && errno != EINTR)
            return berth_fail_errno(error, file->path, "read it", errno);
        done += count > 0 ? (size_t)count : 0;
    }
    return BERTH_OK;
}

void berth_stretch_locate(const bag_file *file, const bag_stretch *stretch, uint64_t offset,
                          berth_error *error)
{
    if (file->database)
        berth_error_prefix(error, "%s: row %" PRIu64, file->path, offset);
    else if (stretch && stretch->codec != BAG_PLAIN)
        berth_error_prefix(error, "%s: offset %" PRIu64 " in the chunk at offset %" PRIu64,
                           file->path, offset, stretch->chunk);
    else
        berth_error_prefix(error, "%s: offset %" PRIu64, file->path, offset);
}

berth_status berth_crc_check(uint32_t found, uint32_t stated, berth_error *error)
{
    if (found != stated)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the checksum (CRC) is %08" PRIx32 ", not %08" PRIx32
                          " as stated; " BERTH_DAMAGE_ADVICE,
                          found, stated);
    return BERTH_OK;
}

static berth_status unpack_and_check(const bag_stretch *stretch, berth_span stored,
                                     berth_buffer *records, berth_error *error)
{
    berth_status status = berth_unpack(stretch->codec, stored, stretch->size, records, error);
    if (stretch->is_cut)
        return status == BERTH_END || status == BERTH_ERROR_FORMAT ? BERTH_OK : status;
    if (status == BERTH_END || (status == BERTH_OK && records->size != stretch->size))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the chunk does not unpack to the %" PRIu64
                          " bytes that it claims; " BERTH_DAMAGE_ADVICE,
                          stretch->size);
    if (status != BERTH_OK || stretch->crc == 0)
        return status;
    return berth_crc_check(libdeflate_crc32(0, records->data, records->size), stretch->crc, error);
}

berth_status berth_stretch_unpack(const bag_stretch *stretch, berth_buffer *stored,
                                  berth_buffer *records, berth_error *error)
{
    if (!berth_buffer_reset(stored, stretch->stored_size))
        return berth_fail_memory(error);
    BERTH_TRY(
        berth_bag_file_read(stretch->file, stretch->start, stored->data, stored->size, error));
    berth_status status = unpack_and_check(stretch, span_of_buffer(stored), records, error);
    if (status != BERTH_OK)
        berth_stretch_locate(stretch->file, NULL, stretch->chunk, error);
    return status;
}
