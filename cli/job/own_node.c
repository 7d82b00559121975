#include "cli/job/own_node.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "daemon/host/host.h"

#define WITHOUT_DAEMON "going on without the daemon's failures and cordons: "

enum {
    TEXT_LIMIT = 4096
};

const struct option own_node_options[] = {
    {"node", OPTION_TEXT, "NAME",
     "This host's name in the fleet (default GPUCAP_NODE, then the host name)"},
    {0},
};

char **own_node_names(const struct call *call, size_t *count)
{
    char **names = NULL;
    *count = 0;
    const char *given =
        option_given(call, "node") ? option_text(call, "node") : getenv("GPUCAP_NODE");
    if (given && *given) {
        ARENA_APPEND(call->arena, names, *count, arena_text(call->arena, given));
        return names;
    }
    char *host = host_name(call->arena);
    ARENA_APPEND(call->arena, names, *count, host);
    if (strchr(host, '.'))
        ARENA_APPEND(call->arena, names, *count,
                     (char *)arena_copy(call->arena, host, strcspn(host, ".")));
    const char *in_slurm = getenv("SLURMD_NODENAME");
    if (in_slurm && *in_slurm)
        ARENA_APPEND(call->arena, names, *count, arena_text(call->arena, in_slurm));
    return names;
}

/* Loading libcurl only to be refused would be much of a job's delay. */
static bool is_closed_local_port(const char *source)
{
    static const char local[] = "127.0.0.1:";
    const char *host = source + (text_starts_with(source, "http://") ? strlen("http://") : 0);
    uint64_t port;
    if (!text_starts_with(host, local) || !text_to_unsigned(host + strlen(local), &port) ||
        port > UINT16_MAX)
        return false;
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)port),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int probe = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return false;
    /* On loopback the refusal is there as soon as the call returns. */
    int failure = connect(probe, (struct sockaddr *)&address, sizeof address) == 0 ? 0 : errno;
    if (failure == EINPROGRESS)
        getsockopt(probe, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure});
    close(probe);
    return failure != 0;
}

static void *fetch(struct call *call, const char *path, const ProtobufCMessageDescriptor *type,
                   gpucap_error *error)
{
    void *reply;
    if (!daemon_try(call, (struct daemon_request){.path = path, .reply = type}, &reply, error))
        return NULL;
    message_clean_text(call->arena, reply, TEXT_LIMIT);
    return reply;
}

static PbNode *fetch_node(struct call *call, const char *name, gpucap_error *error)
{
    return fetch(call, daemon_path(call, "/v1/nodes/", name, "").data, &PbNode_DESCRIPTOR, error);
}

/* A daemon on this host that knows one node is this host's, whatever it is called. */
static PbNode *fetch_only_node(struct call *call, const char *source, gpucap_error *error)
{
    const char *url = address_normalize(call->arena, source, NULL);
    if (!url || !address_is_loopback(url) || option_given(call, "node"))
        return NULL;
    const PbNodeList *list = fetch(call, "/v1/nodes?limit=1", &PbNodeList_DESCRIPTOR, NULL);
    return list && list->total == 1 && list->n_nodes == 1
               ? fetch_node(call, list->nodes[0]->name, error)
               : NULL;
}

/* Reading an address is the first thing that needs libcurl. */
static void *load_curl(void *source)
{
    struct arena *arena = arena_new();
    if (arena)
        address_normalize(arena, source, NULL);
    arena_free(arena);
    return NULL;
}

struct own_node_question own_node_prepare(struct call *call)
{
    /* GPUCAP_FROM may list a whole fleet, or files. */
    call->default_source = !daemon_is_the_source(call);
    size_t count;
    struct own_node_question question = {.source = sources_list(call, &count)[0]};
    if (!is_closed_local_port(question.source)) {
        question.loading = pthread_create(&question.loader, NULL, load_curl, question.source) == 0;
        return question;
    }
    if (!sources_are_default(call))
        warn(WITHOUT_DAEMON "nothing listens at %s", question.source);
    return (struct own_node_question){0};
}

PbNode *own_node_ask(struct call *call, struct own_node_question question)
{
    if (question.loading)
        pthread_join(question.loader, NULL);
    if (!question.source)
        return NULL;
    size_t count;
    char **names = own_node_names(call, &count);
    gpucap_error error = {.code = GPUCAP_ERROR_NOT_FOUND};
    PbNode *node = NULL;
    for (size_t i = 0; !node && i < count && error.code == GPUCAP_ERROR_NOT_FOUND; i++)
        node = fetch_node(call, names[i], &error);
    if (!node && error.code == GPUCAP_ERROR_NOT_FOUND)
        node = fetch_only_node(call, question.source, &error);
    if (!node)
        warn(WITHOUT_DAEMON "%s%s", error.message,
             error.code == GPUCAP_ERROR_NOT_FOUND ? "; --node names this host" : "");
    return node;
}

static bool same_uuid(const PbDevice *one, const PbDevice *other)
{
    if (!other->views[0]->identity)
        return false;
    ProtobufCBinaryData uuid = other->views[0]->identity->device_uuid;
    for (size_t i = 0; i < one->n_views; i++) {
        const PbIdentity *identity = one->views[i]->identity;
        if (identity && uuid.len && identity->device_uuid.len == uuid.len &&
            memcmp(identity->device_uuid.data, uuid.data, uuid.len) == 0)
            return true;
    }
    return false;
}

/* An id depends on what else a process sees, where a card has no address or has several parts. */
PbDevice *own_node_device(const PbNode *known, const PbDevice *device)
{
    PbDevice *best = NULL;
    int best_likeness = 0;
    for (size_t i = 0; i < known->n_devices; i++) {
        PbDevice *other = known->devices[i];
        bool both_placed = *other->pci_address && *device->pci_address;
        if (!other->n_views ||
            (both_placed && strcmp(other->pci_address, device->pci_address) != 0))
            continue;
        int likeness = both_placed + 2 * same_uuid(other, device) + !strcmp(other->id, device->id);
        if (likeness > best_likeness) {
            best = other;
            best_likeness = likeness;
        }
    }
    return best;
}
