/* A DDS type with no key whose samples are opaque bytes, so that one codec serves recordings and
 * the network, and a frame is copied once. */
#include "live/cyclone.h"

#include <dds/ddsi/q_radmin.h>
#include <stdlib.h>

typedef struct raw_type {
    struct ddsi_sertype base;
    struct ddsi_sertype_ops operations;
    __typeof__(&ddsi_serdata_init) init_sample;
    __typeof__(&ddsi_sertype_fini) finish;
} raw_type;

typedef struct raw_sample {
    struct ddsi_serdata base;
    double arrival;
    uint32_t size;
    _Alignas(8) char bytes[];
} raw_sample;

/* Cyclone reads whole words of 4 bytes. */
static raw_sample *make_sample(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind,
                               size_t size)
{
    raw_sample *sample = size <= UINT32_MAX - 4 ? malloc(sizeof *sample + size + 4) : NULL;
    if (!sample)
        return NULL;
    ((const raw_type *)type)->init_sample(&sample->base, type, kind);
    sample->base.hash = type->serdata_basehash;
    sample->arrival = berth_wall_time();
    sample->size = (uint32_t)size;
    memset(sample->bytes + size, 0, 4);
    return sample;
}

/* The fragments are in order, and may overlap. */
static struct ddsi_serdata *from_fragments(const struct ddsi_sertype *type,
                                           enum ddsi_serdata_kind kind,
                                           const struct nn_rdata *fragment, size_t size)
{
    raw_sample *sample = make_sample(type, kind, size);
    for (size_t done = 0; sample && fragment; fragment = fragment->nextfrag) {
        size_t end = fragment->maxp1 < size ? fragment->maxp1 : size;
        if (end <= done)
            continue;
        const unsigned char *payload =
            NN_RMSG_PAYLOADOFF(fragment->rmsg, NN_RDATA_PAYLOAD_OFF(fragment));
        memcpy(sample->bytes + done, payload + (done - fragment->min), end - done);
        done = end;
    }
    return (struct ddsi_serdata *)sample;
}

static struct ddsi_serdata *from_pieces(const struct ddsi_sertype *type,
                                        enum ddsi_serdata_kind kind, ddsrt_msg_iovlen_t count,
                                        const ddsrt_iovec_t *pieces, size_t size)
{
    raw_sample *sample = make_sample(type, kind, size);
    for (size_t i = 0, done = 0; sample && i < count; i++) {
        size_t length = pieces[i].iov_len < size - done ? pieces[i].iov_len : size - done;
        memcpy(sample->bytes + done, pieces[i].iov_base, length);
        done += length;
    }
    return (struct ddsi_serdata *)sample;
}

static struct ddsi_serdata *from_key(const struct ddsi_sertype *type,
                                     const struct ddsi_keyhash *key)
{
    (void)key;
    return (struct ddsi_serdata *)make_sample(type, SDK_KEY, 0);
}

static struct ddsi_serdata *to_key(const struct ddsi_serdata *sample)
{
    struct ddsi_serdata *key = from_key(sample->type, NULL);
    if (key)
        key->type = NULL;
    return key;
}

static bool has_same_key(const struct ddsi_serdata *a, const struct ddsi_serdata *b)
{
    (void)a, (void)b;
    return true;
}

static void hash_key(const struct ddsi_serdata *sample, struct ddsi_keyhash *hash, bool force_md5)
{
    (void)sample, (void)force_md5;
    memset(hash, 0, sizeof *hash);
}

static uint32_t size_of(const struct ddsi_serdata *sample)
{
    return ((const raw_sample *)sample)->size;
}

static void copy_out(const struct ddsi_serdata *sample, size_t offset, size_t size, void *target)
{
    memcpy(target, ((const raw_sample *)sample)->bytes + offset, size);
}

static struct ddsi_serdata *lend(const struct ddsi_serdata *lent, size_t offset, size_t size,
                                 ddsrt_iovec_t *loan)
{
    raw_sample *sample = (raw_sample *)lent;
    *loan = (ddsrt_iovec_t){sample->bytes + offset, size};
    __atomic_add_fetch(&sample->base.refc.v, 1, __ATOMIC_SEQ_CST);
    return &sample->base;
}

static void take_back(struct ddsi_serdata *sample, const ddsrt_iovec_t *loan)
{
    (void)loan;
    if (__atomic_sub_fetch(&sample->refc.v, 1, __ATOMIC_SEQ_CST) == 0)
        free(sample);
}

static void free_sample(struct ddsi_serdata *sample)
{
    free(sample);
}

static size_t print_sample(const struct ddsi_sertype *type, const struct ddsi_serdata *sample,
                           char *text, size_t size)
{
    (void)type;
    return (size_t)snprintf(text, size, "%u bytes", size_of(sample));
}

static void free_type(struct ddsi_sertype *type)
{
    ((raw_type *)type)->finish(type);
    free(type);
}

/* Cyclone has compared the names, which is all that there is to tell two of them apart. */
static bool is_same_type(const struct ddsi_sertype *a, const struct ddsi_sertype *b)
{
    (void)a, (void)b;
    return true;
}

static uint32_t hash_type(const struct ddsi_sertype *type)
{
    (void)type;
    return 0;
}

dds_entity_t berth_cyclone_topic(const berth_cyclone *dds, const char *topic, const char *type,
                                 const struct ddsi_sertype **sertype)
{
    /* Those that are left out convert to and from structs, which berth never asks for. */
    static const struct ddsi_serdata_ops sample_operations = {
        .eqkey = has_same_key,
        .get_size = size_of,
        .from_ser = from_fragments,
        .from_ser_iov = from_pieces,
        .from_keyhash = from_key,
        .to_ser = copy_out,
        .to_ser_ref = lend,
        .to_ser_unref = take_back,
        .to_untyped = to_key,
        .free = free_sample,
        .print = print_sample,
        .get_keyhash = hash_key,
    };
    raw_type *made = malloc(sizeof *made);
    if (!made)
        return DDS_RETCODE_OUT_OF_RESOURCES;
    *made = (raw_type){.operations = {.version = dds->ddsi_sertype_v0,
                                      .free = free_type,
                                      .equal = is_same_type,
                                      .hash = hash_type},
                       .init_sample = dds->ddsi_serdata_init,
                       .finish = dds->ddsi_sertype_fini};
    dds->ddsi_sertype_init_flags(&made->base, type, &made->operations, &sample_operations,
                                 DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
    struct ddsi_sertype *used = &made->base;
    dds_entity_t result =
        dds->dds_create_topic_sertype(dds->participant, topic, &used, NULL, NULL, NULL);
    if (result < 0)
        free_type(&made->base);
    else
        *sertype = used;
    return result;
}

dds_return_t berth_cyclone_write(const berth_cyclone *dds, dds_entity_t writer,
                                 const struct ddsi_sertype *sertype, berth_span bytes)
{
    raw_sample *sample = make_sample(sertype, SDK_DATA, bytes.size);
    if (!sample)
        return DDS_RETCODE_OUT_OF_RESOURCES;
    memcpy(sample->bytes, bytes.start, bytes.size);
    uint32_t padding = -sample->size % 4;
    sample->size += padding;
    sample->bytes[3] = (char)padding;
    return dds->dds_writecdr(writer, &sample->base);
}

bool berth_cyclone_take(const berth_cyclone *dds, dds_entity_t reader, berth_sample *sample)
{
    struct ddsi_serdata *data = NULL;
    dds_sample_info_t info;
    while (dds->dds_takecdr(reader, &data, 1, &info, DDS_ANY_STATE) == 1) {
        if (!info.valid_data) {
            take_back(data, NULL);
            continue;
        }
        const raw_sample *taken = (const raw_sample *)data;
        sample->message = (berth_message){{taken->bytes, taken->size}, BERTH_WIRE_CDR};
        sample->arrival = taken->arrival;
        bool has_time = info.source_timestamp >= 0;
        sample->sent = has_time ? 1e-9 * (double)info.source_timestamp : taken->arrival;
        sample->owner = data;
        return true;
    }
    return false;
}

void berth_sample_release(berth_sample *sample)
{
    if (sample->owner)
        take_back(sample->owner, NULL);
    *sample = (berth_sample){0};
}
