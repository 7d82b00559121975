#include "client/facts/weaker.h"

#include "client/facts/term.h"

static uint64_t common_multiple(uint64_t first, uint64_t second)
{
    uint64_t divisor = first;
    for (uint64_t rest = second; rest;) {
        uint64_t next = divisor % rest;
        divisor = rest;
        rest = next;
    }
    return divisor ? first / divisor * second : 0;
}

uint64_t item_weaker(PbValueType type, PbComparison comparison, uint64_t first, uint64_t second)
{
    if (type == PB_VALUE_TYPE_FLAGS || comparison == PB_COMPARISON_SUPERSET)
        return first & second;
    if (type == PB_VALUE_TYPE_UNSIGNED && comparison == PB_COMPARISON_DIVISOR)
        return common_multiple(first, second);
    bool first_is_less = item_order(type, first, second) < 0;
    return first_is_less != comparison_prefers_smaller(comparison) ? first : second;
}
