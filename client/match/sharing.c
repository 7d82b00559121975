#include "client/match/sharing.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"

static const struct {
    const char *type_name;
    const char *table;
} objects[] = {
    {"VkExternalMemoryHandleTypeFlags", "external.buffer"},
    {"VkExternalSemaphoreHandleTypeFlags", "external.semaphore"},
    {"VkExternalFenceHandleTypeFlags", "external.fence"},
};

/* The handle types that the specification's compatibility tables mark "No
 * restriction". Any other, known or new, needs equal UUIDs. */
static const struct {
    const char *name;
    bool import_only;
} unrestricted[] = {
    {"_HOST_ALLOCATION_BIT", true}, {"_HOST_MAPPED_FOREIGN_MEMORY_BIT", true},
    {"_DMA_BUF_BIT", false},        {"_ANDROID_HARDWARE_BUFFER_BIT", false},
    {"_ZIRCON_VMO_BIT", false},     {"_RDMA_ADDRESS_BIT", false},
    {"_SYNC_FD_BIT", false},        {"_ZIRCON_EVENT_BIT", false},
};

static struct sharing rule_for(struct arena *arena, const char *table, const char *written,
                               const char *full_name)
{
    struct sharing sharing = {.needs_equal_uuids = true};
    bool import_only = false;
    for (size_t i = 0; i < COUNT_OF(unrestricted); i++) {
        if (strstr(full_name, unrestricted[i].name)) {
            sharing.needs_equal_uuids = false;
            import_only = unrestricted[i].import_only;
        }
    }
    sharing.condition = arena_printf(arena, "%s(%s) has %sIMPORTABLE", table, written,
                                     import_only ? "" : "EXPORTABLE|");
    return sharing;
}

bool sharing_rule(const struct scope *scope, const char *handle_type, struct sharing *sharing,
                  gpucap_error *error)
{
    char *name = arena_text(scope->arena, handle_type);
    for (char *dash = name; (dash = strchr(dash, '-'));)
        *dash = '_';
    for (size_t i = 0; i < COUNT_OF(objects); i++) {
        const struct catalog_enum *names = catalog_enum(scope->catalog, objects[i].type_name);
        uint64_t value;
        if (catalog_enum_value(names, name, &value) && catalog_enum_name(names, value)) {
            *sharing =
                rule_for(scope->arena, objects[i].table, name, catalog_enum_name(names, value));
            return true;
        }
    }
    return error_invalid(
        error,
        "unknown handle type '%.80s' to share; common ones are OPAQUE_FD, DMA_BUF, "
        "HOST_ALLOCATION and SYNC_FD",
        handle_type);
}
