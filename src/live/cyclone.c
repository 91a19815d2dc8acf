/* Loading Cyclone DDS, and joining a domain as a ROS 2 node would. */
#include "live/cyclone.h"

#include "base/error.h"
#include "io/number.h"
#include "io/text.h"
#include "live/library.h"

#include <stdlib.h>

#define MAX_DOMAIN 232
#define MAX_COMPLAINTS 3 /* a link that is down brings one with every packet */

#define BUFFER_XML "<Internal><SocketReceiveBufferSize max='16MB'/></Internal>"
#define REDISCOVERY_XML "<Discovery><SPDPInterval>2s</SPDPInterval></Discovery>" /* after a cut */
#define LOOPBACK_XML                                                                               \
    "<General><Interfaces><NetworkInterface address='127.0.0.1'/></Interfaces></General>"
#define UNICAST_XML "<General><AllowMulticast>false</AllowMulticast></General>"
#define PEERS_XML                                                                                  \
    "<Discovery><ParticipantIndex>auto</ParticipantIndex>"                                         \
    "<MaxAutoParticipantIndex>32</MaxAutoParticipantIndex><Peers><Peer address='127.0.0.1'/>"

static berth_status load(berth_cyclone *dds, berth_error *error)
{
    void *library = dlopen(BERTH_CYCLONE_LIBRARY, BERTH_OPEN_FOR_GOOD);
    bool is_whole = library;
#define FIND(name) is_whole = is_whole && berth_library_find(library, #name, &dds->name);
    CYCLONE_FUNCTIONS(FIND)
    if (is_whole)
        return BERTH_OK;
    dds->dds_set_log_sink = NULL;
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "ROS 2 needs Cyclone DDS, which cannot be loaded (%s); install the package "
                      "cyclonedds-dev",
                      dlerror());
}

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value ? value : "";
}

static berth_status read_domain(int *domain, berth_error *error)
{
    berth_span text = berth_span_trim(span_of(variable("ROS_DOMAIN_ID")));
    size_t number = 0;
    if (text.size > 0 && (!berth_count_parse(text, &number) || number > MAX_DOMAIN))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "ROS_DOMAIN_ID is '%s'; give a number from 0 to %d",
                          berth_span_excerpt(text).text, MAX_DOMAIN);
    *domain = (int)number;
    return BERTH_OK;
}

/* Cyclone refuses an interface that is named twice. `uri` is XML, or a list of its files. */
static bool names_interface(const char *uri)
{
    berth_span rest = span_of(uri);
    bool found = strchr(uri, '<') && berth_span_contains(rest, "Interface");
    for (berth_span item; !found && berth_span_next_word(&rest, ",", &item);) {
        item = span_after(item, span_starts_with(item, "file://") ? strlen("file://") : 0);
        char *path = strndup(item.start, item.size);
        berth_bytes file;
        if (path && berth_file_read(path, BERTH_MEGABYTE, &file, NULL) == BERTH_OK) {
            found = berth_span_contains((berth_span){file.data, file.size}, "<NetworkInterface");
            free(file.data);
        }
        free(path);
    }
    return found;
}

static void add(berth_buffer *xml, const char *text)
{
    berth_buffer_append(xml, text, strlen(text));
}

static berth_status add_peers(berth_buffer *xml, berth_span list, berth_error *error)
{
    add(xml, PEERS_XML);
    for (berth_span peer; berth_span_next_word(&list, "; ", &peer);) {
        if (span_has(peer, '\'') || span_has(peer, '<') || span_has(peer, '&'))
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "ROS_STATIC_PEERS holds '%s'; give hosts with ';' between them",
                              berth_span_excerpt(peer).text);
        add(xml, "<Peer address='");
        berth_buffer_append(xml, peer.start, peer.size);
        add(xml, "'/>");
    }
    add(xml, "</Peers></Discovery>");
    return BERTH_OK;
}

/* What ROS's variables ask for, and then CYCLONEDDS_URI, which overrides it. */
static berth_status configure(berth_buffer *xml, berth_error *error)
{
    berth_span range = span_of(variable("ROS_AUTOMATIC_DISCOVERY_RANGE"));
    if (range.size > 0 && !berth_span_is_one_of(range, "OFF LOCALHOST SUBNET SYSTEM_DEFAULT"))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "ROS_AUTOMATIC_DISCOVERY_RANGE is '%s'; give LOCALHOST or SUBNET",
                          berth_span_excerpt(range).text);
    if (berth_span_is_one_of(range, "OFF"))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "ROS_AUTOMATIC_DISCOVERY_RANGE is OFF, so no topic can be reached; give "
                          "LOCALHOST or SUBNET");
    const char *uri = variable("CYCLONEDDS_URI");
    bool is_confined = strcmp(variable("ROS_LOCALHOST_ONLY"), "1") == 0;
    bool is_local = is_confined || berth_span_is_one_of(range, "LOCALHOST");
    berth_span peers = span_of(is_confined ? "" : variable("ROS_STATIC_PEERS"));

    add(xml, "<CycloneDDS><Domain id='any'>" BUFFER_XML REDISCOVERY_XML);
    if (is_local)
        add(xml, UNICAST_XML);
    if (is_local && peers.size == 0 && !names_interface(uri))
        add(xml, LOOPBACK_XML);
    if (is_local || peers.size > 0)
        BERTH_TRY(add_peers(xml, peers, error));
    add(xml, "</Domain></CycloneDDS>,");
    berth_buffer_append(xml, uri, strlen(uri) + 1);
    return xml->failed ? berth_fail_memory(error) : BERTH_OK;
}

static void take_complaint(void *context, const dds_log_data_t *entry)
{
    berth_cyclone *dds = context;
    berth_span text = berth_span_trim((berth_span){entry->message, entry->size});
    if (!dds->has_joined && entry->priority & DDS_LC_ERROR && !dds->first_complaint.message[0])
        berth_error_set(&dds->first_complaint, "%.*s", (int)text.size, text.start);
    else if (dds->has_joined && dds->complaints++ < MAX_COMPLAINTS)
        berth_warn(&dds->warnings, "Cyclone DDS: %.*s", (int)text.size, text.start);
}

static berth_status enter(berth_cyclone *dds, const char *xml, berth_error *error)
{
    dds->dds_set_log_sink(take_complaint, dds);
    dds_entity_t result = dds->dds_create_domain((dds_domainid_t)dds->domain_id, xml);
    dds->domain = result > 0 ? result : 0;
    if (result > 0 || result == DDS_RETCODE_PRECONDITION_NOT_MET) {
        dds_qos_t *qos = dds->dds_create_qos();
        dds->dds_qset_userdata(qos, "enclave=/;", strlen("enclave=/;"));
        result = dds->dds_create_participant((dds_domainid_t)dds->domain_id, qos, NULL);
        dds->dds_delete_qos(qos);
    }
    const char *complaint = dds->first_complaint.message;
    if (result < 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "cannot join DDS domain %d (%s); check CYCLONEDDS_URI and the network",
                          dds->domain_id, complaint[0] ? complaint : dds->dds_strretcode(result));
    dds->participant = result;
    dds->has_joined = true;
    return BERTH_OK;
}

berth_status berth_cyclone_join(berth_cyclone *dds, berth_error *error)
{
    BERTH_TRY(read_domain(&dds->domain_id, error));
    BERTH_TRY(load(dds, error));
    berth_buffer xml = {0};
    berth_status status = configure(&xml, error);
    if (status == BERTH_OK)
        status = enter(dds, xml.data, error);
    free(xml.data);
    return status;
}

void berth_cyclone_leave(berth_cyclone *dds)
{
    if (dds->participant)
        dds->dds_delete(dds->participant);
    if (dds->domain && dds->dds_get_children(dds->domain, NULL, 0) == 0)
        dds->dds_delete(dds->domain);
    if (dds->dds_set_log_sink)
        dds->dds_set_log_sink(NULL, NULL);
}
