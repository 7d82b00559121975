#include "client/snapshot/set_index.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/base/map.h"
#include "client/base/text.h"
#include "client/snapshot/member.h"
#include "client/snapshot/video.h"

enum {
    FACT_LIMIT = 16384,
    DEVICE_TYPE_CPU = 4,
    HEAP_DEVICE_LOCAL = 1
};
enum {
    DRIVER_SWIFTSHADER = 10,
    DRIVER_LLVMPIPE = 13
};

struct builder {
    struct capability_set *set;
    struct arena *scratch;
    struct fact_value *values;
    size_t count;
    uint16_t *value_of_fact;
    struct map described; /* names given to facts that the catalog lacks */
};

static const struct catalog_structure *known_structure(const struct catalog *catalog,
                                                       const PbStructure *structure)
{
    const struct catalog_structure *known = catalog_structure(catalog, structure->name);
    for (size_t i = 0; !known && i < structure->n_aliases; i++)
        known = catalog_structure(catalog, structure->aliases[i]);
    return known && known->role != ROLE_QUEUE_FAMILY ? known : NULL;
}

static bool has_text(PbValueType type)
{
    return type == PB_VALUE_TYPE_TEXT || type == PB_VALUE_TYPE_BYTES;
}

static const struct catalog_fact *describe_fact(struct builder *builder, const char *structure,
                                                const PbMember *member, bool feature)
{
    struct arena *arena = builder->set->arena;
    struct catalog_fact *fact = ARENA_NEW(arena, struct catalog_fact);
    fact->structure = arena_text(arena, structure);
    fact->member = arena_text(arena, member->name);
    bool taken = catalog_fact(builder->set->catalog, fact->member) ||
                 map_get_text(&builder->described, fact->member);
    fact->name = taken ? arena_printf(arena, "%s.%s", structure, member->name) : fact->member;
    map_put_text(&builder->described, fact->name, fact);
    fact->feature = feature;
    fact->type = member->type;
    fact->comparison = (unsigned)member->comparison <= PB_COMPARISON_DIVISOR
                           ? member->comparison
                           : PB_COMPARISON_UNSPECIFIED;
    fact->type_name = arena_text(arena, member->type_name);
    fact->count = member->list ? 0 : has_text(member->type) ? 1 : member_count(member);
    if (member->list || member->n_components == fact->count) {
        const char **components = ARENA_ARRAY(arena, const char *, member->n_components);
        for (size_t i = 0; i < member->n_components; i++)
            components[i] = arena_text(arena, member->components[i]);
        fact->components = components;
        fact->component_count = member->n_components;
    }
    return fact;
}

static struct fact_value read_value(struct arena *arena, const struct catalog_fact *fact,
                                    const PbMember *member)
{
    static const uint64_t zero_and_one[] = {0, 1};
    struct fact_value value = {.fact = fact, .per_device = member->per_device};
    if (member->per_device) {
        value.text = has_text(fact->type) ? "" : NULL;
    } else if (fact->type == PB_VALUE_TYPE_TEXT) {
        value.text = arena_text(arena, member->text);
    } else if (fact->type == PB_VALUE_TYPE_BYTES) {
        char *text = arena_array(arena, member->data.len * 2 + 1, 1);
        text_hex(text, member->data.data, member->data.len);
        value.text = text;
    } else if (member->doubtful_bits && fact->type == PB_VALUE_TYPE_FLAGS && fact->count == 1) {
        const uint64_t bounds[] = {member_item(member, 0),
                                   member_item(member, 0) | member->doubtful_bits};
        value = (struct fact_value){
            fact, {arena_copy(arena, bounds, sizeof bounds)}, 1, .disputed = true};
    } else if ((value.count = member_count(member)) == 1 && member_item(member, 0) <= 1) {
        value.items = &zero_and_one[member_item(member, 0)];
    } else {
        uint64_t *items = ARENA_ARRAY(arena, uint64_t, value.count);
        for (size_t i = 0; i < value.count; i++)
            items[i] = fact->type == PB_VALUE_TYPE_BOOLEAN ? member_item(member, i) != 0
                                                           : member_item(member, i);
        value.items = items;
    }
    return value;
}

static bool agrees(const struct fact_value *value, const PbMember *member)
{
    for (size_t i = 0; i < value->count && value->count == member_count(member); i++)
        if (value->items[i] != member_item(member, i))
            return false;
    return value->count == member_count(member);
}

/* Takes in a second structure's word on the same fact. */
static void merge_value(struct builder *builder, struct fact_value *value, const PbMember *member)
{
    PbValueType type = value->fact->type;
    if (value->per_device || member->per_device)
        return;
    if (has_text(type)) {
        value->disputed |=
            strcmp(value->text, read_value(builder->scratch, value->fact, member).text) != 0;
        return;
    }
    if (!value->disputed && !member->doubtful_bits && agrees(value, member))
        return;
    struct fact_value other = read_value(builder->scratch, value->fact, member);
    size_t count = value->fact->count;
    uint64_t *bounds = ARENA_ARRAY(builder->set->arena, uint64_t, 2 * count);
    for (size_t i = 0; i < count; i++) {
        uint64_t low = value->items[i];
        uint64_t high = value->items[value->disputed ? count + i : i];
        uint64_t item = other.items[i];
        bool flags = type == PB_VALUE_TYPE_FLAGS;
        bounds[i] = flags ? low & item : item_order(type, item, low) < 0 ? item : low;
        bounds[count + i] = flags                              ? high | item | member->doubtful_bits
                            : item_order(type, item, high) > 0 ? item
                                                               : high;
    }
    *value = (struct fact_value){value->fact, {bounds}, count, .disputed = true};
}

/* Whether the member holds what the fact's description promises its readers. */
static bool fits(const struct catalog_fact *fact, const PbMember *member)
{
    if (member->type != fact->type)
        return false;
    if (member->per_device || has_text(fact->type))
        return true;
    return fact->count ? member_count(member) == fact->count : member->list;
}

static void add_structure(struct builder *builder, const PbStructure *structure, bool feature)
{
    const struct catalog *catalog = builder->set->catalog;
    const struct catalog_structure *known = known_structure(catalog, structure);
    for (size_t i = 0; i < structure->n_members; i++) {
        const PbMember *member = structure->members[i];
        const struct catalog_member *entry = NULL;
        if (known && i < known->member_count && !strcmp(known->members[i].name, member->name))
            entry = &known->members[i];
        else if (known)
            entry = catalog_member(known, member->name);
        if (member->type < PB_VALUE_TYPE_BOOLEAN || member->type > PB_VALUE_TYPE_BYTES)
            continue;
        const struct catalog_fact *fact =
            entry ? entry->fact : describe_fact(builder, structure->name, member, feature);
        if (!fits(fact, member))
            continue;
        uint16_t *place = entry ? &builder->value_of_fact[fact - catalog->facts] : NULL;
        if (place && *place) {
            merge_value(builder, &builder->values[*place - 1], member);
            continue;
        }
        builder->values[builder->count++] = read_value(builder->set->arena, fact, member);
        if (place)
            *place = builder->count;
    }
}

static bool index_facts(struct capability_set *set, struct arena *scratch,
                        const PbCapabilitySet *message, gpucap_error *error)
{
    size_t members = 0;
    for (size_t i = 0; i < message->n_properties; i++)
        members += message->properties[i]->n_members;
    for (size_t i = 0; i < message->n_features; i++)
        members += message->features[i]->n_members;
    if (members > FACT_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "a capability set has %zu members; the limit is %d", members, FACT_LIMIT);

    struct builder builder = {
        .set = set,
        .scratch = scratch,
        .values = ARENA_ARRAY(scratch, struct fact_value, members),
        .value_of_fact = ARENA_ARRAY(set->arena, uint16_t, set->catalog->fact_count),
        .described = {.arena = scratch},
    };
    for (size_t i = 0; i < message->n_properties; i++)
        add_structure(&builder, message->properties[i], false);
    for (size_t i = 0; i < message->n_features; i++)
        add_structure(&builder, message->features[i], true);
    set->values = arena_copy(set->arena, builder.values, builder.count * sizeof *builder.values);
    set->value_count = builder.count;
    set->value_of_fact = builder.value_of_fact;
    return true;
}

static const char **index_extensions(struct capability_set *set, PbExtension *const *extensions,
                                     size_t count)
{
    const char **names = ARENA_ARRAY(set->arena, const char *, count);
    for (size_t i = 0; i < count; i++) {
        const char *name = extensions[i]->name;
        const struct catalog_extension *known = catalog_extension(set->catalog, name);
        names[i] = known && !strcmp(known->name, name) ? known->name : arena_text(set->arena, name);
    }
    qsort(names, count, sizeof *names, text_order);
    return names;
}

int format_features_order(const void *left, const void *right)
{
    uint32_t first = ((const struct format_features *)left)->format;
    uint32_t second = ((const struct format_features *)right)->format;
    return (first > second) - (first < second);
}

static void index_formats(struct capability_set *set, const PbCapabilitySet *message)
{
    set->format_count = message->n_formats + message->n_unsupported_formats;
    struct format_features *formats =
        ARENA_ARRAY(set->arena, struct format_features, set->format_count);
    for (size_t i = 0; i < message->n_formats; i++) {
        const PbFormat *format = message->formats[i];
        formats[i] = (struct format_features){format->format, format->linear, format->optimal,
                                              format->buffer};
    }
    for (size_t i = 0; i < message->n_unsupported_formats; i++)
        formats[message->n_formats + i].format = message->unsupported_formats[i];
    qsort(formats, set->format_count, sizeof *formats, format_features_order);
    set->formats = formats;
}

static void index_gaps(struct capability_set *set, const PbCapabilitySet *message)
{
    const char **gaps = ARENA_ARRAY(set->arena, const char *, message->n_gaps);
    for (size_t i = 0; i < message->n_gaps; i++)
        gaps[i] = arena_text(set->arena, message->gaps[i]);
    qsort(gaps, message->n_gaps, sizeof *gaps, text_order);
    set->gaps = gaps;
    set->gap_count = message->n_gaps;
}

static uint32_t number_of(const struct capability_set *set, const char *name)
{
    const struct fact_value *value = capability_set_find(set, name);
    return value && value->count == 1 && !value->disputed ? (uint32_t)value->items[0] : 0;
}

static void summarize(struct capability_set *set, const PbCapabilitySet *message)
{
    set->api_version = number_of(set, "apiVersion");
    set->vendor_id = number_of(set, "vendorID");
    set->device_id = number_of(set, "deviceID");
    set->driver_id = number_of(set, "driverID");
    /* Reports from vulkan.gpuinfo.org leave out deviceType. */
    set->cpu = capability_set_find(set, "deviceType")
                   ? number_of(set, "deviceType") == DEVICE_TYPE_CPU
                   : set->driver_id == DRIVER_LLVMPIPE || set->driver_id == DRIVER_SWIFTSHADER;
    for (size_t i = 0; i < message->n_memory_heaps; i++) {
        const PbMemoryHeap *heap = message->memory_heaps[i];
        if ((heap->flags & HEAP_DEVICE_LOCAL) && heap->size > set->device_local_bytes) {
            set->device_local_bytes = heap->size;
            set->device_local_heap = i;
        }
    }
}

bool set_index_build(struct capability_set *set, struct arena *scratch,
                     const PbCapabilitySet *message, gpucap_error *error)
{
    for (size_t i = 0; i < message->n_recorded; i++)
        if ((unsigned)message->recorded[i] < 32)
            set->recorded |= 1U << message->recorded[i];
    if (!video_check_size(message, error) || !index_facts(set, scratch, message, error))
        return false;
    set->extensions = index_extensions(set, message->extensions, message->n_extensions);
    set->extension_count = message->n_extensions;
    set->instance_extensions =
        index_extensions(set, message->instance_extensions, message->n_instance_extensions);
    set->instance_extension_count = message->n_instance_extensions;
    index_formats(set, message);
    index_gaps(set, message);
    summarize(set, message);
    return true;
}
