#include "tests/unit/reports/device_builder.h"

#include "client/snapshot/member.h"

struct arena *arena;
static struct pool *pool;

int builder_set_up(void **state)
{
    (void)state;
    arena = arena_new();
    pool = pool_new(catalog_builtin());
    return !arena || !pool;
}

int builder_tear_down(void **state)
{
    (void)state;
    arena_free(arena);
    pool_free(pool);
    return 0;
}

PbCapabilitySet *device_of(uint32_t minor)
{
    PbCapabilitySet *set = PB_NEW(arena, PbCapabilitySet);
    add_part(set, PB_PART_EXTENSIONS);
    SET(set, "apiVersion", API_VERSION(1, minor));
    return set;
}

static PbStructure *structure_in(PbCapabilitySet *set, const struct catalog_structure *described)
{
    bool features = described->role == ROLE_FEATURES;
    PbStructure ***list = features ? &set->features : &set->properties;
    size_t *count = features ? &set->n_features : &set->n_properties;
    PbStructure *structure = structure_find(*list, *count, described->name);
    if (!structure) {
        structure = structure_new(arena, described);
        ARENA_APPEND(arena, *list, *count, structure);
    }
    return structure;
}

void set_values(PbCapabilitySet *set, const char *name, const long double *values, size_t count)
{
    const struct catalog_fact *fact = catalog_fact(catalog_builtin(), name);
    assert_non_null(fact);
    const char *dot = strchr(name, '.');
    const struct catalog_structure *described = catalog_structure(
        catalog_builtin(), dot ? arena_copy(arena, name, dot - name) : fact->structure);
    PbMember *member = member_new(arena, catalog_member(described, dot ? dot + 1 : fact->member));
    for (size_t i = 0; i < count; i++) {
        if (fact->type == PB_VALUE_TYPE_FLOAT)
            member_add_item(arena, member, item_from_double((double)values[i]));
        else if (values[i] < 0)
            member_add_item(arena, member, (int64_t)values[i]);
        else
            member_add_item(arena, member, (uint64_t)values[i]);
    }
    PbStructure *structure = structure_in(set, described);
    PbMember *known = structure_member(structure, member->name);
    if (known)
        *known = *member;
    else
        PB_APPEND(arena, structure, members, member);
}

void add_extension(PbCapabilitySet *set, const char *name)
{
    PbExtension *extension = PB_NEW(arena, PbExtension);
    extension->name = (char *)name;
    extension->revision = 1;
    PB_APPEND(arena, set, extensions, extension);
}

void add_part(PbCapabilitySet *set, PbPart part)
{
    for (size_t i = 0; i < set->n_recorded; i++)
        if (set->recorded[i] == part)
            return;
    PB_APPEND(arena, set, recorded, part);
}

void add_format(PbCapabilitySet *set, uint32_t format, uint64_t optimal)
{
    add_part(set, PB_PART_FORMATS);
    if (!optimal) {
        PB_APPEND(arena, set, unsupported_formats, format);
        return;
    }
    PbFormat *entry = PB_NEW(arena, PbFormat);
    entry->format = format;
    entry->optimal = optimal;
    PB_APPEND(arena, set, formats, entry);
}

PbImageSupport *add_image(PbCapabilitySet *set, uint32_t format, uint32_t usage)
{
    PbImageLimits *limits = PB_NEW(arena, PbImageLimits);
    limits->max_width = limits->max_height = 4096;
    limits->max_depth = 1;
    limits->max_mip_levels = 13;
    limits->max_array_layers = 256;
    limits->sample_counts = 0x5;
    limits->max_resource_size = UINT64_C(1) << 31;

    PbImageSupport *image = PB_NEW(arena, PbImageSupport);
    image->type = 1;
    image->supported = true;
    image->limits = limits;
    PB_APPEND(arena, image, formats, format);
    PB_APPEND(arena, image, usages, usage);
    PB_APPEND(arena, set, images, image);
    add_part(set, PB_PART_IMAGES);
    return image;
}

const struct capability_set *finish(PbCapabilitySet *set)
{
    capability_set_sort(set);
    ProtobufCBinaryData packed = message_pack(arena, set);
    gpucap_error error;
    const struct capability_set *result = pool_add_set(pool, packed.data, packed.len, &error);
    if (!result)
        fail_msg("%s", error.message);
    capability_set_give(arena, result);
    return result;
}

PbDevice *device_with(const char *id, PbCapabilitySet *set)
{
    PbDriverView *view = PB_NEW(arena, PbDriverView);
    view->manifest = "driver.json";
    view->device_name = "Made-up GPU";
    view->health = PB_HEALTH_PASSED;
    view->capability_hash = (ProtobufCBinaryData){HASH_SIZE, (uint8_t *)finish(set)->hash};
    PbDevice *device = PB_NEW(arena, PbDevice);
    device->id = (char *)id;
    PB_APPEND(arena, device, views, view);
    return device;
}

void add_kernel(PbDevice *device, const char *name, PbKernelStatus status, const char *withdrawn)
{
    PbKernelResult *kernel = PB_NEW(arena, PbKernelResult);
    kernel->name = (char *)name;
    kernel->status = status;
    if (withdrawn) {
        PbWithdrawal *withdrawal = PB_NEW(arena, PbWithdrawal);
        withdrawal->name = (char *)withdrawn;
        PB_APPEND(arena, kernel, withdrawals, withdrawal);
        device->views[0]->health = PB_HEALTH_DEGRADED;
    }
    PB_APPEND(arena, device->views[0], kernels, kernel);
}

const gpucap_node *node_with(const char *name, PbDevice *const *devices)
{
    PbNode *message = PB_NEW(arena, PbNode);
    message->name = (char *)name;
    message->state = PB_NODE_STATE_OK;
    for (; *devices; devices++)
        PB_APPEND(arena, message, devices, *devices);
    gpucap_error error;
    const gpucap_node *node = node_new(pool, message, &error);
    if (!node)
        fail_msg("%s", error.message);
    node_give(arena, node);
    return node;
}

const gpucap_inventory *inventory_with(const gpucap_node *const *nodes)
{
    size_t count = 0;
    while (nodes[count])
        count++;
    gpucap_inventory *inventory = inventory_new(catalog_builtin(), nodes, count, NULL, 0);
    inventory_give(arena, inventory);
    return inventory;
}
