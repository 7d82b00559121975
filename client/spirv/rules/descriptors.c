/* An entry point's descriptors: their sets, how many there are of each kind, and what they hold. */
#include "client/base/array.h"
#include "client/spirv/rules/rules.h"

enum descriptor_kind {
    SAMPLERS,
    UNIFORM_BUFFERS,
    STORAGE_BUFFERS,
    SAMPLED_IMAGES,
    STORAGE_IMAGES,
    INPUT_ATTACHMENTS,
    ACCELERATION_STRUCTURES,
    KIND_COUNT
};

static const struct {
    const char *stage_limit, *layout_limit;
    uint64_t layout_least; /* what every device offers in a whole pipeline layout */
    const char *cause;
} kinds[KIND_COUNT] = {
    {"maxPerStageDescriptorSamplers", "maxDescriptorSetSamplers", 48, "its samplers"},
    {"maxPerStageDescriptorUniformBuffers", "maxDescriptorSetUniformBuffers", 36,
     "its uniform buffers"},
    {"maxPerStageDescriptorStorageBuffers", "maxDescriptorSetStorageBuffers", 12,
     "its storage buffers"},
    {"maxPerStageDescriptorSampledImages", "maxDescriptorSetSampledImages", 48,
     "its sampled images"},
    {"maxPerStageDescriptorStorageImages", "maxDescriptorSetStorageImages", 12,
     "its storage images"},
    {"maxPerStageDescriptorInputAttachments", "maxDescriptorSetInputAttachments", 4,
     "its input attachments"},
    {"maxPerStageDescriptorAccelerationStructures", "maxDescriptorSetAccelerationStructures", 16,
     "its acceleration structures"},
};

/* What every device offers. */
enum {
    LEAST_RESOURCES = 44,
    LEAST_UNIFORM_RANGE = 16384,
    LEAST_STORAGE_RANGE = 1 << 27
};

/* The operands of OpTypeImage. */
enum {
    IMAGE_DIM = 3,
    IMAGE_SAMPLED = 7,
    IMAGE_FORMAT = 8
};

struct binding {
    struct {
        uint32_t set, number, kind;
    } key;
    struct amount count;
};

/* The entry point's descriptors. */
struct totals {
    struct map places; /* from a binding's key to it; variables may alias one */
    struct binding **bindings;
    size_t binding_count;
};

void rules_for_image(struct needs *needs, const struct type *image, bool atomic)
{
    /* By SpvImageFormat. */
    static const char *const formats[] = {
        NULL,
        "R32G32B32A32_SFLOAT",
        "R16G16B16A16_SFLOAT",
        "R32_SFLOAT",
        "R8G8B8A8_UNORM",
        "R8G8B8A8_SNORM",
        "R32G32_SFLOAT",
        "R16G16_SFLOAT",
        "B10G11R11_UFLOAT_PACK32",
        "R16_SFLOAT",
        "R16G16B16A16_UNORM",
        "A2B10G10R10_UNORM_PACK32",
        "R16G16_UNORM",
        "R8G8_UNORM",
        "R16_UNORM",
        "R8_UNORM",
        "R16G16B16A16_SNORM",
        "R16G16_SNORM",
        "R8G8_SNORM",
        "R16_SNORM",
        "R8_SNORM",
        "R32G32B32A32_SINT",
        "R16G16B16A16_SINT",
        "R8G8B8A8_SINT",
        "R32_SINT",
        "R32G32_SINT",
        "R16G16_SINT",
        "R8G8_SINT",
        "R16_SINT",
        "R8_SINT",
        "R32G32B32A32_UINT",
        "R16G16B16A16_UINT",
        "R8G8B8A8_UINT",
        "R32_UINT",
        "A2B10G10R10_UINT_PACK32",
        "R32G32_UINT",
        "R16G16_UINT",
        "R8G8_UINT",
        "R16_UINT",
        "R8_UINT",
        "R64_UINT",
        "R64_SINT",
    };
    struct module *module = needs->module;
    if (image->opcode != SpvOpTypeImage)
        return;
    uint32_t format = module_word(module, image->instruction, IMAGE_FORMAT);
    bool texels = module_word(module, image->instruction, IMAGE_DIM) == SpvDimBuffer;
    const char *what = texels ? "a storage texel buffer" : "a storage image";
    if (format >= COUNT_OF(formats))
        need_unknown(needs, arena_printf(module->arena, "SPIR-V image format %u", format), "%s",
                     what);
    else if (format)
        need_that(
            needs,
            arena_printf(module->arena, "format(%s).%s%s", formats[format],
                         texels ? "buffer has STORAGE_TEXEL_BUFFER" : "optimal has STORAGE_IMAGE",
                         atomic ? "_ATOMIC" : ""),
            "%s%s", atomic ? "atomics on " : "", what);
}

static void count_descriptor(struct needs *needs, struct totals *totals,
                             const struct variable *variable, enum descriptor_kind kind)
{
    struct arena *arena = needs->module->arena;
    const uint32_t *marks = variable->marks->values;
    struct binding *binding = ARENA_NEW(arena, struct binding);
    *binding =
        (struct binding){{marks[MARK_SET], marks[MARK_BINDING], kind}, variable->type->instances};
    struct binding *earlier = map_get(&totals->places, &binding->key, sizeof binding->key);
    if (earlier) {
        earlier->count = amount_max(earlier->count, binding->count);
        return;
    }
    map_put(&totals->places, &binding->key, sizeof binding->key, binding);
    ARENA_APPEND(arena, totals->bindings, totals->binding_count, binding);
}

/* KIND_COUNT for what no limit here counts. */
static enum descriptor_kind kind_of(struct module *module, const struct variable *variable)
{
    const struct type *type = variable->type->innermost;
    if (variable->storage_class == SpvStorageClassStorageBuffer)
        return STORAGE_BUFFERS;
    if (variable->storage_class == SpvStorageClassUniform)
        return is_marked(type->marks, MARK_BUFFER_BLOCK) ? STORAGE_BUFFERS : UNIFORM_BUFFERS;
    if (type->opcode == SpvOpTypeImage) {
        if (module_word(module, type->instruction, IMAGE_DIM) == SpvDimSubpassData)
            return INPUT_ATTACHMENTS;
        return module_word(module, type->instruction, IMAGE_SAMPLED) == 2 ? STORAGE_IMAGES
                                                                          : SAMPLED_IMAGES;
    }
    return type->opcode == SpvOpTypeSampler                    ? SAMPLERS
           : type->opcode == SpvOpTypeSampledImage             ? SAMPLED_IMAGES
           : type->opcode == SpvOpTypeAccelerationStructureKHR ? ACCELERATION_STRUCTURES
                                                               : KIND_COUNT;
}

static void add_descriptor(struct needs *needs, const struct entry_point *entry,
                           struct totals *totals, const struct variable *variable)
{
    const struct type *type = variable->type->innermost;
    enum descriptor_kind kind = kind_of(needs->module, variable);
    uint32_t set = variable->marks->values[MARK_SET];
    need_at_least(needs, "maxBoundDescriptorSets", amount_of(set + UINT64_C(1)),
                  "descriptor set %u", set);
    if (kind != KIND_COUNT)
        count_descriptor(needs, totals, variable, kind);
    if (type->opcode == SpvOpTypeSampledImage && type->element->opcode == SpvOpTypeImage &&
        module_word(needs->module, type->element->instruction, IMAGE_DIM) != SpvDimBuffer)
        count_descriptor(needs, totals, variable, SAMPLERS);

    if (kind == STORAGE_IMAGES) {
        rules_for_image(needs, type, false);
    } else if (kind == STORAGE_BUFFERS) {
        rules_for_storage_block(needs, type, "a storage buffer");
        need_beyond(needs, "maxStorageBufferRange", type->extent, LEAST_STORAGE_RANGE,
                    "a storage buffer");
    } else if (kind == UNIFORM_BUFFERS) {
        rules_for_small_types(needs, type, "uniformAndStorageBuffer8BitAccess",
                              "uniformAndStorageBuffer16BitAccess", "a uniform buffer");
        rules_for_layout(needs, type, true, "a uniform buffer");
        need_beyond(needs, "maxUniformBufferRange", type->extent, LEAST_UNIFORM_RANGE,
                    "a uniform buffer");
    }
    /* 06340 and 06341. */
    if ((kind == STORAGE_IMAGES || kind == STORAGE_BUFFERS) && entry->stage->stores_feature &&
        !type->read_only && !is_marked(variable->marks, MARK_NON_WRITABLE))
        need_feature(needs, entry->stage->stores_feature, "writable storage in a %s shader",
                     entry->stage->name);
}

static void need_descriptors(struct needs *needs, const struct totals *totals)
{
    struct amount counts[KIND_COUNT] = {0};
    struct amount resources = {0};
    for (size_t i = 0; i < totals->binding_count; i++) {
        const struct binding *binding = totals->bindings[i];
        counts[binding->key.kind] = amount_add(counts[binding->key.kind], binding->count);
        if (binding->key.kind != SAMPLERS && binding->key.kind != ACCELERATION_STRUCTURES)
            resources = amount_add(resources, binding->count);
    }
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        need_at_least(needs, kinds[kind].stage_limit, counts[kind], "%s", kinds[kind].cause);
        need_beyond(needs, kinds[kind].layout_limit, counts[kind], kinds[kind].layout_least,
                    kinds[kind].cause);
    }
    need_beyond(needs, "maxPerStageResources", resources, LEAST_RESOURCES, "its descriptors");
}

void rules_for_descriptors(struct needs *needs, const struct entry_point *entry)
{
    struct totals totals = {.places.arena = needs->module->arena};
    for (size_t i = 0; i < entry->variable_count; i++) {
        const struct variable *variable = entry->variables[i];
        if (is_marked(variable->marks, MARK_SET) || is_marked(variable->marks, MARK_BINDING))
            add_descriptor(needs, entry, &totals, variable);
    }
    need_descriptors(needs, &totals);
}
