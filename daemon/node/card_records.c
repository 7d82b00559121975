#include "daemon/node/card_records.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/snapshot/capability_set.h"
#include "client/snapshot/member.h"

enum {
    DEVICE_TYPE_CPU = 4
};

/* Not the capability hash, which also changes with gpucap's own catalog. */
static const char *const build_members[] = {"driverID", "driverVersion", "driverInfo", "driverUUID",
                                            "pipelineCacheUUID"};

static const PbMember *find_member(const PbCapabilitySet *set, const char *name)
{
    const PbMember *member = NULL;
    for (size_t i = 0; !member && i < set->n_properties; i++)
        member = structure_member(set->properties[i], name);
    return member;
}

static uint32_t find_number(const PbCapabilitySet *set, const char *name)
{
    const PbMember *member = find_member(set, name);
    return member && member_count(member) ? (uint32_t)member_item(member, 0) : 0;
}

static ProtobufCBinaryData build_of(struct arena *arena, const PbCapabilitySet *set)
{
    struct buffer input = {.arena = arena};
    for (size_t i = 0; i < COUNT_OF(build_members); i++) {
        const PbMember *member = find_member(set, build_members[i]);
        buffer_printf(&input, "\n%s\n", member ? member->text : "");
        if (member && member->data.len)
            buffer_add(&input, member->data.data, member->data.len);
        for (size_t item = 0; member && item < member_count(member); item++)
            buffer_add(&input, &(uint64_t){member_item(member, item)}, sizeof(uint64_t));
    }
    ProtobufCBinaryData build = {HASH_SIZE, ARENA_ARRAY(arena, uint8_t, HASH_SIZE)};
    capability_hash(input.data, input.size, build.data);
    return build;
}

static const PbCapabilitySet *find_set(const PbSnapshot *snapshot, const PbDriverView *view)
{
    size_t i = 0;
    while (!bytes_equal(snapshot->capability_sets[i]->hash, view->capability_hash))
        i++;
    return snapshot->capability_sets[i]->capabilities;
}

struct seen_card seen_card_in(struct arena *arena, const PbSnapshot *snapshot,
                              const PbDevice *device, const struct cards *cards)
{
    const PbCapabilitySet **sets = ARENA_ARRAY(arena, const PbCapabilitySet *, device->n_views);
    for (size_t i = 0; i < device->n_views; i++)
        sets[i] = find_set(snapshot, device->views[i]);
    const PbCapabilitySet *first = find_set(snapshot, device->views[0]);
    const struct card *on_bus = cards_find(cards, device->pci_address);
    struct seen_card card = {
        .device = device,
        .vendor_id = find_number(first, "vendorID"),
        .device_id = find_number(first, "deviceID"),
        .software = find_number(first, "deviceType") == DEVICE_TYPE_CPU,
        .serial = on_bus ? on_bus->serial : "",
        .sets = sets,
        .builds = ARENA_ARRAY(arena, ProtobufCBinaryData, device->n_views),
    };
    for (size_t i = 0; i < device->n_views; i++)
        card.builds[i] = build_of(arena, sets[i]);
    return card;
}

struct card_memory seen_card_memory(const struct seen_card *card, size_t view)
{
    const PbCapabilitySet *set = card->sets[view];
    const PbDriverView *seen = card->device->views[view];
    struct card_memory memory = {0};
    for (size_t i = 0; i < set->n_memory_heaps && i < seen->n_heap_budgets; i++) {
        if (!set->memory_heaps[i]->shared_with_host && set->memory_heaps[i]->size > memory.size)
            memory = (struct card_memory){set->memory_heaps[i]->size, seen->heap_budgets[i]};
    }
    return memory;
}

PbCardRecord *card_records_find(const PbEvidence *evidence, const char *id)
{
    for (size_t i = 0; i < evidence->n_cards; i++) {
        if (strcmp(evidence->cards[i]->id, id) == 0)
            return evidence->cards[i];
    }
    return NULL;
}

PbDriverRecord *card_record_driver(const PbCardRecord *record, const char *manifest)
{
    for (size_t i = 0; i < record->n_drivers; i++) {
        if (strcmp(record->drivers[i]->manifest, manifest) == 0)
            return record->drivers[i];
    }
    return NULL;
}

ProtobufCBinaryData seen_card_uuid(const struct seen_card *card, size_t view)
{
    const PbIdentity *identity = card->device->views[view]->identity;
    for (size_t i = 0; identity && !card->software && i < identity->device_uuid.len; i++) {
        if (identity->device_uuid.data[i])
            return identity->device_uuid;
    }
    return (ProtobufCBinaryData){0};
}

static bool is_same_model(const PbCardRecord *record, const struct seen_card *card)
{
    return record->vendor_id == card->vendor_id && record->device_id == card->device_id &&
           (bool)record->software == card->software;
}

bool card_record_is_of_another(const PbCardRecord *record, const struct seen_card *card)
{
    if (!is_same_model(record, card))
        return true;
    if (*record->serial && *card->serial)
        return strcmp(record->serial, card->serial) != 0;
    /* Some drivers make the UUID from their own version, so only one build can compare two. */
    for (size_t i = 0; i < card->device->n_views; i++) {
        const PbDriverRecord *driver = card_record_driver(record, card->device->views[i]->manifest);
        ProtobufCBinaryData uuid = seen_card_uuid(card, i);
        if (driver && bytes_equal(driver->build, card->builds[i]) && driver->uuid.len && uuid.len &&
            !bytes_equal(driver->uuid, uuid))
            return true;
    }
    return false;
}

static bool has_its_slot(const PbCardRecord *record, const struct seen_card *card)
{
    return strcmp(record->id, card->device->id) == 0;
}

static bool shows_its_identity(const PbCardRecord *record, const struct seen_card *card)
{
    if (card_record_is_of_another(record, card))
        return false;
    bool shown = *record->serial && *card->serial;
    for (size_t d = 0; d < record->n_drivers; d++) {
        for (size_t v = 0; v < card->device->n_views; v++)
            shown |= record->drivers[d]->uuid.len &&
                     bytes_equal(record->drivers[d]->uuid, seen_card_uuid(card, v));
    }
    return shown;
}

static bool is_surely_in_its_slot(const PbCardRecord *record, const struct seen_card *card)
{
    return has_its_slot(record, card) && shows_its_identity(record, card);
}

/* Without a PCI address an id follows the UUID, which an upgrade may change. */
static bool may_be_renamed(const PbCardRecord *record, const struct seen_card *card)
{
    return is_same_model(record, card) && (!*record->pci_address || !*card->device->pci_address);
}

/* The surest first. */
static bool (*const pairings[])(const PbCardRecord *, const struct seen_card *) = {
    is_surely_in_its_slot,
    shows_its_identity,
    has_its_slot,
    may_be_renamed,
};

/* Takes the paired records out of `left`. */
static void pair(PbCardRecord **left, size_t left_count, struct seen_card *cards, size_t count)
{
    for (size_t p = 0; p < COUNT_OF(pairings); p++) {
        for (struct seen_card *card = cards; card < cards + count; card++) {
            for (size_t i = 0; !card->record && i < left_count; i++) {
                if (left[i] && pairings[p](left[i], card)) {
                    card->record = left[i];
                    left[i] = NULL;
                }
            }
        }
    }
}

static void renew(struct arena *arena, struct seen_card *card)
{
    if (!card->record || card_record_is_of_another(card->record, card))
        card->record = PB_NEW(arena, PbCardRecord);
    PbCardRecord *record = card->record;
    /* Faults follow a card to another slot. Passes do not: the slot is part of what they prove. */
    if (!has_its_slot(record, card))
        record->n_drivers = 0;
    record->id = card->device->id;
    record->name = card->device->name;
    record->pci_address = card->device->pci_address;
    record->vendor_id = card->vendor_id;
    record->device_id = card->device_id;
    record->software = card->software;
    record->lost_at = 0;
    if (*card->serial)
        record->serial = (char *)card->serial;
}

static bool is_taken(const char *id, const struct seen_card *cards, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (strcmp(cards[i].device->id, id) == 0)
            return true;
    }
    return false;
}

/* Where a known card has moved into the slot of one that is gone, as when the bus is numbered
 * anew, nothing was replaced. The card that is gone goes by a slot that is now empty. */
static void give_vacant_slots(PbCardRecord **left, size_t left_count, const struct seen_card *cards,
                              size_t count)
{
    const struct seen_card *mover = cards;
    for (size_t i = 0; i < left_count; i++) {
        if (!left[i] || !is_taken(left[i]->id, cards, count))
            continue;
        while (mover < cards + count &&
               (!mover->record || is_taken(mover->record->id, cards, count)))
            mover++;
        if (mover == cards + count)
            return;
        left[i]->id = mover->record->id;
        left[i]->pci_address = mover->record->pci_address;
        mover++;
    }
}

void card_records_assign(struct arena *arena, PbEvidence *evidence, struct seen_card *cards,
                         size_t count, int64_t now)
{
    PbCardRecord **left = evidence->cards;
    size_t left_count = evidence->n_cards;
    pair(left, left_count, cards, count);
    give_vacant_slots(left, left_count, cards, count);
    evidence->cards = NULL;
    evidence->n_cards = 0;
    for (struct seen_card *card = cards; card < cards + count; card++) {
        renew(arena, card);
        PB_APPEND(arena, evidence, cards, card->record);
    }
    for (size_t i = 0; i < left_count; i++) {
        if (!left[i] || card_records_find(evidence, left[i]->id))
            continue;
        if (!left[i]->lost_at)
            left[i]->lost_at = now;
        PB_APPEND(arena, evidence, cards, left[i]);
    }
}
