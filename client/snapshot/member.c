#include "client/snapshot/member.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "client/base/text.h"

PbStructure *structure_new(struct arena *arena, const struct catalog_structure *structure)
{
    PbStructure *message = PB_NEW(arena, PbStructure);
    message->name = arena_text(arena, structure->name);
    for (size_t i = 0; i < structure->alias_count; i++)
        PB_APPEND(arena, message, aliases, arena_text(arena, structure->aliases[i]));
    return message;
}

PbStructure *structure_find(PbStructure *const *structures, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(structures[i]->name, name) == 0)
            return structures[i];
    return NULL;
}

PbMember *structure_member(const PbStructure *structure, const char *name)
{
    for (size_t i = 0; structure && i < structure->n_members; i++)
        if (strcmp(structure->members[i]->name, name) == 0)
            return structure->members[i];
    return NULL;
}

PbMember *member_describe(struct arena *arena, const struct catalog_fact *fact, const char *name)
{
    PbMember *member = PB_NEW(arena, PbMember);
    member->name = arena_text(arena, name);
    member->type = fact->type;
    member->comparison = fact->comparison;
    if (*fact->type_name)
        member->type_name = arena_text(arena, fact->type_name);
    member->list = fact->count == 0;
    for (size_t i = 0; i < fact->component_count; i++)
        PB_APPEND(arena, member, components, arena_text(arena, fact->components[i]));
    return member;
}

PbMember *member_new(struct arena *arena, const struct catalog_member *member)
{
    return member_describe(arena, member->fact, member->name);
}

uint64_t item_from_double(double number)
{
    uint64_t item;
    memcpy(&item, &number, sizeof item);
    return item;
}

double item_to_double(PbValueType type, uint64_t item)
{
    if (type != PB_VALUE_TYPE_FLOAT)
        return type == PB_VALUE_TYPE_SIGNED ? (double)(int64_t)item : (double)item;
    double number;
    memcpy(&number, &item, sizeof number);
    return number;
}

int item_order(PbValueType type, uint64_t left, uint64_t right)
{
    if (type == PB_VALUE_TYPE_SIGNED)
        return ((int64_t)left > (int64_t)right) - ((int64_t)left < (int64_t)right);
    if (type != PB_VALUE_TYPE_FLOAT)
        return (left > right) - (left < right);
    double first = item_to_double(type, left);
    double second = item_to_double(type, right);
    if (isnan(first) || isnan(second))
        return !!isnan(first) - !!isnan(second);
    return (first > second) - (first < second);
}

size_t member_count(const PbMember *member)
{
    if (member->type == PB_VALUE_TYPE_FLOAT)
        return member->n_float_values;
    return member->type == PB_VALUE_TYPE_SIGNED ? member->n_signed_values
                                                : member->n_unsigned_values;
}

uint64_t member_item(const PbMember *member, size_t index)
{
    if (member->type == PB_VALUE_TYPE_FLOAT)
        return item_from_double(member->float_values[index]);
    return member->type == PB_VALUE_TYPE_SIGNED ? (uint64_t)member->signed_values[index]
                                                : member->unsigned_values[index];
}

void member_add_item(struct arena *arena, PbMember *member, uint64_t item)
{
    if (member->type == PB_VALUE_TYPE_FLOAT)
        PB_APPEND(arena, member, float_values, (float)item_to_double(member->type, item));
    else if (member->type == PB_VALUE_TYPE_SIGNED)
        PB_APPEND(arena, member, signed_values, (int64_t)item);
    else
        PB_APPEND(arena, member, unsigned_values, item);
}

void item_format(const struct catalog *catalog, PbValueType type, const char *type_name,
                 uint64_t item, struct buffer *out)
{
    if (type == PB_VALUE_TYPE_BOOLEAN) {
        buffer_add_text(out, item ? "true" : "false");
    } else if (type == PB_VALUE_TYPE_SIGNED) {
        buffer_printf(out, "%" PRId64, (int64_t)item);
    } else if (type == PB_VALUE_TYPE_FLOAT) {
        char text[NUMBER_TEXT_SIZE];
        double number = item_to_double(type, item);
        text_from_double(text, number, (float)number == number);
        buffer_add_text(out, text);
    } else if (type == PB_VALUE_TYPE_ENUM || type == PB_VALUE_TYPE_FLAGS) {
        catalog_enum_format(catalog_enum(catalog, type_name), type == PB_VALUE_TYPE_FLAGS, item,
                            out);
    } else {
        buffer_printf(out, "%" PRIu64, item);
    }
}
