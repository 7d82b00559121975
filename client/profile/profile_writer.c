#include "client/profile/profile_writer.h"

#include <ctype.h>

#include "client/profile/block_writer.h"

static struct profile_heading heading_of(struct arena *arena, const struct view *view,
                                         size_t number, size_t count)
{
    const PbDriverView *common = view->kind->view;
    const char *suffix = count > 1 ? arena_printf(arena, "_%zu", number) : "";
    char *name = arena_printf(arena, "VP_GPUCAP_%s%s", common->device_name, suffix);
    for (char *at = name; *at; at++)
        if (*at & 0x80 || !isalnum((unsigned char)*at))
            *at = '_';
    return (struct profile_heading){
        .name = name,
        .label = arena_printf(arena, "%s driver %s", common->device_name, common->driver_version),
        .description = arena_printf(arena, "Device %s of %s, exported by gpucap", view->device->id,
                                    view->device->node->name),
        .block = arena_printf(arena, "device%s", suffix),
        .api_version = view->kind->set->api_version,
    };
}

void profile_write_devices(struct json_writer *writer, const gpucap_node *const *nodes,
                           size_t count)
{
    struct arena *arena = writer->out->arena;
    const struct view **views = NULL;
    size_t view_count = 0;
    for (size_t n = 0; n < count; n++)
        for (size_t d = 0; d < nodes[n]->device_count; d++)
            ARENA_APPEND(arena, views, view_count, nodes[n]->devices[d].views);

    block_open_document(writer);
    json_put_key(writer, "capabilities");
    json_open(writer, '{');
    for (size_t i = 0; i < view_count; i++) {
        const struct capability_set *set = views[i]->kind->set;
        json_put_key(writer, heading_of(arena, views[i], i, view_count).block);
        block_write(writer, set->catalog, capability_set_unpack(arena, set), set->api_version,
                    view_identity(arena, views[i]));
    }
    json_close(writer, '}');
    json_put_key(writer, "profiles");
    json_open(writer, '{');
    for (size_t i = 0; i < view_count; i++) {
        struct profile_heading heading = heading_of(arena, views[i], i, view_count);
        block_write_profile(writer, &heading);
    }
    json_close(writer, '}');
    json_close(writer, '}');
}
