/* Reading one value of one device by its name. */
#include "client/base/error.h"
#include "client/language/term_parser.h"
#include "client/match/requirement.h"
#include "client/snapshot/member.h"

static gpucap_value_type public_type(const struct term *term, const struct value *value)
{
    if (value->presence != VALUE_KNOWN)
        return value->presence == VALUE_ABSENT ? GPUCAP_VALUE_UNSUPPORTED : GPUCAP_VALUE_UNKNOWN;
    if (term->field.list)
        return GPUCAP_VALUE_LIST;
    if (field_is_text(&term->field))
        return GPUCAP_VALUE_TEXT;
    /* Of flags, the bits that are surely set are worth having. */
    if (value->low != value->high && term->field.type != PB_VALUE_TYPE_FLAGS)
        return GPUCAP_VALUE_UNKNOWN;
    return (gpucap_value_type)term->field.type;
}

static bool read_fact(struct arena *arena, const struct view *view, const char *name,
                      gpucap_value *out, gpucap_error *error)
{
    if (ARENA_EXHAUSTED(arena))
        return error_memory(error);
    /* The device's own node supplies the names that the catalog lacks. */
    gpucap_inventory own = {.nodes = &view->device->node, .node_count = 1};
    struct scope scope = {arena, view->kind->set->catalog, &own, NULL};
    const struct term *term = term_compile(&scope, name, error);
    if (!term)
        return false;
    struct value value = term_read(term, view, arena);
    struct buffer text = {.arena = arena};
    term_format_value(scope.catalog, term, &value, &text);
    *out = (gpucap_value){.type = public_type(term, &value)};
    text_clean_into(out->text, sizeof out->text, buffer_text(&text), text.size);
    if (out->type == GPUCAP_VALUE_LIST) {
        out->as_unsigned = value.count;
    } else if (out->type >= GPUCAP_VALUE_BOOLEAN && out->type <= GPUCAP_VALUE_FLAGS) {
        out->as_double = item_to_double(term->field.type, value.low);
        if (out->type != GPUCAP_VALUE_FLOAT && out->as_double >= 0)
            out->as_unsigned = value.low;
        if (out->type == GPUCAP_VALUE_SIGNED || out->as_unsigned <= INT64_MAX)
            out->as_signed = out->type == GPUCAP_VALUE_FLOAT ? 0 : (int64_t)value.low;
    }
    return true;
}

bool view_fact(const struct view *view, const char *name, gpucap_value *value, gpucap_error *error)
{
    if (!view || !value)
        return error_invalid(error, "no device or no place for the value was given");
    struct arena *arena = arena_new();
    bool read = arena ? read_fact(arena, view, name, value, error) : error_memory(error);
    arena_free(arena);
    return read;
}
