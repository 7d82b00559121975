/* Reads the input as a file with shaders, and puts what they need to every use. */
#include <stdio.h>
#include <stdlib.h>

#include "client/match/module_check.h"
#include "client/spirv/profile_form.h"
#include "client/spirv/shaders.h"
#include "tests/fuzz/fuzz.h"

static void require(bool holds, const gpucap_error *error)
{
    if (holds)
        return;
    fprintf(stderr, "broken: %s\n", error->message);
    abort();
}

static void exercise_needs(struct arena *arena, const PbShaderNeeds *needs)
{
    const gpucap_inventory *inventory = sample_inventory();
    gpucap_error error = {.message = "the modules' verdicts and that of all differ"};
    const PbCheckResponse *checked = module_check(arena, inventory, needs, true, NULL, &error);
    require(checked, &error);

    PbRequirement *message = PB_NEW(arena, PbRequirement);
    message->expression = needs->expression;
    gpucap_requirement *requirement = requirement_from_message(inventory, message, &error);
    require(requirement, &error);
    gpucap_verdict verdict = requirement_check(requirement, inventory->nodes[0]->devices[0].views);
    gpucap_requirement_free(requirement);
    require((verdict == GPUCAP_YES) == (checked->results[0]->verdict == PB_VERDICT_YES), &error);

    struct buffer text = {.arena = arena};
    require(shaders_write_profile(&(struct json_writer){.out = &text}, inventory->catalog, needs,
                                  "VP_DEMO_shaders", &(struct profile_losses){0}, &error),
            &error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const constants[] = {"0=64", "2=-3"};
    /* Most inputs lack these constants, and are then refused only after they have been read. */
    for (size_t count = 0; count <= 2; count += 2) {
        struct arena *arena = arena_new();
        gpucap_error error;
        struct shaders *shaders = shaders_new(arena, catalog_builtin(), constants, count, &error);
        const PbShaderNeeds *needs = shaders_add_data(shaders, "input", data, size, &error)
                                         ? shaders_finish(shaders, &error)
                                         : NULL;
        if (needs)
            exercise_needs(arena, needs);
        arena_free(arena);
    }
    return 0;
}
