/* A profile's queue families. Each must be met by a different family of the
 * device, so together they are one term, found by bipartite matching. */
#include <string.h>

#include "client/base/error.h"
#include "client/profile/block_conditions.h"
#include "client/snapshot/gaps.h"
#include "client/snapshot/member.h"

enum {
    FAMILY_LIMIT = 64
};

struct wanted_families {
    const struct condition *families[FAMILY_LIMIT]; /* each holds tests on a family's members */
    size_t count;
};

static struct value core_value(const struct term *own, const struct view *view,
                               const PbQueueFamily *family, const struct term *term)
{
    const char *member = term->fact->member;
    if (strcmp(member, "queueFlags") != 0 && gap_exists(view->kind->set, member))
        return value_unknown();
    if (strcmp(member, "queueFlags") == 0)
        return value_number(family->flags & ~term_withdrawn(own, view, "queue"));
    if (strcmp(member, "queueCount") == 0)
        return value_number(family->count);
    if (strcmp(member, "timestampValidBits") == 0)
        return value_number(term_withdrawn(own, view, member) ? 0 : family->timestamp_valid_bits);
    return term->selector < family->n_transfer_granularity
               ? value_number(family->transfer_granularity[term->selector])
               : value_unknown();
}

static struct value family_value(const struct term *own, const struct view *view,
                                 const PbQueueFamily *family, const struct term *term,
                                 struct arena *scratch)
{
    if (strcmp(term->fact->structure, "VkQueueFamilyProperties") == 0)
        return core_value(own, view, family, term);
    for (size_t s = 0; s < family->n_properties; s++) {
        const PbMember *member = structure_member(family->properties[s], term->fact->member);
        if (!member || member->type != term->field.type || field_is_text(&term->field))
            continue;
        size_t count = member_count(member);
        if (!term->field.list)
            return term->selector < count ? value_number(member_item(member, term->selector))
                                          : value_unknown();
        uint64_t *items = ARENA_ARRAY(scratch, uint64_t, count);
        for (size_t i = 0; i < count; i++)
            items[i] = member_item(member, i);
        return value_list(items, count);
    }
    return value_unknown();
}

static gpucap_verdict judge_family(const struct term *own, const struct view *view,
                                   const struct condition *wanted, const PbQueueFamily *family,
                                   struct arena *scratch)
{
    gpucap_verdict worst = GPUCAP_YES;
    for (size_t i = 0; i < wanted->part_count && worst != GPUCAP_NO; i++) {
        const struct condition *part = wanted->parts[i];
        gpucap_verdict verdict = GPUCAP_UNKNOWN;
        if (part->form == CONDITION_TEST) {
            struct value value = family_value(own, view, family, part->test.term, scratch);
            verdict = test_judge(&part->test, &value);
        }
        worst = verdict == GPUCAP_YES ? worst : verdict;
    }
    return worst;
}

/* Gives family `wanted` one of the device's, moving others along if need be. */
static bool assign(const uint64_t *fits, size_t wanted, uint64_t *tried, int owners[FAMILY_LIMIT])
{
    for (uint64_t open; (open = fits[wanted] & ~*tried);) {
        int family = __builtin_ctzll(open);
        *tried |= 1ULL << family;
        if (owners[family] < 0 || assign(fits, owners[family], tried, owners)) {
            owners[family] = (int)wanted;
            return true;
        }
    }
    return false;
}

static bool can_assign_all(const uint64_t *fits, size_t count)
{
    int owners[FAMILY_LIMIT];
    memset(owners, -1, sizeof owners);
    for (size_t wanted = 0; wanted < count; wanted++)
        if (!assign(fits, wanted, &(uint64_t){0}, owners))
            return false;
    return true;
}

static struct value read_families(const struct term *term, const struct view *view,
                                  struct arena *scratch)
{
    const struct wanted_families *wanted = term->data;
    const PbCapabilitySet *tables = view_tables(view, PB_PART_QUEUES, scratch);
    if (!tables || tables->n_queue_families > FAMILY_LIMIT)
        return value_unknown();
    uint64_t surely[FAMILY_LIMIT] = {0};
    uint64_t possibly[FAMILY_LIMIT] = {0};
    for (size_t w = 0; w < wanted->count; w++) {
        for (size_t f = 0; f < tables->n_queue_families; f++) {
            gpucap_verdict verdict =
                judge_family(term, view, wanted->families[w], tables->queue_families[f], scratch);
            surely[w] |= (uint64_t)(verdict == GPUCAP_YES) << f;
            possibly[w] |= (uint64_t)(verdict != GPUCAP_NO) << f;
        }
    }
    if (can_assign_all(surely, wanted->count))
        return value_number(true);
    bool may_fit =
        can_assign_all(possibly, wanted->count) || gap_exists(view->kind->set, "queueFlags");
    return may_fit ? value_unknown() : value_number(false);
}

static const struct source families_source = {.name = "", .read = read_families};

struct compiler {
    const struct scope *scope;
    struct condition *family;
};

static bool add_member(void *context, const struct block_member *given, gpucap_error *error)
{
    const struct compiler *compiler = context;
    struct arena *arena = compiler->scope->arena;
    if (given->member && given->structure->role == ROLE_QUEUE_FAMILY)
        return block_add_fact(compiler->scope, given->member->fact, given->value, compiler->family,
                              error);
    const char *name = arena_printf(arena, "%s.%s", given->structure_name, given->name);
    condition_add(arena, compiler->family, condition_unjudged(arena, name));
    return true;
}

static const struct condition *compile_family(const struct scope *scope, json_object *structures,
                                              struct warnings *mistakes, gpucap_error *error)
{
    struct compiler compiler = {scope, condition_group(scope->arena, CONDITION_ALL)};
    struct block_walk walk = {scope->arena, scope->catalog,        add_member, &compiler,
                              true,         scope_warnings(scope), mistakes};
    if (!json_object_is_type(structures, json_type_object)) {
        error_invalid(error, "a queue family must be an object");
        return block_pass_over(&walk, error) ? compiler.family : NULL;
    }
    json_object_object_foreach (structures, name, members) {
        bool core = block_is_queue_core(name, &members);
        if (!block_walk_structure(&walk, core ? "VkQueueFamilyProperties" : name, members, false,
                                  error))
            return NULL;
    }
    return compiler.family;
}

bool block_add_queue_families(const struct scope *scope, json_object *families,
                              struct condition *all, struct warnings *mistakes, gpucap_error *error)
{
    struct arena *arena = scope->arena;
    if (json_length(families) > FAMILY_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "more than the limit of %d queue families",
                         FAMILY_LIMIT);
    struct wanted_families *wanted = ARENA_NEW(arena, struct wanted_families);
    struct buffer name = {.arena = arena};
    for (; wanted->count < json_length(families); wanted->count++) {
        const struct condition *family = compile_family(
            scope, json_object_array_get_idx(families, wanted->count), mistakes, error);
        if (!family)
            return false;
        wanted->families[wanted->count] = family;
        buffer_printf(&name, "%s%s", wanted->count ? "; " : "", condition_text(arena, family));
        for (size_t i = 0; i < family->part_count; i++)
            if (family->parts[i]->unjudged)
                condition_add(arena, all, family->parts[i]);
    }
    struct term *term = ARENA_NEW(arena, struct term);
    *term = (struct term){.source = &families_source, .field = TRUTH_FIELD(""), .data = wanted};
    term->key = term->name = arena_printf(arena, "queue families (%s)", buffer_text(&name));
    condition_add(arena, all,
                  condition_test(arena, &(struct test){.term = term, .relation = IS_TRUE}));
    return true;
}
