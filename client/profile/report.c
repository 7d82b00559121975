#include "client/profile/report.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/profile/report_block.h"
#include "client/snapshot/gaps.h"
#include "client/snapshot/identity.h"
#include "client/snapshot/member.h"
#include "client/snapshot/snapshot.h"
#include "client/snapshot/vendor.h"

enum {
    BLOCK_LIMIT = 16,
    /* Enough for NODE_DEVICE_LIMIT real devices. */
    ENTRY_LIMIT = 500000,
    /* The header version of the schema that vulkan.gpuinfo.org calls "latest". */
    EXPORT_SCHEMA_PATCH = 273
};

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
    uint32_t driver_id = number_of(set, "driverID");
    if (structure_member(core, "driverVersion"))
        view->driver_version = vendor_driver_version(arena, number_of(set, "vendorID"), driver_id,
                                                     number_of(set, "driverVersion"));
}

struct report {
    json_object *blocks;
    const char *schema;
    struct report_reading reading;
};

/* A profile names one block, or a list of them. */
static size_t block_count(json_object *profile)
{
    json_object *names = json_object_object_get(profile, "capabilities");
    return json_object_is_type(names, json_type_array) ? json_length(names) : 1;
}

/* NULL for an entry that is no name. */
static const char *block_name(json_object *profile, size_t index)
{
    json_object *names = json_object_object_get(profile, "capabilities");
    json_object *name = json_length(names) ? json_object_array_get_idx(names, index) : names;
    return json_object_is_type(name, json_type_string) ? json_object_get_string(name) : NULL;
}

/* On MoltenVK, vulkaninfo adds a second profile of the same device: the first one's
 * block, and one for the portability subset. */
static bool is_extended(json_object *profiles, json_object *profile)
{
    const char *own = block_name(profile, 0);
    json_object_object_foreach (profiles, name, other) {
        (void)name;
        const char *first = block_name(other, 0);
        if (own && first && strcmp(own, first) == 0 && block_count(profile) == 1 &&
            block_count(other) > 1)
            return true;
    }
    return false;
}

static bool read_blocks(struct arena *arena, const struct catalog *catalog, struct report *report,
                        json_object *profile, PbCapabilitySet *set, gpucap_error *error)
{
    if (block_count(profile) > BLOCK_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "this is not a device report: it has more than %d blocks for one device; "
                         "give a file of requirements with --profile",
                         BLOCK_LIMIT);
    for (size_t i = 0; i < block_count(profile); i++) {
        const char *name = block_name(profile, i);
        if (!name)
            continue;
        json_object *block = json_member(report->blocks, name, json_type_object);
        if (!block)
            return error_invalid(error, "there is no capabilities block '%s'", name);
        gpucap_error problem;
        if (!report_read_block(arena, catalog, block, set, &report->reading, &problem))
            return error_set(error, problem.code, "%s", problem.message);
    }
    return true;
}

/* An export names only the extensions of its schema, such as profiles-0.8.1-240.json for header
 * version 240. A driver that is no newer than the schema has no others from before 2024. */
static void note_export(struct arena *arena, const struct report *report, json_object *profile,
                        PbCapabilitySet *set)
{
    const char *description = json_member_text(profile, "description");
    if (!description || !strstr(description, "vulkan.gpuinfo.org"))
        return;
    const char *dash = report->schema ? strrchr(report->schema, '-') : NULL;
    unsigned long schema = dash ? strtoul(dash + 1, NULL, 10) : 0;
    bool older =
        schema && schema < EXPORT_SCHEMA_PATCH && schema < API_PATCH(number_of(set, "apiVersion"));
    PB_APPEND(arena, set, gaps, older ? GAP_UNLISTED_EXTENSIONS : GAP_LATE_EXTENSIONS);
}

static bool add_device(struct arena *arena, const struct catalog *catalog, struct report *report,
                       json_object *profile, PbSnapshot *snapshot, gpucap_error *error)
{
    PbCapabilitySet *set = PB_NEW(arena, PbCapabilitySet);
    if (!read_blocks(arena, catalog, report, profile, set, error))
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
    note_export(arena, report, profile, set);
    view->health = PB_HEALTH_UNVALIDATED;
    view->index = node->n_devices;
    view->identity = identity_extract(arena, set);
    view->capability_hash = snapshot_add_set(arena, snapshot, set);

    PbDevice *device = PB_NEW(arena, PbDevice);
    device->id = arena_printf(arena, "gpu%zu", node->n_devices);
    device->numa_node = -1;
    if (find_property(set, "pciDomain") && find_property(set, "pciBus") &&
        find_property(set, "pciDevice") && find_property(set, "pciFunction"))
        device->pci_address = arena_printf(arena, "%04x:%02x:%02x.%x", view->identity->pci_domain,
                                           view->identity->pci_bus, view->identity->pci_device,
                                           view->identity->pci_function);
    PB_APPEND(arena, device, views, view);
    PB_APPEND(arena, node, devices, device);
    return true;
}

PbSnapshot *report_read(struct arena *arena, const struct catalog *catalog, json_object *root,
                        const char *node_name, struct warnings *warnings, gpucap_error *error)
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
    struct report report = {json_object_object_get(root, "capabilities"),
                            json_member_text(root, "$schema"),
                            {warnings, ENTRY_LIMIT}};
    json_object_object_foreach (profiles, name, profile) {
        if (!is_extended(profiles, profile) &&
            !add_device(arena, catalog, &report, profile, snapshot, error)) {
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
