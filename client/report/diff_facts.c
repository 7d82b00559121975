/* Compares properties, features and extensions. */
#include <string.h>

#include "client/audit/limit_check.h"
#include "client/base/map.h"
#include "client/report/diff_parts.h"
#include "client/snapshot/gaps.h"

enum {
    LIST_LENGTH_LIMIT = 1024 /* past it, a list's order counts */
};

static PbArea area_of(const struct catalog_fact *fact)
{
    return fact->feature ? PB_AREA_FEATURE : PB_AREA_PROPERTY;
}

static bool is_text(const struct fact_value *value)
{
    return value->fact->type == PB_VALUE_TYPE_TEXT || value->fact->type == PB_VALUE_TYPE_BYTES;
}

/* Never empty, which would mean that the device lacks it. */
static const char *value_text(struct differ *differ, const struct capability_set *set,
                              const struct fact_value *value)
{
    struct buffer text = {.arena = differ->scratch};
    fact_value_format(set->catalog, value, &text);
    if (text.size)
        return text.data;
    return is_text(value) ? "\"\"" : "none";
}

static bool holds_all(const struct fact_value *whole, const struct fact_value *part)
{
    for (size_t i = 0; i < part->count; i++) {
        size_t place = 0;
        while (place < whole->count && whole->items[place] != part->items[i])
            place++;
        if (place == whole->count)
            return false;
    }
    return true;
}

static PbEffect list_effect(const struct fact_value *before, const struct fact_value *after)
{
    bool gained = !holds_all(before, after);
    bool lost = !holds_all(after, before);
    return effect_join(gained ? PB_EFFECT_BETTER : PB_EFFECT_UNSPECIFIED,
                       lost ? PB_EFFECT_WORSE : PB_EFFECT_UNSPECIFIED);
}

static PbComparison comparison_at(const struct catalog_fact *fact, size_t index)
{
    /* vk.xml gives the version no direction, but a newer Vulkan is a superset. */
    if (strcmp(fact->name, "apiVersion") == 0)
        return PB_COMPARISON_LARGER;
    if (fact->comparison == PB_COMPARISON_RANGE)
        return index == 0 ? PB_COMPARISON_SMALLER : PB_COMPARISON_LARGER;
    return fact->comparison;
}

static PbEffect value_effect(const struct fact_value *before, const struct fact_value *after)
{
    const struct catalog_fact *fact = after->fact;
    if (before->fact->type != fact->type)
        return PB_EFFECT_CHANGED;
    if (is_text(after))
        return strcmp(before->text, after->text) ? PB_EFFECT_CHANGED : PB_EFFECT_UNSPECIFIED;
    if (!fact->count && !fact->component_count && before->count <= LIST_LENGTH_LIMIT &&
        after->count <= LIST_LENGTH_LIMIT)
        return list_effect(before, after);
    if (before->count != after->count)
        return PB_EFFECT_CHANGED;
    /* A disputed value is two ends, and an undisputed one is both of its own. */
    PbEffect effect = PB_EFFECT_UNSPECIFIED;
    for (size_t end = 0; end < 2; end++) {
        const uint64_t *earlier = before->items + (before->disputed ? end * before->count : 0);
        const uint64_t *later = after->items + (after->disputed ? end * after->count : 0);
        for (size_t i = 0; i < after->count; i++)
            effect = effect_join(
                effect, effect_of(fact->type, comparison_at(fact, i), earlier[i], later[i]));
    }
    return effect;
}

static void compare_values(struct differ *differ, const struct fact_value *before,
                           const struct fact_value *after)
{
    const struct catalog_fact *fact = after->fact;
    PbEffect effect = value_effect(before, after);
    if (!effect)
        return;
    PbDifference *difference =
        differ_add(differ, area_of(fact), fact->name, value_text(differ, differ->before, before),
                   value_text(differ, differ->after, after), effect);
    if (fact->feature && effect != PB_EFFECT_CHANGED)
        difference->kind =
            effect == PB_EFFECT_BETTER ? PB_DIFFERENCE_KIND_GAINED : PB_DIFFERENCE_KIND_LOST;
    if (fact->type == PB_VALUE_TYPE_FLAGS && before->fact->type == fact->type &&
        before->count == 1 && after->count == 1)
        difference->detail =
            differ_bits(differ, fact->type_name, before->items[0], after->items[0]);
}

/* Of a fact that only `set` has a value for. False if the other may have it too. */
static bool compare_with_absence(struct differ *differ, const struct fact_value *value, bool gained)
{
    const struct capability_set *set = gained ? differ->after : differ->before;
    const struct capability_set *other = gained ? differ->before : differ->after;
    if (limit_fact_provided(other, value->fact) != GPUCAP_NO)
        return false;
    bool is_false = value->fact->type == PB_VALUE_TYPE_BOOLEAN && value->count == 1 &&
                    !value->disputed && !value->items[0];
    if (is_false)
        return true;
    const char *text = value_text(differ, set, value);
    differ_add(differ, area_of(value->fact), value->fact->name, gained ? "" : text,
               gained ? text : "", gained ? PB_EFFECT_BETTER : PB_EFFECT_WORSE);
    return true;
}

static void compare_facts(struct differ *differ)
{
    size_t unknown = 0;
    for (size_t i = 0; i < differ->before->value_count; i++) {
        const struct fact_value *before = &differ->before->values[i];
        const struct fact_value *after = capability_set_value(differ->after, before->fact);
        if (before->per_device || (after && after->per_device))
            continue;
        if (after)
            compare_values(differ, before, after);
        else
            unknown += !compare_with_absence(differ, before, false);
    }
    for (size_t i = 0; i < differ->after->value_count; i++) {
        const struct fact_value *after = &differ->after->values[i];
        if (!after->per_device && !capability_set_value(differ->before, after->fact))
            unknown += !compare_with_absence(differ, after, true);
    }
    differ_skip(differ, unknown, "fact");
}

static const char *revision_text(struct differ *differ, const PbExtension *extension)
{
    if (!extension)
        return "";
    if (!extension->revision)
        return "supported";
    return arena_printf(differ->scratch, "revision %u", extension->revision);
}

static struct map index_extensions(struct arena *arena, PbExtension *const *extensions,
                                   size_t count)
{
    struct map by_name = {.arena = arena};
    for (size_t i = 0; i < count; i++)
        map_put_text(&by_name, extensions[i]->name, extensions[i]);
    return by_name;
}

static void compare_extensions(struct differ *differ, struct map before, struct map after)
{
    size_t cursor = 0;
    for (const PbExtension *earlier; (earlier = map_next(&before, &cursor));) {
        const PbExtension *later = map_get_text(&after, earlier->name);
        if (!later && gap_hides_extension(differ->after, earlier->name))
            continue;
        if (later &&
            (earlier->revision == later->revision || !earlier->revision || !later->revision))
            continue;
        differ_add(differ, PB_AREA_EXTENSION, earlier->name, revision_text(differ, earlier),
                   revision_text(differ, later),
                   later && later->revision > earlier->revision ? PB_EFFECT_BETTER
                                                                : PB_EFFECT_WORSE);
    }
    cursor = 0;
    for (const PbExtension *later; (later = map_next(&after, &cursor));)
        if (!map_get_text(&before, later->name) &&
            !gap_hides_extension(differ->before, later->name))
            differ_add(differ, PB_AREA_EXTENSION, later->name, "", revision_text(differ, later),
                       PB_EFFECT_BETTER);
}

void diff_facts(struct differ *differ)
{
    struct arena *scratch = differ->scratch;
    const PbCapabilitySet *before = differ->before_tables;
    const PbCapabilitySet *after = differ->after_tables;
    compare_facts(differ);
    if (differ_has_part(differ, PB_PART_EXTENSIONS, "extensions"))
        compare_extensions(differ,
                           index_extensions(scratch, before->extensions, before->n_extensions),
                           index_extensions(scratch, after->extensions, after->n_extensions));
    if (differ_has_part(differ, PB_PART_INSTANCE_EXTENSIONS, "instance extensions"))
        compare_extensions(
            differ,
            index_extensions(scratch, before->instance_extensions, before->n_instance_extensions),
            index_extensions(scratch, after->instance_extensions, after->n_instance_extensions));
}
