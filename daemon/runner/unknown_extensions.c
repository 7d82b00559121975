#include "daemon/runner/unknown_extensions.h"

#include "client/base/buffer.h"
#include "client/base/map.h"

enum {
    NAMES_SHOWN = 3
};

const char *unknown_extensions_warning(struct arena *arena, const PbSnapshot *snapshot)
{
    struct map seen = {.arena = arena};
    struct buffer names = {.arena = arena};
    for (size_t s = 0; s < snapshot->n_capability_sets; s++) {
        const PbCapabilitySet *set = snapshot->capability_sets[s]->capabilities;
        for (size_t i = 0; set && i < set->n_unknown_extensions; i++) {
            char *name = set->unknown_extensions[i];
            if (!map_get_text(&seen, name) && seen.count < NAMES_SHOWN)
                buffer_printf(&names, "%s%.80s", seen.count ? ", " : "", name);
            map_put_text(&seen, name, name);
        }
    }
    if (!seen.count)
        return NULL;
    if (seen.count > NAMES_SHOWN)
        buffer_printf(&names, " and %zu more", seen.count - NAMES_SHOWN);
    return arena_printf(arena,
                        "a driver has extensions that gpucap does not know, so their features and "
                        "limits are not recorded: %s; give a newer vk.xml with --registry",
                        names.data);
}
