/* A GPU's external handles, cooperative matrices, multisample grids and time domains. */
#include "tests/driver/newer.h"
#include "tests/driver/settings.h"
#include "tests/driver/values.h"

bool gpu_external(const struct gpu *gpu, const char *table, uint32_t handle_type,
                  VkExternalMemoryProperties *out)
{
    json_object *rows = setting(gpu->settings, table);
    for (size_t i = 0; i < json_length(rows); i++) {
        json_object *row = json_object_array_get_idx(rows, i);
        if (setting_number(row, "handle_type") != handle_type)
            continue;
        out->externalMemoryFeatures = (uint32_t)setting_number(row, "features");
        out->exportFromImportedHandleTypes = (uint32_t)setting_number(row, "export_from_imported");
        out->compatibleHandleTypes = (uint32_t)setting_number(row, "compatible");
        return true;
    }
    return false;
}

static void get_buffer(VkPhysicalDevice handle, const VkPhysicalDeviceExternalBufferInfo *info,
                       VkExternalBufferProperties *out)
{
    struct gpu *gpu = gpu_of(handle);
    if (!gpu_external(gpu, "external_buffers", info->handleType, &out->externalMemoryProperties))
        ASK_REAL(gpu, vkGetPhysicalDeviceExternalBufferProperties, info, out);
}

static void get_semaphore(VkPhysicalDevice handle,
                          const VkPhysicalDeviceExternalSemaphoreInfo *info,
                          VkExternalSemaphoreProperties *out)
{
    struct gpu *gpu = gpu_of(handle);
    chain_check(gpu, info);
    const VkSemaphoreTypeCreateInfo *kind =
        chain_find(info, VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO);
    bool timeline = kind && kind->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE;
    const char *table = timeline ? "external_timeline_semaphores" : "external_semaphores";
    VkExternalMemoryProperties chosen;
    if (!gpu_external(gpu, table, info->handleType, &chosen)) {
        ASK_REAL(gpu, vkGetPhysicalDeviceExternalSemaphoreProperties, info, out);
        return;
    }
    out->externalSemaphoreFeatures = chosen.externalMemoryFeatures;
    out->exportFromImportedHandleTypes = chosen.exportFromImportedHandleTypes;
    out->compatibleHandleTypes = chosen.compatibleHandleTypes;
}

static void get_fence(VkPhysicalDevice handle, const VkPhysicalDeviceExternalFenceInfo *info,
                      VkExternalFenceProperties *out)
{
    struct gpu *gpu = gpu_of(handle);
    VkExternalMemoryProperties chosen;
    if (!gpu_external(gpu, "external_fences", info->handleType, &chosen)) {
        ASK_REAL(gpu, vkGetPhysicalDeviceExternalFenceProperties, info, out);
        return;
    }
    out->externalFenceFeatures = chosen.externalMemoryFeatures;
    out->exportFromImportedHandleTypes = chosen.exportFromImportedHandleTypes;
    out->compatibleHandleTypes = chosen.compatibleHandleTypes;
}

static struct cooperative_matrix chosen_matrix(json_object *matrices, size_t index)
{
    json_object *row = json_object_array_get_idx(matrices, index);
    return (struct cooperative_matrix){
        .m = (uint32_t)setting_number(row, "m"),
        .n = (uint32_t)setting_number(row, "n"),
        .k = (uint32_t)setting_number(row, "k"),
        .a_type = (uint32_t)setting_named(row, "a_type", "VkComponentTypeKHR"),
        .b_type = (uint32_t)setting_named(row, "b_type", "VkComponentTypeKHR"),
        .c_type = (uint32_t)setting_named(row, "c_type", "VkComponentTypeKHR"),
        .result_type = (uint32_t)setting_named(row, "result_type", "VkComponentTypeKHR"),
        .saturating = setting_number(row, "saturating") != 0,
        .scope = (uint32_t)setting_named(row, "scope", "VkScopeKHR"),
    };
}

static VkResult get_matrices(VkPhysicalDevice handle, uint32_t *count,
                             struct cooperative_matrix *out)
{
    struct gpu *gpu = gpu_of(handle);
    gpu_require(gpu, "VK_KHR_cooperative_matrix", "cooperative matrix properties");
    json_object *matrices = setting(gpu->settings, "cooperative_matrices");
    VkResult result = enumerate_count(json_length(matrices), count, out);
    for (uint32_t i = 0; out && i < *count; i++) {
        struct cooperative_matrix matrix = chosen_matrix(matrices, i);
        matrix.type = out[i].type;
        matrix.next = out[i].next;
        out[i] = matrix;
    }
    return result;
}

static VkResult get_nv_matrices(VkPhysicalDevice handle, uint32_t *count,
                                VkCooperativeMatrixPropertiesNV *out)
{
    struct gpu *gpu = gpu_of(handle);
    gpu_require(gpu, "VK_NV_cooperative_matrix", "NV cooperative matrix properties");
    json_object *matrices = setting(gpu->settings, "nv_cooperative_matrices");
    VkResult result = enumerate_count(json_length(matrices), count, out);
    for (uint32_t i = 0; out && i < *count; i++) {
        struct cooperative_matrix matrix = chosen_matrix(matrices, i);
        out[i].MSize = matrix.m;
        out[i].NSize = matrix.n;
        out[i].KSize = matrix.k;
        out[i].AType = matrix.a_type;
        out[i].BType = matrix.b_type;
        out[i].CType = matrix.c_type;
        out[i].DType = matrix.result_type;
        out[i].scope = matrix.scope;
    }
    return result;
}

static void get_grid(VkPhysicalDevice handle, VkSampleCountFlagBits samples,
                     VkMultisamplePropertiesEXT *out)
{
    struct gpu *gpu = gpu_of(handle);
    gpu_require(gpu, "VK_EXT_sample_locations", "multisample properties");
    out->maxSampleLocationGridSize = (VkExtent2D){0, 0};
    json_object *grids = setting(gpu->settings, "multisample_grids");
    for (size_t i = 0; i < json_length(grids); i++) {
        json_object *grid = json_object_array_get_idx(grids, i);
        if (setting_number(grid, "samples") != (uint64_t)samples)
            continue;
        out->maxSampleLocationGridSize.width = (uint32_t)setting_number(grid, "width");
        out->maxSampleLocationGridSize.height = (uint32_t)setting_number(grid, "height");
    }
}

static VkResult list_time_domains(struct gpu *gpu, uint32_t *count, VkTimeDomainEXT *out)
{
    json_object *domains = setting(gpu->settings, "time_domains");
    if (!domains) {
        const VkTimeDomainEXT usual[] = {VK_TIME_DOMAIN_DEVICE_EXT,
                                         VK_TIME_DOMAIN_CLOCK_MONOTONIC_EXT};
        return enumerate(usual, COUNT_OF(usual), sizeof(usual[0]), count, out);
    }
    VkResult result = enumerate_count(json_length(domains), count, out);
    for (uint32_t i = 0; out && i < *count; i++)
        out[i] = setting_value(json_object_array_get_idx(domains, i), "VkTimeDomainEXT");
    return result;
}

static VkResult get_ext_time_domains(VkPhysicalDevice handle, uint32_t *count, VkTimeDomainEXT *out)
{
    gpu_require(gpu_of(handle), "VK_EXT_calibrated_timestamps", "time domains");
    return list_time_domains(gpu_of(handle), count, out);
}

static VkResult get_khr_time_domains(VkPhysicalDevice handle, uint32_t *count, VkTimeDomainEXT *out)
{
    gpu_require(gpu_of(handle), "VK_KHR_calibrated_timestamps", "time domains");
    return list_time_domains(gpu_of(handle), count, out);
}

const struct hook table_hooks[] = {
    HOOK_WITH_KHR(vkGetPhysicalDeviceExternalBufferProperties, get_buffer),
    HOOK_WITH_KHR(vkGetPhysicalDeviceExternalSemaphoreProperties, get_semaphore),
    HOOK_WITH_KHR(vkGetPhysicalDeviceExternalFenceProperties, get_fence),
    HOOK(vkGetPhysicalDeviceCooperativeMatrixPropertiesNV, get_nv_matrices),
    HOOK(vkGetPhysicalDeviceMultisamplePropertiesEXT, get_grid),
    HOOK(vkGetPhysicalDeviceCalibrateableTimeDomainsEXT, get_ext_time_domains),
    {"vkGetPhysicalDeviceCalibrateableTimeDomainsKHR", (PFN_vkVoidFunction)get_khr_time_domains},
    {"vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR", (PFN_vkVoidFunction)get_matrices},
    {0},
};
