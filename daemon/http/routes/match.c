/* Routes that judge devices against requirements. */
#include <string.h>

#include "client/base/error.h"
#include "client/base/map.h"
#include "client/match/match.h"
#include "client/match/module_check.h"
#include "client/profile/profile_writer.h"
#include "daemon/http/match_json.h"
#include "daemon/http/parameters.h"
#include "daemon/http/requirement_input.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/shader_input.h"
#include "daemon/http/subjects.h"

enum {
    /* Each device of a node gets a result for each profile. */
    CHECK_PAGE_DEFAULT = 100,
    QUICK_CALL_COUNT = 8,
    QUICK_EXPRESSION_SIZE = 2048
};

static void add_values(struct request *request, const char *name, char ***items, size_t *count)
{
    struct text_list values = parameter_list(request, name);
    for (size_t i = 0; i < values.count; i++)
        ARENA_APPEND(request->arena, *items, *count, (char *)values.items[i]);
}

static void read_allowances(struct request *request, PbMatchRequest *query)
{
    query->allow_cpu = parameter_switch(request, "allow_cpu", query->allow_cpu);
    query->allow_failed = parameter_switch(request, "allow_failed", query->allow_failed);
    query->allow_stale = parameter_switch(request, "allow_stale", query->allow_stale);
}

static void read_placement(struct request *request, PbMatchRequest *query)
{
    const char *share = parameter_text(request, "share");
    if (share && !*share)
        parameter_refuse(request, "share", "it is blank; name a handle type, or leave it out");
    query->share = share ? (char *)share : query->share;
    query->count = parameter_number(request, "count", query->count, UINT32_MAX);
    query->limit = parameter_limit(request, query->limit);
    query->offset = parameter_offset(request, query->offset);
    query->best_fit = parameter_switch(request, "best_fit", query->best_fit);
    read_allowances(request, query);
    query->explain = parameter_switch(request, "explain", query->explain);
    add_values(request, "prefer", &query->prefer, &query->n_prefer);
    add_values(request, "same", &query->same, &query->n_same);
    add_values(request, "exclude", &query->exclude, &query->n_exclude);
    add_values(request, "label", &query->labels, &query->n_labels);
    add_values(request, "labels", &query->labels, &query->n_labels);
}

/* Compiled alone, an expression's error has its own column, and a stray bracket
 * cannot pair with those that are put around it. */
static bool compiles(struct request *request, const gpucap_inventory *fleet, char *expression)
{
    PbRequirement message = PbRequirement_INIT;
    message.expression = expression;
    gpucap_requirement *requirement = requirement_from_message(fleet, &message, request->error);
    gpucap_requirement_free(requirement);
    requirement_blame_client(request);
    return !request_failed(request);
}

static bool add_workload(struct request *request, const gpucap_inventory *fleet, const char *name,
                         PbMatchRequest *query)
{
    const PbWorkload *workload =
        state_workload(request->backend->state, request->arena, name, request->error);
    if (!workload || !compiles(request, fleet, query->expression))
        return false;
    query->count = query->count ? query->count : workload->count;
    query->allow_cpu = query->allow_cpu || workload->allow_cpu;
    const PbRequirement *saved = workload->requirement;
    if (!saved)
        return true;
    if (saved->n_profiles) {
        if (query->n_profiles || *query->profile_name)
            return error_invalid(request->error,
                                 "the workload '%s' has a profile already; add only an expression",
                                 name);
        query->profiles = saved->profiles;
        query->n_profiles = saved->n_profiles;
        query->profile_name = saved->profile_name;
    }
    /* The line ends close a comment that either expression may end with. */
    if (*saved->expression && *query->expression)
        query->expression =
            arena_printf(request->arena, "(%s\n) and (%s\n)", saved->expression, query->expression);
    else if (*saved->expression)
        query->expression = saved->expression;
    return true;
}

/* NULL if the request has failed, now or earlier. */
static const gpucap_result *run_match(struct request *request, const gpucap_inventory *fleet,
                                      const PbMatchRequest *query)
{
    if (request_failed(request))
        return NULL;
    gpucap_result *result =
        match_request_within(fleet, query, effort_begin(&request->effort), request->error);
    result_give(request->arena, result);
    requirement_blame_client(request);
    return result;
}

static size_t count_calls(const char *expression)
{
    size_t count = 0;
    for (const char *at = expression; (at = strchr(at, '(')); at++)
        count++;
    return count;
}

/* A saved workload may be long, and one call may stand for a whole profile. */
static bool is_slow_to_compile(const PbMatchRequest *query)
{
    size_t calls = count_calls(query->expression);
    for (size_t i = 0; i < query->n_prefer; i++)
        calls += count_calls(query->prefer[i]);
    return query->n_profiles || calls > QUICK_CALL_COUNT ||
           strlen(query->expression) > QUICK_EXPRESSION_SIZE;
}

struct reply *find_matches(struct request *request)
{
    PbMatchRequest *query = shader_request_body(request, &PbMatchRequest_DESCRIPTOR);
    if (!query)
        return NULL;
    requirement_parameters(request, &query->expression, &query->profile_name);
    const gpucap_inventory *fleet = subject_fleet(request, "at", NULL);
    const char *workload = parameter_text(request, "workload");
    if (!fleet || (workload && !add_workload(request, fleet, workload, query)))
        return NULL;
    read_placement(request, query);
    if (is_slow_to_compile(query) && request_leaves_http_thread(request))
        return NULL;
    shader_request_join(request, &query->spirv, &query->expression);
    const gpucap_result *result = run_match(request, fleet, query);
    if (!result)
        return NULL;
    if (request->wants_protobuf || request->about_the_past ||
        parameter_switch(request, "pretty", false) ||
        gpucap_result_count(result) > MATCH_JSON_NODE_LIMIT)
        return reply_document(request, match_response(request->arena, result));
    return match_json_reply(request->backend->match_json, request->arena, result);
}

static PbCheckResponse *check_nodes(struct request *request, const gpucap_inventory *nodes,
                                    const PbCheckRequest *query, const PbShaderNeeds *needs)
{
    struct cost_meter *meter = effort_begin(&request->effort);
    if (needs)
        return module_check(request->arena, nodes, needs,
                            parameter_switch(request, "explain", false), meter, request->error);
    PbRequirement requirement = PbRequirement_INIT;
    requirement.expression = query->expression;
    requirement.profiles = query->profiles;
    requirement.n_profiles = query->n_profiles;
    requirement.profile_name = query->profile_name;
    return requirement_check_profiles(request->arena, nodes, &requirement, meter, request->error);
}

struct reply *check_profiles(struct request *request)
{
    PbCheckRequest *query = shader_request_body(request, &PbCheckRequest_DESCRIPTOR);
    if (!query)
        return NULL;
    requirement_parameters(request, &query->expression, &query->profile_name);
    const PbShaderNeeds *needs = shader_request_needs(request, query->spirv);
    if (needs && (query->n_profiles || *query->expression || *query->profile_name))
        return reply_refusal(MHD_HTTP_BAD_REQUEST, "shaders are checked alone; leave out the rest");
    if (!needs && !query->n_profiles)
        return reply_refusal(MHD_HTTP_BAD_REQUEST,
                             "send a Vulkan Profiles file, or SPIR-V, as the body");
    const char *name = parameter_text(request, "node");
    size_t limit = parameter_limit(request, CHECK_PAGE_DEFAULT);
    size_t offset = parameter_offset(request, 0);
    const gpucap_inventory *fleet = subject_fleet(request, "at", name);
    if (!fleet || (name && !listing_find_node(fleet, name, NULL, request->error)))
        return NULL;

    const gpucap_node **page = NULL;
    size_t count = 0;
    size_t total = 0;
    for (size_t i = 0; i < fleet->node_count; i++) {
        bool selected = !name || strcmp(fleet->nodes[i]->name, name) == 0;
        if (selected && total++ >= offset && count < limit)
            ARENA_APPEND(request->arena, page, count, fleet->nodes[i]);
    }
    PbCheckResponse *response =
        check_nodes(request, subject_nodes(request, page, count), query, needs);
    requirement_blame_client(request);
    if (response)
        response->next_offset = offset + count < total ? offset + count : 0;
    return reply_document(request, response);
}

/* The views of `result` whose devices `selection` keeps. */
static const struct view **selected_views(struct arena *arena, const gpucap_inventory *fleet,
                                          const struct listing_query *selection,
                                          const gpucap_result *result, size_t *count)
{
    size_t device_count;
    const struct device **devices = listing_select(arena, fleet, selection, &device_count);
    struct map selected = {.arena = arena};
    for (size_t i = 0; i < device_count; i++)
        map_put(&selected, &devices[i], sizeof(void *), &devices[i]);

    const struct view **views = NULL;
    *count = 0;
    for (size_t m = 0; m < gpucap_result_count(result); m++) {
        for (size_t d = 0; d < gpucap_result_device_count(result, m); d++) {
            const struct view *view = match_view(result, m, d);
            if (map_get(&selected, &view->device, sizeof(void *)))
                ARENA_APPEND(arena, views, *count, view);
        }
    }
    return views;
}

struct reply *get_baseline(struct request *request)
{
    const struct listing_query selection = subject_selection(request);
    PbMatchRequest *query = PB_NEW(request->arena, PbMatchRequest);
    requirement_parameters(request, &query->expression, &query->profile_name);
    read_allowances(request, query);
    const gpucap_inventory *fleet = subject_fleet(request, "at", selection.node);
    const gpucap_result *result = fleet ? run_match(request, fleet, query) : NULL;
    if (!result)
        return NULL;

    size_t count;
    const struct view **views = selected_views(request->arena, fleet, &selection, result, &count);
    if (!count)
        return reply_refusal(MHD_HTTP_NOT_FOUND,
                             "no device is selected; CPU, failed and stale devices count only with "
                             "allow_cpu, allow_failed and allow_stale");

    const char *name = parameter_text(request, "name");
    struct buffer json = {.arena = request->arena};
    struct json_writer writer = {.out = &json, .pretty = true};
    if (!profile_write_baseline(&writer, views, count, name ? name : "VP_GPUCAP_baseline",
                                request->error))
        return NULL;
    return reply_bytes(CONTENT_TYPE_JSON, json.data, json.size);
}
