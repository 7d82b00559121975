#include "client/facts/names.h"

#include "client/facts/term.h"

char *source_signature(struct arena *arena, const struct source *source)
{
    struct buffer text = {.arena = arena};
    buffer_add_text(&text, source->name);
    size_t count = 0;
    for (; count < ARGUMENT_LIMIT && source->parameters[count].name; count++)
        buffer_printf(&text, "%s%s%s", count == source->required ? "[" : "", count ? ", " : "(",
                      source->parameters[count].name);
    buffer_add_text(&text, count > source->required ? "])" : count ? ")" : "");
    return buffer_text(&text);
}

struct extra_name *extra_names(struct arena *arena, size_t *count)
{
    struct extra_name *names = NULL;
    *count = 0;
    const struct source *source;
    for (size_t i = 0; (source = source_at(i)); i++) {
        const char *signature = source_signature(arena, source);
        for (const struct field *field = source->fields; field->name; field++) {
            if (!*field->name && field > source->fields)
                continue;
            struct extra_name name = {
                arena_printf(arena, "%s%s%s", signature, *field->name ? "." : "", field->name),
                source->required > 0,
                field->type,
                field->type_name ? field->type_name : "",
                field->comparison,
                source->summary,
            };
            ARENA_APPEND(arena, names, *count, name);
        }
    }
    return names;
}
