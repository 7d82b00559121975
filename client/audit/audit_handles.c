/* The invariants of external memory, semaphore and fence handles. */
#include "client/audit/auditor.h"

/* Vulkan's own numbers, as the library uses no Vulkan header. */
enum {
    HANDLE_HOST_ALLOCATION = 0x80,
    HANDLE_HOST_MAPPED_FOREIGN_MEMORY = 0x100,
    HANDLE_ANDROID_HARDWARE_BUFFER = 0x400,
    MEMORY_DEDICATED_ONLY = 0x1,
    SYNCHRONIZATION_EXPORTABLE = 0x1
};

static struct handle_fault check_compatible(struct auditor *auditor, const char *type_name,
                                            uint32_t handle_type, uint32_t compatible_types)
{
    if (!auditor_breaks(auditor, (compatible_types & handle_type) == handle_type))
        return (struct handle_fault){0};
    struct arena *scratch = auditor->scratch;
    const struct catalog *catalog = auditor->set->catalog;
    const char *handle = catalog_enum_text(scratch, catalog, type_name, handle_type);
    return (struct handle_fault){
        .member = "compatibleTypes",
        .value = catalog_enum_text(scratch, catalog, type_name, compatible_types),
        .bound = arena_printf(scratch, "has %s", handle),
        .reason = "a handle type is compatible with itself",
    };
}

struct handle_fault audit_external_memory(struct auditor *auditor, uint32_t handle_type,
                                          const PbExternalMemory *memory, bool of_buffer)
{
    if (!memory->features)
        return (struct handle_fault){0};
    uint32_t never_dedicated = HANDLE_HOST_ALLOCATION | HANDLE_HOST_MAPPED_FOREIGN_MEMORY |
                               (of_buffer ? HANDLE_ANDROID_HARDWARE_BUFFER : 0);
    if ((handle_type & never_dedicated) &&
        auditor_breaks(auditor, !(memory->features & MEMORY_DEDICATED_ONLY)))
        return (struct handle_fault){
            .member = "features",
            .value = catalog_enum_text(auditor->scratch, auditor->set->catalog,
                                       "VkExternalMemoryFeatureFlags", memory->features),
            .bound = "lacks DEDICATED_ONLY",
            .reason = "this handle type cannot need a dedicated allocation",
        };
    return check_compatible(auditor, "VkExternalMemoryHandleTypeFlags", handle_type,
                            memory->compatible_types);
}

static void report(struct auditor *auditor, const char *table, const char *type_name,
                   uint32_t handle_type, const char *qualifier, struct handle_fault fault)
{
    if (!fault.member)
        return;
    const char *handle =
        catalog_enum_text(auditor->scratch, auditor->set->catalog, type_name, handle_type);
    const char *limit = arena_printf(auditor->scratch, "external.%s(%s%s%s).%s", table, handle,
                                     *qualifier ? ", " : "", qualifier, fault.member);
    auditor_add(auditor, PB_AREA_EXTERNAL, limit, fault.value, fault.bound, fault.reason);
}

static void check_buffer(struct auditor *auditor, const PbExternalBuffer *buffer)
{
    if (!buffer->memory)
        return;
    struct handle_fault fault =
        audit_external_memory(auditor, buffer->handle_type, buffer->memory, true);
    const char *usage = catalog_enum_text(auditor->scratch, auditor->set->catalog,
                                          "VkBufferUsageFlags", buffer->usage);
    report(auditor, "buffer", "VkExternalMemoryHandleTypeFlags", buffer->handle_type, usage, fault);
}

/* The types to export a semaphore or fence as must be compatible, even if there is only one. */
void audit_external_handles(struct auditor *auditor)
{
    static const char semaphore_types[] = "VkExternalSemaphoreHandleTypeFlags";
    static const char fence_types[] = "VkExternalFenceHandleTypeFlags";
    const PbCapabilitySet *tables = auditor->tables;
    for (size_t i = 0; i < tables->n_external_buffers; i++)
        check_buffer(auditor, tables->external_buffers[i]);
    for (size_t i = 0; i < tables->n_external_semaphores; i++) {
        const PbExternalSemaphore *row = tables->external_semaphores[i];
        if (row->features & SYNCHRONIZATION_EXPORTABLE)
            report(auditor, row->timeline ? "timelineSemaphore" : "semaphore", semaphore_types,
                   row->handle_type, "",
                   check_compatible(auditor, semaphore_types, row->handle_type,
                                    row->compatible_types));
    }
    for (size_t i = 0; i < tables->n_external_fences; i++) {
        const PbExternalFence *row = tables->external_fences[i];
        if (row->features & SYNCHRONIZATION_EXPORTABLE)
            report(auditor, "fence", fence_types, row->handle_type, "",
                   check_compatible(auditor, fence_types, row->handle_type, row->compatible_types));
    }
}
