#include "daemon/http/routes.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "daemon/http/routes/handlers.h"

#define SELECTION "node search label... state... health... slow"
#define REQUIREMENT "q expression profile_name"
#define SHADERS "constant... file"
#define PLACEMENT                                                                                  \
    "workload count same... share prefer... best_fit exclude... label... labels... allow_cpu "     \
    "allow_failed allow_stale explain limit offset at"

static struct reply *refuse_route(struct request *request);

/* Searched in order, so the busiest come first. The last row takes what is left. */
static const struct route routes[] = {
    {"GET", "/healthz", ACCESS_OPEN, NULL, get_liveness, 0},
    {"GET", "/readyz", ACCESS_OPEN, NULL, get_readiness, 0},
    {"GET", "/v1/match", ACCESS_READ, REQUIREMENT " " PLACEMENT, find_matches, ROUTE_CACHED},
    {"POST", "/v1/match", ACCESS_READ, REQUIREMENT " " SHADERS " " PLACEMENT, find_matches, 0},
    {"GET", "/v1/snapshot", ACCESS_READ, "", get_snapshot, ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/fleet", ACCESS_READ, "since wait", get_fleet_update, ROUTE_WAITS},
    {"GET", "/v1/capability-sets/{hash}", ACCESS_READ, "", get_capability_set,
     ROUTE_CACHED | ROUTE_SLOW},

    {"GET", "/v1/summary", ACCESS_READ, "", get_summary, ROUTE_SLOW},
    {"GET", "/v1/nodes", ACCESS_READ, SELECTION " sort limit offset at", list_nodes,
     ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/nodes/{node}", ACCESS_READ, "instance at", get_node, ROUTE_CACHED},
    {"GET", "/v1/nodes/{node}/snapshot", ACCESS_READ, "instance at", get_node_snapshot,
     ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/devices", ACCESS_READ, SELECTION " sort limit offset at", list_devices,
     ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/nodes/{node}/devices/{id}", ACCESS_READ, "instance view at capabilities",
     get_device, ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/nodes/{node}/devices/{id}/facts", ACCESS_READ, "instance view at search",
     get_device_facts, ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/nodes/{node}/devices/{id}/audit", ACCESS_READ, "instance view at",
     get_device_audit, ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/nodes/{node}/devices/{id}/measurements", ACCESS_READ, "since until",
     get_measurements, ROUTE_SLOW},
    {"GET", "/v1/nodes/{node}/devices/{id}/image", ACCESS_READ,
     "instance view format usage type tiling flags handle_type drm_modifier", ask_about_image,
     ROUTE_SLOW},
    {"GET", "/v1/audit", ACCESS_READ, "node device findings_only limit offset at", get_audit,
     ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/catalog", ACCESS_READ, "search kind limit offset", get_catalog,
     ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/baseline", ACCESS_READ, SELECTION " q name allow_cpu allow_failed allow_stale at",
     get_baseline, ROUTE_CACHED | ROUTE_SLOW},
    {"POST", "/v1/check", ACCESS_READ, "profile_name explain node limit offset at " SHADERS,
     check_profiles, ROUTE_SLOW},
    {"POST", "/v1/needs", ACCESS_READ, SHADERS, get_needs, ROUTE_SLOW},
    {"GET", "/v1/presets", ACCESS_READ, "allow_cpu allow_failed allow_stale at", list_presets,
     ROUTE_CACHED | ROUTE_SLOW},

    {"GET", "/v1/history", ACCESS_READ,
     "node device workload kind... cause... since until limit before", get_history, ROUTE_SLOW},
    {"GET", "/v1/diff", ACCESS_READ, "from to from_at to_at from_view to_view limit offset",
     get_diff, ROUTE_CACHED | ROUTE_SLOW},
    {"GET", "/v1/workloads", ACCESS_READ, "", list_workloads, ROUTE_SLOW},
    {"GET", "/v1/workloads/{name}", ACCESS_READ, "", get_workload, ROUTE_SLOW},
    {"PUT", "/v1/workloads/{name}", ACCESS_ADMIN, REQUIREMENT " count allow_cpu " SHADERS,
     put_workload, ROUTE_SLOW},
    {"DELETE", "/v1/workloads/{name}", ACCESS_ADMIN, "", delete_workload, ROUTE_SLOW},

    {"POST", "/v1/probe", ACCESS_ADMIN, "level device", start_probe, ROUTE_WAITS},
    {"POST", "/v1/nodes/{node}/cordon", ACCESS_ADMIN, "reason", cordon_node, ROUTE_SLOW},
    {"DELETE", "/v1/nodes/{node}/cordon", ACCESS_ADMIN, "", uncordon_node, ROUTE_SLOW},
    {"POST", "/v1/nodes/{node}/devices/{id}/cordon", ACCESS_ADMIN, "reason", cordon_device,
     ROUTE_SLOW},
    {"DELETE", "/v1/nodes/{node}/devices/{id}/cordon", ACCESS_ADMIN, "", uncordon_device,
     ROUTE_SLOW},
    {"POST", "/v1/nodes/{node}/devices/{id}/clear", ACCESS_ADMIN, "instance reason", clear_device,
     ROUTE_SLOW},
    {"PUT", "/v1/nodes/{node}/labels", ACCESS_ADMIN, "", label_node, ROUTE_SLOW},
    {"DELETE", "/v1/nodes/{node}", ACCESS_ADMIN, "", forget_node, ROUTE_SLOW},
    {"GET", "/v1/backup", ACCESS_ADMIN, "", get_backup, ROUTE_SLOW},

    {"GET", "/v1/peers", ACCESS_READ, "limit offset", list_peers, ROUTE_SLOW},
    {"GET", "/v1/targets", ACCESS_READ, "", list_targets, ROUTE_SLOW},
    {"GET", "/metrics", ACCESS_READ, NULL, get_metrics, ROUTE_SLOW},
    {"GET", "/openapi.json", ACCESS_OPEN, NULL, get_asset, 0},
    {"GET", "/", ACCESS_OPEN, NULL, get_asset, 0},
    {"GET", "/assets/*", ACCESS_OPEN, NULL, get_asset, 0},
    {"any", "other", ACCESS_OPEN, NULL, refuse_route, 0},
};
_Static_assert(COUNT_OF(routes) <= COUNTED_ROUTE_LIMIT, "raise COUNTED_ROUTE_LIMIT");

static const struct route *const last_route = &routes[COUNT_OF(routes) - 1];

struct span {
    const char *start;
    size_t size;
};

/* A slash at the end of the path does not count. */
static bool path_matches(const char *pattern, const char *path,
                         struct span values[PATH_VALUE_LIMIT])
{
    while (*pattern && *pattern != '*') {
        if (*pattern == '{') {
            *values = (struct span){path, strcspn(path, "/?")};
            if (!values->size)
                return false;
            path += values++->size;
            pattern = strchr(pattern, '}') + 1;
        } else if (*pattern++ != *path++) {
            return false;
        }
    }
    path += *path == '/';
    return *pattern == '*' || !*path || *path == '?';
}

const struct route *route_find(const char *method, const char *target)
{
    if (strcmp(method, MHD_HTTP_METHOD_HEAD) == 0)
        method = MHD_HTTP_METHOD_GET;
    struct span values[PATH_VALUE_LIMIT];
    const struct route *route = routes;
    while (route < last_route &&
           !(path_matches(route->pattern, target, values) && strcmp(route->method, method) == 0))
        route++;
    return route;
}

size_t route_index(const struct route *route)
{
    return route - routes;
}

bool route_is_get(const struct route *route)
{
    return strcmp(route->method, MHD_HTTP_METHOD_GET) == 0;
}

bool route_read_path(struct request *request)
{
    struct span values[PATH_VALUE_LIMIT] = {0};
    path_matches(request->route->pattern, request->target, values);
    for (size_t i = 0; i < PATH_VALUE_LIMIT && values[i].start; i++) {
        char *value = arena_copy(request->arena, values[i].start, values[i].size);
        size_t size = MHD_http_unescape(value);
        if (size != strlen(value))
            return error_invalid(request->error, "the path has a zero byte");
        request->path_values[i] = value;
    }
    return true;
}

static struct reply *refuse_route(struct request *request)
{
    const char *path = arena_copy(request->arena, request->target, strcspn(request->target, "?"));
    struct buffer methods = {.arena = request->arena};
    struct nearest nearest = {.wanted = path};
    for (const struct route *route = routes; route < last_route; route++) {
        struct span values[PATH_VALUE_LIMIT];
        nearest_offer(&nearest, route->pattern);
        if (path_matches(route->pattern, path, values))
            buffer_printf(&methods, "%s%s%s", methods.size ? ", " : "", route->method,
                          route_is_get(route) ? ", HEAD" : "");
    }
    if (methods.size) {
        struct reply *reply =
            reply_refusal(MHD_HTTP_METHOD_NOT_ALLOWED, "%.200s takes only %s", path, methods.data);
        return reply_add_header(reply, MHD_HTTP_HEADER_ALLOW, methods.data);
    }
    if (nearest.best)
        return reply_refusal(MHD_HTTP_NOT_FOUND, "there is no route %.200s; did you mean %s?", path,
                             nearest.best);
    return reply_refusal(MHD_HTTP_NOT_FOUND, "there is no route %.200s; /openapi.json lists them",
                         path);
}
