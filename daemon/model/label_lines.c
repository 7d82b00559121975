#include "daemon/model/label_lines.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/base/pasted.h"

static bool is_key(const char *key)
{
    for (const char *next = key; *next; next++) {
        if (!isalnum((unsigned char)*next) && !strchr("._-/", *next))
            return false;
    }
    return *key;
}

/* A value that only looks like plain ASCII would make `label(KEY) != VALUE` true. In other
 * scripts such characters have a meaning. Returns 0 if there is none. */
static uint32_t unseen_character(const char *value)
{
    uint32_t unseen = 0;
    for (struct pasted pasted; *value; value += pasted.size ? pasted.size : 1) {
        pasted = pasted_at(value);
        if (pasted_is_blank(pasted))
            unseen = pasted.code_point;
        else if (*value & 0x80)
            return 0;
    }
    return unseen;
}

bool label_check(const struct label *label, gpucap_error *error)
{
    const char *value = label->value ? label->value : "";
    if (strlen(label->key) > LABEL_TEXT_LIMIT || strlen(value) > LABEL_TEXT_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "the label '%.64s' is too long; a key or value has at most %d bytes",
                         label->key, LABEL_TEXT_LIMIT);
    if (!is_key(label->key))
        return error_invalid(error, "'%s' cannot be a label's key; use letters, digits and . _ - /",
                             label->key);
    if (!text_is_clean(value))
        return error_invalid(error, "the value of the label '%s' must be one line of UTF-8 text",
                             label->key);
    uint32_t unseen = unseen_character(value);
    return !unseen ||
           error_invalid(error,
                         "the value of the label '%s' holds U+%04X, probably from pasting; "
                         "type it again",
                         label->key, unseen);
}

struct label *label_lines_split(struct arena *arena, const char *lines, size_t *count)
{
    struct label *labels = NULL;
    *count = 0;
    for (char *rest = arena_text(arena, lines); rest && *rest;) {
        char *value = strsep(&rest, "\n");
        const char *key = strsep(&value, "=");
        ARENA_APPEND(arena, labels, *count, (struct label){key, value ? value : ""});
    }
    return labels;
}

static int by_key(const void *left, const void *right)
{
    return strcmp(((const struct label *)left)->key, ((const struct label *)right)->key);
}

const char *label_lines_edit(struct arena *arena, const char *lines, const struct label *labels,
                             size_t count)
{
    size_t total;
    struct label *all = label_lines_split(arena, lines, &total);
    for (size_t i = 0; i < count; i++) {
        size_t place = 0;
        while (place < total && strcmp(all[place].key, labels[i].key) != 0)
            place++;
        if (place < total)
            all[place] = labels[i];
        else
            ARENA_APPEND(arena, all, total, labels[i]);
    }
    if (total)
        qsort(all, total, sizeof *all, by_key);
    struct buffer out = {.arena = arena};
    for (size_t i = 0; i < total; i++) {
        if (all[i].value)
            buffer_printf(&out, "%s=%s\n", all[i].key, all[i].value);
    }
    return buffer_text(&out);
}

const char *label_lines_merge(struct arena *arena, const char *under, const char *over)
{
    if (!*under || !*over)
        return *over ? over : under;
    size_t count;
    const struct label *labels = label_lines_split(arena, over, &count);
    return label_lines_edit(arena, under, labels, count);
}
