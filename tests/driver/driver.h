/* What the parts of the test driver share. Instances, devices and all beneath
 * them are the wrapped driver's own objects; only physical devices are ours. */
#pragma once

#include <vulkan/vk_icd.h>

#include "client/base/array.h"
#include "client/base/json_reader.h"
#include "client/catalog/catalog.h"

/* A VkPhysicalDevice. */
struct gpu {
    VK_LOADER_DATA loader;
    size_t index;
    json_object *settings;
    struct instance *instance;
    uint32_t api_version;
    VkExtensionProperties *extensions;
    uint32_t extension_count;
    unsigned device_count; /* logical devices made so far */
    bool unplugged;
};

struct instance {
    struct instance *next;
    struct arena *arena;
    VkInstance handle;
    VkPhysicalDevice real;
    VkExtensionProperties *real_extensions;
    uint32_t real_extension_count;
    const char **enabled_extensions;
    size_t enabled_extension_count;
    struct gpu *gpus;
    size_t gpu_count;
};

static inline struct gpu *gpu_of(VkPhysicalDevice handle)
{
    return (struct gpu *)handle;
}

extern PFN_vkGetInstanceProcAddr real_get_instance_proc_addr;

/* The wrapped driver's function of that name. */
#define REAL(instance, name) ((PFN_##name)real_get_instance_proc_addr((instance)->handle, #name))
/* Calls it on the physical device behind `gpu`. */
#define ASK_REAL(gpu, name, ...) REAL((gpu)->instance, name)((gpu)->instance->real, __VA_ARGS__)

/* A function that the driver implements itself. Each table ends with a NULL name. */
struct hook {
    const char *name;
    PFN_vkVoidFunction function;
};
#define HOOK(name, function)                                                                       \
    {                                                                                              \
#name, (PFN_vkVoidFunction)(PFN_##name)(function)                                          \
    }
#define HOOK_WITH_KHR(name, function) HOOK(name, function), HOOK(name##KHR, function)

extern const struct hook property_hooks[], format_hooks[], table_hooks[], video_hooks[];
extern const struct hook device_hooks[], memory_hooks[], external_hooks[];

/* NULL if the table lacks the name. */
PFN_vkVoidFunction hook_find(const struct hook *hooks, const char *name);

/* Answers a two-call enumeration of plain structures. */
VkResult enumerate(const void *items, size_t total, size_t size, uint32_t *count, void *out);
/* Sets `*count` for a two-call enumeration whose items the caller fills in. */
VkResult enumerate_count(size_t total, uint32_t *count, const void *out);

/* The structure of that type in a chain, or NULL. */
void *chain_find(const void *chain, VkStructureType type);

/* Works out the version and extensions that `gpu` presents. */
void gpu_describe(struct gpu *gpu);
/* A device extension of the GPU, or an enabled instance extension. */
bool gpu_has_extension(const void *gpu, const char *name);
/* Reports a violation if `what` was used although `extension` is not there. */
void gpu_require(const struct gpu *gpu, const char *extension, const char *what);
void gpu_memory(const struct gpu *gpu, VkPhysicalDeviceMemoryProperties *memory);
void gpu_features(struct gpu *gpu, VkPhysicalDeviceFeatures2 *features);
/* False if the settings' `table` has no row for the handle type. */
bool gpu_external(const struct gpu *gpu, const char *table, uint32_t handle_type,
                  VkExternalMemoryProperties *out);
/* 0 if there is no such family. */
VkQueueFlags gpu_queue_flags(struct gpu *gpu, uint32_t family);

VkResult device_create(VkPhysicalDevice handle, const VkDeviceCreateInfo *info,
                       const VkAllocationCallbacks *allocator, VkDevice *out);
