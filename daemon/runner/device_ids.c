/* Decides which physical device each sighting is of. An id comes from the PCI
 * address where there is one, since that survives what UUIDs do not: some drivers
 * give two cards one UUID, and some build it from their own version. */
#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "client/snapshot/member.h"
#include "client/snapshot/node.h"
#include "daemon/runner/devices.h"

enum {
    DEVICE_TYPE_CPU = 4,
    UUID_LEAST_FILLED_BYTES = 8,
    UUID_DIGEST_SIZE = 4
};

static uint32_t core_property(const PbCapabilitySet *set, const char *name)
{
    const PbStructure *core =
        structure_find(set->properties, set->n_properties, "VkPhysicalDeviceProperties");
    const PbMember *member = core ? structure_member(core, name) : NULL;
    return member && member_count(member) > 0 ? (uint32_t)member_item(member, 0) : 0;
}

static const PbIdentity *identity_of(const struct placed *placed)
{
    return placed->sighting->view->identity;
}

/* Not if it is nearly all zeros, or text such as "mesa22.3.6". */
static bool has_real_uuid(const struct placed *placed)
{
    ProtobufCBinaryData uuid = identity_of(placed)->device_uuid;
    size_t filled = 0;
    size_t printable = 0;
    for (size_t i = 0; i < uuid.len; i++) {
        filled += uuid.data[i] != 0;
        printable += uuid.data[i] >= ' ' && uuid.data[i] <= '~';
    }
    return !placed->cpu && filled >= UUID_LEAST_FILLED_BYTES && printable < filled;
}

static int uuid_order(const struct placed *left, const struct placed *right)
{
    ProtobufCBinaryData one = identity_of(left)->device_uuid;
    ProtobufCBinaryData other = identity_of(right)->device_uuid;
    if (one.len != other.len)
        return one.len < other.len ? -1 : 1;
    return one.len ? memcmp(one.data, other.data, one.len) : 0;
}

static bool same_model(const struct placed *left, const struct placed *right)
{
    return left->vendor_id == right->vendor_id && left->device_id == right->device_id &&
           left->cpu == right->cpu;
}

/* 0000:00:00.0 is the host bridge, so a driver that says so has said nothing. */
static char *stated_address(struct arena *arena, const PbIdentity *identity)
{
    if (identity->pci_domain || identity->pci_bus || identity->pci_device || identity->pci_function)
        return arena_printf(arena, "%04x:%02x:%02x.%x", identity->pci_domain, identity->pci_bus,
                            identity->pci_device, identity->pci_function);
    if (identity->render_major)
        return host_address_of_node(arena, identity->render_major, identity->render_minor);
    if (identity->primary_major)
        return host_address_of_node(arena, identity->primary_major, identity->primary_minor);
    return NULL;
}

/* Whether its driver shows no other device of the model; with `by_uuid`, none of the UUID too. */
static bool is_unique_in_driver(const struct placement *all, const struct placed *placed,
                                bool by_uuid)
{
    for (const struct placed *other = all->items; other < all->items + all->count; other++)
        if (other != placed && other->job == placed->job && same_model(other, placed) &&
            (!by_uuid || uuid_order(other, placed) == 0))
            return false;
    return true;
}

/* Takes the address of what another driver shows with the same UUID, or as its
 * only device of the model where one of the two has no real UUID. */
static char *address_from_other_driver(const struct placement *all, const struct placed *placed)
{
    for (const struct placed *other = all->items; other < all->items + all->count; other++) {
        if (other->job == placed->job || !other->address || !same_model(other, placed))
            continue;
        bool by_uuid = has_real_uuid(other) && has_real_uuid(placed);
        if ((!by_uuid || uuid_order(other, placed) == 0) &&
            is_unique_in_driver(all, other, by_uuid) && is_unique_in_driver(all, placed, by_uuid))
            return other->address;
    }
    return NULL;
}

static char *address_of_only_card(const struct placement *all, const struct placed *placed,
                                  const struct cards *cards)
{
    char *address = NULL;
    size_t count = 0;
    for (const struct card *card = cards->items; card < cards->items + cards->count; card++) {
        if (card->vendor_id == placed->vendor_id && card->device_id == placed->device_id) {
            address = card->address;
            count++;
        }
    }
    return count == 1 && is_unique_in_driver(all, placed, false) ? address : NULL;
}

static char *plain_id(struct arena *arena, const struct placed *placed)
{
    if (placed->address) {
        char *id = arena_printf(arena, "pci-%s", placed->address);
        for (char *colon; (colon = strchr(id, ':'));)
            *colon = '-';
        return id;
    }
    char digest[2 * UUID_DIGEST_SIZE + 2] = "";
    if (has_real_uuid(placed)) {
        ProtobufCBinaryData uuid = identity_of(placed)->device_uuid;
        uint8_t hash[HASH_SIZE];
        capability_hash(uuid.data, uuid.len, hash);
        digest[0] = '-';
        text_hex(digest + 1, hash, UUID_DIGEST_SIZE);
    }
    return arena_printf(arena, "%s-%04x-%04x%s", placed->cpu ? "cpu" : "gpu", placed->vendor_id,
                        placed->device_id, digest);
}

/* The enumeration decides only between devices that nothing else tells apart. */
static int placed_order(const void *one, const void *other)
{
    const struct placed *left = one;
    const struct placed *right = other;
    int64_t left_minor = identity_of(left)->render_minor;
    int64_t right_minor = identity_of(right)->render_minor;
    const int orders[] = {
        strcmp(left->id, right->id),
        strcmp(left->job->manifest->path, right->job->manifest->path),
        uuid_order(left, right),
        (left_minor > right_minor) - (left_minor < right_minor),
        strcmp(left->sighting->view->device_name, right->sighting->view->device_name),
    };
    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (orders[i])
            return orders[i];
    return left->sighting->view->index < right->sighting->view->index ? -1 : 1;
}

/* What one driver shows as two devices is two devices, whatever they share. */
static void number_twins(struct arena *arena, struct placement *all)
{
    qsort(all->items, all->count, sizeof *all->items, placed_order);
    const struct placed *first = all->items;
    for (struct placed *next = all->items + 1; next < all->items + all->count; next++) {
        if (next->job == first->job && strcmp(next->id, first->id) == 0)
            next->id = arena_printf(arena, "%s-%td", first->id, next - first + 1);
        else
            first = next;
    }
    qsort(all->items, all->count, sizeof *all->items, placed_order);
}

static struct placed read_sighting(struct arena *arena, const struct job *job,
                                   const struct sighting *sighting)
{
    struct placed placed = {
        .job = job,
        .sighting = sighting,
        .vendor_id = core_property(sighting->set, "vendorID"),
        .device_id = core_property(sighting->set, "deviceID"),
        .cpu = core_property(sighting->set, "deviceType") == DEVICE_TYPE_CPU,
    };
    if (!placed.cpu)
        placed.address = stated_address(arena, sighting->view->identity);
    return placed;
}

struct placement devices_place(struct arena *arena, struct job *const *jobs, size_t job_count,
                               const struct cards *cards)
{
    struct placement all = {0};
    for (size_t j = 0; j < job_count; j++)
        for (size_t i = 0; i < jobs[j]->sighting_count; i++)
            ARENA_APPEND(arena, all.items, all.count,
                         read_sighting(arena, jobs[j], jobs[j]->sightings[i]));
    if (all.count == 0)
        return all;
    for (struct placed *placed = all.items; placed < all.items + all.count; placed++) {
        if (!placed->address && !placed->cpu)
            placed->address = address_from_other_driver(&all, placed);
        if (!placed->address && !placed->cpu)
            placed->address = address_of_only_card(&all, placed, cards);
        placed->id = plain_id(arena, placed);
    }
    number_twins(arena, &all);
    return all;
}
