#include "client/facts/term.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "client/base/array.h"
#include "client/snapshot/member.h"
#include "client/snapshot/set_tables.h"
#include "client/snapshot/vendor.h"

static const struct source *const tables[] = {device_sources, table_sources, image_sources,
                                              video_sources, sensor_sources};

const struct source *source_at(size_t index)
{
    for (size_t t = 0; t < COUNT_OF(tables); t++)
        for (const struct source *source = tables[t]; source->name; source++)
            if (index-- == 0)
                return source;
    return NULL;
}

const struct source *source_find(const char *name, size_t length, bool called)
{
    for (size_t t = 0; t < COUNT_OF(tables); t++)
        for (const struct source *source = tables[t]; source->name; source++)
            if ((source->required > 0) == called && (*source->name | 0x20) == (*name | 0x20) &&
                strncasecmp(source->name, name, length) == 0 && !source->name[length])
                return source;
    return NULL;
}

static void format_argument(const struct catalog *catalog, const struct term *term, size_t index,
                            struct buffer *out)
{
    const struct parameter *parameter = &term->source->parameters[index];
    if (parameter->type == PB_VALUE_TYPE_TEXT)
        buffer_printf(out, strpbrk(term->text, " (),|'#=<>!~[]&*") ? "\"%s\"" : "%s", term->text);
    else if (term->source->wildcards && term->arguments[index] == ARGUMENT_ANY)
        buffer_add_char(out, '*');
    else
        item_format(catalog, parameter->type, parameter->type_name, term->arguments[index], out);
}

struct term *term_of_source(struct arena *arena, const struct catalog *catalog,
                            const struct source *source, size_t selector, const uint64_t *arguments,
                            size_t argument_count, const char *text)
{
    struct term *term = ARENA_NEW(arena, struct term);
    *term = (struct term){.source = source,
                          .field = source->fields[selector],
                          .per_device = source->per_device,
                          .selector = selector,
                          .text = arena_text(arena, text),
                          .argument_count = argument_count};
    for (size_t i = 0; i < ARGUMENT_LIMIT; i++)
        term->arguments[i] = i < argument_count  ? arguments[i]
                             : source->wildcards ? ARGUMENT_ANY
                                                 : 0;

    struct buffer name = {.arena = arena};
    buffer_add_text(&name, source->name);
    for (size_t i = 0; i < argument_count; i++) {
        buffer_add_text(&name, i ? ", " : "(");
        format_argument(catalog, term, i, &name);
    }
    buffer_add_text(&name, argument_count ? ")" : "");
    if (*term->field.name) {
        buffer_add_char(&name, '.');
        buffer_add_text(&name, term->field.name);
    }
    term->key = term->name = buffer_text(&name);
    return term;
}

struct value term_read(const struct term *term, const struct view *view, struct arena *scratch)
{
    struct value value = term->source->read(term, view, scratch);
    PbValueType type = term->field.type;
    if (value.presence == VALUE_ABSENT && !term->field.list &&
        (type == PB_VALUE_TYPE_BOOLEAN || type == PB_VALUE_TYPE_FLAGS))
        return value_number(0);
    /* A NaN sorts last, so it is in `high` if it is anywhere. */
    if (type == PB_VALUE_TYPE_FLOAT && isnan(item_to_double(type, value.high)))
        return value_unknown_because("the driver's value is not a number");
    return value;
}

uint64_t term_withdrawn(const struct term *term, const struct view *view, const char *name)
{
    if (!view->kind->withdraws || term->advertised)
        return 0;
    const PbDriverView *common = view->kind->view;
    uint64_t bits = 0;
    for (size_t k = 0; k < common->n_kernels; k++) {
        for (size_t w = 0; w < common->kernels[k]->n_withdrawals; w++) {
            const PbWithdrawal *withdrawal = common->kernels[k]->withdrawals[w];
            if (!withdrawal->fallback && strcmp(withdrawal->name, name) == 0)
                bits |= withdrawal->bits ? withdrawal->bits : UINT64_MAX;
        }
    }
    return bits;
}

const PbCapabilitySet *view_tables(const struct view *view, PbPart part, struct arena *scratch)
{
    const struct capability_set *set = view->kind->set;
    return capability_set_recorded(set, part) ? capability_set_tables(set, part, scratch) : NULL;
}

bool field_is_text(const struct field *field)
{
    return field->type == PB_VALUE_TYPE_TEXT || field->type == PB_VALUE_TYPE_BYTES;
}

bool comparison_prefers_smaller(PbComparison comparison)
{
    return comparison == PB_COMPARISON_SMALLER || comparison == PB_COMPARISON_DIVISOR ||
           comparison == PB_COMPARISON_SMALLER_POWER_OF_TWO;
}

void term_format_item(const struct catalog *catalog, const struct term *term, uint64_t item,
                      struct buffer *out)
{
    const struct field *field = &term->field;
    if (field->spelling == SPELL_API_VERSION) {
        buffer_printf(out, "%" PRIu64 ".%" PRIu64 ".%" PRIu64, item >> 22, item >> 12 & 0x3ff,
                      item & 0xfff);
    } else if (field->spelling == SPELL_DRIVER_VERSION) {
        for (int shift = 48; shift > 0 || (shift == 0 && (item & 0xffff)); shift -= 16)
            buffer_printf(out, "%s%" PRIu64, shift == 48 ? "" : ".", item >> shift & 0xffff);
    } else if (field->spelling == SPELL_VENDOR && vendor_name((uint32_t)item)) {
        buffer_add_text(out, vendor_name((uint32_t)item));
    } else if (field->spelling == SPELL_HEALTH) {
        buffer_add_text(out, PB_WORD(PbHealth, (int)item));
    } else {
        item_format(catalog, field->type, field->type_name ? field->type_name : "", item, out);
    }
}

void term_format_value(const struct catalog *catalog, const struct term *term,
                       const struct value *value, struct buffer *out)
{
    if (value->presence != VALUE_KNOWN) {
        buffer_add_text(out, value->presence == VALUE_ABSENT ? "unsupported" : "unknown");
    } else if (field_is_text(&term->field)) {
        buffer_add_text(out, value->text);
    } else if (term->field.list) {
        for (size_t i = 0; i < value->count; i++) {
            buffer_add_text(out, i ? ", " : "");
            term_format_item(catalog, term, value->items[i], out);
        }
        buffer_add_text(out, value->count ? "" : "none");
    } else if (value->low != value->high && term->field.type != PB_VALUE_TYPE_FLAGS) {
        term_format_item(catalog, term, value->low, out);
        buffer_add_text(out, term->field.type == PB_VALUE_TYPE_BOOLEAN ? " or " : " to ");
        term_format_item(catalog, term, value->high, out);
    } else {
        term_format_item(catalog, term, value->low, out);
    }
}
