/* Reads the input as a Vulkan Profiles file, and judges the sample by each profile. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    char *text = arena_copy(arena, data, size);
    PbRequirement *message = PB_NEW(arena, PbRequirement);
    PB_APPEND(arena, message, profiles, text);
    const PbCheckResponse *checked =
        requirement_check_profiles(arena, sample_inventory(), message, NULL, &(gpucap_error){0});
    if (checked && checked->n_results) {
        PbMatchRequest *request = PB_NEW(arena, PbMatchRequest);
        PB_APPEND(arena, request, profiles, text);
        request->profile_name = checked->results[checked->n_results - 1]->profile;
        exercise_request(arena, sample_inventory(), request);
    }
    arena_free(arena);
    return 0;
}
