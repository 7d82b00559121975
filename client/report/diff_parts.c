#include "client/report/diff_parts.h"

#include "client/snapshot/member.h"

PbDifference *differ_add(struct differ *differ, PbArea area, const char *name, const char *before,
                         const char *after, PbEffect effect)
{
    PbDifference *difference = PB_NEW(differ->arena, PbDifference);
    difference->area = area;
    difference->name = arena_text(differ->arena, name);
    difference->before = arena_text(differ->arena, before);
    difference->after = arena_text(differ->arena, after);
    difference->kind = PB_DIFFERENCE_KIND_ALTERED;
    if (!*before != !*after)
        difference->kind = *after ? PB_DIFFERENCE_KIND_GAINED : PB_DIFFERENCE_KIND_LOST;
    difference->effect = effect;

    PbDeviceDiff *result = differ->result;
    result->better += effect == PB_EFFECT_BETTER;
    result->worse += effect == PB_EFFECT_WORSE;
    result->changed += effect == PB_EFFECT_CHANGED;
    PB_APPEND(differ->arena, result, differences, difference);
    return difference;
}

bool differ_has_part(struct differ *differ, PbPart part, const char *title)
{
    bool before = capability_set_recorded(differ->before, part);
    bool after = capability_set_recorded(differ->after, part);
    if (before != after)
        PB_APPEND(differ->arena, differ->result, not_compared, (char *)title);
    return before && after;
}

void differ_skip(struct differ *differ, size_t count, const char *singular)
{
    if (count)
        PB_APPEND(differ->arena, differ->result, not_compared,
                  arena_printf(differ->arena, "%zu %s%s", count, singular, count > 1 ? "s" : ""));
}

static PbEffect one_way(bool better, bool worse)
{
    if (better == worse)
        return PB_EFFECT_CHANGED;
    return better ? PB_EFFECT_BETTER : PB_EFFECT_WORSE;
}

PbEffect effect_of(PbValueType type, PbComparison comparison, uint64_t before, uint64_t after)
{
    if (before == after)
        return PB_EFFECT_UNSPECIFIED;
    int order = item_order(type, after, before);
    switch (comparison) {
    case PB_COMPARISON_LARGER:
    case PB_COMPARISON_LARGER_POWER_OF_TWO:
        return one_way(order > 0, order < 0);
    case PB_COMPARISON_DIVISOR:
        /* An alignment of 48 serves less than one of 64 does in some uses, and more in others. */
        if (type == PB_VALUE_TYPE_UNSIGNED && before && after)
            return one_way(before % after == 0, after % before == 0);
        return one_way(order<0, order> 0);
    case PB_COMPARISON_SMALLER:
    case PB_COMPARISON_SMALLER_POWER_OF_TWO:
        return one_way(order<0, order> 0);
    case PB_COMPARISON_SUPERSET:
        return one_way(after & ~before, before & ~after);
    default:
        return PB_EFFECT_CHANGED;
    }
}

PbEffect effect_of_flags(const char *type_name, uint64_t before, uint64_t after)
{
    const uint64_t dedicated_only = 0x1;
    uint64_t restrictions =
        text_starts_with(type_name, "VkExternalMemoryFeatureFlags") ? dedicated_only : 0;
    return effect_of(PB_VALUE_TYPE_FLAGS, PB_COMPARISON_SUPERSET, before ^ restrictions,
                     after ^ restrictions);
}

PbEffect effect_join(PbEffect left, PbEffect right)
{
    if (!left || !right)
        return left ? left : right;
    return left == right ? left : PB_EFFECT_CHANGED;
}

char *differ_bits(struct differ *differ, const char *type_name, uint64_t before, uint64_t after)
{
    struct buffer text = {.arena = differ->scratch};
    uint64_t came = after & ~before;
    uint64_t went = before & ~after;
    if (came) {
        buffer_add_char(&text, '+');
        catalog_enum_format(catalog_enum(differ->after->catalog, type_name), true, came, &text);
    }
    if (went) {
        buffer_add_text(&text, came ? " -" : "-");
        catalog_enum_format(catalog_enum(differ->before->catalog, type_name), true, went, &text);
    }
    return arena_text(differ->arena, text.data);
}
