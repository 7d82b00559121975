/* Prints the nodes of SOURCE that meet EXPRESSION, as a user of the installed library would. */
#include <gpucap/gpucap.h>
#include <stdio.h>

/* The library has a function of this name inside. It must neither clash nor be replaced. */
const char *arena_new(void);
const char *arena_new(void)
{
    return "node";
}

int main(int count, char **arguments)
{
    if (count != 3)
        return 2;
    const char *source = arguments[1];
    gpucap_fleet_params sources = {.sources = &source, .source_count = 1};
    gpucap_match_params params = {.allow_cpu = true};
    gpucap_error error;

    gpucap_fleet *fleet = gpucap_fleet_open(&sources, &error);
    gpucap_requirement *wanted = fleet ? gpucap_requirement_parse(arguments[2], &error) : NULL;
    gpucap_result *result = wanted ? gpucap_match(fleet, wanted, &params, &error) : NULL;
    int status = result ? 0 : 2;
    if (!result)
        fprintf(stderr, "%s\n", error.message);
    for (size_t i = 0; result && i < gpucap_result_count(result); i++)
        printf("%s %s\n", arena_new(), gpucap_node_name(gpucap_result_node(result, i)));

    gpucap_result_free(result);
    gpucap_requirement_free(wanted);
    gpucap_fleet_close(fleet);
    return status;
}
