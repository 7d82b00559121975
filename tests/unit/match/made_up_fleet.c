#include "tests/unit/match/made_up_fleet.h"

#include "client/input/load.h"
#include "client/snapshot/identity.h"
#include "client/snapshot/member.h"
#include "client/snapshot/member_json.h"
#include "client/snapshot/message_json.h"

int fleet_set_up(void **state)
{
    struct arena *arena = arena_new();
    struct made_up_fleet *fleet = *state = ARENA_NEW(arena, struct made_up_fleet);
    *fleet = (struct made_up_fleet){arena, PB_NEW(arena, PbSnapshot), NULL, 1};
    fleet->snapshot->format_version = SNAPSHOT_FORMAT_VERSION;
    return 0;
}

int fleet_tear_down(void **state)
{
    arena_free(((struct made_up_fleet *)*state)->arena);
    return 0;
}

static json_object *parse(struct arena *arena, const char *text)
{
    gpucap_error error;
    json_object *json = json_parse(arena, text, strlen(text), &error);
    if (!json)
        fail_msg("%s: %s", text, error.message);
    return json;
}

static void add_fact(struct arena *arena, PbCapabilitySet *set, const char *name,
                     json_object *value)
{
    const struct catalog *catalog = catalog_builtin();
    const struct catalog_fact *fact = catalog_fact(catalog, name);
    assert_non_null(fact);
    const char *dot = strchr(name, '.');
    const struct catalog_structure *known =
        catalog_structure(catalog, dot ? arena_copy(arena, name, dot - name) : fact->structure);
    PbStructure ***list = fact->feature ? &set->features : &set->properties;
    size_t *count = fact->feature ? &set->n_features : &set->n_properties;
    PbStructure *structure = structure_find(*list, *count, known->name);
    if (!structure) {
        structure = structure_new(arena, known);
        ARENA_APPEND(arena, *list, *count, structure);
    }
    PbMember *member = member_describe(arena, fact, dot ? dot + 1 : fact->member);
    assert_int_equal(member_read_json(arena, catalog, value, member), READING_DONE);
    PB_APPEND(arena, structure, members, member);
}

PbCapabilitySet *make_set(struct made_up_fleet *fleet, const char *facts, const char *tables)
{
    gpucap_error error;
    PbCapabilitySet *set =
        message_from_json(fleet->arena, catalog_builtin(), &PbCapabilitySet_DESCRIPTOR,
                          parse(fleet->arena, tables), NULL, &error);
    if (!set) {
        fail_msg("%s", error.message);
        return NULL;
    }
    bool chosen = set->n_recorded;
    for (PbPart part = PB_PART_STRUCTURES; !chosen && part <= PB_PART_LAYERED_APIS; part++)
        PB_APPEND(fleet->arena, set, recorded, part);
    json_object *values = parse(fleet->arena, facts);
    if (!json_object_object_get(values, "apiVersion"))
        json_object_object_add(values, "apiVersion", json_object_new_int(API_VERSION(1, 3) + 250));
    json_object_object_foreach (values, name, value)
        add_fact(fleet->arena, set, name, value);
    return set;
}

PbNode *add_node(struct made_up_fleet *fleet, const char *name)
{
    PbNode *node = PB_NEW(fleet->arena, PbNode);
    node->name = arena_text(fleet->arena, name);
    node->state = PB_NODE_STATE_OK;
    PB_APPEND(fleet->arena, fleet->snapshot, nodes, node);
    fleet->inventory = NULL;
    return node;
}

PbDriverView *add_view(struct made_up_fleet *fleet, PbNode *node, PbCapabilitySet *set)
{
    PbDevice *device = node->devices[node->n_devices - 1];
    PbDriverView *view = PB_NEW(fleet->arena, PbDriverView);
    PbCapabilitySet *own = message_copy(fleet->arena, set);
    view->manifest = arena_printf(fleet->arena, "driver%zu.json", device->n_views);
    view->health = PB_HEALTH_PASSED;
    view->identity = identity_extract(fleet->arena, own);
    view->capability_hash = snapshot_add_set(fleet->arena, fleet->snapshot, own);
    PB_APPEND(fleet->arena, device, views, view);
    return view;
}

PbDriverView *add_device(struct made_up_fleet *fleet, PbNode *node, PbCapabilitySet *set)
{
    PbDevice *device = PB_NEW(fleet->arena, PbDevice);
    device->id = arena_printf(fleet->arena, "%zu", node->n_devices);
    device->numa_node = -1;
    PB_APPEND(fleet->arena, node, devices, device);
    return add_view(fleet, node, set);
}

PbKernelResult *add_kernel(struct made_up_fleet *fleet, PbDriverView *view, const char *name,
                           PbKernelStatus status)
{
    PbKernelResult *kernel = PB_NEW(fleet->arena, PbKernelResult);
    kernel->name = arena_text(fleet->arena, name);
    kernel->status = status;
    PB_APPEND(fleet->arena, view, kernels, kernel);
    return kernel;
}

void add_withdrawal(struct made_up_fleet *fleet, PbKernelResult *kernel, const char *name,
                    uint64_t bits)
{
    PbWithdrawal *withdrawal = PB_NEW(fleet->arena, PbWithdrawal);
    withdrawal->name = arena_text(fleet->arena, name);
    withdrawal->bits = bits;
    PB_APPEND(fleet->arena, kernel, withdrawals, withdrawal);
}

const gpucap_inventory *fleet_load(struct made_up_fleet *fleet)
{
    if (fleet->inventory)
        return fleet->inventory;
    struct node_list list = {.arena = fleet->arena, .pool = pool_new(catalog_builtin())};
    gpucap_error error;
    if (!snapshot_load_message(&list, fleet->snapshot, &error))
        fail_msg("%s", error.message);
    pool_free(list.pool);
    fleet->inventory = inventory_new(catalog_builtin(), list.nodes, list.count, NULL, 0);
    inventory_give(fleet->arena, fleet->inventory);
    return fleet->inventory;
}

const struct view *first_view(struct made_up_fleet *fleet)
{
    return fleet_load(fleet)->nodes[0]->devices[0].views;
}

static void free_requirement(void *requirement)
{
    gpucap_requirement_free(requirement);
}

gpucap_requirement *compiled(struct made_up_fleet *fleet, const char *expression)
{
    gpucap_error error;
    gpucap_requirement *requirement = requirement_new(fleet_load(fleet), &error);
    arena_defer(fleet->arena, free_requirement, requirement);
    if (!gpucap_require(requirement, expression, &error))
        fail_msg("%s: %s", expression, error.message);
    return requirement;
}

gpucap_result *matched(struct made_up_fleet *fleet, const char *expression,
                       gpucap_match_params params)
{
    gpucap_error error;
    gpucap_result *result =
        match_run(fleet_load(fleet), compiled(fleet, expression), &params, &error);
    if (!result)
        fail_msg("%s: %s", expression, error.message);
    result_give(fleet->arena, result);
    return result;
}

const char *matches_text(struct made_up_fleet *fleet, const gpucap_result *result)
{
    struct buffer text = {.arena = fleet->arena};
    for (size_t n = 0; n < gpucap_result_count(result); n++) {
        buffer_printf(&text, "%s%s", n ? " " : "", gpucap_node_name(gpucap_result_node(result, n)));
        for (size_t d = 0; d < gpucap_result_device_count(result, n); d++)
            buffer_printf(&text, "%c%s", d ? ',' : ':',
                          gpucap_device_id(gpucap_result_device(result, n, d)));
    }
    return buffer_text(&text);
}

uint32_t random_below(struct made_up_fleet *fleet, uint32_t bound)
{
    fleet->random = fleet->random * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(fleet->random >> 33) % bound;
}
