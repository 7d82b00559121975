#include <stdio.h>
#include <stdlib.h>

#include "client/audit/audit.h"
#include "client/input/load.h"
#include "client/profile/profile_writer.h"
#include "client/report/diff.h"
#include "client/report/facts.h"
#include "client/snapshot/message_json.h"
#include "tests/fuzz/fuzz.h"

static void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "broken: %s\n", what);
    abort();
}

static void write_json(struct arena *arena, const void *message)
{
    struct buffer json = message_to_json(arena, catalog_builtin(), message, false);
    gpucap_error error;
    require(json_parse(arena, json.data, json.size, &error), error.message);
}

static void check_matches(const gpucap_inventory *inventory, const PbMatchRequest *request,
                          const gpucap_result *result, struct arena *arena)
{
    PbRequirement *message = PB_NEW(arena, PbRequirement);
    message->expression = request->expression;
    message->profiles = request->profiles;
    message->n_profiles = request->n_profiles;
    message->profile_name = request->profile_name;
    gpucap_requirement *requirement = requirement_from_message(inventory, message, NULL);
    require(requirement, "a requirement compiles once and not twice");
    for (size_t i = 0; i < gpucap_result_count(result); i++)
        for (size_t j = 0; j < gpucap_result_device_count(result, i); j++)
            require(requirement_check(requirement, match_view(result, i, j)) == GPUCAP_YES,
                    "a device matches although its verdict is not yes");
    gpucap_requirement_free(requirement);
}

void exercise_request(struct arena *arena, const gpucap_inventory *inventory,
                      PbMatchRequest *request)
{
    request->explain = true;
    request->allow_cpu = true;
    gpucap_result *result = match_request(inventory, request, &(gpucap_error){0});
    if (!result)
        return;
    write_json(arena, match_response(arena, result));
    check_matches(inventory, request, result, arena);
    gpucap_result_free(result);
}

static void reload(struct arena *arena, const gpucap_inventory *inventory, const void *data,
                   size_t size)
{
    struct arena *holder = arena_new();
    struct node_list list = {.arena = holder, .pool = pool_new(inventory->catalog)};
    gpucap_error error;
    require(snapshot_load_bytes(&list, data, size, "again", &error), error.message);
    require(list.count == inventory->node_count, "nodes are lost on the way through a file");
    write_json(arena, snapshot_message(arena, list.nodes, list.count));
    arena_free(holder);
    pool_free(list.pool);
}

static void exercise_view(struct arena *arena, const struct view *view)
{
    const struct view *sample = sample_inventory()->nodes[0]->devices[0].views;
    write_json(arena, facts_of_view(arena, view, NULL));
    write_json(arena, diff_two_views(arena, sample, view));
    write_json(arena, diff_two_views(arena, view, sample));
    struct buffer baseline = {.arena = arena};
    profile_write_baseline(&(struct json_writer){.out = &baseline},
                           (const struct view *[]){view, sample}, 2, "VP_DEMO_baseline", NULL);
}

void exercise_inventory(struct arena *arena, const gpucap_inventory *inventory)
{
    PbMatchRequest *request = PB_NEW(arena, PbMatchRequest);
    request->expression = "maxComputeWorkGroupSize[2] >= 64 and memory.deviceLocal > 0 and "
                          "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED).sampleCounts has 4 or "
                          "external.buffer(DMA_BUF) has EXPORTABLE or deviceName ~ \"GPU\" and "
                          "format(R8G8B8A8_UNORM).optimal has STORAGE_IMAGE and "
                          "rule(pointSizeRange) and shaderFloat16";
    request->best_fit = true;
    exercise_request(arena, inventory, request);
    write_json(arena, audit_inventory(arena, inventory, &(struct audit_query){0}));
    require(diff_inventories(arena, inventory, inventory, &(struct diff_query){0})->total == 0,
            "a fleet differs from itself");
    if (!inventory->node_count)
        return;
    if (inventory->nodes[0]->device_count)
        exercise_view(arena, inventory->nodes[0]->devices[0].views);

    struct buffer profiles = {.arena = arena};
    profile_write_devices(&(struct json_writer){.out = &profiles}, inventory->nodes,
                          inventory->node_count);
    ProtobufCBinaryData packed =
        message_pack(arena, snapshot_message(arena, inventory->nodes, inventory->node_count));
    reload(arena, inventory, packed.data, packed.len);
}
