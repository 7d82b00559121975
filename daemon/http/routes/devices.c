/* Routes for devices, what they say, and the names for it. */
#include "client/audit/audit.h"
#include "client/report/catalog_listing.h"
#include "client/report/facts.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/subjects.h"

struct reply *list_devices(struct request *request)
{
    const struct listing_query query = subject_selection(request);
    const gpucap_inventory *fleet = subject_fleet(request, "at", query.node);
    if (!fleet)
        return NULL;
    return reply_document(request, listing_devices(request->arena, fleet, &query, request->error));
}

struct reply *get_device(struct request *request)
{
    bool with_capabilities = parameter_switch(request, "capabilities", true);
    const struct view *view = subject_view(request);
    if (!view)
        return NULL;
    return reply_document(request, listing_device_detail(request->arena, view, with_capabilities));
}

struct reply *get_device_facts(struct request *request)
{
    const struct view *view = subject_view(request);
    if (!view)
        return NULL;
    return reply_document(request,
                          facts_of_view(request->arena, view, parameter_text(request, "search")));
}

struct reply *get_device_audit(struct request *request)
{
    const struct view *view = subject_view(request);
    return view ? reply_document(request, audit_view(request->arena, view)) : NULL;
}

struct reply *get_audit(struct request *request)
{
    struct audit_query query = {.node = parameter_text(request, "node"),
                                .device = parameter_text(request, "device")};
    query.findings_only = parameter_switch(request, "findings_only", false);
    query.limit = parameter_limit(request, 0);
    query.offset = parameter_offset(request, 0);
    const gpucap_inventory *fleet = subject_fleet(request, "at", query.node);
    /* A misspelt name must not read as a clean audit. */
    if (!fleet || (query.node && !listing_find_node(fleet, query.node, NULL, request->error)))
        return NULL;
    return reply_document(request, audit_inventory(request->arena, fleet, &query));
}

struct reply *get_catalog(struct request *request)
{
    struct catalog_query query = {.search = parameter_text(request, "search")};
    uint32_t kinds = parameter_choices(request, "kind", &PbNameKind_DESCRIPTOR);
    if (kinds & (kinds - 1))
        parameter_refuse(request, "kind", "give one kind");
    query.kind = kinds ? __builtin_ctz(kinds) : PB_NAME_KIND_UNSPECIFIED;
    /* The catalog does not grow with the fleet, and name completion wants all of it. */
    query.limit = parameter_number(request, "limit", 0, UINT32_MAX);
    query.offset = parameter_offset(request, 0);
    const gpucap_inventory *fleet = subject_fleet(request, "at", NULL);
    if (!fleet)
        return NULL;
    return reply_document(
        request, catalog_listing(request->arena, request->backend->catalog, fleet, &query));
}
