#include "client/profile/block_conditions.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/language/literal.h"
#include "client/profile/video_block.h"
#include "client/snapshot/member.h"

enum {
    CONDITION_LIMIT = 100000
};

struct compiler {
    const struct scope *scope;
    struct condition *all;
};

bool block_check_size(size_t conditions, gpucap_error *error)
{
    return conditions <= CONDITION_LIMIT ||
           error_set(error, GPUCAP_ERROR_LIMIT, "more than the limit of %d conditions",
                     CONDITION_LIMIT);
}

static bool add_unjudged(const struct scope *scope, struct condition *all, const char *owner,
                         const char *part)
{
    condition_add(scope->arena, all,
                  condition_unjudged(scope->arena, arena_printf(scope->arena, "%s%s%s", owner,
                                                                *part ? "." : "", part)));
    return true;
}

static void add_or_better(const struct scope *scope, const struct term *term,
                          struct literal literal, struct condition *all)
{
    const struct condition *condition = condition_or_better(scope->arena, term, &literal);
    if (condition)
        condition_add(scope->arena, all, condition);
}

/* A probed device must have these bits. A report need only be as doubtful as the profile. */
static void add_doubtful(const struct scope *scope, const struct term *term, uint64_t bits,
                         struct condition *all)
{
    struct literal literal = literal_of_item(scope->arena, scope->catalog, term, bits);
    struct test test = {term, MAY_HAVE, arena_copy(scope->arena, &literal, sizeof literal), 1,
                        false};
    condition_add(scope->arena, all, condition_test(scope->arena, &test));
}

static bool add_item(const struct scope *scope, const struct term *term, json_object *value,
                     struct condition *all, gpucap_error *error)
{
    const struct field *field = &term->field;
    const struct catalog_enum *names =
        field->type_name ? catalog_enum(scope->catalog, field->type_name) : NULL;
    uint64_t item = 0;
    uint64_t doubtful = 0;
    enum reading reading = field->type == PB_VALUE_TYPE_FLAGS && !field->list
                               ? flags_read_json(value, names, &item, &doubtful)
                               : item_read_json(value, field->type, names, &item);
    if (reading == READING_INVALID)
        return error_invalid(error, "%s is %.200s, but must be %s", term->name,
                             json_object_to_json_string(value), type_phrase(field->type));
    if (reading == READING_UNKNOWN_NAME)
        add_unjudged(scope, all,
                     arena_printf(scope->arena, "%s = %s, which holds an unknown name", term->name,
                                  json_object_to_json_string(value)),
                     "");
    if (field->spelling == SPELL_API_VERSION)
        item = item >> 12 << 12;
    if (reading == READING_DONE || field->type == PB_VALUE_TYPE_FLAGS)
        add_or_better(scope, term, literal_of_item(scope->arena, scope->catalog, term, item), all);
    if (doubtful)
        add_doubtful(scope, term, doubtful, all);
    return block_check_size(all->part_count, error);
}

static bool add_text(const struct scope *scope, const struct term *term, json_object *value,
                     struct condition *all, gpucap_error *error)
{
    PbMember *member = member_describe(scope->arena, term->fact, term->fact->member);
    if (member_read_json(scope->arena, scope->catalog, value, member) != READING_DONE)
        return error_invalid(error, "%s must be %s", term->name, type_phrase(member->type));
    char *text = member->text;
    if (member->type == PB_VALUE_TYPE_BYTES) {
        text = arena_array(scope->arena, member->data.len * 2 + 1, 1);
        text_hex(text, member->data.data, member->data.len);
    }
    add_or_better(scope, term, literal_of_text(scope->arena, text), all);
    return true;
}

static bool add_components(const struct scope *scope, const struct catalog_fact *fact,
                           json_object *value, struct condition *all, gpucap_error *error)
{
    json_object_object_foreach (value, name, part) {
        size_t i = 0;
        while (i < fact->component_count && strcasecmp(fact->components[i], name) != 0)
            i++;
        if (i == fact->component_count)
            return error_invalid(error, "%s has no member '%s'", fact->name, name);
        if (!add_item(scope, term_of_fact(scope->arena, fact, i), part, all, error))
            return false;
    }
    return true;
}

bool block_add_fact(const struct scope *scope, const struct catalog_fact *fact, json_object *value,
                    struct condition *all, gpucap_error *error)
{
    struct term *whole = term_of_fact(scope->arena, fact, WHOLE_FACT);
    if (field_is_text(&whole->field))
        return add_text(scope, whole, value, all, error);
    /* The length of a list, such as copySrcLayoutCount, may be longer than wanted. */
    if (fact->comparison == PB_COMPARISON_UNSPECIFIED && text_ends_with(fact->member, "Count"))
        whole->field.comparison = PB_COMPARISON_LARGER;
    if (!whole->field.list)
        return add_item(scope, whole, value, all, error);
    if (!fact->count && fact->component_count)
        return add_unjudged(scope, all, fact->structure, fact->member);
    if (fact->component_count && json_object_is_type(value, json_type_object))
        return add_components(scope, fact, value, all, error);
    if (!json_object_is_type(value, json_type_array) ||
        (fact->count && json_length(value) > fact->count))
        return fact->count ? error_invalid(error, "%s must hold %u values", fact->name, fact->count)
                           : error_invalid(error, "%s must be a list", fact->name);
    for (size_t i = 0; i < json_length(value); i++)
        if (!add_item(scope, fact->count ? term_of_fact(scope->arena, fact, i) : whole,
                      json_object_array_get_idx(value, i), all, error))
            return false;
    return true;
}

/* A member that the catalog lacks can still be judged where a node describes it,
 * or where it is a feature, since those are all alike. */
static const struct catalog_fact *foreign_fact(const struct scope *scope,
                                               const struct block_member *given)
{
    const char *name = arena_printf(scope->arena, "%s.%s", given->structure_name, given->name);
    const struct catalog_fact *described = scope_fact(scope, name);
    if (!described || !given->feature)
        return described && described->comparison != PB_COMPARISON_UNSPECIFIED ? described : NULL;
    struct catalog_fact *fact = ARENA_NEW(scope->arena, struct catalog_fact);
    *fact = (struct catalog_fact){.name = text_clean(scope->arena, name, 512),
                                  .structure = arena_text(scope->arena, given->structure_name),
                                  .member = arena_text(scope->arena, given->name),
                                  .feature = true,
                                  .type = PB_VALUE_TYPE_BOOLEAN,
                                  .comparison = PB_COMPARISON_LARGER,
                                  .type_name = "",
                                  .count = 1};
    return fact;
}

static bool add_member(void *context, const struct block_member *given, gpucap_error *error)
{
    const struct compiler *compiler = context;
    const struct scope *scope = compiler->scope;
    if (!block_check_size(compiler->all->part_count, error))
        return false;
    const struct catalog_fact *fact =
        given->member ? given->member->fact : foreign_fact(scope, given);
    if (fact)
        return block_add_fact(scope, fact, given->value, compiler->all, error);
    const char *meant =
        given->structure ? scope_nearest_member(scope, given->structure, given->name) : NULL;
    if (meant)
        return error_invalid(error, "%s has no member '%s'; did you mean '%s'?",
                             given->structure_name, given->name, meant);
    bool wanted = true;
    if (given->feature && json_to_bool(given->value, &wanted) && !wanted)
        return true;
    return add_unjudged(scope, compiler->all, given->structure_name, given->name);
}

static bool add_tilings(const struct scope *scope, uint64_t format, const char *name,
                        json_object *members, struct condition *all, gpucap_error *error)
{
    const struct source *source = source_find("format", strlen("format"), true);
    if (!json_object_is_type(members, json_type_object))
        return error_invalid(error, "%s must hold objects such as VkFormatProperties", name);
    json_object_object_foreach (members, member, bits) {
        size_t i = 0;
        while (i < FORMAT_TILING_COUNT && strcasecmp(format_tilings[i].member, member) != 0)
            i++;
        if (i == FORMAT_TILING_COUNT)
            return error_invalid(error,
                                 "%s: '%s' is none of linearTilingFeatures, "
                                 "optimalTilingFeatures and bufferFeatures",
                                 name, member);
        const struct term *term =
            term_of_source(scope->arena, scope->catalog, source, 1 + i, &format, 1, NULL);
        if (!add_item(scope, term, bits, all, error))
            return false;
    }
    return true;
}

static bool add_format(const struct scope *scope, const char *name, json_object *structures,
                       struct condition *all, gpucap_error *error)
{
    uint64_t format;
    if (!catalog_enum_value(catalog_enum(scope->catalog, "VkFormat"), name, &format) &&
        (!text_to_unsigned(name, &format) || format > UINT32_MAX))
        return add_unjudged(scope, all, "formats", name);
    if (!json_object_is_type(structures, json_type_object))
        return error_invalid(error, "%s must hold objects such as VkFormatProperties", name);
    json_object_object_foreach (structures, structure, members) {
        if (text_ends_with(structure, "Features"))
            return error_invalid(error, "%s.%s belongs in %s.VkFormatProperties", name, structure,
                                 name);
        if (!block_format_width(structure, &members))
            add_unjudged(scope, all, name, structure);
        else if (!add_tilings(scope, format, name, members, all, error))
            return false;
    }
    return true;
}

static void add_extensions(const struct scope *scope, json_object *extensions,
                           struct condition *all)
{
    json_object_object_foreach (extensions, name, revision) {
        (void)revision;
        struct test test = {.relation = IS_TRUE,
                            .term = term_of_extension(
                                scope->arena, scope->catalog,
                                text_clean(scope->arena, block_name_of(scope->arena, name), 256),
                                true)};
        condition_add(scope->arena, all, condition_test(scope->arena, &test));
    }
}

/* Those that are newer than gpucap. An empty section and a remark ask for nothing. */
static void add_other_sections(const struct scope *scope, json_object *block, struct condition *all)
{
    static const char *const judged[] = {
        "extensions",   "features", "properties", "formats", "queueFamiliesProperties",
        "videoProfiles"};
    json_object_object_foreach (block, key, section) {
        bool known = false;
        for (size_t i = 0; i < COUNT_OF(judged); i++)
            known |= strcmp(judged[i], key) == 0;
        bool asks = json_length(section) || (json_object_is_type(section, json_type_object) &&
                                             json_object_object_length(section));
        bool remark = json_object_is_type(section, json_type_string) || !section;
        if (!known && (asks || (!remark && catalog_fact(scope->catalog, key))))
            add_unjudged(scope, all, key, "");
    }
}

const struct condition *block_conditions(const struct scope *scope, json_object *block,
                                         struct warnings *mistakes, gpucap_error *error)
{
    struct compiler compiler = {scope, condition_group(scope->arena, CONDITION_ALL)};
    struct block_walk walk = {scope->arena, scope->catalog,        add_member, &compiler,
                              false,        scope_warnings(scope), mistakes};
    json_object *extensions = block_walk_section(&walk, block, "extensions", json_type_object);
    json_object *formats = block_walk_section(&walk, block, "formats", json_type_object);
    json_object *families =
        block_walk_section(&walk, block, "queueFamiliesProperties", json_type_array);
    if (extensions && !block_check_size(json_object_object_length(extensions), error))
        return NULL;
    if (extensions)
        add_extensions(scope, extensions, compiler.all);
    if (!block_walk_members(&walk, block, error))
        return NULL;
    if (formats) {
        json_object_object_foreach (formats, name, structures)
            if (!add_format(scope, block_name_of(scope->arena, name), structures, compiler.all,
                            error) &&
                !block_pass_over(&walk, error))
                return NULL;
    }
    if (json_length(families) &&
        !block_add_queue_families(scope, families, compiler.all, mistakes, error))
        return NULL;
    if (!video_add_conditions(scope, block, compiler.all, mistakes, error))
        return NULL;
    add_other_sections(scope, block, compiler.all);
    return compiler.all;
}
