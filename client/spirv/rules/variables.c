/* An entry point's variables other than descriptors: shared memory, push constants, inputs
 * and outputs. */
#include <sys/param.h>

#include "client/spirv/rules/rules.h"

enum {
    LOCATION_COMPONENTS = 4,
    /* What every device offers. */
    LEAST_COMPONENTS = 64,
    LEAST_ATTRIBUTES = 16,
    LEAST_ATTACHMENTS = 4
};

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
        rules_for_small_types(needs, type, NULL, "storageInputOutput16", "an input or output");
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
    struct amount payload = {0};
    for (size_t i = 0; i < entry->variable_count; i++) {
        const struct variable *variable = entry->variables[i];
        const struct type *type = variable->type;
        uint32_t storage = variable->storage_class;
        if (storage == SpvStorageClassPushConstant) {
            need_at_least(needs, "maxPushConstantsSize", amount_round_up(type->extent, 4),
                          "its push constants");
            rules_for_small_types(needs, type, "storagePushConstant8", "storagePushConstant16",
                                  "push constants");
            rules_for_layout(needs, type, false, "push constants");
        } else if (storage == SpvStorageClassInput || storage == SpvStorageClassOutput) {
            need_locations(needs, entry->stage, variable);
        } else if (storage == SpvStorageClassWorkgroup) {
            need_shared_variable(needs, variable);
        } else if (storage == SpvStorageClassShaderRecordBufferKHR) {
            rules_for_storage_block(needs, type, "a shader record");
        } else if (storage == SpvStorageClassTaskPayloadWorkgroupEXT) {
            payload = amount_add(payload, type->size);
        }
    }
    entry->shared_memory = shared_memory_of(entry);
    if (entry->stage->shared_limit)
        need_at_least(needs, entry->stage->shared_limit, entry->shared_memory, "its shared memory");
    if (payload.value || payload.unknown)
        need_payload(needs, entry, payload);
}
