#include "client/profile/report.h"

#include <string.h>

#include "client/base/error.h"
#include "client/profile/report_block.h"
#include "client/snapshot/identity.h"
#include "client/snapshot/member.h"
#include "client/snapshot/snapshot.h"
#include "client/snapshot/vendor.h"

static const PbMember *find_property(const PbCapabilitySet *set, const char *name)
{
    for (size_t i = 0; i < set->n_properties; i++) {
        const PbMember *member = structure_member(set->properties[i], name);
        if (member)
            return member;
    }
    return NULL;
}

static uint32_t number_of(const PbCapabilitySet *set, const char *name)
{
    const PbMember *member = find_property(set, name);
    return member && member_count(member) ? (uint32_t)member_item(member, 0) : 0;
}

static PbMember *add_property(struct arena *arena, const struct catalog *catalog, PbStructure *core,
                              const char *name)
{
    PbMember *member = member_describe(arena, catalog_fact(catalog, name), name);
    PB_APPEND(arena, core, members, member);
    return member;
}

/* vulkan.gpuinfo.org gives name and driver only in the label: "NAME driver VERSION on SYSTEM". */
static void describe_view(struct arena *arena, const struct catalog *catalog, json_object *profile,
                          PbCapabilitySet *set, PbStructure *core, PbDriverView *view)
{
    const char *given = json_member_text(profile, "label");
    char *label = text_clean(arena, given ? given : "", 256);
    char *driver = strstr(label, " driver ");
    if (driver) {
        *driver = '\0';
        driver += strlen(" driver ");
        driver[strcspn(driver, " ")] = '\0';
    }
    if (!structure_member(core, "deviceName") && *label)
        add_property(arena, catalog, core, "deviceName")->text = label;
    uint32_t version;
    if (!structure_member(core, "apiVersion") &&
        block_api_version(json_object_object_get(profile, "api-version"), &version))
        member_add_item(arena, add_property(arena, catalog, core, "apiVersion"), version);

    const PbMember *name = structure_member(core, "deviceName");
    const PbMember *driver_name = find_property(set, "driverName");
    view->device_name = name ? name->text : "unnamed device";
    view->driver_name = driver_name ? driver_name->text : "";
    view->driver_version = driver ? driver : "";
    if (structure_member(core, "driverVersion"))
        view->driver_version =
            vendor_driver_version(arena, number_of(set, "vendorID"), number_of(set, "driverID"),
                                  number_of(set, "driverVersion"));
}

static bool read_blocks(struct arena *arena, const struct catalog *catalog, json_object *blocks,
                        json_object *profile, PbCapabilitySet *set, gpucap_error *error)
{
    json_object *names = json_object_object_get(profile, "capabilities");
    bool is_list = json_object_is_type(names, json_type_array);
    for (size_t i = 0; i < (is_list ? json_length(names) : 1); i++) {
        json_object *name = is_list ? json_object_array_get_idx(names, i) : names;
        if (!json_object_is_type(name, json_type_string))
            continue;
        const char *text = json_object_get_string(name);
        json_object *block = json_member(blocks, text, json_type_object);
        if (!block)
            return error_invalid(error, "there is no capabilities block '%s'", text);
        if (!report_read_block(arena, catalog, block, set, error))
            return false;
    }
    return true;
}

static bool add_device(struct arena *arena, const struct catalog *catalog, json_object *blocks,
                       json_object *profile, PbSnapshot *snapshot, gpucap_error *error)
{
    PbCapabilitySet *set = PB_NEW(arena, PbCapabilitySet);
    if (!read_blocks(arena, catalog, blocks, profile, set, error))
        return false;
    PbStructure *core =
        structure_find(set->properties, set->n_properties, "VkPhysicalDeviceProperties");
    if (!structure_member(core, "vendorID") && !structure_member(core, "deviceName") &&
        !structure_member(core, "apiVersion"))
        return error_invalid(error,
                             "this is not a device report: VkPhysicalDeviceProperties has no "
                             "apiVersion, vendorID or deviceName; give a file of "
                             "requirements with --profile");

    PbNode *node = snapshot->nodes[0];
    PbDriverView *view = PB_NEW(arena, PbDriverView);
    describe_view(arena, catalog, profile, set, core, view);
    view->health = PB_HEALTH_UNVALIDATED;
    view->index = node->n_devices;
    view->identity = identity_extract(arena, set);
    view->capability_hash = snapshot_add_set(arena, snapshot, set);

    PbDevice *device = PB_NEW(arena, PbDevice);
    device->id = arena_printf(arena, "gpu%zu", node->n_devices);
    device->numa_node = -1;
    if (find_property(set, "pciBus"))
        device->pci_address = arena_printf(arena, "%04x:%02x:%02x.%x", view->identity->pci_domain,
                                           view->identity->pci_bus, view->identity->pci_device,
                                           view->identity->pci_function);
    PB_APPEND(arena, device, views, view);
    PB_APPEND(arena, node, devices, device);
    return true;
}

PbSnapshot *report_read(struct arena *arena, const struct catalog *catalog, json_object *root,
                        const char *node_name, gpucap_error *error)
{
    json_object *profiles = json_member(root, "profiles", json_type_object);
    int count = profiles ? json_object_object_length(profiles) : 0;
    if (count == 0 || count > NODE_DEVICE_LIMIT) {
        error_invalid(error, "a device report has 1 to %d entries under 'profiles'; this has %d",
                      NODE_DEVICE_LIMIT, count);
        return NULL;
    }
    PbNode *node = PB_NEW(arena, PbNode);
    node->name = arena_text(arena, node_name);
    node->state = PB_NODE_STATE_OK;
    node->imported = true;
    PbSnapshot *snapshot = PB_NEW(arena, PbSnapshot);
    snapshot->format_version = SNAPSHOT_FORMAT_VERSION;
    PB_APPEND(arena, snapshot, nodes, node);
    json_object_object_foreach (profiles, name, profile) {
        if (!add_device(arena, catalog, json_object_object_get(root, "capabilities"), profile,
                        snapshot, error)) {
            if (count > 1)
                error_prefix(error, "%s", name);
            return NULL;
        }
    }
    /* Two different reports of one name are two nodes; one report given twice is one. */
    ProtobufCBinaryData packed = message_pack(arena, node);
    uint8_t hash[HASH_SIZE];
    capability_hash(packed.data, packed.len, hash);
    node->instance = arena_array(arena, HASH_TEXT_SIZE, 1);
    text_hex(node->instance, hash, HASH_SIZE / 2);
    return snapshot;
}
