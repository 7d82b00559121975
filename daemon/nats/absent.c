/* nats.h in a build without libnats. */
#include "client/base/error.h"
#include "daemon/nats/link.h"

struct nats_link *nats_link_start(struct fleet_state *state, const struct nats_link_params *params,
                                  gpucap_error *error)
{
    (void)state;
    (void)params;
    error_invalid(error, "this gpucapd was built without NATS; install libnats-dev and build it "
                         "again, or use --peers");
    return NULL;
}

void nats_link_stop(struct nats_link *link)
{
    (void)link;
}

PbPeer *nats_link_status(struct nats_link *link, struct arena *arena)
{
    (void)link;
    return PB_NEW(arena, PbPeer);
}
