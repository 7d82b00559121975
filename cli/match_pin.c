#include "cli/match_pin.h"

#include <stdlib.h>
#include <string.h>

#include "cli/complain.h"
#include "cli/launch_environment.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "client/base/text.h"
#include "daemon/host/allocation.h"
#include "layer/name.h"

/* A scheduler's choice is only narrowed. An earlier choice of gpucap's own is replaced. */
static PbNodeMatch keep_visible(struct arena *arena, const PbNodeMatch *match)
{
    if (getenv("GPUCAP_MATCH_NODE"))
        return *match;
    struct allocatable *devices = ARENA_ARRAY(arena, struct allocatable, match->n_devices);
    for (size_t i = 0; i < match->n_devices; i++) {
        uint8_t *uuid = ARENA_ARRAY(arena, uint8_t, UUID_SIZE);
        devices[i].address = match->devices[i]->pci_address;
        devices[i].uuid = text_unhex(match->devices[i]->uuid, uuid, UUID_SIZE) ? uuid : NULL;
    }
    allocation_keep_visible(arena, devices, match->n_devices);
    PbNodeMatch kept = PbNodeMatch_INIT;
    kept.node = match->node;
    for (size_t i = 0; i < match->n_devices; i++)
        if (!devices[i].withheld)
            PB_APPEND(arena, &kept, devices, match->devices[i]);
    return kept;
}

bool match_pin(struct call *call, const PbNodeMatch *match, size_t count)
{
    PbNodeMatch kept = keep_visible(call->arena, match);
    if (kept.n_devices < count) {
        complain(VISIBLE_DEVICES " leaves %zu of the matching devices of %s, and the job needs %zu",
                 kept.n_devices, match->node, count);
        return false;
    }
    /* The answer does not say which other devices share an address with the chosen ones. */
    const gpucap_inventory *inventory =
        selection_inventory(call, match->node, option_text(call, "at"));
    const gpucap_node *node = selection_resolve(call, inventory, match->node).node;
    struct variables variables =
        launch_environment(call->arena, &kept, count, node_message(call->arena, node));
    const char *text = launch_environment_script(call->arena, &variables);
    output_document(call, text, strlen(text));
    return true;
}
