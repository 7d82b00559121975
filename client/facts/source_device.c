/* Terms for a device's identity and for what was observed of it. */
#include <stdlib.h>
#include <string.h>

#include "client/audit/builtin_requirements.h"
#include "client/facts/term.h"
#include "client/snapshot/member.h"

static struct value known_text(const char *text)
{
    return *text ? value_text(text) : value_unknown();
}

static struct value read_vendor(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    (void)term, (void)scratch;
    uint32_t vendor = view->kind->set->vendor_id;
    return vendor ? value_number(vendor) : value_unknown();
}

static struct value read_health(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    (void)term, (void)scratch;
    return value_number(view->kind->view->health);
}

static struct value read_capability_count(const struct term *term, const struct view *view,
                                          struct arena *scratch)
{
    (void)term, (void)scratch;
    const struct capability_set *set = view->kind->set;
    uint64_t count = set->extension_count;
    for (size_t i = 0; i < set->value_count; i++) {
        const struct fact_value *value = &set->values[i];
        count += value->fact->feature && value->count == 1 && value->items[0];
    }
    return value_number(count);
}

static struct value read_driver(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    (void)scratch;
    const PbDriverView *common = view->kind->view;
    if (term->field.type == PB_VALUE_TYPE_TEXT)
        return known_text(term->selector == 1 ? common->driver_name : common->manifest);
    uint64_t version = 0;
    const char *next = common->driver_version;
    for (int shift = 48; shift >= 0; shift -= 16) {
        char *end;
        unsigned long part = strtoul(next, &end, 10);
        if (end == next || part > UINT16_MAX)
            break;
        version |= (uint64_t)part << shift;
        if (*end != '.')
            return value_number(version);
        next = end + 1;
    }
    return value_unknown();
}

static struct value read_node(const struct term *term, const struct view *view,
                              struct arena *scratch)
{
    (void)scratch;
    const gpucap_node *node = view->device->node;
    return term->selector == 0   ? value_text(node->name)
           : term->selector == 1 ? value_number(node->imported)
                                 : value_number(node->device_count);
}

static struct value read_device(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    (void)scratch;
    const struct device *device = view->device;
    const char *texts[] = {device->id, view->uuid, device->pci_address, device->render_node};
    if (field_is_text(&term->field))
        return known_text(texts[term->selector]);
    return device->numa_node < 0 ? value_unknown() : value_number(device->numa_node);
}

static struct value read_label(const struct term *term, const struct view *view,
                               struct arena *scratch)
{
    (void)scratch;
    const char *value = node_label(view->device->node, term->text);
    return value ? value_text(value) : value_absent();
}

static struct value read_verified(const struct term *term, const struct view *view,
                                  struct arena *scratch)
{
    (void)scratch;
    const PbDriverView *common = view->kind->view;
    for (size_t i = 0; i < common->n_kernels; i++) {
        if (strcasecmp(common->kernels[i]->name, term->text) != 0)
            continue;
        PbKernelStatus status = common->kernels[i]->status;
        if (status == PB_KERNEL_STATUS_FAILED || status == PB_KERNEL_STATUS_SKIPPED)
            return value_number(false);
        if (status == PB_KERNEL_STATUS_PASSED)
            return value_number(true);
    }
    return value_unknown();
}

static struct value read_measured(const struct term *term, const struct view *view,
                                  struct arena *scratch)
{
    (void)scratch;
    const PbDriverView *common = view->kind->view;
    if (term_withdrawn(term, view, term->name))
        return value_unknown();
    for (size_t i = 0; i < common->n_measurements; i++)
        if (strcmp(common->measurements[i]->name, term->field.name) == 0)
            return value_number(item_from_double(view->measured[i]));
    return value_unknown();
}

static struct value read_slow(const struct term *term, const struct view *view,
                              struct arena *scratch)
{
    (void)term, (void)scratch;
    const PbDriverView *common = view->kind->view;
    for (size_t i = 0; i < common->n_measurements; i++)
        if (common->measurements[i]->slow)
            return value_number(true);
    return common->n_measurements ? value_number(false) : value_unknown();
}

static struct value read_rule(const struct term *term, const struct view *view,
                              struct arena *scratch)
{
    (void)scratch;
    for (size_t i = 0; builtin_rule_name(i); i++)
        if (strcasecmp(builtin_rule_name(i), term->text) == 0)
            return value_verdict(builtin_rule_check(i, view->kind->set, NULL, NULL));
    return value_unknown();
}

static const struct field measurements[] = {
#define KERNEL(...)
#define MEASUREMENT(name, ...) FIELD_OF(#name, FLOAT, LARGER, ),
#include "client/snapshot/kernels.def"
#undef MEASUREMENT
#undef KERNEL
    {0},
};

const struct source device_sources[] = {
    {.name = "vendor",
     .summary = "The maker, such as nvidia, amd or intel",
     .read = read_vendor,
     .fields = FIELDS(FIELD_OF("", ENUM, EXACT, .spelling = SPELL_VENDOR))},
    {.name = "health",
     .summary = "passed, degraded, failed, inconclusive or unvalidated",
     .read = read_health,
     .fields = FIELDS(FIELD_OF("", ENUM, EXACT, .spelling = SPELL_HEALTH))},
    {.name = "capabilityCount",
     .summary = "How many features and extensions the device has",
     .read = read_capability_count,
     .fields = FIELDS(SIZE_FIELD(""))},
    {.name = "driver",
     .summary = "The driver; its version as the vendor writes it",
     .read = read_driver,
     .fields = FIELDS(FIELD_OF("version", UNSIGNED, LARGER, .spelling = SPELL_DRIVER_VERSION),
                      TEXT_FIELD("name"), TEXT_FIELD("manifest"))},
    {.name = "node",
     .summary = "The node that holds the device",
     .read = read_node,
     .fields = FIELDS(TEXT_FIELD(""), TRUTH_FIELD("imported"), SIZE_FIELD("deviceCount")),
     .per_device = true},
    {.name = "device",
     .summary = "Where the device is on its node",
     .read = read_device,
     .fields = FIELDS(TEXT_FIELD("id"), FIELD_OF("uuid", BYTES, EXACT, ), TEXT_FIELD("pciAddress"),
                      TEXT_FIELD("renderNode"), NUMBER_FIELD("numaNode")),
     .per_device = true},
    {.name = "label",
     .summary = "A label of the node",
     .read = read_label,
     .fields = FIELDS(TEXT_FIELD("")),
     .parameters = {{"KEY", PB_VALUE_TYPE_TEXT, NULL}},
     .required = 1,
     .per_device = true},
    {.name = "verified",
     .summary = "The kernel ran and gave the right result",
     .read = read_verified,
     .fields = FIELDS(TRUTH_FIELD("")),
     .parameters = {{"KERNEL", PB_VALUE_TYPE_TEXT, NULL}},
     .required = 1},
    {.name = "measured",
     .summary = "Measured by the last validation",
     .read = read_measured,
     .fields = measurements,
     .per_device = true},
    {.name = "slow",
     .summary = "The device measures far below the others of its kind",
     .read = read_slow,
     .fields = FIELDS(FIELD_OF("", BOOLEAN, SMALLER, ))},
    {.name = "rule",
     .summary = "A required limit that derives from other limits holds",
     .read = read_rule,
     .fields = FIELDS(TRUTH_FIELD("")),
     .parameters = {{"RULE", PB_VALUE_TYPE_TEXT, NULL}},
     .required = 1},
    {0},
};
