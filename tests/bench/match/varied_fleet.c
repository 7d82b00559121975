#include "tests/bench/match/varied_fleet.h"

#include <err.h>
#include <gpucap/requirement.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "client/base/file.h"
#include "client/snapshot/member.h"
#include "client/snapshot/sensors.h"
#include "client/snapshot/snapshot.h"

enum {
    DISCRETE_GPU = 2,
    FAILING_PERCENT = 3,
    CALIBRATION_ROUNDS = 1000
};

uint64_t random_below(uint64_t bound)
{
    static _Thread_local uint64_t state = 1;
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

void variety_add_set(struct variety *variety)
{
    struct arena *arena = arena_new();
    size_t model = 1 + variety->set_count % (variety->real->n_capability_sets - 1);
    PbCapabilitySet *set = variety->real->capability_sets[model]->capabilities;
    vary_facts(set, variety->conditions);
    set_fact(set, catalog_fact(catalog_builtin(), "deviceType"), 0, DISCRETE_GPU);
    set_fact(set, catalog_fact(catalog_builtin(), "deviceID"), 0, variety->set_count);
    uint64_t memory = (4096 + random_below(80 << 10)) << 20;
    for (size_t heap = 0; heap < set->n_memory_heaps; heap++)
        set->memory_heaps[heap]->size = memory;
    ProtobufCBinaryData packed = message_pack(arena, set);
    gpucap_error error;
    const struct capability_set *added =
        pool_add_set(variety->pool, packed.data, packed.len, &error);
    if (!added)
        errx(2, "%s", error.message);
    capability_set_give(variety->arena, added);
    ARENA_APPEND(variety->arena, variety->sets, variety->set_count, added);
    arena_free(arena);
}

struct variety variety_new(const char *path, const struct condition *conditions, size_t set_count)
{
    struct variety variety = {arena_new(), pool_new(catalog_builtin()), .conditions = conditions};
    gpucap_error error;
    size_t size;
    const char *data = file_read(variety.arena, path, SNAPSHOT_SIZE_LIMIT, &size, &error);
    variety.real = data ? PB_UNPACK(variety.arena, PbSnapshot, data, size) : NULL;
    if (!variety.real || variety.real->n_capability_sets < 2)
        errx(2, "%s does not hold two or more protobuf snapshots", path);
    while (variety.set_count < set_count)
        variety_add_set(&variety);
    return variety;
}

void variety_free(struct variety *variety)
{
    arena_free(variety->arena);
    pool_free(variety->pool);
}

static PbDevice *varied_device(struct arena *arena, const PbDevice *real, size_t number,
                               size_t slot, const struct capability_set *set)
{
    PbDevice *device = arena_copy(arena, real, sizeof *real);
    PbDriverView *view = arena_copy(arena, real->views[0], sizeof *view);
    device->id = arena_printf(arena, "pci-0000-%02zx-00.0", 16 * slot);
    device->pci_address = arena_printf(arena, "0000:%02zx:00.0", 16 * slot);
    device->primary_node = arena_printf(arena, "/dev/dri/card%zu", slot);
    device->render_node = arena_printf(arena, "/dev/dri/renderD%zu", 128 + slot);
    device->views = arena_copy(arena, &view, sizeof(void *));
    device->sensors = NULL;
    device->n_sensors = 0;
    for (enum sensor sensor = 0; sensor < SENSOR_COUNT; sensor++)
        sensor_add(arena, device, sensor, sensor <= SENSOR_PCIE_MAX_WIDTH ? 16 : 0);
    view->capability_hash.data = (uint8_t *)set->hash;
    view->health = random_below(100) ? PB_HEALTH_PASSED : PB_HEALTH_FAILED;
    view->n_heap_budgets = 0;
    view->heap_budgets = NULL;
    for (size_t heap = 0; heap < 3; heap++)
        PB_APPEND(arena, view, heap_budgets, set->device_local_bytes - random_below(1 << 30));
    const uint64_t uuid[] = {number, slot + 1};
    view->identity = PB_NEW(arena, PbIdentity);
    view->identity->device_uuid =
        (ProtobufCBinaryData){UUID_SIZE, arena_copy(arena, uuid, UUID_SIZE)};
    view->identity->pci_bus = 16 * slot;
    return device;
}

PbNode *varied_node(const struct variety *variety, struct arena *arena, size_t number,
                    const size_t sets[DEVICES_PER_NODE])
{
    const PbNode *real = variety->real->nodes[0];
    PbNode *node = arena_copy(arena, real, sizeof *real);
    node->name = arena_printf(arena, "node%07zu", number);
    node->instance = arena_printf(arena, "%032zx", number);
    node->devices = NULL;
    node->n_devices = 0;
    for (size_t slot = 0; slot < DEVICES_PER_NODE; slot++)
        PB_APPEND(arena, node, devices,
                  varied_device(arena, real->devices[0], number, slot, variety->sets[sets[slot]]));
    return node;
}

const gpucap_node *varied_node_build(const struct variety *variety, const PbNode *message)
{
    gpucap_error error;
    const gpucap_node *node = node_new(variety->pool, message, &error);
    if (!node)
        errx(2, "%s", error.message);
    return node;
}

gpucap_inventory *varied_fleet(const struct variety *variety, size_t device_count)
{
    struct arena *arena = arena_new();
    size_t node_count = device_count / DEVICES_PER_NODE;
    const gpucap_node **nodes = ARENA_ARRAY(arena, const gpucap_node *, node_count);
    for (size_t n = 0; n < node_count; n++) {
        size_t models[] = {random_below(variety->set_count), random_below(variety->set_count)};
        bool mixed = random_below(10) == 0;
        size_t sets[DEVICES_PER_NODE];
        for (size_t slot = 0; slot < DEVICES_PER_NODE; slot++)
            sets[slot] = variety->set_count >= device_count
                             ? n * DEVICES_PER_NODE + slot
                             : models[mixed && slot >= DEVICES_PER_NODE / 2];
        struct arena *scratch = arena_new();
        nodes[n] = varied_node_build(variety, varied_node(variety, scratch, n, sets));
        node_give(arena, nodes[n]);
        arena_free(scratch);
    }
    gpucap_inventory *inventory = inventory_new(catalog_builtin(), nodes, node_count, NULL, 0);
    arena_free(arena);
    return inventory;
}

size_t varied_node_number(const gpucap_node *node)
{
    return strtoul(node->name + strlen("node"), NULL, 10);
}

static double read_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

/* That clock takes a system call, which is a tenth of a placement in some virtual machines. */
double processor_microseconds(void)
{
    static _Thread_local double quickest, readings;
    for (int i = quickest ? 0 : CALIBRATION_ROUNDS; i > 0; i--) {
        double start = read_clock();
        double taken = read_clock() - start;
        quickest = !quickest || taken < quickest ? taken : quickest;
    }
    return read_clock() - ++readings * quickest;
}

size_t heap_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

gpucap_requirement *compile_or_exit(const char *expression)
{
    gpucap_error error;
    gpucap_requirement *requirement = gpucap_requirement_parse(expression, &error);
    if (!requirement)
        errx(2, "%s", error.message);
    return requirement;
}
