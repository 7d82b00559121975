#include "daemon/http/backend.h"

PbPeerList *backend_peers(struct backend *backend, struct arena *arena)
{
    PbPeerList *list =
        backend->peers ? peers_status(backend->peers, arena) : PB_NEW(arena, PbPeerList);
    if (backend->nats)
        PB_APPEND(arena, list, peers, nats_link_status(backend->nats, arena));
    return list;
}
