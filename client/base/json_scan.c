#include "client/base/json_scan.h"

#include <errno.h>
#include <stdlib.h>

#include "client/base/buffer.h"
#include "client/base/json_reader.h"
#include "client/base/map.h"
#include "client/base/pasted.h"
#include "client/base/text.h"

enum {
    /* An object's first table holds this many members. Each further one costs a share of the next.
     */
    FIRST_TABLE_MEMBERS = 10,
    MEMBER_COST = 100,
    HUGE_INTEGER_DIGITS = 20,
    LEAST_PIECE_SIZE = 64
};

const char *json_skip_blank(const char *text)
{
    for (;;) {
        text += strspn(text, " \t\n");
        if (text[0] == '/' && text[1] == '/') {
            text += strcspn(text, "\n");
        } else if (text[0] == '/' && text[1] == '*') {
            const char *end = strstr(text + 2, "*/");
            text = end ? end + 2 : text + strlen(text);
        } else if (*text & 0x80 && pasted_is_blank(pasted_at(text))) {
            text += pasted_at(text).size;
        } else {
            return text;
        }
    }
}

static bool is_word_character(char character)
{
    return (character >= '0' && character <= '9') ||
           ((character | 0x20) >= 'a' && (character | 0x20) <= 'z') || character == '.' ||
           character == '-' || character == '+';
}

/* Of a string in either kind of quotes, a number or word, or any other character. */
static size_t token_size(const char *text)
{
    const char *end = text + 1;
    if (*text == '"' || *text == '\'') {
        for (; *end && *end != *text; end++)
            end += *end == '\\' && end[1];
        end += *end != '\0';
    } else if (is_word_character(*text)) {
        while (is_word_character(*end))
            end++;
    }
    return end - text;
}

static bool is_huge_integer(const char *token, size_t size)
{
    bool negative = *token == '-';
    if (size < HUGE_INTEGER_DIGITS || negative + strspn(token + negative, "0123456789") != size)
        return false;
    errno = 0;
    (void)(negative ? (uint64_t)strtoll(token, NULL, 10) : strtoull(token, NULL, 10));
    return errno == ERANGE;
}

static char *erase_blank(char *text)
{
    for (const char *end = json_skip_blank(text); text < end; text++)
        *text = *text == '\n' ? '\n' : ' ';
    return text;
}

struct json_scan json_scan(char *text)
{
    struct json_scan scan = {0};
    size_t members[JSON_DEPTH_LIMIT + 1] = {0};
    size_t depth = 0;
    for (size_t size; *(text = erase_blank(text)); text += size) {
        size = token_size(text);
        if (*text == '{' || *text == '[') {
            scan.cost += *text == '{' ? JSON_OBJECT_COST : JSON_ARRAY_COST;
            /* json-c stops here. */
            if (++depth > JSON_DEPTH_LIMIT)
                break;
            members[depth] = 0;
        } else if (*text == '}' || *text == ']') {
            depth -= depth > 0;
        } else if (*text == ':') {
            /* The key before it was counted as a scalar. */
            scan.cost -= scan.cost < JSON_SCALAR_COST ? 0 : JSON_SCALAR_COST - JSON_KEY_COST;
            scan.cost += ++members[depth] > FIRST_TABLE_MEMBERS ? MEMBER_COST : 0;
            scan.key_count++;
        } else if (*text != ',') {
            scan.cost += JSON_SCALAR_COST + size;
            scan.has_huge_integer |= is_huge_integer(text, size);
        }
        if (!depth)
            break;
    }
    return scan;
}

/* The end of the value that starts at `text`, or of the text. */
static const char *skip_value(const char *text)
{
    for (size_t depth = 0; *text; text = json_skip_blank(text)) {
        depth += *text == '{' || *text == '[';
        depth -= depth && (*text == '}' || *text == ']');
        text += token_size(text);
        if (!depth)
            break;
    }
    return text;
}

static const char *after_sign(const char *text, char sign)
{
    text = json_skip_blank(text);
    return *text == sign ? json_skip_blank(text + 1) : text;
}

static const char *find_member(const char *object, const char *key)
{
    for (const char *at = after_sign(object, '{'); *at == '"';) {
        size_t size = token_size(at);
        const char *value = after_sign(at + size, ':');
        if (size == strlen(key) + 2 && memcmp(at + 1, key, size - 2) == 0)
            return value;
        at = after_sign(skip_value(value), ',');
    }
    return "";
}

size_t json_set_aside(struct arena *arena, char *text, const char *key, struct json_piece **pieces)
{
    const char *array = find_member(text, key);
    if (*array != '[')
        return 0;
    const char *first = after_sign(array, '[');
    const char *end = first;
    size_t count = 0;
    for (; *end == '{'; count++)
        end = after_sign(skip_value(end), ',');
    if (*end != ']' || (size_t)(end - first) < count * LEAST_PIECE_SIZE)
        return 0;
    *pieces = ARENA_ARRAY(arena, struct json_piece, count);
    const char *at = arena_copy(arena, first, end - first);
    unsigned lines = text_count_lines(text, first - text);
    for (size_t i = 0; i < count; i++) {
        const char *stop = skip_value(at);
        const char *next = after_sign(stop, ',');
        (*pieces)[i] = (struct json_piece){at, stop - at, lines};
        lines += text_count_lines(at, next - at);
        at = next;
    }
    for (char *cut = text + (first - text); cut < end; cut++)
        *cut = *cut == '\n' ? '\n' : ' ';
    return count;
}

char *json_quote_huge_integers(struct arena *arena, const char *text)
{
    struct buffer copy = {.arena = arena};
    for (size_t size; *text; text += size) {
        size = token_size(text);
        const char *quote = is_huge_integer(text, size) ? "\"" : "";
        buffer_add_text(&copy, quote);
        buffer_add(&copy, text, size);
        buffer_add_text(&copy, quote);
    }
    return buffer_text(&copy);
}

const char *json_find_repeated_key(struct arena *arena, const char *text, size_t *size)
{
    struct map keys[JSON_DEPTH_LIMIT + 1] = {{.arena = arena}};
    size_t depth = 0;
    for (; *(text = json_skip_blank(text)); text += *size) {
        *size = token_size(text);
        if (*text == '{' && depth < JSON_DEPTH_LIMIT) {
            /* The table of the last object at this depth serves again. */
            struct map *map = &keys[++depth];
            if (map->capacity > (size_t)4 * FIRST_TABLE_MEMBERS)
                *map = (struct map){0};
            if (map->entries)
                memset(map->entries, 0, map->capacity * sizeof *map->entries);
            map->arena = arena;
            map->count = 0;
        } else if (*text == '}') {
            depth -= depth > 0;
        } else if (*json_skip_blank(text + *size) == ':') {
            if (map_get(&keys[depth], text, *size))
                return text;
            map_put(&keys[depth], text, *size, (void *)text);
        }
    }
    return NULL;
}
