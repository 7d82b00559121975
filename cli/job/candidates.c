#include "cli/job/candidates.h"

#include <string.h>

#include "cli/complain.h"
#include "cli/job/own_node.h"
#include "cli/probing.h"
#include "cli/sources.h"

struct candidate *candidates_find(const struct candidates *all, const char *id,
                                  const char *manifest)
{
    for (struct candidate *item = all->items; item < all->items + all->count; item++)
        if (strcmp(item->device->id, id) == 0 && strcmp(item->view->manifest, manifest) == 0)
            return item;
    return NULL;
}

static PbKernelResult **find_result(const PbDriverView *view, const char *name)
{
    for (size_t i = 0; i < view->n_kernels; i++)
        if (strcmp(view->kernels[i]->name, name) == 0)
            return &view->kernels[i];
    return NULL;
}

static bool has_measurement(const PbDriverView *view, const char *name)
{
    for (size_t i = 0; i < view->n_measurements; i++)
        if (strcmp(view->measurements[i]->name, name) == 0)
            return true;
    return false;
}

/* The daemon's failures outweigh any result here. Its other results fill the gaps, if it has the
 * same driver; a container may bring its own. */
static void add_known_results(struct arena *arena, PbDriverView *view, const PbDriverView *known)
{
    bool same_driver = strcmp(view->driver_name, known->driver_name) == 0 &&
                       strcmp(view->driver_version, known->driver_version) == 0;
    for (size_t i = 0; i < known->n_kernels; i++) {
        PbKernelResult *result = known->kernels[i];
        bool failed = result->status == PB_KERNEL_STATUS_FAILED;
        PbKernelResult **own = find_result(view, result->name);
        if (!own && (failed || same_driver))
            PB_APPEND(arena, view, kernels, result);
        else if (own &&
                 (failed || (same_driver && (*own)->status == PB_KERNEL_STATUS_INCONCLUSIVE)))
            *own = result;
        if (failed && view->health != PB_HEALTH_FAILED)
            view->health = PB_HEALTH_DEGRADED;
    }
    for (size_t i = 0; same_driver && i < known->n_measurements; i++)
        if (!has_measurement(view, known->measurements[i]->name))
            PB_APPEND(arena, view, measurements, known->measurements[i]);
}

static void rule_out(struct candidate *candidate, const char *reason)
{
    if (!candidate->unfit)
        candidate->unfit = reason;
    candidate->view->health = PB_HEALTH_FAILED;
}

/* The first basic kernel with that status, in words; or NULL. */
static const char *describe_basic(struct arena *arena, const PbDriverView *view,
                                  PbKernelStatus status, const char *lead)
{
    for (size_t i = 0; i < view->n_kernels; i++)
        if (view->kernels[i]->basic && view->kernels[i]->status == status)
            return arena_printf(arena, "%s kernel %s: %s", lead, view->kernels[i]->name,
                                view->kernels[i]->detail);
    return NULL;
}

static const char *find_cordon(struct arena *arena, const PbNode *known, const PbDevice *device)
{
    if (known->cordoned)
        return arena_printf(arena, "node %s is cordoned%s%s", known->name,
                            *known->cordon_reason ? ": " : "", known->cordon_reason);
    for (size_t i = 0; i < known->n_device_cordons; i++) {
        const PbDeviceCordon *cordon = known->device_cordons[i];
        if (strcmp(cordon->device, device->id) == 0)
            return arena_printf(arena, "it is cordoned%s%s", *cordon->reason ? ": " : "",
                                cordon->reason);
    }
    return NULL;
}

/* The daemon cannot tell of such a card's faults, which may well be why it is gone. */
static bool is_lost(const PbNode *known, const PbDevice *device)
{
    for (size_t i = 0; i < known->n_missing_devices; i++) {
        const PbMissingDevice *missing = known->missing_devices[i];
        bool same = *missing->pci_address ? strcmp(missing->pci_address, device->pci_address) == 0
                                          : strcmp(missing->id, device->id) == 0;
        if (same && missing->lost_at)
            return true;
    }
    return false;
}

static void apply_daemon(struct arena *arena, struct candidate *candidate, const PbNode *known)
{
    const PbDevice *device = own_node_device(known, candidate->device);
    const char *cordon = find_cordon(arena, known, device ? device : candidate->device);
    if (cordon)
        rule_out(candidate, cordon);
    if (!device && is_lost(known, candidate->device))
        rule_out(candidate, "the daemon has lost it; 'gpucap clear' forgets that");
    if (!device)
        return;
    candidate->known = device->views[0];
    for (size_t i = device->n_views; i-- > 0;)
        if (strcmp(device->views[i]->driver_name, candidate->view->driver_name) == 0)
            candidate->known = device->views[i];
    add_known_results(arena, candidate->view, candidate->known);
    /* A health that this version does not know counts as failed, as everywhere. */
    if (candidate->known->health == PB_HEALTH_FAILED ||
        candidate->known->health > PB_HEALTH_UNVALIDATED) {
        const char *failure = describe_basic(arena, candidate->known, PB_KERNEL_STATUS_FAILED,
                                             "the daemon saw it fail");
        rule_out(candidate, failure ? failure : "the daemon holds it to have failed");
    }
}

struct allocatable *candidates_allocatables(struct call *call, const PbSnapshot *snapshot)
{
    const PbNode *message = snapshot->nodes[0];
    const gpucap_node *node = sources_from_snapshot(call, snapshot)->nodes[0];
    struct allocatable *devices = NULL;
    for (size_t count = 0; count < message->n_devices;) {
        const PbDevice *device = message->devices[count];
        const struct capability_set *set = node_device(node, device->id)->views[0].kind->set;
        ProtobufCBinaryData uuid = device->views[0]->identity->device_uuid;
        struct allocatable item = {
            .address = device->pci_address,
            .uuid = uuid.len == UUID_SIZE ? uuid.data : NULL,
            .vendor_id = set->vendor_id,
            .device_id = set->device_id,
            .software = set->cpu,
        };
        ARENA_APPEND(call->arena, devices, count, item);
    }
    return devices;
}

struct candidates candidates_gather(struct call *call, PbSnapshot *snapshot, const PbNode *known)
{
    gpucap_error error;
    struct allocatable *allocation = candidates_allocatables(call, snapshot);
    if (!allocation_judge(call->arena, allocation, snapshot->nodes[0]->n_devices, &error))
        fail("%s", error.message);
    struct candidates all = {.snapshot = snapshot};
    PbNode *node = snapshot->nodes[0];
    if (known) {
        node->name = known->name;
        node->labels = known->labels;
        node->n_labels = known->n_labels;
    }
    for (size_t d = 0; d < node->n_devices; d++) {
        PbDevice *device = node->devices[d];
        for (size_t v = 0; v < device->n_views; v++) {
            struct candidate candidate = {
                .device = device, .view = device->views[v], .software = allocation[d].software};
            if (allocation[d].withheld)
                rule_out(&candidate, allocation[d].withheld);
            if (known)
                apply_daemon(call->arena, &candidate, known);
            ARENA_APPEND(call->arena, all.items, all.count, candidate);
        }
    }
    return all;
}

static bool computed_wrongly(const PbDriverView *view)
{
    for (size_t i = 0; i < view->n_kernels; i++)
        if (view->kernels[i]->basic && view->kernels[i]->fault == PB_FAULT_KIND_WRONG_VALUE)
            return true;
    return false;
}

/* As in the daemon, a wrong value counts against the card under every driver. */
static void rule_out_after_check(const struct candidates *all, struct candidate *checked,
                                 const char *problem)
{
    rule_out(checked, problem);
    for (struct candidate *item = all->items; item < all->items + all->count; item++)
        if (item->device == checked->device && computed_wrongly(checked->view))
            rule_out(item, problem);
}

void candidates_check(struct call *call, const struct candidates *all,
                      struct candidate *const *chosen, size_t count, uint64_t kernels)
{
    PbDriverView **views = ARENA_ARRAY(call->arena, PbDriverView *, count);
    for (size_t i = 0; i < count; i++)
        views[i] = chosen[i]->view;
    probing_validate(call, views, count, kernels);
    for (size_t i = 0; i < count; i++) {
        chosen[i]->checked = true;
        const char *problem =
            describe_basic(call->arena, views[i], PB_KERNEL_STATUS_FAILED, "it failed");
        if (!problem)
            problem = describe_basic(call->arena, views[i], PB_KERNEL_STATUS_INCONCLUSIVE,
                                     "it could not run");
        if (problem)
            rule_out_after_check(all, chosen[i], problem);
        if (chosen[i]->known)
            add_known_results(call->arena, views[i], chosen[i]->known);
    }
}

void candidates_drop_driver(struct arena *arena, const struct candidates *all,
                            const struct candidate *unfit)
{
    const char *reason = arena_printf(arena,
                                      "its driver would also show the job %s, which does "
                                      "not fit under it",
                                      unfit->device->id);
    for (struct candidate *item = all->items; item < all->items + all->count; item++)
        if (item != unfit && strcmp(item->view->manifest, unfit->view->manifest) == 0)
            rule_out(item, reason);
}
