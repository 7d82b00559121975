/* An entry point's variables: shared memory, push constants, descriptors, inputs and outputs. */
#include <sys/param.h>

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
    LEAST_STORAGE_RANGE = 1 << 27,
    LEAST_COMPONENTS = 64,
    LEAST_ATTRIBUTES = 16,
    LEAST_ATTACHMENTS = 4,
    LOCATION_COMPONENTS = 4,
    /* The operands of OpTypeImage. */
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

/* What the entry point's variables add up to. */
struct totals {
    struct map places; /* from a binding's key to it; variables may alias one */
    struct binding **bindings;
    size_t binding_count;
    struct amount payload;
};

/* 06328 to 06334. A feature is NULL where Vulkan has none. */
static void need_small_types(struct needs *needs, const struct type *type, const char *for_8_bits,
                             const char *for_16_bits, const char *place)
{
    if (type->traits & TRAIT_8_BIT && for_8_bits)
        need_feature(needs, for_8_bits, "8-bit numbers in %s", place);
    if (type->traits & TRAIT_16_BIT)
        need_feature(needs, for_16_bits, "16-bit numbers in %s", place);
}

static void need_layout(struct needs *needs, const struct type *type, bool uniform,
                        const char *place)
{
    const char *cause = arena_printf(needs->module->arena, "the layout of %s", place);
    if (type->traits & TRAIT_SCALAR_LAYOUT)
        need_feature(needs, "scalarBlockLayout", "%s", cause);
    if (type->traits & TRAIT_NOT_STD140 && uniform)
        need_any(needs, 0, (const char *[]){"uniformBufferStandardLayout", "scalarBlockLayout"}, 2,
                 cause);
    if (type->traits & TRAIT_RELAXED_LAYOUT)
        need_any(needs, API_VERSION(1, 1),
                 (const char *[]){"VK_KHR_relaxed_block_layout", "scalarBlockLayout"}, 2, cause);
}

static void need_storage_block(struct needs *needs, const struct type *type, const char *place)
{
    need_small_types(needs, type, "storageBuffer8BitAccess", "storageBuffer16BitAccess", place);
    need_layout(needs, type, false, place);
}

void rules_for_types(struct needs *needs)
{
    struct module *module = needs->module;
    for (size_t i = 0; i < module->types.count; i++) {
        const struct type *type = module_type(module, module->types.items[i], 1);
        if (type->opcode == SpvOpTypePointer &&
            type->storage_class == SpvStorageClassPhysicalStorageBuffer)
            need_storage_block(needs, type->element, "a buffer reference");
        /* No pipeline can be made of it, but its program may well set other constants. */
        if (type->opcode == SpvOpTypeArray && (type->length.unknown || !type->length.value))
            need_unknown(needs, "a module with an array of no length",
                         "it is invalid unless its constants are set otherwise")
                ->constants |= type->length.constants;
    }
}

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
        need_storage_block(needs, type, "a storage buffer");
        need_beyond(needs, "maxStorageBufferRange", type->extent, LEAST_STORAGE_RANGE,
                    "a storage buffer");
    } else if (kind == UNIFORM_BUFFERS) {
        need_small_types(needs, type, "uniformAndStorageBuffer8BitAccess",
                         "uniformAndStorageBuffer16BitAccess", "a uniform buffer");
        need_layout(needs, type, true, "a uniform buffer");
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

/* Whether the variable is an array with an element for each vertex or primitive. */
static bool is_arrayed(const struct stage *stage, const struct variable *variable)
{
    bool input = variable->storage_class == SpvStorageClassInput;
    if (variable->type->opcode != SpvOpTypeArray || is_marked(variable->marks, MARK_PATCH))
        return false;
    return stage->model == SpvExecutionModelTessellationControl ||
           (input ? stage->model == SpvExecutionModelTessellationEvaluation ||
                        stage->model == SpvExecutionModelGeometry
                  : stage->model == SpvExecutionModelMeshEXT);
}

/* 06272. */
static void need_locations(struct needs *needs, const struct stage *stage,
                           const struct variable *variable)
{
    bool input = variable->storage_class == SpvStorageClassInput;
    const char *cause = input ? "the locations of its inputs" : "the locations of its outputs";
    const struct type *type =
        is_arrayed(stage, variable) ? variable->type->element : variable->type;
    struct amount end = type->location_end;
    if (is_marked(variable->marks, MARK_LOCATION))
        end = amount_max(
            end, amount_add(amount_of(variable->marks->values[MARK_LOCATION]), type->locations));
    const char *limit = input ? stage->input_limit : stage->output_limit;
    if (limit)
        need_beyond(needs, limit, amount_times(end, amount_of(LOCATION_COMPONENTS)),
                    LEAST_COMPONENTS, cause);
    else if (stage->model == SpvExecutionModelVertex)
        need_beyond(needs, "maxVertexInputAttributes", end, LEAST_ATTRIBUTES, cause);
    else if (stage->model == SpvExecutionModelFragment)
        need_beyond(needs, "maxFragmentOutputAttachments", end, LEAST_ATTACHMENTS, cause);
    if (end.value)
        need_small_types(needs, type, NULL, "storageInputOutput16", "an input or output");
}

/* 06530. A driver may place the variables in any order by the rules of std430, so this
 * takes the lower of two bounds on the worst order. Blocks all start at 0. */
static struct amount shared_memory_of(const struct entry_point *entry)
{
    struct amount blocks = {0};
    struct amount sum = {0};
    uint64_t sizes = 0;
    uint32_t widest = 1;
    for (size_t i = 0; i < entry->variable_count; i++) {
        const struct type *type = entry->variables[i]->type;
        if (entry->variables[i]->storage_class != SpvStorageClassWorkgroup)
            continue;
        if (is_marked(type->marks, MARK_BLOCK)) {
            blocks = amount_max(blocks, type->extent);
            continue;
        }
        sum = amount_add(sum, type->size);
        sizes |= type->size.value | type->alignment;
        widest = MAX(widest, type->alignment);
    }
    /* Every variable starts and ends at a multiple of this. */
    uint64_t grain = sizes & (0 - sizes);
    struct amount padded = sum;
    struct amount rounded = {0};
    for (size_t i = 0; i < entry->variable_count; i++) {
        const struct type *type = entry->variables[i]->type;
        if (entry->variables[i]->storage_class != SpvStorageClassWorkgroup ||
            is_marked(type->marks, MARK_BLOCK))
            continue;
        padded = amount_add(padded, amount_of(type->alignment - grain));
        rounded = amount_add(rounded, amount_round_up(type->size, widest));
    }
    return amount_add(blocks, padded.value < rounded.value ? padded : rounded);
}

static void need_shared_variable(struct needs *needs, const struct variable *variable)
{
    if (variable->initialized)
        need_feature(needs, "shaderZeroInitializeWorkgroupMemory", "initialized shared memory");
    if (variable->type->traits & TRAIT_SCALAR_LAYOUT &&
        is_marked(variable->type->marks, MARK_BLOCK))
        need_feature(needs, "workgroupMemoryExplicitLayoutScalarBlockLayout",
                     "the layout of shared memory");
}

/* 08755, 08758 and 08760. */
static void need_payload(struct needs *needs, const struct entry_point *entry,
                         struct amount payload)
{
    bool task = entry->stage->model == SpvExecutionModelTaskEXT;
    if (task)
        need_at_least(needs, "maxTaskPayloadSize", payload, "its payload");
    need_at_least(needs,
                  task ? "maxTaskPayloadAndSharedMemorySize" : "maxMeshPayloadAndSharedMemorySize",
                  amount_add(payload, entry->shared_memory), "its payload and shared memory");
}

void rules_for_variables(struct needs *needs, struct entry_point *entry)
{
    struct totals totals = {.places.arena = needs->module->arena};
    for (size_t i = 0; i < entry->variable_count; i++) {
        const struct variable *variable = entry->variables[i];
        const struct type *type = variable->type;
        uint32_t storage = variable->storage_class;
        if (is_marked(variable->marks, MARK_SET) || is_marked(variable->marks, MARK_BINDING)) {
            add_descriptor(needs, entry, &totals, variable);
        } else if (storage == SpvStorageClassPushConstant) {
            need_at_least(needs, "maxPushConstantsSize", amount_round_up(type->extent, 4),
                          "its push constants");
            need_small_types(needs, type, "storagePushConstant8", "storagePushConstant16",
                             "push constants");
            need_layout(needs, type, false, "push constants");
        } else if (storage == SpvStorageClassInput || storage == SpvStorageClassOutput) {
            need_locations(needs, entry->stage, variable);
        } else if (storage == SpvStorageClassWorkgroup) {
            need_shared_variable(needs, variable);
        } else if (storage == SpvStorageClassShaderRecordBufferKHR) {
            need_storage_block(needs, type, "a shader record");
        } else if (storage == SpvStorageClassTaskPayloadWorkgroupEXT) {
            totals.payload = amount_add(totals.payload, type->size);
        }
    }
    need_descriptors(needs, &totals);
    entry->shared_memory = shared_memory_of(entry);
    if (entry->stage->shared_limit)
        need_at_least(needs, entry->stage->shared_limit, entry->shared_memory, "its shared memory");
    if (totals.payload.value || totals.payload.unknown)
        need_payload(needs, entry, totals.payload);
}
