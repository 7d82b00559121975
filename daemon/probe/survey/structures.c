/* Records properties and features, and the implementations layered beneath a device. */
#include "client/base/text.h"
#include "client/snapshot/identity.h"
#include "client/snapshot/member.h"
#include "client/snapshot/vendor.h"
#include "daemon/probe/survey/chain.h"
#include "daemon/probe/survey/parts.h"

enum {
    LAYERED_API_LIMIT = 16
};

/* False if the device provides structures that there is no function to ask for. */
static bool record_properties(struct gpu *gpu)
{
    PbCapabilitySet *set = gpu->set;
    const VkPhysicalDeviceProperties *core = &gpu->properties;
    PB_APPEND(gpu->arena, set, properties, chain_read_one(gpu, "VkPhysicalDeviceProperties", core));
    PB_APPEND(gpu->arena, set, properties,
              chain_read_one(gpu, "VkPhysicalDeviceLimits", &core->limits));
    PB_APPEND(gpu->arena, set, properties,
              chain_read_one(gpu, "VkPhysicalDeviceSparseProperties", &core->sparseProperties));

    VkPhysicalDeviceProperties2 head = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
    struct chain chain = chain_new(gpu, ROLE_PROPERTIES, &head);
    if (!gpu->get.properties)
        return chain.count == 0;
    gpu->get.properties(gpu->handle, &head);
    if (chain_make_lists(gpu, &chain))
        gpu->get.properties(gpu->handle, &head);
    chain_read(gpu, &chain, &set->properties, &set->n_properties);
    return true;
}

static bool record_features(struct gpu *gpu)
{
    PbCapabilitySet *set = gpu->set;
    VkPhysicalDeviceFeatures core = {0};
    DRIVER_FUNCTION(gpu->driver, vkGetPhysicalDeviceFeatures)(gpu->handle, &core);
    PB_APPEND(gpu->arena, set, features, chain_read_one(gpu, "VkPhysicalDeviceFeatures", &core));

    VkPhysicalDeviceFeatures2 head = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    struct chain chain = chain_new(gpu, ROLE_FEATURES, &head);
    if (!gpu->get.features)
        return chain.count == 0;
    gpu->get.features(gpu->handle, &head);
    chain_read(gpu, &chain, &set->features, &set->n_features);
    return true;
}

static void name_view(const struct gpu *gpu, PbDriverView *view)
{
    const VkPhysicalDeviceProperties *core = &gpu->properties;
    const PbStructure *driver = structure_find(gpu->set->properties, gpu->set->n_properties,
                                               "VkPhysicalDeviceDriverProperties");
    const PbMember *name = driver ? structure_member(driver, "driverName") : NULL;
    const PbMember *id = driver ? structure_member(driver, "driverID") : NULL;
    if (name)
        view->driver_name = name->text;
    const PbMember *info = driver ? structure_member(driver, "driverInfo") : NULL;
    uint32_t driver_id = id ? (uint32_t)member_item(id, 0) : 0;
    view->driver_version = (char *)vendor_printed_version(
        gpu->arena, core->vendorID, driver_id, info ? info->text : "",
        vendor_driver_version(gpu->arena, core->vendorID, driver_id, core->driverVersion));
    view->device_name = text_clean(gpu->arena, core->deviceName, sizeof core->deviceName);
}

void record_structures(struct gpu *gpu, PbDriverView *view)
{
    bool all_properties = record_properties(gpu);
    bool all_features = record_features(gpu);
    if (all_properties && all_features)
        gpu_mark_recorded(gpu, PB_PART_STRUCTURES);
    name_view(gpu, view);
    view->identity = identity_extract(gpu->arena, gpu->set);
}

/* What is asked of an implementation beneath the device, where that is Vulkan too. */
struct beneath {
    struct layered_vulkan vulkan;
    VkPhysicalDeviceDriverProperties driver;
};

static PbLayeredApi *read_layered_api(const struct gpu *gpu, const struct layered_api *api,
                                      const struct beneath *beneath)
{
    PbLayeredApi *message = PB_NEW(gpu->arena, PbLayeredApi);
    message->api = api->api;
    message->vendor_id = api->vendor_id;
    message->device_id = api->device_id;
    message->device_name = text_clean(gpu->arena, api->device_name, sizeof api->device_name);
    if (api->api != LAYERED_API_VULKAN)
        return message;
    /* The specification has the limits and sparse properties filled with zeros. */
    PB_APPEND(
        gpu->arena, message, properties,
        chain_read_one(gpu, "VkPhysicalDeviceProperties", &beneath->vulkan.properties.properties));
    PB_APPEND(gpu->arena, message, properties,
              chain_read_one(gpu, "VkPhysicalDeviceDriverProperties", &beneath->driver));
    return message;
}

static void list_layered_apis(struct gpu *gpu)
{
    struct layered_api_list list = {.type = TYPE_LAYERED_API_LIST};
    VkPhysicalDeviceProperties2 head = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
    chain_add(&head, &list);
    gpu->get.properties(gpu->handle, &head);
    uint32_t room = list.count < LAYERED_API_LIMIT ? list.count : LAYERED_API_LIMIT;
    if (room == 0)
        return;

    struct layered_api *apis = ARENA_ARRAY(gpu->arena, struct layered_api, room);
    struct beneath *beneath = ARENA_ARRAY(gpu->arena, struct beneath, room);
    for (uint32_t i = 0; i < room; i++) {
        apis[i].type = TYPE_LAYERED_API;
        beneath[i].vulkan.type = TYPE_LAYERED_VULKAN;
        beneath[i].vulkan.properties.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2;
        beneath[i].driver.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES;
        chain_add(&apis[i], &beneath[i].vulkan);
        chain_add(&beneath[i].vulkan.properties, &beneath[i].driver);
    }
    list.count = room;
    list.apis = apis;
    gpu->get.properties(gpu->handle, &head);
    for (uint32_t i = 0; i < list.count && i < room; i++)
        PB_APPEND(gpu->arena, gpu->set, layered_apis, read_layered_api(gpu, &apis[i], &beneath[i]));
}

void record_layered_apis(struct gpu *gpu)
{
    if (gpu_has(gpu, "VK_KHR_maintenance7")) {
        if (!gpu->get.properties)
            return;
        list_layered_apis(gpu);
    }
    gpu_mark_recorded(gpu, PB_PART_LAYERED_APIS);
}
