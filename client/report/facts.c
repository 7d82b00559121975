#include "client/report/facts.h"

#include <string.h>

#include "client/audit/limit_check.h"
#include "client/snapshot/identity.h"
#include "client/snapshot/member.h"

struct lister {
    struct arena *arena;
    const struct view *view;
    const struct catalog *catalog;
    const PbIdentity *identity;
    const struct limit_check *checks;
    size_t check_count;
};

static void format_identity(const struct lister *lister, const struct catalog_fact *fact,
                            struct buffer *out)
{
    uint64_t item;
    if (identity_item(lister->identity, fact->member, &item)) {
        item_format(lister->catalog, fact->type, fact->type_name, item, out);
        return;
    }
    PbMember *member = PB_NEW(lister->arena, PbMember);
    member->name = (char *)fact->member;
    member->type = fact->type;
    member->per_device = true;
    ProtobufCBinaryData bytes = identity_restore(lister->arena, lister->identity, member)->data;
    for (size_t i = 0; i < bytes.len; i++)
        buffer_printf(out, "%02x", bytes.data[i]);
}

/* The bounds of one value are joined by "and", and those of an array's values by commas. */
static void add_bounds(const struct lister *lister, const struct catalog_fact *fact, PbFactRow *row)
{
    struct buffer text = {.arena = lister->arena};
    for (uint32_t index = 0; index < fact->count; index++) {
        const char *separator = text.size ? ", " : "";
        bool bounded = false;
        for (size_t i = 0; i < lister->check_count; i++) {
            const struct limit_check *check = &lister->checks[i];
            if (check->reference.fact != fact || check->reference.index != index ||
                check->applies != GPUCAP_YES || !check->bound_known)
                continue;
            buffer_add_text(&text, separator);
            limit_format_bound(check->row, fact->type, check->bound, &text);
            row->violates |= check->met == GPUCAP_NO;
            separator = " and ";
            bounded = true;
        }
        if (!bounded)
            break;
    }
    row->bound = buffer_text(&text);
}

static const char *withdrawing_kernel(const struct lister *lister, const struct catalog_fact *fact)
{
    const PbDriverView *view = lister->view->kind->view;
    for (size_t i = 0; i < view->n_kernels; i++) {
        const PbKernelResult *kernel = view->kernels[i];
        for (size_t j = 0; j < kernel->n_withdrawals; j++) {
            const char *name = kernel->withdrawals[j]->name;
            if (kernel->withdrawals[j]->fallback)
                continue;
            if (strcmp(name, fact->name) == 0 || catalog_fact(lister->catalog, name) == fact)
                return kernel->name;
        }
    }
    return "";
}

static PbFactRow *fact_row(const struct lister *lister, const struct fact_value *value)
{
    const struct catalog_fact *fact = value->fact;
    struct buffer text = {.arena = lister->arena};
    if (value->per_device)
        format_identity(lister, fact, &text);
    else
        fact_value_format(lister->catalog, value, &text);

    PbFactRow *row = PB_NEW(lister->arena, PbFactRow);
    row->name = (char *)fact->name;
    row->area = fact->feature ? PB_AREA_FEATURE : PB_AREA_PROPERTY;
    row->structure = (char *)fact->structure;
    row->value = buffer_text(&text);
    row->type = fact->type;
    row->type_name = (char *)fact->type_name;
    row->comparison = fact->comparison;
    row->withdrawn_by = (char *)withdrawing_kernel(lister, fact);
    row->disputed = value->disputed;
    add_bounds(lister, fact, row);
    return row;
}

PbFactList *facts_of_view(struct arena *arena, const struct view *view, const char *search)
{
    const struct capability_set *set = view->kind->set;
    struct lister lister = {arena, view, set->catalog, view_identity(arena, view), NULL, 0};
    lister.checks = limit_check_set(arena, set, &lister.check_count);

    PbFactList *list = PB_NEW(arena, PbFactList);
    list->node = (char *)view->device->node->name;
    list->device = (char *)view->device->id;
    list->name = view->kind->view->device_name;
    list->manifest = view->kind->view->manifest;
    for (int features = 0; features < 2; features++) {
        for (size_t i = 0; i < set->value_count; i++) {
            const struct catalog_fact *fact = set->values[i].fact;
            if (fact->feature == features &&
                (!search || strcasestr(fact->name, search) || strcasestr(fact->structure, search)))
                PB_APPEND(arena, list, facts, fact_row(&lister, &set->values[i]));
        }
    }
    return list;
}
