#include "cli/gres_conf.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "cli/complain.h"
#include "cli/hostlist.h"
#include "cli/offer_input.h"
#include "cli/options.h"
#include "cli/sources.h"
#include "client/base/map.h"

enum {
    MODEL_LENGTH_LIMIT = 56,
    GIB_SHIFT = 30,
    DRIVER_NVIDIA = 4
};

struct names {
    const char **items;
    size_t count;
};

struct model {
    uint64_t gibibytes;
    bool several_sizes;
};

/* A GPU that has a line. */
struct entry {
    const char *type, *file;
    size_t device; /* among the offer's */
};

struct host {
    struct offer offer;
    struct entry *entries;
    size_t entry_count;
};

struct writer {
    struct call *call;
    struct arena *arena;
    struct buffer *out;
    struct map models; /* by name */
    struct host *hosts;
    size_t host_count;
    struct names types;
    bool whole;
};

/* Spelt as Slurm's AutoDetect does. A leading digit would read as a count. */
static char *model_name(struct arena *arena, const struct device *device)
{
    char *name = offer_model(arena, device, '_', MODEL_LENGTH_LIMIT);
    for (char *letter = name; *letter; letter++)
        *letter = (char)tolower(*letter);
    return isdigit(*name) ? arena_printf(arena, "gpu_%s", name) : name;
}

/* Rounded up, since drivers keep a little of it for themselves. */
static uint64_t gibibytes_of(const struct device *device)
{
    uint64_t bytes = offer_naming_view(device)->kind->set->device_local_bytes;
    return bytes ? ((bytes - 1) >> GIB_SHIFT) + 1 : 0;
}

/* Over all the sources' nodes, so that --node does not change a type's name. */
static void survey_models(struct writer *writer, const gpucap_node *node)
{
    for (size_t i = 0; i < node->device_count; i++) {
        const char *name = model_name(writer->arena, &node->devices[i]);
        uint64_t gibibytes = gibibytes_of(&node->devices[i]);
        struct model *model = map_get_text(&writer->models, name);
        if (!model) {
            model = ARENA_NEW(writer->arena, struct model);
            model->gibibytes = gibibytes;
            map_put_text(&writer->models, name, model);
        }
        model->several_sizes |= model->gibibytes != gibibytes;
    }
}

static const char *type_of(struct writer *writer, const struct device *device)
{
    const char *type = model_name(writer->arena, device);
    const struct model *model = map_get_text(&writer->models, type);
    if (model->several_sizes)
        type = arena_printf(writer->arena, "%s_%" PRIu64 "g", type, gibibytes_of(device));
    for (size_t i = 0; i < writer->types.count; i++)
        if (strcmp(writer->types.items[i], type) == 0)
            return writer->types.items[i];
    ARENA_APPEND(writer->arena, writer->types.items, writer->types.count, type);
    return type;
}

/* The file without which a job cannot use the card; NVIDIA's driver needs no render node.
 * NULL if it is unknown, or is more than a path to Slurm. */
static const char *file_of(const struct device *device)
{
    bool nvidia = *device->nvidia_node || device->views[0].kind->set->driver_id == DRIVER_NVIDIA;
    const char *file = nvidia ? device->nvidia_node : device->render_node;
    return *file == '/' && !file[strspn(file, LETTERS_AND_DIGITS "/_.-")] ? file : NULL;
}

static void leave_out(struct writer *writer, const gpucap_node *node, const char *card,
                      const char *reason)
{
    warn("%s/%s gets no line: %s", node->name, card, reason);
    writer->whole = false;
}

static void add_host(struct writer *writer, const gpucap_node *node)
{
    struct host host = {.offer = offer_input(writer->call, node)};
    for (size_t i = 0; i < host.offer.count; i++) {
        const struct device *device = host.offer.devices[i];
        const char *file = file_of(device);
        if (file)
            ARENA_APPEND(writer->arena, host.entries, host.entry_count,
                         (struct entry){type_of(writer, device), file, i});
        else
            leave_out(writer, node, device->id,
                      "its device file is unknown; probe the node with gpucap 1.1 or newer");
    }
    for (size_t i = 0; i < host.offer.missing_count; i++) {
        const PbMissingDevice *missing = host.offer.missing[i];
        leave_out(writer, node, *missing->id ? missing->id : missing->pci_address, missing->cause);
    }
    if (host.entry_count)
        ARENA_APPEND(writer->arena, writer->hosts, writer->host_count, host);
}

static size_t count_type(const struct host *host, const char *type, size_t entry_count)
{
    size_t count = 0;
    for (size_t i = 0; i < entry_count; i++)
        count += host->entries[i].type == type;
    return count;
}

static const char *host_list(struct arena *arena, const struct names *names)
{
    gpucap_error error;
    const char *list = hostlist_compress(arena, names->items, names->count, &error);
    if (!list)
        fail("%s", error.message);
    return list;
}

static void write_lines(struct buffer *out, const struct host *host, const char *nodes)
{
    buffer_printf(out, "# In slurm.conf: NodeName=%s Gres=", nodes);
    for (size_t i = 0; i < host->entry_count; i++) {
        const char *type = host->entries[i].type;
        if (!count_type(host, type, i))
            buffer_printf(out, "%sgpu:%s:%zu", i ? "," : "", type,
                          count_type(host, type, host->entry_count));
    }
    buffer_add_char(out, '\n');
    for (size_t i = 0; i < host->entry_count; i++)
        buffer_printf(out, "NodeName=%s Name=gpu Type=%s File=%s\n", nodes, host->entries[i].type,
                      host->entries[i].file);
}

/* Nodes with the same cards share their lines. */
static void write_hosts(const struct writer *writer)
{
    struct map groups = {.arena = writer->arena};
    struct names *names = ARENA_ARRAY(writer->arena, struct names, writer->host_count);
    for (size_t i = 0; i < writer->host_count; i++) {
        struct buffer lines = {.arena = writer->arena};
        write_lines(&lines, &writer->hosts[i], "");
        struct names *group = map_get_text(&groups, lines.data);
        if (!group)
            map_put_text(&groups, lines.data, group = &names[i]);
        ARENA_APPEND(writer->arena, group->items, group->count, writer->hosts[i].offer.node->name);
    }
    for (size_t i = 0; i < writer->host_count; i++)
        if (names[i].count)
            write_lines(writer->out, &writer->hosts[i], host_list(writer->arena, &names[i]));
}

/* A missing card may be of any type. */
static bool type_meets(const struct host *host, const char *type, const bool *meets)
{
    for (size_t i = 0; i < host->entry_count; i++)
        if (host->entries[i].type == type && !meets[host->entries[i].device])
            return false;
    return !host->offer.missing_count;
}

/* False if no node can run the workload on this type. */
static bool write_request(const struct writer *writer, const struct named_workload *workload,
                          const char *type, const struct offer_verdict *verdicts)
{
    size_t wanted = workload->request->count ? workload->request->count : 1;
    struct names unfit = {0};
    bool usable = false;
    for (size_t i = 0; i < writer->host_count; i++) {
        const struct host *host = &writer->hosts[i];
        if (count_type(host, type, host->entry_count) < wanted)
            continue;
        if (type_meets(host, type, verdicts[i].meets))
            usable = true;
        else
            ARENA_APPEND(writer->arena, unfit.items, unfit.count, host->offer.node->name);
    }
    if (usable)
        buffer_printf(writer->out, "# %s: --gres=gpu:%s:%zu%s%s\n", workload->name, type, wanted,
                      unfit.count ? " --exclude=" : "",
                      unfit.count ? host_list(writer->arena, &unfit) : "");
    return usable;
}

static void write_workload(const struct writer *writer, const struct named_workload *workload)
{
    struct offer_verdict *verdicts =
        ARENA_ARRAY(writer->arena, struct offer_verdict, writer->host_count);
    for (size_t i = 0; i < writer->host_count; i++)
        if (!offer_input_judge(writer->call, &writer->hosts[i].offer, workload, &verdicts[i]))
            return;
    bool met = false;
    for (size_t i = 0; i < writer->types.count; i++)
        met |= write_request(writer, workload, writer->types.items[i], verdicts);
    if (!met)
        buffer_printf(writer->out, "# %s: no type meets it\n", workload->name);
}

bool gres_conf_write(struct call *call, struct buffer *out)
{
    struct writer writer = {.call = call,
                            .arena = call->arena,
                            .out = out,
                            .models = {.arena = call->arena},
                            .whole = true};
    const gpucap_inventory *inventory = sources_inventory(call);
    const gpucap_node *only = option_given(call, "node") ? offer_input_node(call) : NULL;
    for (size_t i = 0; i < inventory->node_count; i++)
        survey_models(&writer, inventory->nodes[i]);
    for (size_t i = 0; i < inventory->node_count; i++) {
        const gpucap_node *node = inventory->nodes[i];
        if (only && node != only)
            continue;
        if (inventory_conflicts(inventory, i))
            leave_out(&writer, node, "*", "two hosts have this name");
        else
            add_host(&writer, node);
    }
    write_hosts(&writer);
    if (!writer.host_count)
        buffer_add_text(out, "# There is no GPU to list.\n");

    struct workload_files files = offer_input_workloads(call);
    if (files.count)
        buffer_add_text(out, "\n# What a job asks for, to get GPUs that meet a workload:\n");
    for (size_t i = 0; i < files.count; i++)
        write_workload(&writer, &files.workloads[i]);
    return writer.whole;
}
