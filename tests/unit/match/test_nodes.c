#include "tests/unit/match/made_up_fleet.h"

static void release_pool(void *pool)
{
    pool_free(pool);
}

/* A pool with the sets of the fleet's snapshot, which nothing else refers to. */
static struct pool *pool_of(struct made_up_fleet *fleet)
{
    struct pool *pool = pool_new(catalog_builtin());
    arena_defer(fleet->arena, release_pool, pool);
    for (size_t i = 0; i < fleet->snapshot->n_capability_sets; i++) {
        ProtobufCBinaryData packed =
            message_pack(fleet->arena, fleet->snapshot->capability_sets[i]->capabilities);
        capability_set_release(pool_add_set(pool, packed.data, packed.len, NULL));
    }
    return pool;
}

static PbNode *add_host(struct made_up_fleet *fleet, unsigned model)
{
    PbNode *node = add_node(fleet, "host");
    const char *facts = arena_printf(fleet->arena, "{'deviceID': %u}", model);
    add_device(fleet, node, make_set(fleet, facts, "{}"));
    return node;
}

static bool holds_set_of(struct pool *pool, const PbNode *node)
{
    const struct capability_set *set =
        pool_find_set(pool, node->devices[0]->views[0]->capability_hash.data);
    bool found = set;
    capability_set_release(set);
    return found;
}

static void collecting_drops_exactly_what_no_node_uses(void **state)
{
    enum {
        HOSTS = 100
    };
    struct made_up_fleet *fleet = *state;
    for (unsigned i = 0; i < HOSTS; i++)
        add_host(fleet, i);
    PbNode **messages = fleet->snapshot->nodes;
    struct pool *pool = pool_of(fleet);
    const gpucap_node *nodes[HOSTS];
    for (size_t i = 0; i < HOSTS; i++)
        nodes[i] = node_new(pool, messages[i], NULL);
    for (size_t i = 0; i < HOSTS; i += 2)
        node_release(nodes[i]);

    pool_collect(pool);
    for (size_t i = 0; i < HOSTS; i++)
        assert_int_equal(holds_set_of(pool, messages[i]), i % 2);
    for (size_t i = 1; i < HOSTS; i += 2) {
        assert_int_equal(nodes[i]->devices->views->kind->set->device_id, i);
        node_release(nodes[i]);
    }
    pool_collect(pool);
    for (size_t i = 0; i < HOSTS; i++)
        assert_false(holds_set_of(pool, messages[i]));
}

static void expect_refusal(struct pool *pool, const PbNode *node, const char *reason)
{
    gpucap_error error;
    assert_null(node_new(pool, node, &error));
    assert_contains(error.message, reason);
}

static void an_invalid_node_is_refused_with_its_reason_and_holds_nothing(void **state)
{
    struct made_up_fleet *fleet = *state;
    PbNode *good = add_host(fleet, 1);
    add_device(fleet, good, make_set(fleet, "{'deviceID': 1}", "{}"));
    struct pool *pool = pool_of(fleet);
    PbNode *node;
#define REFUSED(reason, change)                                                                    \
    node = message_copy(fleet->arena, good);                                                       \
    node->change;                                                                                  \
    expect_refusal(pool, node, reason)

    REFUSED("has no name", name = "");
    REFUSED("cannot name a node", name = "a/b");
    REFUSED("limit of 253", name = arena_printf(fleet->arena, "%0254d", 0));
    REFUSED("limit of 256 devices", n_devices = NODE_DEVICE_LIMIT + 1);
    REFUSED("no valid id", devices[1]->id = "");
    REFUSED("two devices have the id 0", devices[1]->id = "0");
    REFUSED("invalid address", devices[1]->pci_address = "\033[2J");
    REFUSED("0 driver views", devices[1]->n_views = 0);
    REFUSED("names no capability set", devices[1]->views[0]->capability_hash.len = 0);
    REFUSED("is missing", devices[1]->views[0]->capability_hash.data[0] ^= 1);
    pool_collect(pool);
    assert_false(holds_set_of(pool, good));
}

static void a_set_that_would_change_its_hash_when_written_is_refused(void **state)
{
    /* The field `recorded`, packed as programs write it, and unpacked. */
    static const uint8_t canonical[] = {0x0a, 1, PB_PART_STRUCTURES};
    static const uint8_t other[] = {0x08, PB_PART_STRUCTURES};
    struct pool *pool = pool_of(*state);
    gpucap_error error;
    const struct capability_set *set = pool_add_set(pool, canonical, sizeof canonical, &error);
    assert_non_null(set);
    capability_set_release(set);
    assert_null(pool_add_set(pool, other, sizeof other, &error));
    assert_contains(error.message, "not encoded canonically");
}

static void cards_proved_at_different_times_are_one_kind_and_keep_their_times(void **state)
{
    struct made_up_fleet *fleet = *state;
    PbNode *message = add_node(fleet, "a");
    message->probed_at = 9000;
    for (int64_t i = 0; i < 3; i++) {
        PbDriverView *view = add_device(fleet, message, make_set(fleet, "{}", "{}"));
        view->validated_at = i * 1000;
        add_kernel(fleet, view, "int32", PB_KERNEL_STATUS_PASSED)->ran_at = i * 1000;
        add_kernel(fleet, view, "deep_memory", PB_KERNEL_STATUS_PASSED)->ran_at = i;
    }
    const gpucap_node *node = fleet_load(fleet)->nodes[0];
    assert_ptr_equal(node->devices[0].views->kind, node->devices[2].views->kind);
    assert_int_equal(gpucap_device_validated_at(gpucap_node_device(node, 0)), 9000);
    assert_int_equal(gpucap_device_validated_at(gpucap_node_device(node, 2)), 2000);
    assert_int_equal(view_ran_at(node->devices[2].views, 1), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(collecting_drops_exactly_what_no_node_uses),
        FLEET_TEST(an_invalid_node_is_refused_with_its_reason_and_holds_nothing),
        FLEET_TEST(cards_proved_at_different_times_are_one_kind_and_keep_their_times),
        FLEET_TEST(a_set_that_would_change_its_hash_when_written_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
