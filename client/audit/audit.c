#include "client/audit/audit.h"

#include <string.h>

#include "client/audit/auditor.h"
#include "client/audit/limit_check.h"
#include "client/base/scratch.h"

bool auditor_breaks(struct auditor *auditor, bool holds)
{
    auditor->result->checked++;
    return !holds;
}

PbFinding *auditor_add(struct auditor *auditor, PbArea area, const char *limit, const char *value,
                       const char *bound, const char *reason)
{
    bool listed = auditor->result->finding_count++ < AUDIT_FINDING_LIMIT;
    struct arena *arena = listed ? auditor->arena : auditor->scratch;
    PbFinding *finding = PB_NEW(arena, PbFinding);
    finding->area = area;
    finding->limit = arena_text(arena, limit);
    finding->value = arena_text(arena, value);
    finding->bound = arena_text(arena, bound);
    finding->reason = arena_text(arena, reason);
    if (listed)
        PB_APPEND(arena, auditor->result, findings, finding);
    return finding;
}

bool auditor_limit(struct auditor *auditor, const char *name, uint32_t index, uint64_t *item)
{
    struct fact_reference reference = {catalog_fact(auditor->set->catalog, name), index};
    const struct fact_value *value = formula_value(auditor->set, reference);
    if (!value || value->disputed) {
        auditor->result->unchecked++;
        return false;
    }
    *item = value->items[index];
    return true;
}

/* Such as "Vulkan 1.3 with largePoints: 64 - pointSizeGranularity". */
static void explain(const struct auditor *auditor, const struct limit_check *check,
                    struct buffer *out)
{
    const struct catalog_fact *fact = check->reference.fact;
    const struct limit_row *row = check->row;
    const char *source = NULL;
    uint32_t core = limit_core_version(fact);
    if (!core || (core > auditor->set->api_version && core > API_VERSION(1, 0)))
        for (size_t i = 0; i < fact->provider_count && !source; i++)
            if (fact->providers[i].extension &&
                capability_set_has_extension(auditor->set, fact->providers[i].extension))
                source = fact->providers[i].extension;
    if (source)
        buffer_add_text(out, source);
    else
        buffer_printf(out, "Vulkan%s%s", *auditor->result->api_version ? " " : "",
                      auditor->result->api_version);

    if (row->guard && text_starts_with(row->guard, "not "))
        buffer_printf(out, " without %s", row->guard + strlen("not "));
    else if (row->guard)
        buffer_printf(out, strchr(row->guard, ' ') ? " where %s" : " with %s", row->guard);
    long double constant;
    if (row->relation <= EXACTLY && !formula_evaluate(row->bound, NULL, &constant))
        buffer_printf(out, ": %s", row->bound);
}

static void report_limit(struct auditor *auditor, const struct limit_check *check)
{
    struct buffer limit = {.arena = auditor->scratch};
    struct buffer value = limit;
    struct buffer bound = limit;
    struct buffer reason = limit;
    limit_format_name(check->reference, &limit);
    limit_format_value(auditor->set->catalog, check, &value);
    limit_format_bound(check->row, check->reference.fact->type, check->bound, &bound);
    explain(auditor, check, &reason);
    auditor_add(auditor, PB_AREA_PROPERTY, limit.data, value.data, bound.data, reason.data);
}

static void run_audit(struct arena *scratch, void *context)
{
    struct auditor *auditor = context;
    auditor->scratch = scratch;
    size_t count;
    const struct limit_check *checks = limit_check_set(scratch, auditor->set, &count);
    for (size_t i = 0; i < count; i++) {
        if (checks[i].applies != GPUCAP_YES || checks[i].met == GPUCAP_UNKNOWN)
            auditor->result->unchecked++;
        else if (auditor_breaks(auditor, checks[i].met == GPUCAP_YES))
            report_limit(auditor, &checks[i]);
    }
    auditor->tables = capability_set_unpack(scratch, auditor->set);
    audit_images(auditor);
    audit_multisample_grids(auditor);
    audit_external_handles(auditor);
}

PbDeviceAudit *audit_set(struct arena *arena, const struct capability_set *set)
{
    struct auditor auditor = {.arena = arena, .set = set, .result = PB_NEW(arena, PbDeviceAudit)};
    if (set->api_version)
        auditor.result->api_version =
            arena_printf(arena, "%u.%u", API_MAJOR(set->api_version), API_MINOR(set->api_version));
    scratch_run(arena, run_audit, &auditor);
    return auditor.result;
}

static PbDeviceAudit *name_audit(struct arena *arena, const PbDeviceAudit *of_set,
                                 const struct view *view)
{
    PbDeviceAudit *audit = arena_copy(arena, of_set, sizeof *of_set);
    audit->node = (char *)view->device->node->name;
    audit->device = (char *)view->device->id;
    audit->name = view->kind->view->device_name;
    audit->manifest = view->kind->view->manifest;
    return audit;
}

PbDeviceAudit *audit_view(struct arena *arena, const struct view *view)
{
    return name_audit(arena, audit_set(arena, view->kind->set), view);
}

struct fleet_audit {
    struct arena *arena;
    const struct audit_query *query;
    struct map by_hash;
    PbAudit *result;
};

static void add_view(struct fleet_audit *fleet, const struct view *view)
{
    const struct capability_set *set = view->kind->set;
    PbDeviceAudit *audit = map_get(&fleet->by_hash, set->hash, HASH_SIZE);
    if (!audit) {
        audit = audit_set(fleet->arena, set);
        map_put(&fleet->by_hash, set->hash, HASH_SIZE, audit);
    }
    const struct audit_query *query = fleet->query;
    PbAudit *result = fleet->result;
    result->finding_count += audit->finding_count;
    result->devices_with_findings += audit->finding_count > 0;
    if ((query->findings_only && !audit->finding_count) || result->total++ < query->offset)
        return;
    if (query->limit && result->n_devices == query->limit)
        result->next_offset = query->offset + query->limit;
    else
        PB_APPEND(fleet->arena, result, devices, name_audit(fleet->arena, audit, view));
}

PbAudit *audit_inventory(struct arena *arena, const gpucap_inventory *inventory,
                         const struct audit_query *query)
{
    struct fleet_audit fleet = {arena, query, {.arena = arena}, PB_NEW(arena, PbAudit)};
    for (size_t i = 0; i < inventory->node_count; i++) {
        const gpucap_node *node = inventory->nodes[i];
        if (query->node && strcmp(query->node, node->name) != 0)
            continue;
        for (size_t j = 0; j < node->device_count; j++) {
            const struct device *device = &node->devices[j];
            if (query->device && strcmp(query->device, device->id) != 0)
                continue;
            for (size_t k = 0; k < device->view_count; k++)
                add_view(&fleet, &device->views[k]);
        }
    }
    return fleet.result;
}
