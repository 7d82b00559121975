#include "client/catalog/layout.h"

#include <string.h>

#include "client/base/array.h"

enum {
    POINTER_SIZE = 8,
    NESTING_LIMIT = 8,
    STRUCTURE_SIZE_LIMIT = 1 << 20,
    COMPONENT_LIMIT = 16
};

struct scalar {
    const char *name;
    uint32_t size;
    PbValueType type;
};

static const struct scalar primitives[] = {
    {"VkBool32", 4, PB_VALUE_TYPE_BOOLEAN},
    {"uint32_t", 4, PB_VALUE_TYPE_UNSIGNED},
    {"uint8_t", 1, PB_VALUE_TYPE_UNSIGNED},
    {"uint16_t", 2, PB_VALUE_TYPE_UNSIGNED},
    {"uint64_t", 8, PB_VALUE_TYPE_UNSIGNED},
    {"size_t", 8, PB_VALUE_TYPE_UNSIGNED},
    {"VkDeviceSize", 8, PB_VALUE_TYPE_UNSIGNED},
    {"VkDeviceAddress", 8, PB_VALUE_TYPE_UNSIGNED},
    {"VkSampleMask", 4, PB_VALUE_TYPE_UNSIGNED},
    {"int8_t", 1, PB_VALUE_TYPE_SIGNED},
    {"int16_t", 2, PB_VALUE_TYPE_SIGNED},
    {"int32_t", 4, PB_VALUE_TYPE_SIGNED},
    {"int64_t", 8, PB_VALUE_TYPE_SIGNED},
    {"float", 4, PB_VALUE_TYPE_FLOAT},
    {"char", 1, PB_VALUE_TYPE_TEXT},
    /* A capability set has no room for a double, so it only takes up space. */
    {"double", 8, PB_VALUE_TYPE_UNSPECIFIED},
};

static const struct {
    const char *limit;
    PbComparison comparison;
} comparisons[] = {
    {"max", PB_COMPARISON_LARGER},
    {"bits", PB_COMPARISON_LARGER},
    {"min", PB_COMPARISON_SMALLER},
    {"not", PB_COMPARISON_SMALLER},
    {"max,pot", PB_COMPARISON_LARGER_POWER_OF_TWO},
    {"min,pot", PB_COMPARISON_SMALLER_POWER_OF_TWO},
    {"min,mul", PB_COMPARISON_DIVISOR},
    {"bitmask", PB_COMPARISON_SUPERSET},
    {"range", PB_COMPARISON_RANGE},
    {"exact", PB_COMPARISON_EXACT},
};

/* Its size is 0 unless `name` is a number, an enum or flags. */
static struct scalar find_scalar(const struct registry *registry, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(primitives); i++)
        if (strcmp(primitives[i].name, name) == 0)
            return (struct scalar){"", primitives[i].size, primitives[i].type};
    const struct registry_type *type = registry_type(registry, name);
    if (!type || type->category == CATEGORY_STRUCTURE)
        return (struct scalar){.name = ""};
    bool one_value = type->category == CATEGORY_ENUM || strstr(name, "FlagBits");
    return (struct scalar){type->name, type->size,
                           one_value ? PB_VALUE_TYPE_ENUM : PB_VALUE_TYPE_FLAGS};
}

static uint64_t round_up(uint64_t size, uint32_t alignment)
{
    return (size + alignment - 1) / alignment * alignment;
}

static bool lay_out(const struct registry *registry, struct registry_type *type, unsigned depth)
{
    if (type->opaque || type->size)
        return !type->opaque;
    /* Until it is done, so that a structure that holds itself is refused. */
    type->opaque = true;
    uint64_t end = 0;
    type->alignment = 1;
    for (size_t i = 0; i < type->member_count; i++) {
        struct registry_member *member = &type->members[i];
        uint32_t size = member->pointer ? POINTER_SIZE : find_scalar(registry, member->type).size;
        uint32_t alignment = size;
        if (!size) {
            struct registry_type *inner = registry_type(registry, member->type);
            if (!inner || depth == NESTING_LIMIT || !lay_out(registry, inner, depth + 1))
                return false;
            size = inner->size;
            alignment = inner->alignment;
        }
        member->offset = round_up(end, alignment);
        end = member->offset + (uint64_t)size * (member->array_size ? member->array_size : 1);
        if (end > STRUCTURE_SIZE_LIMIT)
            return false;
        if (alignment > type->alignment)
            type->alignment = alignment;
    }
    type->size = round_up(end, type->alignment);
    type->opaque = !type->size;
    return !type->opaque;
}

bool layout_structure(const struct registry *registry, struct registry_type *type)
{
    return lay_out(registry, type, 0);
}

/* A small structure of numbers of one size is one fact, with a component for each. */
static struct scalar describe_components(const struct registry *registry, const char *name,
                                         struct catalog_fact *fact)
{
    const struct scalar none = {.name = ""};
    const struct registry_type *type = registry_type(registry, name);
    if (!type || type->opaque || type->queried || type->member_count > COMPONENT_LIMIT)
        return none;
    const char **components = ARENA_ARRAY(registry->arena, const char *, type->member_count);
    struct scalar first = none;
    bool one_type = true;
    for (size_t i = 1; i < type->member_count; i++)
        one_type &= strcmp(type->members[i].type, type->members[0].type) == 0;
    for (size_t i = 0; i < type->member_count; i++) {
        const struct registry_member *member = &type->members[i];
        struct scalar scalar = find_scalar(registry, member->type);
        if (*scalar.name && (!one_type || scalar.type != PB_VALUE_TYPE_ENUM))
            scalar = (struct scalar){"", scalar.size, PB_VALUE_TYPE_UNSIGNED};
        if (i == 0)
            first = scalar;
        if (member->pointer || member->array_size || scalar.size != first.size ||
            scalar.type != first.type || scalar.type == PB_VALUE_TYPE_TEXT)
            return none;
        components[i] = member->name;
    }
    fact->components = components;
    fact->component_count = type->member_count;
    return first;
}

static PbComparison find_comparison(const char *limit, const struct catalog_fact *fact)
{
    PbComparison comparison = fact->feature ? PB_COMPARISON_LARGER : PB_COMPARISON_UNSPECIFIED;
    for (size_t i = 0; i < COUNT_OF(comparisons) && limit && !fact->feature; i++)
        if (strcmp(comparisons[i].limit, limit) == 0)
            comparison = comparisons[i].comparison;
    if (comparison == PB_COMPARISON_SUPERSET && fact->type == PB_VALUE_TYPE_BOOLEAN)
        return PB_COMPARISON_LARGER;
    if (comparison == PB_COMPARISON_RANGE && fact->count != 2)
        return PB_COMPARISON_UNSPECIFIED;
    return comparison;
}

static const struct registry_member *find_length(const struct registry_type *type,
                                                 const struct registry_member *list)
{
    const struct registry_member *length =
        list->length ? registry_member(type, list->length) : NULL;
    bool usable =
        length && !length->pointer && !length->array_size && !strcmp(length->type, "uint32_t");
    return usable ? length : NULL;
}

bool layout_describe(const struct registry *registry, const struct registry_type *type,
                     const struct registry_member *declared, struct catalog_member *member,
                     struct catalog_fact *fact)
{
    struct scalar scalar = find_scalar(registry, declared->type);
    if (!scalar.size)
        scalar = describe_components(registry, declared->type, fact);
    bool text = scalar.type == PB_VALUE_TYPE_TEXT;
    bool several = declared->pointer != (declared->array_size != 0);
    const struct registry_member *length = several && !text ? find_length(type, declared) : NULL;
    if (scalar.type == PB_VALUE_TYPE_UNSPECIFIED || (declared->pointer && !length) ||
        strcmp(declared->name, "sType") == 0 ||
        (declared->array_size && fact->component_count && !length))
        return false;

    member->offset = declared->offset;
    member->value_size = scalar.size;
    fact->feature = type->role == ROLE_FEATURES;
    fact->type = scalar.type;
    fact->type_name = scalar.name;
    if (length) {
        member->length_offset = length->offset;
        member->capacity = declared->array_size;
    } else if (declared->array_size) {
        fact->count = declared->array_size;
        if (strcmp(declared->type, "uint8_t") == 0)
            fact->type = PB_VALUE_TYPE_BYTES;
    } else {
        fact->count = fact->component_count ? fact->component_count : 1;
    }
    fact->comparison = find_comparison(declared->limit, fact);
    return true;
}
