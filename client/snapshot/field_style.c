#include "client/snapshot/field_style.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/text.h"

#define ENUM(message, field, type)                                                                 \
    {                                                                                              \
        &message##_DESCRIPTOR, offsetof(message, field), PB_VALUE_TYPE_ENUM, type                  \
    }
#define FLAGS(message, field, type)                                                                \
    {                                                                                              \
        &message##_DESCRIPTOR, offsetof(message, field), PB_VALUE_TYPE_FLAGS, type                 \
    }

/* The fields that hold Vulkan's enums and flags. */
static const struct {
    const ProtobufCMessageDescriptor *message;
    size_t offset;
    PbValueType type;
    const char *type_name;
} vulkan_fields[] = {
    ENUM(PbCapabilitySet, time_domains, "VkTimeDomainKHR"),
    ENUM(PbCapabilitySet, unsupported_formats, "VkFormat"),
    FLAGS(PbCapabilitySet, video_operations, "VkVideoCodecOperationFlagsKHR"),
    FLAGS(PbMemoryHeap, flags, "VkMemoryHeapFlags"),
    FLAGS(PbMemoryType, flags, "VkMemoryPropertyFlags"),
    FLAGS(PbQueueFamily, flags, "VkQueueFlags"),
    FLAGS(PbDrmModifier, features, "VkFormatFeatureFlags2"),
    FLAGS(PbLegacyFormatFeatures, linear, "VkFormatFeatureFlags"),
    FLAGS(PbLegacyFormatFeatures, optimal, "VkFormatFeatureFlags"),
    FLAGS(PbLegacyFormatFeatures, buffer, "VkFormatFeatureFlags"),
    ENUM(PbFormat, format, "VkFormat"),
    FLAGS(PbFormat, linear, "VkFormatFeatureFlags2"),
    FLAGS(PbFormat, optimal, "VkFormatFeatureFlags2"),
    FLAGS(PbFormat, buffer, "VkFormatFeatureFlags2"),
    FLAGS(PbExternalMemory, features, "VkExternalMemoryFeatureFlags"),
    FLAGS(PbExternalMemory, compatible_types, "VkExternalMemoryHandleTypeFlags"),
    FLAGS(PbExternalMemory, export_from_imported_types, "VkExternalMemoryHandleTypeFlags"),
    FLAGS(PbImageLimits, sample_counts, "VkSampleCountFlags"),
    ENUM(PbImageSupport, formats, "VkFormat"),
    ENUM(PbImageSupport, type, "VkImageType"),
    ENUM(PbImageSupport, tiling, "VkImageTiling"),
    FLAGS(PbImageSupport, flags, "VkImageCreateFlags"),
    FLAGS(PbImageSupport, usages, "VkImageUsageFlags"),
    FLAGS(PbImageSupport, handle_type, "VkExternalMemoryHandleTypeFlags"),
    ENUM(PbExternalBuffer, handle_type, "VkExternalMemoryHandleTypeFlags"),
    FLAGS(PbExternalBuffer, usage, "VkBufferUsageFlags"),
    ENUM(PbExternalSemaphore, handle_type, "VkExternalSemaphoreHandleTypeFlags"),
    FLAGS(PbExternalSemaphore, features, "VkExternalSemaphoreFeatureFlags"),
    FLAGS(PbExternalSemaphore, compatible_types, "VkExternalSemaphoreHandleTypeFlags"),
    FLAGS(PbExternalSemaphore, export_from_imported_types, "VkExternalSemaphoreHandleTypeFlags"),
    ENUM(PbExternalFence, handle_type, "VkExternalFenceHandleTypeFlags"),
    FLAGS(PbExternalFence, features, "VkExternalFenceFeatureFlags"),
    FLAGS(PbExternalFence, compatible_types, "VkExternalFenceHandleTypeFlags"),
    FLAGS(PbExternalFence, export_from_imported_types, "VkExternalFenceHandleTypeFlags"),
    ENUM(PbSparseFormat, formats, "VkFormat"),
    ENUM(PbSparseFormat, type, "VkImageType"),
    FLAGS(PbSparseFormat, usage, "VkImageUsageFlags"),
    FLAGS(PbSparseFormat, aspects, "VkImageAspectFlags"),
    FLAGS(PbSparseFormat, flags, "VkSparseImageFormatFlags"),
    ENUM(PbCooperativeMatrix, a_type, "VkComponentTypeKHR"),
    ENUM(PbCooperativeMatrix, b_type, "VkComponentTypeKHR"),
    ENUM(PbCooperativeMatrix, c_type, "VkComponentTypeKHR"),
    ENUM(PbCooperativeMatrix, result_type, "VkComponentTypeKHR"),
    ENUM(PbCooperativeMatrix, scope, "VkScopeKHR"),
    ENUM(PbLayeredApi, api, "VkPhysicalDeviceLayeredApiKHR"),
    FLAGS(PbVideoFormat, usage, "VkImageUsageFlags"),
    ENUM(PbVideoProfile, operation, "VkVideoCodecOperationFlagsKHR"),
};

static enum field_form form_of(const ProtobufCFieldDescriptor *field)
{
    if (field->type == PROTOBUF_C_TYPE_INT64 && text_ends_with(field->name, "_at"))
        return FORM_TIME;
    if (field->type != PROTOBUF_C_TYPE_MESSAGE || field->label != PROTOBUF_C_LABEL_REPEATED)
        return FORM_PLAIN;
    const ProtobufCMessageDescriptor *element = field->descriptor;
    if (element == &PbStructure_DESCRIPTOR)
        return FORM_STRUCTURES;
    bool is_map = element->n_fields == 2 && text_ends_with(element->name, "Entry") &&
                  strcmp(element->fields[0].name, "key") == 0 &&
                  element->fields[0].type == PROTOBUF_C_TYPE_STRING;
    return is_map ? FORM_MAP : FORM_PLAIN;
}

void field_style(const struct catalog *catalog, const ProtobufCMessageDescriptor *message,
                 const ProtobufCFieldDescriptor *field, struct field_style *style)
{
    size_t length = 0;
    for (const char *name = field->name; *name && length + 1 < sizeof style->key; name++) {
        bool capital = *name == '_' && name[1];
        name += capital;
        style->key[length++] = (char)(capital && *name >= 'a' ? *name & ~0x20 : *name);
    }
    style->key[length] = '\0';
    style->key_size = length;
    style->form = form_of(field);
    style->type = PB_VALUE_TYPE_UNSIGNED;
    style->names = NULL;
    if (field->type != PROTOBUF_C_TYPE_UINT32 && field->type != PROTOBUF_C_TYPE_UINT64)
        return;
    for (size_t i = 0; i < COUNT_OF(vulkan_fields); i++) {
        if (vulkan_fields[i].message == message && vulkan_fields[i].offset == field->offset) {
            style->form = FORM_VULKAN;
            style->type = vulkan_fields[i].type;
            style->names = catalog_enum(catalog, vulkan_fields[i].type_name);
            return;
        }
    }
}
