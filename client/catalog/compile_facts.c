/* Decides which members are one fact, and names the facts.
 *
 * Core Vulkan gives one name to one thing, so members of core structures that
 * share a name are one fact. Extensions reuse names freely, so a member of any
 * other structure is a fact of its own. */
#include <stdlib.h>
#include <string.h>

#include "client/base/text.h"
#include "client/catalog/compiler.h"
#include "client/catalog/name_index.h"

/* Who gets a bare name that several facts would like; the lowest wins. */
enum rank {
    RANK_CORE,
    RANK_KHR,
    RANK_EXT,
    RANK_VENDOR,
};

struct draft {
    const char *name;
    struct carrier *carriers;
    size_t carrier_count;
};

static enum rank rank_by_tag(const char *structure)
{
    if (text_ends_with(structure, "KHR"))
        return RANK_KHR;
    return text_ends_with(structure, "EXT") ? RANK_EXT : RANK_VENDOR;
}

static enum rank rank_of(const struct carrier *carrier)
{
    return carrier->core ? RANK_CORE : rank_by_tag(carrier->structure->name);
}

/* Whether it was core in gpucap's first release, which knew Vulkan 1.4. */
static bool was_core(const struct carrier *carrier)
{
    for (size_t i = 0; i < carrier->providers.count; i++) {
        const struct catalog_provider *provider = &carrier->providers.items[i];
        if (!provider->extension && provider->api_version <= API_VERSION(1, 4))
            return true;
    }
    return false;
}

/* The lowest claim wins. An earlier release of gpucap goes first, by the rank that it gave. */
static uint64_t claim_of(const struct draft *draft)
{
    uint64_t best = UINT64_MAX;
    for (size_t i = 0; i < draft->carrier_count; i++) {
        const struct carrier *carrier = &draft->carriers[i];
        uint64_t claim = (uint64_t)UINT32_MAX + rank_of(carrier);
        if (was_core(carrier))
            claim = 0;
        else if (carrier->release)
            claim = (uint64_t)carrier->release + rank_by_tag(carrier->released_name);
        best = claim < best ? claim : best;
    }
    return best;
}

static bool of_queue_family(const struct carrier *carrier)
{
    return carrier->structure->role == ROLE_QUEUE_FAMILY;
}

static bool in_summary(const struct carrier *carrier)
{
    return text_starts_with(carrier->structure->name, "VkPhysicalDeviceVulkan1");
}

/* VkPhysicalDeviceVulkan1x... come last, because older devices have only the others. */
static int carrier_order(const void *left_carrier, const void *right_carrier)
{
    const struct carrier *left = left_carrier;
    const struct carrier *right = right_carrier;
    int order = of_queue_family(left) - of_queue_family(right);
    if (!order)
        order = name_order(left->fact_name, right->fact_name, SIZE_MAX);
    if (!order)
        order = (int)rank_of(left) - (int)rank_of(right);
    if (!order)
        order = in_summary(left) - in_summary(right);
    return order ? order : strcmp(left->structure->name, right->structure->name);
}

static int draft_order(const void *left_draft, const void *right_draft)
{
    const struct draft *left = left_draft;
    const struct draft *right = right_draft;
    int order = of_queue_family(left->carriers) - of_queue_family(right->carriers);
    if (!order)
        order = strcmp(left->name, right->name);
    return order ? order : carrier_order(left->carriers, right->carriers);
}

static bool namesakes(const struct carrier *left, const struct carrier *right)
{
    return !of_queue_family(left) && !of_queue_family(right) &&
           name_order(left->fact_name, right->fact_name, SIZE_MAX) == 0;
}

static bool same_fact(const struct carrier *left, const struct carrier *right)
{
    const struct catalog_fact *one = &left->description;
    const struct catalog_fact *other = &right->description;
    return namesakes(left, right) && left->core && right->core && one->feature == other->feature &&
           one->type == other->type && one->count == other->count &&
           one->component_count == other->component_count;
}

static struct draft *group_carriers(struct arena *scratch, struct carrier *carriers, size_t count,
                                    size_t *draft_count)
{
    struct draft *drafts = ARENA_ARRAY(scratch, struct draft, count);
    *draft_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || !same_fact(&carriers[i - 1], &carriers[i]))
            drafts[(*draft_count)++].carriers = &carriers[i];
        drafts[*draft_count - 1].carrier_count++;
    }
    return drafts;
}

/* Names drafts that all want one name. `reserved` holds the older names of core facts. */
static void name_namesakes(struct arena *scratch, struct draft *drafts, size_t count,
                           const struct map *reserved)
{
    uint64_t best = UINT64_MAX;
    size_t winners = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t claim = claim_of(&drafts[i]);
        winners = claim < best ? 1 : winners + (claim == best);
        best = claim < best ? claim : best;
    }
    bool taken = best >= UINT32_MAX && !of_queue_family(drafts->carriers) &&
                 map_get_text(reserved, drafts->carriers->fact_name);
    for (size_t i = 0; i < count; i++) {
        const struct carrier *own = drafts[i].carriers;
        drafts[i].name =
            !taken && winners == 1 && claim_of(&drafts[i]) == best
                ? own->fact_name
                : arena_printf(scratch, "%s.%s", own->structure->name, own->member->name);
    }
}

static void name_drafts(struct arena *scratch, struct draft *drafts, size_t count)
{
    struct map reserved = {.arena = scratch};
    for (size_t i = 0; i < count; i++) {
        for (size_t c = 0; c < drafts[i].carrier_count; c++) {
            const struct carrier *carrier = &drafts[i].carriers[c];
            if (strcmp(carrier->member->name, carrier->fact_name) != 0)
                map_put_text(&reserved, carrier->member->name, &drafts[i]);
        }
    }
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && namesakes(drafts[first].carriers, drafts[end].carriers))
            end++;
        name_namesakes(scratch, drafts + first, end - first, &reserved);
    }
}

struct catalog_fact compiler_keep_fact(struct compiler *compiler, const struct carrier *carrier,
                                       const char *name)
{
    struct catalog_fact fact = carrier->description;
    fact.name = compiler_keep_text(compiler, name);
    fact.structure = carrier->structure->name;
    fact.member = carrier->member->name;
    fact.type_name = compiler_keep_text(compiler, fact.type_name);
    if (fact.component_count) {
        const char **components = ARENA_ARRAY(compiler->arena, const char *, fact.component_count);
        for (size_t i = 0; i < fact.component_count; i++)
            components[i] = compiler_keep_text(compiler, fact.components[i]);
        fact.components = components;
    }
    return fact;
}

static void compile_fact(struct compiler *compiler, const struct draft *draft,
                         struct catalog_fact *fact)
{
    *fact = compiler_keep_fact(compiler, draft->carriers, draft->name);
    struct providers providers = {0};
    for (size_t i = 0; i < draft->carrier_count; i++) {
        draft->carriers[i].member->fact = fact;
        providers_merge(compiler->registry->arena, &providers, draft->carriers[i].providers);
        if (fact->comparison == PB_COMPARISON_UNSPECIFIED)
            fact->comparison = draft->carriers[i].description.comparison;
    }
    fact->providers = compiler_keep_providers(compiler, providers);
    fact->provider_count = providers.count;
}

/* A member that was renamed on its way into core also finds its fact, if the name is free. */
static void index_facts(struct compiler *compiler, const struct carrier *carriers, size_t count)
{
    struct catalog *catalog = compiler->catalog;
    struct catalog_name *names = ARENA_ARRAY(compiler->arena, struct catalog_name, count * 2);
    for (uint32_t i = 0; i < catalog->fact_count; i++)
        names[i] = (struct catalog_name){catalog->facts[i].name, i};
    name_index_sort(names, catalog->fact_count);

    size_t name_count = catalog->fact_count;
    for (size_t i = 0; i < count; i++) {
        const struct catalog_member *member = carriers[i].member;
        if (!of_queue_family(&carriers[i]) && strcmp(member->name, carriers[i].fact_name) != 0 &&
            !name_index_find(names, catalog->fact_count, member->name))
            names[name_count++] =
                (struct catalog_name){member->name, member->fact - catalog->facts};
    }
    name_index_sort(names, name_count);
    catalog->fact_names = names;
    catalog->fact_name_count = name_count;
}

void compile_facts(struct compiler *compiler, struct carrier *carriers, size_t count)
{
    struct arena *scratch = compiler->registry->arena;
    if (count)
        qsort(carriers, count, sizeof *carriers, carrier_order);
    size_t draft_count;
    struct draft *drafts = group_carriers(scratch, carriers, count, &draft_count);
    name_drafts(scratch, drafts, draft_count);
    qsort(drafts, draft_count, sizeof *drafts, draft_order);

    struct catalog_fact *facts = ARENA_ARRAY(compiler->arena, struct catalog_fact, draft_count);
    compiler->catalog->facts = facts;
    for (size_t i = 0; i < draft_count; i++) {
        compile_fact(compiler, &drafts[i], &facts[i]);
        if (of_queue_family(drafts[i].carriers))
            compiler->catalog->queue_fact_count++;
        else
            compiler->catalog->fact_count++;
    }
    index_facts(compiler, carriers, count);
}
