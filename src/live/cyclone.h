/* Eclipse Cyclone DDS, opened on first use and made to carry bytes that are already serialised. */
#ifndef BERTH_LIVE_CYCLONE_H
#define BERTH_LIVE_CYCLONE_H

#include "live/bus.h"

#define asm __asm__ /* which its headers use, and C11 lacks */
#include <dds/dds.h>
#include <dds/ddsi/ddsi_serdata.h>
#include <dds/ddsrt/log.h>

/* clang-format off */
#define CYCLONE_FUNCTIONS(each)                                                                    \
    each(dds_create_domain) each(dds_create_participant) each(dds_create_topic_sertype)            \
    each(dds_create_reader) each(dds_create_writer) each(dds_delete) each(dds_get_children)        \
    each(dds_create_qos) each(dds_delete_qos) each(dds_qset_reliability) each(dds_qset_history)    \
    each(dds_qset_durability) each(dds_qset_userdata) each(dds_qget_reliability)                   \
    each(dds_qget_durability) each(dds_create_listener) each(dds_delete_listener)                  \
    each(dds_lset_data_available) each(dds_create_waitset) each(dds_waitset_attach)                \
    each(dds_waitset_wait) each(dds_waitset_set_trigger) each(dds_set_status_mask) each(dds_take)  \
    each(dds_return_loan) each(dds_takecdr) each(dds_writecdr) each(dds_wait_for_acks)             \
    each(dds_get_matched_subscriptions) each(dds_strretcode) each(dds_set_log_sink)                \
    each(ddsi_sertype_init_flags) each(ddsi_sertype_fini) each(ddsi_sertype_v0)                    \
    each(ddsi_serdata_init)
/* clang-format on */

typedef struct berth_cyclone {
#define DECLARE(name) __typeof__ (&(name))(name);
    CYCLONE_FUNCTIONS(DECLARE)
#undef DECLARE
    dds_entity_t domain; /* 0 if this process had joined it already */
    dds_entity_t participant;
    int domain_id;
    berth_warnings warnings;
    berth_error first_complaint;
    _Atomic int complaints;
    _Atomic bool has_joined;
} berth_cyclone;

/* Loads the library and joins the domain that the environment names. `dds` starts as {0} but for
 * its warnings, and must not move. Leave after a failure too. (cyclone.c) */
berth_status berth_cyclone_join(berth_cyclone *dds, berth_error *error);
void berth_cyclone_leave(berth_cyclone *dds);

/* Serialised samples (cyclone_samples.c) */

/* A negative result is a DDS error. */
dds_entity_t berth_cyclone_topic(const berth_cyclone *dds, const char *topic, const char *type,
                                 const struct ddsi_sertype **sertype);

dds_return_t berth_cyclone_write(const berth_cyclone *dds, dds_entity_t writer,
                                 const struct ddsi_sertype *sertype, berth_span bytes);

/* False if the reader has no more. */
bool berth_cyclone_take(const berth_cyclone *dds, dds_entity_t reader, berth_sample *sample);

#endif
