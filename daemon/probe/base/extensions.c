#include "daemon/probe/base/extensions.h"

#include "client/base/map.h"
#include "client/base/text.h"

enum {
    EXTENSION_LIMIT = 4096
};

static VkResult enumerate(const struct driver *driver, VkPhysicalDevice device, uint32_t *count,
                          VkExtensionProperties *properties)
{
    if (device)
        return DRIVER_FUNCTION(driver, vkEnumerateDeviceExtensionProperties)(device, NULL, count,
                                                                             properties);
    return DRIVER_FUNCTION(driver, vkEnumerateInstanceExtensionProperties)(NULL, count, properties);
}

VkResult extensions_list(struct arena *arena, const struct driver *driver, VkPhysicalDevice device,
                         PbExtension ***extensions, size_t *count)
{
    uint32_t room = 0;
    VkResult result = enumerate(driver, device, &room, NULL);
    if (result != VK_SUCCESS)
        return result;
    if (room > EXTENSION_LIMIT)
        return VK_ERROR_TOO_MANY_OBJECTS;
    VkExtensionProperties *properties = ARENA_ARRAY(arena, VkExtensionProperties, room);
    uint32_t filled = room;
    result = enumerate(driver, device, &filled, properties);
    if (result != VK_SUCCESS)
        return result;

    struct map seen = {.arena = arena};
    for (uint32_t i = 0; i < filled && i < room; i++) {
        char *name = text_clean(arena, properties[i].extensionName, VK_MAX_EXTENSION_NAME_SIZE);
        if (!*name || map_get_text(&seen, name))
            continue;
        PbExtension *extension = PB_NEW(arena, PbExtension);
        extension->name = name;
        extension->revision = properties[i].specVersion;
        map_put_text(&seen, name, extension);
        ARENA_APPEND(arena, *extensions, *count, extension);
    }
    return VK_SUCCESS;
}
