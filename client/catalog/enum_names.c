/* The names of enum values and flag bits, full and short. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "client/base/text.h"
#include "client/catalog/name_index.h"
#include "client/catalog/registry.h"

static const struct catalog_enumerant *find_value(const struct catalog_enum *type, uint64_t value)
{
    if (!type)
        return NULL;
    /* A negative enum, such as a VkResult, may come with its sign extended. */
    if (!type->flags && value >= (uint64_t)INT32_MIN)
        value = (uint32_t)value;
    size_t low = 0;
    size_t high = type->value_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (type->values[middle].value < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low < type->value_count && type->values[low].value == value ? &type->values[low] : NULL;
}

const char *catalog_enum_name(const struct catalog_enum *type, uint64_t value)
{
    const struct catalog_enumerant *enumerant = find_value(type, value);
    return enumerant ? enumerant->name : NULL;
}

static const struct catalog_enumerant *find_full_name(const struct catalog_enum *type,
                                                      const char *name)
{
    size_t low = 0;
    size_t high = type->value_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        const struct catalog_enumerant *enumerant = &type->values[type->by_name[middle]];
        int order = strcmp(enumerant->name, name);
        if (order == 0)
            return enumerant;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

/* A name that lacks less of its ending wins over one that lacks more. */
enum fit {
    FIT_NONE,
    FIT_WITHOUT_TAG,
    FIT_WITH_TAG,
};

static enum fit stem_fit(const struct catalog_enumerant *enumerant, const char *text)
{
    const char *stem = enumerant->name + enumerant->stem_start;
    if (name_order(text, stem, enumerant->stem_length) != 0)
        return FIT_NONE;
    const char *given = text + enumerant->stem_length;
    const char *ending = stem + enumerant->stem_length;
    if (text_starts_with(ending, "_BIT")) {
        ending += strlen("_BIT");
        if (name_order(given, "_BIT", strlen("_BIT")) == 0)
            given += strlen("_BIT");
    }
    if (name_order(given, ending, SIZE_MAX) == 0)
        return FIT_WITH_TAG;
    return *given ? FIT_NONE : FIT_WITHOUT_TAG;
}

bool catalog_enum_value(const struct catalog_enum *type, const char *name, uint64_t *value)
{
    if (!type || !*name)
        return false;
    const struct catalog_enumerant *best = find_full_name(type, name);
    enum fit best_fit = FIT_NONE;
    bool ambiguous = false;
    for (size_t i = best ? type->value_count : 0; i < type->value_count; i++) {
        const struct catalog_enumerant *enumerant = &type->values[i];
        bool prefixed = name_order(name, enumerant->name, enumerant->stem_start) == 0;
        enum fit fit = stem_fit(enumerant, prefixed ? name + enumerant->stem_start : name);
        if (fit > best_fit) {
            best = enumerant;
            best_fit = fit;
            ambiguous = false;
        } else if (fit && fit == best_fit) {
            ambiguous |= enumerant->value != best->value;
        }
    }
    if (!best || ambiguous)
        return false;
    *value = best->value;
    return true;
}

static void add_short_name(const struct catalog_enum *type,
                           const struct catalog_enumerant *enumerant, struct buffer *out)
{
    const char *unprefixed = enumerant->name + enumerant->stem_start;
    char stem[NAME_LENGTH_LIMIT + 1];
    memcpy(stem, unprefixed, enumerant->stem_length);
    stem[enumerant->stem_length] = '\0';
    const char *forms[] = {stem, unprefixed};
    for (size_t i = 0; i < 2; i++) {
        uint64_t value;
        if (catalog_enum_value(type, forms[i], &value) && value == enumerant->value) {
            buffer_add_text(out, forms[i]);
            return;
        }
    }
    buffer_add_text(out, enumerant->name);
}

static void format_flags(const struct catalog_enum *type, uint64_t value, struct buffer *out)
{
    const char *separator = "";
    uint64_t unnamed = 0;
    for (uint64_t rest = value; rest; rest &= rest - 1) {
        uint64_t bit = rest & (~rest + 1);
        const struct catalog_enumerant *enumerant = find_value(type, bit);
        if (!enumerant) {
            unnamed |= bit;
            continue;
        }
        buffer_add_text(out, separator);
        add_short_name(type, enumerant, out);
        separator = "|";
    }
    if (unnamed)
        buffer_printf(out, "%s0x%" PRIx64, separator, unnamed);
}

void catalog_enum_format(const struct catalog_enum *type, bool flags, uint64_t value,
                         struct buffer *out)
{
    const struct catalog_enumerant *enumerant = flags ? NULL : find_value(type, value);
    if (flags && value)
        format_flags(type, value, out);
    else if (enumerant)
        add_short_name(type, enumerant, out);
    else
        buffer_printf(out, "%" PRIu64, value);
}

char *catalog_enum_text(struct arena *arena, const struct catalog *catalog, const char *type_name,
                        uint64_t value)
{
    struct buffer text = {.arena = arena};
    bool flags = strstr(type_name, "Flags") != NULL;
    catalog_enum_format(catalog_enum(catalog, type_name), flags, value, &text);
    return buffer_text(&text);
}
