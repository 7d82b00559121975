/* Reading the catalog's facts and extensions. */
#include <string.h>

#include "client/facts/term.h"
#include "client/snapshot/gaps.h"
#include "client/snapshot/identity.h"

/* A fact without a value is absent only if the device surely lacks what provides it. */
static struct value missing_fact(const struct catalog_fact *fact, const struct capability_set *set)
{
    const struct catalog *catalog = set->catalog;
    const struct catalog_structure *structure = catalog_structure(catalog, fact->structure);
    const struct catalog_member *member =
        structure ? catalog_member(structure, fact->member) : NULL;
    if (!member || !capability_set_recorded(set, PB_PART_STRUCTURES) || !set->api_version ||
        set->api_version >> 12 > catalog->api_version >> 12)
        return value_unknown();
    return capability_set_provides(set, set->api_version, member->fact) ? value_unknown()
                                                                        : value_absent();
}

static struct value identity_value(const struct term *term, const struct view *view,
                                   struct arena *scratch)
{
    const char *member = term->fact->member;
    const PbIdentity *identity = view_identity(scratch, view);
    uint64_t item;
    if (!field_is_text(&term->field))
        return identity_item(identity, member, &item) ? value_number(item) : value_unknown();
    if (!identity_names(member))
        return value_unknown();
    ProtobufCBinaryData bytes =
        strcmp(member, "deviceUUID") == 0 ? identity->device_uuid : identity->device_luid;
    char *text = arena_array(scratch, bytes.len * 2 + 1, 1);
    text_hex(text, bytes.data, bytes.len);
    return bytes.len ? value_text(text) : value_unknown();
}

static struct value advertised_value(const struct term *term, const struct view *view,
                                     struct arena *scratch)
{
    const struct fact_value *value = capability_set_value(view->kind->set, term->fact);
    if (!value)
        return missing_fact(term->fact, view->kind->set);
    if (value->per_device)
        return term->per_device ? identity_value(term, view, scratch) : value_unknown();
    if (value->disputed && (field_is_text(&term->field) || term->field.list))
        return value_unknown_because("the report gives it twice, differently");
    if (field_is_text(&term->field))
        return value_text(value->text);
    if (term->field.list)
        return value_list(value->items, value->count);
    size_t high = term->selector + (value->disputed ? value->count : 0);
    return value_between(value->items[term->selector], value->items[high]);
}

static struct value read_fact(const struct term *term, const struct view *view,
                              struct arena *scratch)
{
    struct value value = advertised_value(term, view, scratch);
    uint64_t withdrawn = term_withdrawn(term, view, term->fact->member) |
                         term_withdrawn(term, view, term->fact->name);
    if (!withdrawn || value.presence == VALUE_ABSENT)
        return value;
    if (term->field.type == PB_VALUE_TYPE_BOOLEAN)
        return value_absent();
    if (term->field.type != PB_VALUE_TYPE_FLAGS || term->field.list)
        return value_unknown();
    value.low &= ~withdrawn;
    value.high &= ~withdrawn;
    return value;
}

const struct source fact_source = {.name = "", .read = read_fact};

struct term *term_of_fact(struct arena *arena, const struct catalog_fact *fact, size_t element)
{
    struct term *term = ARENA_NEW(arena, struct term);
    *term = (struct term){
        .source = &fact_source,
        .name = fact->name,
        .field = {"", fact->type, fact->comparison, fact->type_name, SPELL_PLAIN, false},
        .per_device = identity_names(fact->member),
        .fact = fact,
    };
    bool several = fact->count != 1 && !field_is_text(&term->field);
    term->field.list = several && element == WHOLE_FACT;
    if (several && !term->field.list) {
        term->selector = element;
        term->name = fact->component_count
                         ? arena_printf(arena, "%s.%s", fact->name, fact->components[element])
                         : arena_printf(arena, "%s[%zu]", fact->name, element);
        if (fact->comparison == PB_COMPARISON_RANGE)
            term->field.comparison = element ? PB_COMPARISON_LARGER : PB_COMPARISON_SMALLER;
    }
    if (strcmp(fact->name, "apiVersion") == 0) {
        term->field.spelling = SPELL_API_VERSION;
        term->field.comparison = PB_COMPARISON_LARGER;
    }
    term->key = arena_printf(arena, "%s.%s %d %u %zu", fact->structure, fact->member, fact->type,
                             fact->count, several ? element : 0);
    return term;
}

enum extension_level {
    LEVEL_DEVICE,
    LEVEL_INSTANCE,
    LEVEL_INSTANCE_LENIENT
};

static struct value read_extension(const struct term *term, const struct view *view,
                                   struct arena *scratch)
{
    (void)scratch;
    const struct capability_set *set = view->kind->set;
    if (capability_set_has_extension(set, term->text))
        return value_number(!term_withdrawn(term, view, term->text));
    PbPart part = term->selector == LEVEL_DEVICE ? PB_PART_EXTENSIONS : PB_PART_INSTANCE_EXTENSIONS;
    const char *hidden = part == PB_PART_EXTENSIONS ? gap_hides_extension(set, term->text) : NULL;
    if (hidden)
        return value_unknown_because(hidden);
    if (capability_set_recorded(set, part))
        return value_number(false);
    return term->selector == LEVEL_INSTANCE_LENIENT ? value_number(true) : value_unknown();
}

const struct source extension_source = {.name = "", .read = read_extension};

struct term *term_of_extension(struct arena *arena, const struct catalog *catalog, const char *name,
                               bool lenient)
{
    const struct catalog_extension *known = catalog_extension(catalog, name);
    struct term *term = ARENA_NEW(arena, struct term);
    *term = (struct term){.source = &extension_source, .field = TRUTH_FIELD("")};
    term->name = term->text = arena_text(arena, known ? known->name : name);
    if (known && known->instance)
        term->selector = lenient ? LEVEL_INSTANCE_LENIENT : LEVEL_INSTANCE;
    term->key = arena_printf(arena, "extension %zu %s", term->selector, term->text);
    return term;
}
