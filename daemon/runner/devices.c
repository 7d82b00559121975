#include "daemon/runner/devices.h"

#include <inttypes.h>
#include <string.h>

#include "client/snapshot/snapshot.h"
#include "daemon/host/card_sensors.h"
#include "daemon/runner/health.h"

static PbDevice *new_device(struct arena *arena, const struct placed *placed,
                            const struct cards *cards)
{
    PbDevice *device = PB_NEW(arena, PbDevice);
    device->id = placed->id;
    device->numa_node = -1;
    if (!placed->address)
        return device;
    device->pci_address = placed->address;
    const struct card *card = cards_find(cards, placed->address);
    if (card) {
        device->numa_node = card->numa_node;
        device->primary_node = card->primary_node;
        device->render_node = card->render_node;
        device->nvidia_node = card->nvidia_node;
        card_sensors_add(arena, device);
    }
    return device;
}

/* For a GPU that sysfs does not show. The kernel names a DRM node by its minor number. */
static void name_nodes(struct arena *arena, PbDevice *device, const PbIdentity *identity)
{
    if (!*device->primary_node && identity->primary_major)
        device->primary_node =
            arena_printf(arena, "/dev/dri/card%" PRId64, identity->primary_minor);
    if (!*device->render_node && identity->render_major)
        device->render_node =
            arena_printf(arena, "/dev/dri/renderD%" PRId64, identity->render_minor);
}

static void add_view(struct arena *arena, PbSnapshot *snapshot, PbDevice *device,
                     const struct sighting *sighting)
{
    sighting->view->capability_hash = snapshot_add_set(arena, snapshot, sighting->set);
    name_nodes(arena, device, sighting->view->identity);
    PB_APPEND(arena, device, views, sighting->view);
    health_order_views(device);
}

static bool is_member(const PbProbeGroup *group, const struct placed *placed)
{
    for (size_t i = 0; i < group->n_devices; i++)
        if (group->devices[i] == placed->sighting->view->index)
            return true;
    return false;
}

/* Adds the groups whose first member is `leader`, which puts all groups in the order of ids. */
static void add_groups(struct arena *arena, PbNode *node, const struct placement *all,
                       const struct placed *leader)
{
    for (size_t g = 0; g < leader->job->group_count; g++) {
        const PbProbeGroup *members = leader->job->groups[g];
        if (!is_member(members, leader))
            continue;
        PbDeviceGroup *group = PB_NEW(arena, PbDeviceGroup);
        group->manifest = leader->job->manifest->path;
        group->subset_allocation = members->subset_allocation;
        for (const struct placed *placed = all->items; placed < all->items + all->count; placed++)
            if (placed->job == leader->job && is_member(members, placed))
                PB_APPEND(arena, group, devices, placed->id);
        if (group->n_devices > 0 && group->devices[0] == leader->id)
            PB_APPEND(arena, node, device_groups, group);
    }
}

size_t devices_add(struct arena *arena, PbSnapshot *snapshot, const struct placement *placement,
                   const struct cards *cards)
{
    PbNode *node = snapshot->nodes[0];
    PbDevice *device = NULL;
    size_t left_out = 0;
    for (size_t i = 0; i < placement->count; i++) {
        const struct placed *placed = &placement->items[i];
        bool is_new = !device || strcmp(device->id, placed->id) != 0;
        if (is_new ? node->n_devices == NODE_DEVICE_LIMIT : device->n_views == DEVICE_VIEW_LIMIT) {
            left_out++;
            continue;
        }
        if (is_new) {
            device = new_device(arena, placed, cards);
            PB_APPEND(arena, node, devices, device);
        }
        add_view(arena, snapshot, device, placed->sighting);
        add_groups(arena, node, placement, placed);
    }
    return left_out;
}
