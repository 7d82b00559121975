/* Opens a fleet through the public API, then answers each line of standard
 * input with lines of tab-separated fields and an empty line.
 *
 * Arguments are sources, and --NAME=VALUE for the members of gpucap_fleet_params. */
#include <gpucap/gpucap.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static gpucap_fleet *fleet;
/* Taken at the start, and read again after the fleet has been closed. */
static gpucap_inventory *first;

static void print_error(const gpucap_error *error)
{
    printf("error\t%d\t%s\n", error->code, error->message);
}

static void print_outcome(int outcome, const gpucap_error *error)
{
    if (outcome < 0)
        print_error(error);
    else
        printf("%d\n", outcome);
}

static void refresh(const char *argument)
{
    (void)argument;
    gpucap_error error;
    print_outcome(gpucap_fleet_refresh(fleet, &error), &error);
}

static void wait_for_change(const char *milliseconds)
{
    gpucap_error error;
    print_outcome(gpucap_fleet_wait(fleet, strtoul(milliseconds, NULL, 10), &error), &error);
}

static void print_inventory(const gpucap_inventory *inventory)
{
    const gpucap_node *node;
    for (size_t n = 0; (node = gpucap_inventory_node(inventory, n)); n++) {
        const char *rack = gpucap_node_label(node, "rack");
        printf("node\t%s\t%d\t%s\n", gpucap_node_name(node), gpucap_node_state(node),
               rack ? rack : "");
        const gpucap_device *device;
        for (size_t d = 0; (device = gpucap_node_device(node, d)); d++)
            printf("device\t%s\t%s\t%d\t%s\t%s\n", gpucap_device_id(device),
                   gpucap_device_name(device), gpucap_device_health(device),
                   gpucap_device_uuid(device), gpucap_device_manifest(device));
    }
    for (size_t i = 0; i < gpucap_inventory_problem_count(inventory); i++)
        printf("problem\t%s\n", gpucap_inventory_problem(inventory, i));
}

static void list(const char *argument)
{
    (void)argument;
    gpucap_inventory *inventory = gpucap_fleet_inventory(fleet);
    print_inventory(inventory);
    gpucap_inventory_free(inventory);
}

static void close_fleet(const char *argument)
{
    (void)argument;
    gpucap_fleet_close(fleet);
    fleet = NULL;
    print_inventory(first);
}

static void read_fact(const char *name)
{
    gpucap_value value;
    gpucap_error error;
    const gpucap_device *device = gpucap_node_device(gpucap_inventory_node(first, 0), 0);
    if (gpucap_device_fact(device, name, &value, &error))
        printf("%d\t%" PRIu64 "\t%" PRId64 "\t%g\t%s\n", value.type, value.as_unsigned,
               value.as_signed, value.as_double, value.text);
    else
        print_error(&error);
}

static void match(const char *expression)
{
    gpucap_error error;
    gpucap_match_params params = {.allow_cpu = true};
    gpucap_requirement *requirement = gpucap_requirement_parse(expression, &error);
    gpucap_result *result = requirement ? gpucap_match(fleet, requirement, &params, &error) : NULL;
    if (!result)
        print_error(&error);
    for (size_t i = 0; result && i < gpucap_result_count(result); i++)
        puts(gpucap_node_name(gpucap_result_node(result, i)));
    gpucap_result_free(result);
    gpucap_requirement_free(requirement);
}

static void wake(const char *argument)
{
    (void)argument;
    gpucap_fleet_wake(fleet);
}

static void wake_on_signal(int number)
{
    (void)number;
    gpucap_fleet_wake(fleet); /* NOLINT(bugprone-signal-handler,cert-sig30-c): it is safe */
}

static void list_settings(const char *name)
{
    gpucap_inventory *inventory = gpucap_fleet_inventory(fleet);
    const gpucap_node *node = gpucap_inventory_find(inventory, name);
    for (size_t i = 0; i < gpucap_node_label_count(node); i++) {
        const char *key = gpucap_node_label_key(node, i);
        printf("label\t%s\t%s\n", key, gpucap_node_label(node, key));
    }
    if (gpucap_node_cordon_reason(node))
        printf("cordon\t%s\t%s\n", name, gpucap_node_cordon_reason(node));
    const gpucap_device *device;
    for (size_t d = 0; (device = gpucap_node_device(node, d)); d++)
        if (gpucap_device_cordon_reason(device))
            printf("cordon\t%s\t%s\n", gpucap_device_id(device),
                   gpucap_device_cordon_reason(device));
    gpucap_inventory_free(inventory);
}

/* Each workload, or the one of that name, with the nodes that it matches. */
static void list_workloads(const char *name)
{
    gpucap_error error;
    gpucap_workloads *workloads = gpucap_fleet_workloads(fleet, &error);
    if (!workloads)
        print_error(&error);
    for (size_t i = 0; i < gpucap_workloads_count(workloads); i++) {
        const gpucap_workload *workload = gpucap_workloads_get(workloads, i);
        if (*name && workload != gpucap_workloads_find(workloads, name))
            continue;
        gpucap_match_params params = {.count = workload->count, .allow_cpu = workload->allow_cpu};
        gpucap_result *result = gpucap_match(fleet, workload->requirement, &params, NULL);
        printf("%s\t%s", workload->name, workload->expression);
        for (size_t m = 0; m < gpucap_result_count(result); m++)
            printf("\t%s", gpucap_node_name(gpucap_result_node(result, m)));
        putchar('\n');
        gpucap_result_free(result);
    }
    gpucap_workloads_free(workloads);
}

static const struct {
    const char *name;
    void (*run)(const char *argument);
} commands[] = {
    {"refresh", refresh},
    {"wait", wait_for_change},
    {"list", list},
    {"fact", read_fact},
    {"match", match},
    {"close", close_fleet},
    {"wake", wake},
    {"settings", list_settings},
    {"workloads", list_workloads},
};

static void take_setting(gpucap_fleet_params *params, char *value)
{
    const char *name = strsep(&value, "=");
    if (strcmp(name, "--failover") == 0)
        params->failover = true;
    else if (strcmp(name, "--timeout_ms") == 0)
        params->timeout_ms = strtoul(value, NULL, 10);
    else if (strcmp(name, "--stale_after_seconds") == 0)
        params->stale_after_seconds = strtoul(value, NULL, 10);
    else if (strcmp(name, "--reserved") == 0)
        params->reserved[7] = 1;
    else
        abort();
}

static void serve(void)
{
    char line[4096];
    while (puts("") >= 0 && fflush(stdout) == 0 && fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = '\0';
        char *argument = line;
        const char *name = strsep(&argument, " ");
        for (size_t i = 0; i < sizeof commands / sizeof commands[0]; i++)
            if (strcmp(commands[i].name, name) == 0)
                commands[i].run(argument ? argument : "");
    }
}

int main(int argc, char **argv)
{
    gpucap_fleet_params params = {0};
    int next = 1;
    for (; next < argc && strncmp(argv[next], "--", 2) == 0; next++)
        take_setting(&params, argv[next]);
    params.sources = (const char *const *)argv + next;
    params.source_count = argc - next;
    gpucap_error error;
    fleet = gpucap_fleet_open(&params, &error);
    if (!fleet) {
        print_error(&error);
        return 0;
    }
    first = gpucap_fleet_inventory(fleet);
    signal(SIGUSR1, wake_on_signal);
    serve();
    gpucap_inventory_free(first);
    gpucap_fleet_close(fleet);
    return 0;
}
