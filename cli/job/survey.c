#include "cli/job/survey.h"

#include <stdlib.h>
#include <string.h>

#include "cli/probing.h"
#include "client/base/array.h"
#include "client/base/text.h"

enum {
    SOFTWARE = 0,
    /* Mesa's drivers also reach a host's card through this adapter. */
    VENDOR_VIRTIO = 0x1af4
};

/* Most hosts have these installed, and each takes tens of milliseconds to find nothing. */
static const struct {
    const char *library;
    uint32_t vendor_id; /* of the PCI cards that it drives */
} common_drivers[] = {
    {"libvulkan_lvp", SOFTWARE},
    {"libvulkan_radeon", 0x1002},
    {"libvulkan_intel", 0x8086},
    {"libvulkan_nouveau", 0x10de},
};

static bool may_have_card(const struct cards *cards, uint32_t vendor_id)
{
    for (size_t i = 0; i < cards->count; i++)
        if (cards->items[i].vendor_id == vendor_id || cards->items[i].vendor_id == VENDOR_VIRTIO)
            return true;
    return false;
}

static bool is_worth_loading(const struct manifest *manifest, const struct cards *cards,
                             bool software)
{
    for (size_t i = 0; i < COUNT_OF(common_drivers); i++)
        if (text_starts_with(basename(manifest->library), common_drivers[i].library))
            return common_drivers[i].vendor_id == SOFTWARE
                       ? software
                       : may_have_card(cards, common_drivers[i].vendor_id);
    return true;
}

/* NULL if no driver can be spared, or if the others show nothing. */
static PbSnapshot *probe_likely_drivers(struct call *call, struct runner_params params,
                                        bool software)
{
    /* The bus tells nothing if there is none, or if a shim makes cards up. */
    char **slots;
    if (getenv("LD_PRELOAD") || host_glob(call->arena, "/sys/bus/pci/devices/*", &slots) == 0)
        return NULL;
    struct discovery found = discover(call->arena, NULL, 0);
    struct cards cards = found.count > 1 ? host_cards(call->arena) : (struct cards){0};
    const char **manifests = NULL;
    for (size_t i = 0; i < found.count; i++)
        if (is_worth_loading(found.manifests[i], &cards, software))
            ARENA_APPEND(call->arena, manifests, params.manifest_count,
                         (const char *)found.manifests[i]->path);
    if (params.manifest_count == 0 || params.manifest_count == found.count)
        return NULL;
    params.manifests = manifests;
    PbSnapshot *snapshot = probing_probe(call, &params);
    return snapshot->nodes[0]->n_devices ? snapshot : NULL;
}

PbSnapshot *survey_for_job(struct call *call, bool tables, bool software)
{
    struct runner_params params = probing_params(call);
    params.level = RUNNER_LEVEL_NONE;
    params.brief = !tables;
    params.short_lived = true;
    PbSnapshot *snapshot = probe_likely_drivers(call, params, software);
    return snapshot ? snapshot : probing_probe(call, &params);
}
