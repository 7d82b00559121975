#include "daemon/model/workload_set.h"

#include <ctype.h>

#include "client/base/error.h"
#include "daemon/base/memory.h"

enum {
    /* So that a name can be a Kubernetes label and a Slurm feature. */
    NAME_LENGTH_LIMIT = 63
};

static bool is_name(const char *name)
{
    size_t length = strlen(name);
    for (size_t i = 0; i < length; i++) {
        bool inside = i > 0 && i + 1 < length;
        if (!isalnum((unsigned char)name[i]) && !(inside && strchr("._-", name[i])))
            return false;
    }
    return length > 0 && length <= NAME_LENGTH_LIMIT;
}

bool saved_workload_check(const PbWorkload *definition, gpucap_error *error)
{
    if (!is_name(definition->name))
        return error_invalid(error,
                             "'%.80s' cannot name a workload; use up to %d letters and digits, "
                             "with . _ - between them",
                             definition->name, NAME_LENGTH_LIMIT);
    const PbRequirement *requirement = definition->requirement;
    if (!requirement || (!*requirement->expression && !requirement->n_profiles))
        return error_invalid(error, "a workload needs an expression or a profile");
    if (definition->count > NODE_DEVICE_LIMIT)
        return error_invalid(error, "a workload's count is at most %d, the devices of one node",
                             NODE_DEVICE_LIMIT);
    return true;
}

struct saved_workload *saved_workload_new(const gpucap_inventory *inventory,
                                          const PbWorkload *definition, gpucap_error *error)
{
    struct arena *arena = memory_arena();
    PbWorkload *copy = message_copy(arena, definition);
    copy->matching_nodes = copy->matching_devices = 0;
    copy->problem = "";
    struct saved_workload *workload = ARENA_NEW(arena, struct saved_workload);
    workload->arena = arena;
    workload->definition = copy;
    gpucap_error problem;
    if (saved_workload_check(copy, &problem))
        workload->requirement = requirement_from_message(inventory, copy->requirement, &problem);
    if (!workload->requirement) {
        copy->problem = arena_text(arena, problem.message);
        if (error)
            *error = problem;
    }
    return workload;
}

void saved_workload_free(struct saved_workload *workload)
{
    if (!workload)
        return;
    gpucap_requirement_free(workload->requirement);
    arena_free(workload->arena);
}

gpucap_match_params saved_workload_params(const struct saved_workload *workload)
{
    return (gpucap_match_params){
        .count = workload->definition->count,
        .allow_cpu = workload->definition->allow_cpu,
        .limit = 1,
    };
}

PbWorkload *saved_workload_message(const struct saved_workload *workload, struct arena *arena,
                                   const gpucap_inventory *inventory)
{
    PbWorkload *message = message_copy(arena, workload->definition);
    if (!workload->requirement)
        return message;
    gpucap_match_params params = saved_workload_params(workload);
    gpucap_error error;
    gpucap_result *result = match_run(inventory, workload->requirement, &params, &error);
    if (!result) {
        message->problem = arena_text(arena, error.message);
        return message;
    }
    message->matching_nodes = gpucap_result_total(result, GPUCAP_TOTAL_MATCHING_NODES);
    message->matching_devices = gpucap_result_total(result, GPUCAP_TOTAL_MATCHING_DEVICES);
    gpucap_result_free(result);
    return message;
}

const struct saved_workload *workload_set_find(const struct workload_set *set, const char *name,
                                               gpucap_error *error)
{
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < set->count; i++) {
        if (strcmp(set->items[i]->definition->name, name) == 0)
            return set->items[i];
        nearest_offer(&nearest, set->items[i]->definition->name);
    }
    if (nearest.best)
        error_set(error, GPUCAP_ERROR_NOT_FOUND, "no workload is named '%.80s'; did you mean '%s'?",
                  name, nearest.best);
    else
        error_set(error, GPUCAP_ERROR_NOT_FOUND, "no workload is named '%.80s'", name);
    return NULL;
}

void workload_set_put(struct workload_set *set, struct saved_workload *workload)
{
    const char *name = workload->definition->name;
    workload_set_remove(set, name);
    size_t place = set->count++;
    for (; place > 0 && strcmp(set->items[place - 1]->definition->name, name) > 0; place--)
        set->items[place] = set->items[place - 1];
    set->items[place] = workload;
}

void workload_set_remove(struct workload_set *set, const char *name)
{
    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++) {
        if (strcmp(set->items[i]->definition->name, name) == 0)
            saved_workload_free(set->items[i]);
        else
            set->items[kept++] = set->items[i];
    }
    set->count = kept;
}

void workload_set_clear(struct workload_set *set)
{
    while (set->count)
        saved_workload_free(set->items[--set->count]);
}
