// Prints the nodes of SOURCE that meet EXPRESSION, from C++.
#include <gpucap/gpucap.h>

#include <cstdio>
#include <memory>

template <typename Handle> using owned = std::unique_ptr<Handle, void (*)(Handle *)>;

static int fail(const gpucap_error &error)
{
    std::fprintf(stderr, "%s\n", error.message);
    return 2;
}

int main(int count, char **arguments)
{
    if (count != 3)
        return 2;
    gpucap_error error{};
    gpucap_fleet_params sources{};
    sources.sources = &arguments[1];
    sources.source_count = 1;
    owned<gpucap_fleet> fleet(gpucap_fleet_open(&sources, &error), gpucap_fleet_close);
    if (!fleet)
        return fail(error);
    owned<gpucap_requirement> wanted(gpucap_requirement_parse(arguments[2], &error),
                                     gpucap_requirement_free);
    if (!wanted)
        return fail(error);

    gpucap_match_params params{};
    params.allow_cpu = true;
    owned<gpucap_result> result(gpucap_match(fleet.get(), wanted.get(), &params, &error),
                                gpucap_result_free);
    if (!result)
        return fail(error);
    for (size_t i = 0; i < gpucap_result_count(result.get()); i++)
        std::printf("node %s\n", gpucap_node_name(gpucap_result_node(result.get(), i)));
}
