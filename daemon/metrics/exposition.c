/* Writes samples and their HELP and TYPE lines. */
#include "daemon/metrics/exposition.h"

#include "client/base/text.h"

static const struct {
    const char *name, *type, *help;
} families[FAMILY_COUNT] = {
#define FAMILY(name, type, help) {"gpucap_" #name, #type, help},
#include "daemon/metrics/families.def"
#undef FAMILY
};

static void add_escaped(struct buffer *text, const char *value)
{
    for (; *value; value++) {
        if (*value == '\\' || *value == '"' || *value == '\n')
            buffer_add_char(text, '\\');
        buffer_add_char(text, *value == '\n' ? 'n' : *value);
    }
}

/* Returns the character that goes before the next label. */
static char add_labels(struct buffer *text, char separator, const char *const *labels)
{
    for (; labels && labels[0]; labels += 2) {
        buffer_add_char(text, separator);
        buffer_add_text(text, labels[0]);
        buffer_add_text(text, "=\"");
        add_escaped(text, labels[1]);
        buffer_add_char(text, '"');
        separator = ',';
    }
    return separator;
}

static void add_sample(struct exposition *out, enum family family, const char *const *labels,
                       const char *const *more_labels, double value)
{
    struct buffer *text = &out->samples[family];
    text->arena = out->arena;
    buffer_add_text(text, families[family].name);

    char separator = add_labels(text, '{', labels);
    separator = add_labels(text, separator, more_labels);
    if (separator != '{')
        buffer_add_char(text, '}');

    char number[NUMBER_TEXT_SIZE];
    text_from_double(number, value, false);
    buffer_printf(text, " %s\n", number);
}

void exposition_add(struct exposition *out, enum family family, const char *const *labels,
                    double value)
{
    add_sample(out, family, labels, NULL, value);
}

void exposition_add_by_enum(struct exposition *out, enum family family, const char *const *labels,
                            const char *name, const ProtobufCEnumDescriptor *descriptor,
                            const size_t *counts, size_t count)
{
    for (size_t number = 1; number < count; number++) {
        struct enum_word word = message_enum_word(descriptor, (int)number);
        add_sample(out, family, labels, LABELS(name, word.text), (double)counts[number]);
    }
}

struct buffer exposition_text(const struct exposition *out)
{
    struct buffer text = {.arena = out->arena};
    for (size_t i = 0; i < FAMILY_COUNT; i++) {
        if (out->samples[i].size == 0)
            continue;
        buffer_printf(&text, "# HELP %s %s\n", families[i].name, families[i].help);
        buffer_printf(&text, "# TYPE %s %s\n", families[i].name, families[i].type);
        buffer_add(&text, out->samples[i].data, out->samples[i].size);
    }
    return text;
}
