#include "client/audit/limit_check.h"

#include <string.h>

#include "client/base/text.h"
#include "client/snapshot/gaps.h"
#include "client/snapshot/member.h"

enum {
    BIT_NAME_SIZE = 64
};

static gpucap_verdict verdict_of(bool truth)
{
    return truth ? GPUCAP_YES : GPUCAP_NO;
}

static gpucap_verdict extension_verdict(const struct capability_set *set, const char *name)
{
    if (capability_set_has_extension(set, name))
        return GPUCAP_YES;
    return capability_set_recorded(set, PB_PART_EXTENSIONS) && !gap_hides_extension(set, name)
               ? GPUCAP_NO
               : GPUCAP_UNKNOWN;
}

gpucap_verdict limit_fact_provided(const struct capability_set *set,
                                   const struct catalog_fact *fact)
{
    uint32_t version = set->api_version ? set->api_version : API_VERSION(1, 0);
    if (capability_set_provides(set, version, fact))
        return GPUCAP_YES;
    bool known = fact->provider_count && set->api_version &&
                 capability_set_recorded(set, PB_PART_EXTENSIONS);
    for (size_t i = 0; known && i < fact->provider_count; i++)
        known = !fact->providers[i].extension ||
                !gap_hides_extension(set, fact->providers[i].extension);
    return known ? GPUCAP_NO : GPUCAP_UNKNOWN;
}

uint32_t limit_core_version(const struct catalog_fact *fact)
{
    for (size_t i = 0; i < fact->provider_count; i++)
        if (!fact->providers[i].extension)
            return fact->providers[i].api_version;
    return 0;
}

static bool read_bits(const struct catalog *catalog, const struct catalog_fact *fact,
                      const char *names, uint64_t *bits)
{
    const struct catalog_enum *type = catalog_enum(catalog, fact->type_name);
    *bits = 0;
    while (*names) {
        char name[BIT_NAME_SIZE] = "";
        size_t length = strcspn(names, "|");
        uint64_t bit;
        memcpy(name, names, length < sizeof name ? length : 0);
        if (!catalog_enum_value(type, name, &bit))
            return false;
        *bits |= bit;
        names += length + (names[length] == '|');
    }
    return true;
}

static bool item_meets(enum relation relation, PbValueType type, uint64_t item, long double bound)
{
    long double number = formula_number(type, item);
    switch (relation) {
    case AT_LEAST:
        return number >= bound;
    case AT_MOST:
        return number <= bound;
    case EXACTLY:
        return number == bound;
    case HAS_BITS:
        return (item & (uint64_t)bound) == (uint64_t)bound;
    case LACKS_BITS:
        return (item & (uint64_t)bound) == 0;
    case IS_TRUE:
        return item != 0;
    case IS_POWER_OF_TWO:
        return item && !(item & (item - 1));
    }
    return false;
}

/* A disputed value is judged only if both its ends agree. */
static gpucap_verdict value_meets(const struct fact_value *value, uint32_t index,
                                  enum relation relation, long double bound)
{
    PbValueType type = value->fact->type;
    bool met = item_meets(relation, type, value->items[index], bound);
    if (value->disputed &&
        item_meets(relation, type, value->items[value->count + index], bound) != met)
        return GPUCAP_UNKNOWN;
    return verdict_of(met);
}

static gpucap_verdict condition_verdict(const struct capability_set *set, const char *condition)
{
    if (text_starts_with(condition, "VK_"))
        return extension_verdict(set, condition);
    /* Before Vulkan 1.2 the extension itself stands for this feature. */
    if (strcmp(condition, "descriptorIndexing") == 0 && set->api_version < API_VERSION(1, 2))
        return extension_verdict(set, "VK_EXT_descriptor_indexing");

    struct fact_reference reference = formula_reference(set->catalog, &condition);
    if (!reference.fact)
        return GPUCAP_UNKNOWN;
    if (limit_fact_provided(set, reference.fact) == GPUCAP_NO)
        return GPUCAP_NO;
    const struct fact_value *value = formula_value(set, reference);
    if (value && !*condition)
        return value_meets(value, 0, IS_TRUE, 0);
    uint64_t bits;
    if (value && read_bits(set->catalog, reference.fact, condition + strlen(" has "), &bits))
        return value_meets(value, 0, HAS_BITS, bits);
    return GPUCAP_UNKNOWN;
}

static gpucap_verdict guard_verdict(const struct capability_set *set, const char *guard)
{
    if (!guard)
        return GPUCAP_YES;
    if (!text_starts_with(guard, "not "))
        return condition_verdict(set, guard);
    gpucap_verdict opposite = condition_verdict(set, guard + strlen("not "));
    return opposite == GPUCAP_UNKNOWN ? opposite : verdict_of(opposite == GPUCAP_NO);
}

static bool find_bound(const struct capability_set *set, struct limit_check *check)
{
    const struct limit_row *row = check->row;
    if (!row->bound)
        return true;
    if (row->relation == HAS_BITS || row->relation == LACKS_BITS) {
        uint64_t bits;
        bool known = read_bits(set->catalog, check->reference.fact, row->bound, &bits);
        check->bound = bits;
        return known;
    }
    long double bound;
    if (!formula_evaluate(row->bound, set, &bound))
        return false;
    /* A driver can come no closer to 64 - 0.1 than a float does. */
    check->bound = check->reference.fact->type == PB_VALUE_TYPE_FLOAT ? (float)bound : bound;
    return true;
}

struct limit_check limit_check_row(const struct capability_set *set, const struct limit_row *row)
{
    const char *name = row->limit;
    struct limit_check check = {
        .row = row,
        .reference = formula_reference(set->catalog, &name),
        .applies = GPUCAP_NO,
        .met = GPUCAP_UNKNOWN,
    };
    if (!check.reference.fact)
        return check;
    check.value = formula_value(set, check.reference);
    gpucap_verdict provided = limit_fact_provided(set, check.reference.fact);
    if (provided == GPUCAP_NO || (provided == GPUCAP_UNKNOWN && !check.value))
        return check;
    check.applies = guard_verdict(set, row->guard);
    check.bound_known = check.applies != GPUCAP_NO && find_bound(set, &check);
    if (check.bound_known && check.value)
        check.met = value_meets(check.value, check.reference.index, row->relation, check.bound);
    return check;
}

static bool same_side(const struct limit_check *left, const struct limit_check *right)
{
    return left->reference.fact == right->reference.fact &&
           left->reference.index == right->reference.index &&
           left->row->relation == right->row->relation && left->applies == GPUCAP_YES &&
           right->applies == GPUCAP_YES && left->bound_known && right->bound_known;
}

/* Whether one of `checks` bounds the same value, and now holds the stricter bound. */
static bool absorb(struct limit_check *checks, size_t count, const struct limit_check *added)
{
    enum relation relation = added->row->relation;
    for (size_t i = 0; i < count; i++) {
        if (!same_side(&checks[i], added))
            continue;
        long double known = checks[i].bound;
        if (relation == HAS_BITS && ((uint64_t)known & ~(uint64_t)added->bound))
            continue;
        if (relation == AT_MOST ? added->bound < known : added->bound > known)
            checks[i] = *added;
        return true;
    }
    return false;
}

struct limit_check *limit_check_set(struct arena *arena, const struct capability_set *set,
                                    size_t *count)
{
    const struct limit_row *tables[] = {
        core_limits,
        derived_limits,
        extension_limits,
        stated_limits,
        set->api_version >= API_VERSION(1, 4) ? vulkan_1_4_limits : NULL,
        NULL,
    };
    struct limit_check *checks = NULL;
    *count = 0;
    for (const struct limit_row **table = tables; *table; table++) {
        for (const struct limit_row *row = *table; row->limit; row++) {
            struct limit_check check = limit_check_row(set, row);
            if (check.applies != GPUCAP_NO && !absorb(checks, *count, &check))
                ARENA_APPEND(arena, checks, *count, check);
        }
    }
    return checks;
}

void limit_format_name(struct fact_reference reference, struct buffer *out)
{
    const struct catalog_fact *fact = reference.fact;
    buffer_add_text(out, fact->name);
    if (reference.index < fact->component_count)
        buffer_printf(out, ".%s", fact->components[reference.index]);
    else if (fact->count > 1)
        buffer_printf(out, "[%u]", reference.index);
}

void limit_format_bound(const struct limit_row *row, PbValueType type, long double bound,
                        struct buffer *out)
{
    static const char *const words[] = {
        [AT_LEAST] = ">= ",      [AT_MOST] = "<= ",  [EXACTLY] = "== ",
        [HAS_BITS] = "has ",     [IS_TRUE] = "true", [IS_POWER_OF_TWO] = "a power of two",
        [LACKS_BITS] = "lacks ",
    };
    buffer_add_text(out, words[row->relation]);
    if (!row->bound)
        return;
    if (row->relation == HAS_BITS || row->relation == LACKS_BITS) {
        buffer_add_text(out, row->bound);
    } else if (type == PB_VALUE_TYPE_FLOAT) {
        char text[NUMBER_TEXT_SIZE];
        text_from_double(text, (double)bound, true);
        buffer_add_text(out, text);
    } else {
        buffer_printf(out, "%.0Lf", bound);
    }
}

void limit_format_value(const struct catalog *catalog, const struct limit_check *check,
                        struct buffer *out)
{
    const struct fact_value *value = check->value;
    const uint64_t *item = &value->items[check->reference.index];
    item_format(catalog, value->fact->type, value->fact->type_name, item[0], out);
    if (value->disputed && item[value->count] != item[0]) {
        buffer_add_text(out, " or ");
        item_format(catalog, value->fact->type, value->fact->type_name, item[value->count], out);
    }
}
