#include "cli/catalog_report.h"

#include <stdio.h>

#include "cli/output.h"
#include "cli/table.h"
#include "client/base/array.h"

enum {
    /* A search that narrow wants the values of its enums too. */
    FEW_NAMES = 5
};

static const char *const directions[] = {
    [PB_COMPARISON_UNSPECIFIED] = "",
    [PB_COMPARISON_LARGER] = "larger",
    [PB_COMPARISON_SMALLER] = "smaller",
    [PB_COMPARISON_EXACT] = "exact",
    [PB_COMPARISON_SUPERSET] = "more bits",
    [PB_COMPARISON_RANGE] = "wider",
    [PB_COMPARISON_LARGER_POWER_OF_TWO] = "larger",
    [PB_COMPARISON_SMALLER_POWER_OF_TWO] = "smaller",
    [PB_COMPARISON_DIVISOR] = "a divisor",
};

static const char *type_cell(struct arena *arena, const PbCatalogName *name)
{
    const char *type =
        arena_text(arena, name->type_name[0] ? name->type_name : PB_WORD(PbValueType, name->type));
    if (name->count == 1 || name->type == PB_VALUE_TYPE_TEXT || name->type == PB_VALUE_TYPE_BYTES)
        return type;
    return name->count ? arena_printf(arena, "%s[%u]", type, name->count)
                       : arena_printf(arena, "%s[]", type);
}

static const char *direction_cell(const PbCatalogName *name)
{
    bool known = (size_t)name->comparison < COUNT_OF(directions);
    return known && name->type != PB_VALUE_TYPE_BOOLEAN ? directions[name->comparison] : "";
}

/* A table for each kind, since their names differ so much in length. Returns its end. */
static size_t print_kind(struct arena *arena, const PbCatalogListing *listing, size_t first)
{
    struct table *table = table_new(arena, "NAME\tKIND\tTYPE\tBETTER\tABOUT");
    size_t i = first;
    for (; i < listing->n_names && listing->names[i]->kind == listing->names[first]->kind; i++) {
        const PbCatalogName *name = listing->names[i];
        const char *about =
            name->summary[0] ? name->summary : cell_list(arena, name->providers, name->n_providers);
        TABLE_ROW(table, name->name, PB_WORD(PbNameKind, name->kind), type_cell(arena, name),
                  direction_cell(name), about);
    }
    if (first)
        putchar('\n');
    table_print(table);
    return i;
}

void catalog_report(struct arena *arena, const PbCatalogListing *listing)
{
    for (size_t next = 0; next < listing->n_names;)
        next = print_kind(arena, listing, next);
    for (size_t i = 0; listing->n_names <= FEW_NAMES && i < listing->n_enums; i++) {
        const PbCatalogEnum *type = listing->enums[i];
        putchar('\n');
        output_line(stdout, "%s: %s", type->name, cell_list(arena, type->values, type->n_values));
    }
}
