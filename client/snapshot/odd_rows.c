#include "client/snapshot/odd_rows.h"

#include <string.h>

#include "client/base/array.h"

/* The tables of a capability set. One without a part says "unknown" of a row that it lacks. */
static const struct table {
    const char *field;
    PbPart part;
} tables[] = {
    {"extensions", PB_PART_EXTENSIONS},
    {"instance_extensions", PB_PART_INSTANCE_EXTENSIONS},
    {"memory_heaps", PB_PART_MEMORY},
    {"memory_types", PB_PART_MEMORY},
    {"queue_families", PB_PART_QUEUES},
    {"formats", PB_PART_UNSPECIFIED},
    {"unsupported_formats", PB_PART_UNSPECIFIED},
    {"images", PB_PART_UNSPECIFIED},
    {"nv_external_images", PB_PART_UNSPECIFIED},
    {"external_buffers", PB_PART_EXTERNAL},
    {"external_semaphores", PB_PART_EXTERNAL},
    {"external_fences", PB_PART_EXTERNAL},
    {"time_domains", PB_PART_TIME_DOMAINS},
    {"multisample_grids", PB_PART_MULTISAMPLE},
    {"sparse_formats", PB_PART_SPARSE},
    {"cooperative_matrices", PB_PART_COOPERATIVE_MATRICES},
    {"nv_cooperative_matrices", PB_PART_COOPERATIVE_MATRICES},
    {"layered_apis", PB_PART_LAYERED_APIS},
};

/* The highest field number of each row in format 1. */
static const struct {
    const ProtobufCMessageDescriptor *row;
    uint32_t last;
} first_fields[] = {
    {&PbMemoryHeap_DESCRIPTOR, 3},     {&PbMemoryType_DESCRIPTOR, 2},
    {&PbQueueFamily_DESCRIPTOR, 3},    {&PbDrmModifier_DESCRIPTOR, 3},
    {&PbFormat_DESCRIPTOR, 4},         {&PbExternalMemory_DESCRIPTOR, 3},
    {&PbImageLimits_DESCRIPTOR, 7},    {&PbImageSupport_DESCRIPTOR, 8},
    {&PbExternalBuffer_DESCRIPTOR, 2}, {&PbExternalSemaphore_DESCRIPTOR, 5},
    {&PbExternalFence_DESCRIPTOR, 4},  {&PbMultisampleGrid_DESCRIPTOR, 3},
    {&PbSparseFormat_DESCRIPTOR, 6},   {&PbCooperativeMatrix_DESCRIPTOR, 9},
    {&PbMeasurement_DESCRIPTOR, 2},
};

static const struct table *table_of(const ProtobufCMessageDescriptor *owner,
                                    const ProtobufCFieldDescriptor *field)
{
    for (size_t i = 0; owner == &PbCapabilitySet_DESCRIPTOR && i < COUNT_OF(tables); i++)
        if (strcmp(tables[i].field, field->name) == 0)
            return &tables[i];
    return NULL;
}

const char *odd_row_cost(const ProtobufCMessageDescriptor *owner,
                         const ProtobufCFieldDescriptor *field)
{
    const struct table *table = table_of(owner, field);
    if (table)
        return table->part ? "the table is taken as unknown" : "the row is taken as unknown";
    if (field->descriptor == &PbMeasurement_DESCRIPTOR)
        return "the measurement is taken as unknown";
    /* The value may have been what keeps it from matching. */
    if (field->descriptor == &PbDevice_DESCRIPTOR)
        return "the device is left out";
    return field->descriptor == &PbNode_DESCRIPTOR ? "the node is left out" : NULL;
}

void odd_row_left_out(ProtobufCMessage *owner, const ProtobufCFieldDescriptor *field)
{
    const struct table *table = table_of(owner->descriptor, field);
    if (!table)
        return;
    PbCapabilitySet *set = (PbCapabilitySet *)owner;
    size_t kept = 0;
    for (size_t i = 0; i < set->n_recorded; i++)
        if (set->recorded[i] != table->part)
            set->recorded[kept++] = set->recorded[i];
    set->n_recorded = kept;
}

bool odd_if_absent(const ProtobufCMessageDescriptor *owner, const ProtobufCFieldDescriptor *field)
{
    if (field->label == PROTOBUF_C_LABEL_REPEATED || field->type == PROTOBUF_C_TYPE_MESSAGE ||
        field->type == PROTOBUF_C_TYPE_STRING)
        return false;
    for (size_t i = 0; i < COUNT_OF(first_fields); i++)
        if (first_fields[i].row == owner)
            return field->id <= first_fields[i].last;
    return false;
}
