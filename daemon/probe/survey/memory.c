/* Records memory heaps, types and budgets. */
#include "daemon/probe/base/budget.h"
#include "daemon/probe/survey/parts.h"

static bool is_shared_with_host(const struct gpu *gpu, const VkMemoryHeap *heap)
{
    VkPhysicalDeviceType type = gpu->properties.deviceType;
    return type == VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU || type == VK_PHYSICAL_DEVICE_TYPE_CPU ||
           !(heap->flags & VK_MEMORY_HEAP_DEVICE_LOCAL_BIT);
}

/* GPU drivers size such a heap from the host's usable memory, which differs by some
 * pages between hosts and between boots. Identical cards must still share a set. */
static uint64_t steady_size(const struct gpu *gpu, const VkMemoryHeap *heap)
{
    const uint64_t step = 64 << 20;
    const uint64_t least = 1 << 30;
    VkPhysicalDeviceType type = gpu->properties.deviceType;
    bool is_card = type == VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU ||
                   type == VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    if (!is_card || !is_shared_with_host(gpu, heap) || heap->size < least)
        return heap->size;
    return heap->size / step * step;
}

static void record_budgets(const struct gpu *gpu, PbDriverView *view)
{
    VkPhysicalDeviceMemoryBudgetPropertiesEXT budgets = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT,
    };
    VkPhysicalDeviceMemoryProperties2 head = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_PROPERTIES_2,
        .pNext = &budgets,
    };
    gpu->get.memory(gpu->handle, &head);
    for (size_t i = 0; i < gpu->set->n_memory_heaps; i++) {
        uint64_t size = gpu->set->memory_heaps[i]->size;
        uint64_t budget = budgets.heapBudget[i];
        PB_APPEND(gpu->arena, view, heap_budgets, budget < size ? budget : size);
    }
}

void record_memory(struct gpu *gpu, PbDriverView *view)
{
    VkPhysicalDeviceMemoryProperties memory = {0};
    DRIVER_FUNCTION(gpu->driver, vkGetPhysicalDeviceMemoryProperties)(gpu->handle, &memory);
    for (uint32_t i = 0; i < memory.memoryHeapCount && i < VK_MAX_MEMORY_HEAPS; i++) {
        PbMemoryHeap *heap = PB_NEW(gpu->arena, PbMemoryHeap);
        heap->size = steady_size(gpu, &memory.memoryHeaps[i]);
        heap->flags = memory.memoryHeaps[i].flags;
        heap->shared_with_host = is_shared_with_host(gpu, &memory.memoryHeaps[i]);
        PB_APPEND(gpu->arena, gpu->set, memory_heaps, heap);
    }
    for (uint32_t i = 0; i < memory.memoryTypeCount && i < VK_MAX_MEMORY_TYPES; i++) {
        PbMemoryType *type = PB_NEW(gpu->arena, PbMemoryType);
        type->heap = memory.memoryTypes[i].heapIndex;
        type->flags = memory.memoryTypes[i].propertyFlags;
        PB_APPEND(gpu->arena, gpu->set, memory_types, type);
    }
    if (gpu->get.memory && gpu_has(gpu, VK_EXT_MEMORY_BUDGET_EXTENSION_NAME) &&
        budget_is_known(&gpu->properties))
        record_budgets(gpu, view);
    gpu_mark_recorded(gpu, PB_PART_MEMORY);
}
