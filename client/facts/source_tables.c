/* Terms for memory, queues, formats and the smaller tables of a capability set. */
#include <string.h>
#include <sys/param.h>

#include "client/base/array.h"
#include "client/facts/term.h"
#include "client/snapshot/gaps.h"
#include "client/snapshot/matrix_shape.h"
#include "client/snapshot/member.h"

enum {
    HEAP_DEVICE_LOCAL = 1,
    FIRST_TYPE_ARGUMENT = 3,
    SCOPE_ARGUMENT = 7
};
#define WIDE_FORMAT_FEATURES (~(uint64_t)0x7fffffff)

static struct value read_memory(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    const struct capability_set *set = view->kind->set;
    if (!capability_set_recorded(set, PB_PART_MEMORY))
        return value_unknown();
    if (term->selector == 0)
        return value_number(set->device_local_bytes);
    const PbCapabilitySet *tables = view_tables(view, PB_PART_MEMORY, scratch);
    if (!tables)
        return value_unknown();
    uint64_t dedicated = 0;
    for (size_t i = 0; i < tables->n_memory_heaps; i++) {
        const PbMemoryHeap *heap = tables->memory_heaps[i];
        if ((heap->flags & HEAP_DEVICE_LOCAL) && !heap->shared_with_host)
            dedicated = MAX(dedicated, heap->size);
    }
    return value_number(term->selector == 1 ? dedicated : dedicated < set->device_local_bytes);
}

static struct value read_budget(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    (void)scratch;
    uint64_t heap = term->argument_count ? term->arguments[0] : view->kind->set->device_local_heap;
    return heap < view->heap_budget_count ? value_number(view->heap_budgets[heap])
                                          : value_unknown();
}

static struct value read_memory_with(const struct term *term, const struct view *view,
                                     struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_MEMORY, scratch);
    uint64_t size = 0;
    for (size_t i = 0; tables && i < tables->n_memory_types; i++) {
        const PbMemoryType *type = tables->memory_types[i];
        if (!(term->arguments[0] & ~(uint64_t)type->flags) && type->heap < tables->n_memory_heaps)
            size = MAX(size, tables->memory_heaps[type->heap]->size);
    }
    return tables ? value_number(size) : value_unknown();
}

static struct value read_heap(const struct term *term, const struct view *view,
                              struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_MEMORY, scratch);
    if (!tables)
        return value_unknown();
    if (term->arguments[0] >= tables->n_memory_heaps)
        return value_absent();
    const PbMemoryHeap *heap = tables->memory_heaps[term->arguments[0]];
    const uint64_t fields[] = {heap->size, heap->flags, heap->shared_with_host != 0};
    return value_number(fields[term->selector]);
}

static bool family_serves(const struct term *term, const struct view *view,
                          const PbQueueFamily *family)
{
    /* A graphics or compute family can transfer, whether or not it says so. */
    enum {
        GRAPHICS_OR_COMPUTE = 3,
        TRANSFER = 4
    };
    uint64_t flags = family->flags | (family->flags & GRAPHICS_OR_COMPUTE ? TRANSFER : 0);
    return !(term->arguments[0] & ~(flags & ~term_withdrawn(term, view, "queue")));
}

static struct value read_queue(const struct term *term, const struct view *view,
                               struct arena *scratch)
{
    enum {
        SUPPORTED,
        COUNT,
        FAMILIES,
        TIMESTAMP_BITS,
        FIELD_COUNT
    };
    const PbCapabilitySet *tables = view_tables(view, PB_PART_QUEUES, scratch);
    const struct capability_set *set = view->kind->set;
    uint64_t fields[FIELD_COUNT] = {0};
    for (size_t i = 0; tables && i < tables->n_queue_families; i++) {
        const PbQueueFamily *family = tables->queue_families[i];
        if (!family_serves(term, view, family))
            continue;
        fields[SUPPORTED] |= family->count > 0 || gap_exists(set, "queueCount");
        fields[COUNT] += family->count;
        fields[FAMILIES]++;
        fields[TIMESTAMP_BITS] = MAX(fields[TIMESTAMP_BITS], family->timestamp_valid_bits);
    }
    if (term_withdrawn(term, view, "timestampValidBits"))
        fields[TIMESTAMP_BITS] = 0;
    if (!tables)
        return value_unknown();
    /* What a report left out can only add to each of these. */
    uint64_t least = fields[term->selector];
    bool open = gap_exists(set, "queueFlags") ||
                (term->selector == COUNT && gap_exists(set, "queueCount")) ||
                (term->selector == TIMESTAMP_BITS && gap_exists(set, "timestampValidBits"));
    if (!open)
        return value_number(least);
    if (!least)
        return value_unknown_because("the report's queue families are incomplete");
    return term->selector == SUPPORTED ? value_number(true) : value_between(least, UINT32_MAX);
}

/* A member of a structure that extends VkQueueFamilyProperties2, over the fitting families. */
static struct value read_queue_member(const struct term *term, const struct view *view,
                                      struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_QUEUES, scratch);
    if (!tables)
        return value_unknown();
    uint64_t *items = NULL;
    size_t count = 0;
    bool served = false;
    for (size_t f = 0; f < tables->n_queue_families; f++) {
        const PbQueueFamily *family = tables->queue_families[f];
        if (!family_serves(term, view, family))
            continue;
        served = true;
        for (size_t s = 0; s < family->n_properties; s++) {
            const PbMember *member = structure_member(family->properties[s], term->text);
            for (size_t i = 0; member && i < member_count(member); i++)
                ARENA_APPEND(scratch, items, count, member_item(member, i));
        }
    }
    if (!count)
        return served || gap_exists(view->kind->set, "queueFlags") ? value_unknown()
                                                                   : value_absent();
    uint64_t best = 0;
    for (size_t i = 0; i < count; i++)
        best = term->field.type == PB_VALUE_TYPE_FLAGS ? best | items[i] : MAX(best, items[i]);
    return term->field.list ? value_list(items, count) : value_number(best);
}

const struct source queue_member_source = {.name = "", .read = read_queue_member};

static const PbFormat *format_row(const PbCapabilitySet *tables, uint64_t format)
{
    for (size_t i = 0; i < tables->n_formats; i++)
        if (tables->formats[i]->format == format)
            return tables->formats[i];
    return NULL;
}

/* In the term's tiling, or in any if it names none. */
static bool format_has_gap(const struct term *term, const struct capability_set *set)
{
    static const char *const tilings[] = {"linear", "optimal", "buffer"};
    for (size_t i = 0; set->gap_count && i < COUNT_OF(tilings); i++)
        if ((!term->selector || term->selector == i + 1) &&
            gap_exists(set, gap_of_format((uint32_t)term->arguments[0], tilings[i]).text))
            return true;
    return false;
}

static struct value read_format(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    const struct capability_set *set = view->kind->set;
    const struct format_features *format = capability_set_format(set, term->arguments[0]);
    if (!format)
        return value_unknown();
    const uint64_t fields[] = {format->linear | format->optimal | format->buffer, format->linear,
                               format->optimal, format->buffer};
    bool open = format_has_gap(term, set);
    if (open && (term->selector || !fields[0]))
        return value_unknown_because("the report leaves it out");
    if (term->field.type == PB_VALUE_TYPE_BOOLEAN)
        return value_number(fields[0] != 0);
    if (term->field.type == PB_VALUE_TYPE_FLAGS) {
        uint64_t kept = ~term_withdrawn(term, view, "format");
        uint64_t unseen = fields[0] && !capability_set_recorded(set, PB_PART_FORMAT_FLAGS2)
                              ? WIDE_FORMAT_FEATURES
                              : 0;
        return value_between(fields[term->selector] & kept,
                             (fields[term->selector] | unseen) & kept);
    }
    const PbCapabilitySet *tables = view_tables(view, PB_PART_IMAGES, scratch);
    const PbFormat *row = tables ? format_row(tables, format->format) : NULL;
    uint64_t *modifiers = ARENA_ARRAY(scratch, uint64_t, row ? row->n_modifiers : 0);
    for (size_t i = 0; row && i < row->n_modifiers; i++)
        modifiers[i] = row->modifiers[i]->modifier;
    return tables ? value_list(modifiers, row ? row->n_modifiers : 0) : value_unknown();
}

static struct value read_modifier(const struct term *term, const struct view *view,
                                  struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_IMAGES, scratch);
    if (!tables || !capability_set_format(view->kind->set, term->arguments[0]))
        return value_unknown();
    const PbFormat *row = format_row(tables, term->arguments[0]);
    for (size_t i = 0; row && i < row->n_modifiers; i++) {
        const PbDrmModifier *modifier = row->modifiers[i];
        const uint64_t fields[] = {true, modifier->features & ~term_withdrawn(term, view, "format"),
                                   modifier->plane_count};
        if (modifier->modifier == term->arguments[1])
            return value_number(fields[term->selector]);
    }
    return value_absent();
}

static struct value read_extension_revision(const struct term *term, const struct view *view,
                                            struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_EXTENSIONS, scratch);
    if (!tables)
        return value_unknown();
    for (size_t i = 0; i < tables->n_extensions; i++) {
        const PbExtension *extension = tables->extensions[i];
        if (strcasecmp(extension->name, term->text) != 0)
            continue;
        if (term_withdrawn(term, view, extension->name))
            return value_absent();
        /* Revisions start at 1. */
        if (term->selector && !extension->revision)
            return value_unknown();
        return value_number(term->selector ? extension->revision : true);
    }
    const char *hidden = gap_hides_extension(view->kind->set, term->text);
    return hidden ? value_unknown_because(hidden) : value_absent();
}

static struct value read_time_domains(const struct term *term, const struct view *view,
                                      struct arena *scratch)
{
    if (term_withdrawn(term, view, "timeDomains"))
        return value_absent();
    const PbCapabilitySet *tables = view_tables(view, PB_PART_TIME_DOMAINS, scratch);
    if (!tables)
        return value_unknown();
    uint64_t *domains = ARENA_ARRAY(scratch, uint64_t, tables->n_time_domains);
    for (size_t i = 0; i < tables->n_time_domains; i++)
        domains[i] = tables->time_domains[i];
    return value_list(domains, tables->n_time_domains);
}

static struct value read_multisample(const struct term *term, const struct view *view,
                                     struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_MULTISAMPLE, scratch);
    for (size_t i = 0; tables && i < tables->n_multisample_grids; i++) {
        const PbMultisampleGrid *grid = tables->multisample_grids[i];
        const uint64_t fields[] = {grid->width > 0, grid->width, grid->height};
        if (grid->samples == term->arguments[0])
            return value_number(fields[term->selector]);
    }
    return tables ? value_absent() : value_unknown();
}

/* A shader cannot use a matrix of a type in which the device computes wrongly. */
static bool type_works(const struct term *term, const struct view *view, uint64_t type)
{
    /* By VkComponentTypeKHR. */
    static const char *const features[] = {
        [0] = "shaderFloat16", [2] = "shaderFloat64", [3] = "shaderInt8",  [4] = "shaderInt16",
        [6] = "shaderInt64",   [7] = "shaderInt8",    [8] = "shaderInt16", [10] = "shaderInt64",
    };
    return type >= COUNT_OF(features) || !features[type] ||
           !term_withdrawn(term, view, features[type]);
}

static bool shape_works(const struct term *term, const struct view *view,
                        const PbCooperativeMatrix *shape)
{
    if (!view->kind->withdraws)
        return true;
    char name[MATRIX_SHAPE_NAME_SIZE];
    matrix_shape_name(name, shape);
    return !term_withdrawn(term, view, "cooperativeMatrix") && !term_withdrawn(term, view, name);
}

static struct value has_shape(const struct term *term, const struct view *view,
                              PbCooperativeMatrix *const *shapes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const PbCooperativeMatrix *shape = shapes[i];
        const uint64_t parts[] = {shape->m,      shape->n,      shape->k,           shape->a_type,
                                  shape->b_type, shape->c_type, shape->result_type, shape->scope};
        bool fits = (term->selector == 1) == (shape->saturating != 0);
        for (size_t p = 0; p <= SCOPE_ARGUMENT; p++)
            fits &= term->arguments[p] == ARGUMENT_ANY || term->arguments[p] == parts[p];
        for (size_t p = FIRST_TYPE_ARGUMENT; p < SCOPE_ARGUMENT; p++)
            fits &= type_works(term, view, parts[p]);
        if (fits && shape_works(term, view, shape))
            return value_number(true);
    }
    return value_number(false);
}

static struct value read_matrix(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_COOPERATIVE_MATRICES, scratch);
    if (!tables)
        return value_unknown();
    return text_ends_with(term->source->name, "NV")
               ? has_shape(term, view, tables->nv_cooperative_matrices,
                           tables->n_nv_cooperative_matrices)
               : has_shape(term, view, tables->cooperative_matrices,
                           tables->n_cooperative_matrices);
}

static struct value read_layered(const struct term *term, const struct view *view,
                                 struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_LAYERED_APIS, scratch);
    for (size_t i = 0; tables && i < tables->n_layered_apis; i++) {
        const PbLayeredApi *layer = tables->layered_apis[i];
        const uint64_t fields[] = {true, layer->vendor_id, layer->device_id};
        if (term->arguments[0] == ARGUMENT_ANY || term->arguments[0] == layer->api)
            return field_is_text(&term->field) ? value_text(layer->device_name)
                                               : value_number(fields[term->selector]);
    }
    return tables ? value_absent() : value_unknown();
}

#define FORMAT_FEATURES(name) FLAGS_FIELD(name, "VkFormatFeatureFlags2")
#define MATRIX_SOURCE(name_, summary_)                                                             \
    {                                                                                              \
        .name = (name_), .summary = (summary_), .read = read_matrix,                               \
        .fields = FIELDS(TRUTH_FIELD(""), TRUTH_FIELD("saturating")),                              \
        .parameters = {{"M", PB_VALUE_TYPE_UNSIGNED, NULL},                                        \
                       {"N", PB_VALUE_TYPE_UNSIGNED, NULL},                                        \
                       {"K", PB_VALUE_TYPE_UNSIGNED, NULL},                                        \
                       {"A", PB_VALUE_TYPE_ENUM, "VkComponentTypeKHR"},                            \
                       {"B", PB_VALUE_TYPE_ENUM, "VkComponentTypeKHR"},                            \
                       {"C", PB_VALUE_TYPE_ENUM, "VkComponentTypeKHR"},                            \
                       {"RESULT", PB_VALUE_TYPE_ENUM, "VkComponentTypeKHR"},                       \
                       {"SCOPE", PB_VALUE_TYPE_ENUM, "VkScopeKHR"}},                               \
        .required = 3, .wildcards = true                                                           \
    }

const struct source table_sources[] = {
    {.name = "memory",
     .summary = "The largest device-local heap; dedicated leaves out system memory",
     .read = read_memory,
     .fields = FIELDS(SIZE_FIELD("deviceLocal"), SIZE_FIELD("dedicated"),
                      FIELD_OF("sharedWithHost", BOOLEAN, EXACT, ))},
    {.name = "memory.budget",
     .summary = "Bytes of the largest device-local heap that were free at the last probe",
     .read = read_budget,
     .fields = FIELDS(SIZE_FIELD("")),
     .per_device = true},
    {.name = "memory.budget",
     .summary = "Bytes of a heap that were free at the last probe",
     .read = read_budget,
     .fields = FIELDS(SIZE_FIELD("")),
     .parameters = {{"HEAP", PB_VALUE_TYPE_UNSIGNED, NULL}},
     .required = 1,
     .per_device = true},
    {.name = "memory",
     .summary = "The largest heap with a memory type that has these properties",
     .read = read_memory_with,
     .fields = FIELDS(SIZE_FIELD("")),
     .parameters = {{"PROPERTIES", PB_VALUE_TYPE_FLAGS, "VkMemoryPropertyFlags"}},
     .required = 1},
    {.name = "heap",
     .summary = "One memory heap",
     .read = read_heap,
     .fields = FIELDS(SIZE_FIELD("size"), FLAGS_FIELD("flags", "VkMemoryHeapFlags"),
                      FIELD_OF("sharedWithHost", BOOLEAN, EXACT, )),
     .parameters = {{"HEAP", PB_VALUE_TYPE_UNSIGNED, NULL}},
     .required = 1},
    {.name = "queue",
     .summary = "The queue families that have all these flags",
     .read = read_queue,
     .fields = FIELDS(TRUTH_FIELD(""), SIZE_FIELD("count"), SIZE_FIELD("families"),
                      SIZE_FIELD("timestampValidBits")),
     .parameters = {{"FLAGS", PB_VALUE_TYPE_FLAGS, "VkQueueFlags"}},
     .required = 1},
    {.name = "format",
     .summary = "A format's features and DRM modifiers",
     .read = read_format,
     .fields =
         FIELDS(TRUTH_FIELD(""), FORMAT_FEATURES("linear"), FORMAT_FEATURES("optimal"),
                FORMAT_FEATURES("buffer"), FIELD_OF("modifiers", UNSIGNED, SUPERSET, .list = true)),
     .parameters = {{"FORMAT", PB_VALUE_TYPE_ENUM, "VkFormat"}},
     .required = 1},
    {.name = "modifier",
     .summary = "A format with one DRM modifier",
     .read = read_modifier,
     .fields = FIELDS(TRUTH_FIELD(""), FORMAT_FEATURES("features"), NUMBER_FIELD("planeCount")),
     .parameters = {{"FORMAT", PB_VALUE_TYPE_ENUM, "VkFormat"},
                    {"MODIFIER", PB_VALUE_TYPE_UNSIGNED, NULL}},
     .required = 2},
    {.name = "extension",
     .summary = "A device extension, whether or not gpucap knows its name",
     .read = read_extension_revision,
     .fields = FIELDS(TRUTH_FIELD(""), SIZE_FIELD("revision")),
     .parameters = {{"NAME", PB_VALUE_TYPE_TEXT, NULL}},
     .required = 1},
    {.name = "timeDomains",
     .summary = "The clocks that timestamps can be calibrated against",
     .read = read_time_domains,
     .fields = FIELDS(FIELD_OF("", ENUM, SUPERSET, .type_name = "VkTimeDomainKHR", .list = true))},
    {.name = "multisample",
     .summary = "The grid in which sample locations can vary",
     .read = read_multisample,
     .fields = FIELDS(TRUTH_FIELD(""), SIZE_FIELD("width"), SIZE_FIELD("height")),
     .parameters = {{"SAMPLES", PB_VALUE_TYPE_ENUM, "VkSampleCountFlags"}},
     .required = 1},
    MATRIX_SOURCE("cooperativeMatrix", "A shape of VK_KHR_cooperative_matrix; * means any"),
    MATRIX_SOURCE("cooperativeMatrixNV", "A shape of VK_NV_cooperative_matrix; * means any"),
    {.name = "layered",
     .summary = "An implementation beneath the device; * means any",
     .read = read_layered,
     .fields = FIELDS(TRUTH_FIELD(""), NUMBER_FIELD("vendorID"), NUMBER_FIELD("deviceID"),
                      TEXT_FIELD("deviceName")),
     .parameters = {{"API", PB_VALUE_TYPE_ENUM, "VkPhysicalDeviceLayeredApiKHR"}},
     .required = 1,
     .wildcards = true},
    {0},
};
