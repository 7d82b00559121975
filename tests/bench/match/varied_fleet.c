#include "tests/bench/match/varied_fleet.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "client/snapshot/member.h"

enum {
    DISCRETE_GPU = 2,
    FAILING_PERCENT = 3
};

static uint64_t random_below(uint64_t bound)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (state >> 32) * bound >> 32;
}

static void set_item(PbMember *member, size_t index, uint64_t item)
{
    if (member->type == PB_VALUE_TYPE_FLOAT)
        member->float_values[index] = (float)item_to_double(member->type, item);
    else if (member->type == PB_VALUE_TYPE_SIGNED)
        member->signed_values[index] = (int64_t)item;
    else
        member->unsigned_values[index] = item;
}

/* In every structure that carries the fact. */
static void set_fact(PbCapabilitySet *set, const struct catalog_fact *fact, size_t index,
                     uint64_t item)
{
    PbStructure **structures = fact->feature ? set->features : set->properties;
    for (size_t s = 0; s < (fact->feature ? set->n_features : set->n_properties); s++) {
        const struct catalog_structure *known =
            catalog_structure(catalog_builtin(), structures[s]->name);
        for (size_t m = 0; known && m < known->member_count; m++)
            if (known->members[m].fact == fact)
                set_item(structure_member(structures[s], known->members[m].name), index, item);
    }
}

static uint64_t varied_item(const struct test *test)
{
    bool fails = random_below(100) < FAILING_PERCENT;
    PbValueType type = test->term->field.type;
    if (test->relation == IS_TRUE)
        return !fails;
    uint64_t wanted = test->literals->low;
    if (test->relation == HAS)
        return fails ? wanted & (wanted - 1) : wanted | random_below(256);
    double factor = fails ? 0.5 : 1 + (double)random_below(64) / 16;
    double number =
        item_to_double(type, wanted) * (test->relation == AT_LEAST ? factor : 1 / factor);
    return type == PB_VALUE_TYPE_FLOAT ? item_from_double(number) : (uint64_t)number;
}

static void vary_facts(PbCapabilitySet *set, const struct condition *condition)
{
    const struct term *term = condition->test.term;
    if (term && term->fact)
        set_fact(set, term->fact, term->selector, varied_item(&condition->test));
    for (size_t i = 0; i < condition->part_count; i++)
        vary_facts(set, condition->parts[i]);
}

static const struct capability_set *add_varied_set(struct pool *pool, PbCapabilitySet *set,
                                                   const struct condition *conditions,
                                                   size_t number)
{
    struct arena *arena = arena_new();
    vary_facts(set, conditions);
    set_fact(set, catalog_fact(catalog_builtin(), "deviceType"), 0, DISCRETE_GPU);
    set_fact(set, catalog_fact(catalog_builtin(), "deviceID"), 0, number);
    set->memory_heaps[0]->size = (4096 + random_below(80 << 10)) << 20;
    ProtobufCBinaryData packed = message_pack(arena, set);
    gpucap_error error;
    const struct capability_set *added = pool_add_set(pool, packed.data, packed.len, &error);
    if (!added)
        errx(2, "%s", error.message);
    arena_free(arena);
    return added;
}

static PbDevice *varied_device(struct arena *arena, const PbDevice *real, size_t slot,
                               const struct capability_set *set)
{
    PbDevice *device = arena_copy(arena, real, sizeof *real);
    PbDriverView *view = arena_copy(arena, real->views[0], sizeof *view);
    device->id = arena_printf(arena, "pci-0000-%02zx-00.0", 16 * slot);
    device->pci_address = arena_printf(arena, "0000:%02zx:00.0", 16 * slot);
    device->primary_node = arena_printf(arena, "/dev/dri/card%zu", slot);
    device->render_node = arena_printf(arena, "/dev/dri/renderD%zu", 128 + slot);
    device->views = arena_copy(arena, &view, sizeof(void *));
    view->capability_hash.data = (uint8_t *)set->hash;
    view->health = random_below(100) ? PB_HEALTH_PASSED : PB_HEALTH_FAILED;
    view->n_heap_budgets = 0;
    view->heap_budgets = NULL;
    for (size_t heap = 0; heap < 2; heap++)
        PB_APPEND(arena, view, heap_budgets, set->device_local_bytes - random_below(1 << 30));
    view->identity = PB_NEW(arena, PbIdentity);
    view->identity->device_uuid =
        (ProtobufCBinaryData){UUID_SIZE, arena_array(arena, UUID_SIZE, 1)};
    for (size_t i = 0; i < UUID_SIZE; i++)
        view->identity->device_uuid.data[i] = random_below(256);
    view->identity->pci_bus = 16 * slot;
    return device;
}

gpucap_inventory *varied_fleet(const PbSnapshot *real, const struct condition *conditions,
                               size_t device_count, size_t set_count)
{
    struct arena *arena = arena_new();
    struct pool *pool = pool_new(catalog_builtin());
    PbCapabilitySet *template = message_copy(arena, real->capability_sets[0]->capabilities);
    const struct capability_set **sets =
        ARENA_ARRAY(arena, const struct capability_set *, set_count);
    for (size_t i = 0; i < set_count; i++)
        sets[i] = add_varied_set(pool, template, conditions, i);

    size_t node_count = device_count / DEVICES_PER_NODE;
    const gpucap_node **nodes = ARENA_ARRAY(arena, const gpucap_node *, node_count);
    for (size_t n = 0; n < node_count; n++) {
        struct arena *scratch = arena_new();
        PbNode node = *real->nodes[0];
        node.name = arena_printf(scratch, "node%07zu", n);
        node.devices = NULL;
        node.n_devices = 0;
        size_t models[] = {random_below(set_count), random_below(set_count)};
        bool mixed = random_below(10) == 0;
        for (size_t slot = 0; slot < DEVICES_PER_NODE; slot++) {
            size_t model = set_count >= device_count
                               ? n * DEVICES_PER_NODE + slot
                               : models[mixed && slot >= DEVICES_PER_NODE / 2];
            PB_APPEND(scratch, &node, devices,
                      varied_device(scratch, real->nodes[0]->devices[0], slot, sets[model]));
        }
        gpucap_error error;
        nodes[n] = node_new(pool, &node, &error);
        if (!nodes[n])
            errx(2, "%s", error.message);
        arena_free(scratch);
    }
    gpucap_inventory *inventory = inventory_new(catalog_builtin(), nodes, node_count, NULL, 0);
    for (size_t n = 0; n < node_count; n++)
        node_release(nodes[n]);
    for (size_t i = 0; i < set_count; i++)
        capability_set_release(sets[i]);
    pool_free(pool);
    arena_free(arena);
    return inventory;
}
