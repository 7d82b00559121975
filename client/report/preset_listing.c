#include "client/report/preset_listing.h"

#include "client/language/presets.h"
#include "client/match/match.h"

static bool count_devices(struct arena *arena, const gpucap_inventory *inventory,
                          const PbMatchRequest *candidates, PbPreset *preset, gpucap_error *error)
{
    PbMatchRequest request = *candidates;
    request.expression = arena_printf(arena, "preset(%s)", preset->name);
    request.limit = 1;
    gpucap_result *result = match_request(inventory, &request, error);
    if (!result)
        return false;
    result_give(arena, result);
    const PbMatchResponse *response = match_response(arena, result);
    preset->matching_devices = response->matching_devices;
    preset->unknown_devices = response->unknown_devices;
    preset->considered_devices = response->considered_devices;
    return true;
}

PbPresetList *preset_listing(struct arena *arena, const gpucap_inventory *inventory,
                             const PbMatchRequest *candidates, gpucap_error *error)
{
    PbPresetList *list = PB_NEW(arena, PbPresetList);
    for (const struct preset *file = presets; file->name; file++) {
        const char *summary = file->text + strspn(file->text, "# ");
        PbPreset *preset = PB_NEW(arena, PbPreset);
        preset->name = (char *)file->name;
        preset->summary = arena_copy(arena, summary, strcspn(summary, "\n"));
        preset->expression = (char *)file->text;
        if (inventory && !count_devices(arena, inventory, candidates, preset, error))
            return NULL;
        PB_APPEND(arena, list, presets, preset);
    }
    return list;
}
