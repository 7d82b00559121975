#include "client/snapshot/identity.h"

#include <string.h>

#include "client/base/array.h"
#include "client/snapshot/member.h"

#define FIELD(name) offsetof(PbIdentity, name), sizeof(((PbIdentity *)NULL)->name)

static const struct identity_field {
    const char *member;
    size_t offset;
    size_t size;
} fields[] = {
    {"deviceUUID", FIELD(device_uuid)},
    {"deviceLUID", FIELD(device_luid)},
    {"deviceLUIDValid", FIELD(device_luid_valid)},
    {"deviceNodeMask", FIELD(device_node_mask)},
    {"pciDomain", FIELD(pci_domain)},
    {"pciBus", FIELD(pci_bus)},
    {"pciDevice", FIELD(pci_device)},
    {"pciFunction", FIELD(pci_function)},
    {"primaryMajor", FIELD(primary_major)},
    {"primaryMinor", FIELD(primary_minor)},
    {"renderMajor", FIELD(render_major)},
    {"renderMinor", FIELD(render_minor)},
};

static const struct identity_field *find_field(const char *member)
{
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (strcmp(fields[i].member, member) == 0)
            return &fields[i];
    return NULL;
}

static bool holds_bytes(const struct identity_field *field)
{
    return field->size == sizeof(ProtobufCBinaryData);
}

bool identity_names(const char *name)
{
    return find_field(name);
}

static void move_value(PbIdentity *identity, PbMember *member)
{
    const struct identity_field *field = find_field(member->name);
    if (!field || member->per_device || (!holds_bytes(field) && member_count(member) != 1))
        return;
    char *target = (char *)identity + field->offset;
    if (holds_bytes(field))
        *(ProtobufCBinaryData *)target = member->data;
    else if (field->size == sizeof(uint32_t))
        *(uint32_t *)target = (uint32_t)member_item(member, 0);
    else
        *(uint64_t *)target = member_item(member, 0);
    member->data = (ProtobufCBinaryData){0};
    member->n_unsigned_values = member->n_signed_values = 0;
    member->unsigned_values = NULL;
    member->signed_values = NULL;
    member->per_device = true;
}

PbIdentity *identity_extract(struct arena *arena, PbCapabilitySet *set)
{
    PbIdentity *identity = PB_NEW(arena, PbIdentity);
    for (size_t s = 0; s < set->n_properties; s++)
        for (size_t m = 0; m < set->properties[s]->n_members; m++)
            move_value(identity, set->properties[s]->members[m]);
    return identity;
}

bool identity_item(const PbIdentity *identity, const char *name, uint64_t *item)
{
    const struct identity_field *field = find_field(name);
    if (!field || holds_bytes(field))
        return false;
    const char *source = (const char *)identity + field->offset;
    *item = field->size == sizeof(uint32_t) ? *(const uint32_t *)source : *(const uint64_t *)source;
    return true;
}

PbMember *identity_restore(struct arena *arena, const PbIdentity *identity, const PbMember *member)
{
    PbMember *restored = message_copy(arena, member);
    const struct identity_field *field = find_field(member->name);
    uint64_t item;
    if (!field)
        return restored;
    if (identity_item(identity, member->name, &item))
        member_add_item(arena, restored, item);
    else
        restored->data = *(const ProtobufCBinaryData *)((const char *)identity + field->offset);
    restored->per_device = false;
    return restored;
}
