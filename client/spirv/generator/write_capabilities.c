/* Runs at build time: writes the capabilities of Khronos's SPIR-V grammar as a C table. */
#include <stdio.h>

#include "client/base/buffer.h"
#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/json_reader.h"

static json_object *find_by(json_object *list, const char *key, const char *value)
{
    for (size_t i = 0; i < json_length(list); i++) {
        json_object *item = json_object_array_get_idx(list, i);
        const char *text = json_member_text(item, key);
        if (text && strcmp(text, value) == 0)
            return item;
    }
    return NULL;
}

static void write_row(struct buffer *out, json_object *all, json_object *capability,
                      const char *name)
{
    json_object *implied = json_member(capability, "capabilities", json_type_array);
    buffer_printf(out, "{\"%s\", %d, (const uint32_t[]){", name,
                  json_object_get_int(json_object_object_get(capability, "value")));
    size_t count = 0;
    for (size_t i = 0; i < json_length(implied); i++) {
        const char *other = json_object_get_string(json_object_array_get_idx(implied, i));
        json_object *number = json_member(find_by(all, "enumerant", other), "value", json_type_int);
        if (number)
            buffer_printf(out, "%s%d", count++ ? ", " : "", json_object_get_int(number));
    }
    buffer_printf(out, "%s}, %zu},\n", count ? "" : "0", count);
}

static bool convert(struct arena *arena, const char *from, const char *to, gpucap_error *error)
{
    size_t size;
    const char *data = file_read(arena, from, JSON_SIZE_LIMIT, &size, error);
    json_object *grammar = data ? json_parse(arena, data, size, error) : NULL;
    if (!grammar)
        return false;
    json_object *kinds = json_member(grammar, "operand_kinds", json_type_array);
    json_object *all =
        json_member(find_by(kinds, "kind", "Capability"), "enumerants", json_type_array);
    if (!json_length(all))
        return error_invalid(error, "it lists no capabilities");

    struct buffer out = {.arena = arena};
    buffer_add_text(&out, "/* Generated from the SPIR-V grammar. */\n"
                          "#include \"client/spirv/rules/capabilities.h\"\n"
                          "const struct capability spirv_capabilities[] = {\n");
    for (size_t i = 0; i < json_length(all); i++) {
        json_object *capability = json_object_array_get_idx(all, i);
        json_object *aliases = json_member(capability, "aliases", json_type_array);
        write_row(&out, all, capability, json_member_text(capability, "enumerant"));
        for (size_t a = 0; a < json_length(aliases); a++)
            write_row(&out, all, capability,
                      json_object_get_string(json_object_array_get_idx(aliases, a)));
    }
    buffer_add_text(&out, "{0}};\n");
    return file_replace(arena, to, out.data, out.size, error);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: write_capabilities spirv.core.grammar.json OUTPUT.c\n", stderr);
        return 2;
    }
    struct arena *arena = arena_new();
    gpucap_error error = {.message = "out of memory"};
    bool written = arena && convert(arena, argv[1], argv[2], &error);
    if (!written)
        fprintf(stderr, "error: %s: %s\n", argv[1], error.message);
    arena_free(arena);
    return written ? 0 : 1;
}
