/* Finds the GPUs on the PCI bus that no driver shows, and the likely cause. */
#pragma once

#include "daemon/host/discovery.h"
#include "daemon/runner/devices.h"

/* Each of `names` lists cards by PCI address, device id or VENDOR:DEVICE in hexadecimal,
 * parted by commas or spaces. */
bool missing_check_names(const char *const *names, size_t count, gpucap_error *error);
/* Whether they name the card, of which the address and the ids count. */
bool missing_is_expected(const struct card *card, const char *const *names, size_t count);

/* Reads the node's driver reports, and adds its missing devices. */
void missing_add(struct arena *arena, PbNode *node, const struct cards *cards,
                 const struct placement *placement, const struct discovery *discovery,
                 const struct runner_params *params);
