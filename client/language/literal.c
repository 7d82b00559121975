#include "client/language/literal.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/pasted.h"
#include "client/snapshot/member.h"
#include "client/snapshot/member_json.h"
#include "client/snapshot/vendor.h"

static const struct unit {
    const char *name;
    uint64_t factor;
} units[] = {
    {"B", 1},
    {"KiB", 1ULL << 10},
    {"MiB", 1ULL << 20},
    {"GiB", 1ULL << 30},
    {"TiB", 1ULL << 40},
    {"kB", 1000},
    {"MB", 1000000},
    {"GB", 1000000000},
    {"TB", 1000000000000},
    {"FLOPS", 1},
    {"MFLOPS", 1000000},
    {"GFLOPS", 1000000000},
    {"TFLOPS", 1000000000000},
};

/* A rate may end in "/s", and FLOPS may be FLOP/s. */
static const struct unit *find_unit(const char *text)
{
    size_t length = strlen(text);
    bool rate = length > 2 && strcasecmp(text + length - 2, "/s") == 0;
    length -= rate ? 2 : 0;
    for (size_t i = 0; length && i < COUNT_OF(units); i++) {
        if (strncasecmp(text, units[i].name, length) != 0)
            continue;
        const char *rest = units[i].name + length;
        if (!*rest || (rate && strcmp(rest, "S") == 0))
            return &units[i];
    }
    return NULL;
}

struct literal literal_of_item(struct arena *arena, const struct catalog *catalog,
                               const struct term *term, uint64_t item)
{
    struct buffer spelling = {.arena = arena};
    term_format_item(catalog, term, item, &spelling);
    return (struct literal){.low = item, .high = item, .spelling = buffer_text(&spelling)};
}

struct literal literal_of_text(struct arena *arena, const char *text)
{
    struct buffer spelling = {.arena = arena};
    buffer_add_char(&spelling, '"');
    for (const char *at = text; *at; at++) {
        buffer_add_text(&spelling, *at == '"' || *at == '\\' || pasted_at(at).kind ? "\\" : "");
        buffer_add_char(&spelling, *at);
    }
    buffer_add_char(&spelling, '"');
    return (struct literal){.text = text, .spelling = buffer_text(&spelling)};
}

bool literal_format_like(const struct literal *model, PbValueType type, uint64_t item,
                         enum rounding rounding, struct buffer *out)
{
    double real = item_to_double(type, item);
    if (!model->unit || !(real >= 1 && real < 0x1p53))
        return false;
    /* 32KiB reads better than 0.03MiB. The table has each family's units in ascending order. */
    const struct unit *unit = model->unit;
    while (real < (double)unit->factor && unit > units && unit[-1].factor > 1 &&
           unit[-1].factor < unit->factor)
        unit--;
    uint64_t factor = unit->factor;
    uint64_t scaled = (uint64_t)(rounding == ROUND_UP ? ceil(real) : real) * 100;
    uint64_t hundredths = (scaled + (rounding == ROUND_UP ? factor - 1 : 0)) / factor;
    if (scaled < factor)
        return false;
    buffer_printf(out, "%" PRIu64, hundredths / 100);
    if (hundredths % 10)
        buffer_printf(out, ".%02" PRIu64, hundredths % 100);
    else if (hundredths % 100)
        buffer_printf(out, ".%" PRIu64, hundredths % 100 / 10);
    buffer_printf(out, "%s%s", unit->name, model->rate ? "/s" : "");
    if (rounding == ROUND_AND_TELL && type != PB_VALUE_TYPE_FLOAT && scaled % factor)
        buffer_printf(out, " (%" PRIu64 ")", item);
    return true;
}

/* Reads decimal digits with an optional fraction as `*digits / *scale`, exactly. */
static bool read_decimal(const char *text, const char *end, unsigned __int128 *digits,
                         unsigned __int128 *scale)
{
    *digits = 0;
    *scale = 1;
    bool fraction = false;
    if (end - text > 24)
        return false;
    for (; text < end; text++) {
        if (*text == '.') {
            fraction = true;
        } else if (isdigit((unsigned char)*text)) {
            *digits = *digits * 10 + (*text - '0');
            *scale *= fraction ? 10 : 1;
        } else {
            return false;
        }
    }
    return true;
}

static bool to_whole(const char *text, const char *end, double real, uint64_t factor,
                     PbValueType type, uint64_t *item)
{
    bool negative = *text == '-';
    text += negative || *text == '+';
    unsigned __int128 digits;
    unsigned __int128 scale;
    if (!read_decimal(text, end, &digits, &scale)) {
        /* An exponent, which is exact as far as a double is. */
        if (fabs(real) > 0x1p53 || real != floor(real))
            return false;
        digits = (uint64_t)fabs(real);
        scale = 1;
    }
    digits *= factor;
    /* 7.9GiB is no whole number of bytes, and nobody means it to be exact. */
    if (digits % scale && factor == 1)
        return false;
    digits = (digits + scale / 2) / scale;
    unsigned __int128 most = type == PB_VALUE_TYPE_SIGNED ? (uint64_t)INT64_MAX + negative
                             : negative                   ? 0
                                                          : UINT64_MAX;
    *item = negative ? -(uint64_t)digits : (uint64_t)digits;
    return digits <= most;
}

static bool wrong_type(const struct lexer *lexer, const struct token *token, const char *name,
                       const struct field *field)
{
    uint32_t id;
    const char *hint = "";
    if (strcmp(name, "driverVersion") == 0 && strchr(token->text, '.'))
        hint = "; did you mean 'driver.version'?";
    else if (strcmp(name, "vendorID") == 0 && vendor_id(token->text, &id))
        hint = "; did you mean 'vendor'?";
    return lexer_fail(lexer, token, "%s takes %s, not '%.80s'%s", name, type_phrase(field->type),
                      token->text, hint);
}

static bool parse_number(struct lexer *lexer, const struct token *token, const char *name,
                         const struct field *field, struct literal *literal)
{
    const char *text = token->text;
    if (field->type == PB_VALUE_TYPE_UNSIGNED && strncasecmp(text, "0x", 2) == 0)
        return text_to_unsigned(text, &literal->low) || wrong_type(lexer, token, name, field);
    char *end;
    double real = text_to_double(text, &end);
    /* A driver may give an infinite limit, and a device must meet its own value. */
    bool infinite = field->type == PB_VALUE_TYPE_FLOAT && isinf(real) && strcasestr(text, "inf");
    if (end == text || (!isfinite(real) && !infinite) || *end == '.' || strpbrk(text, "xX"))
        return wrong_type(lexer, token, name, field);
    const char *unit_name = end;
    if (!*end && lexer->token.type == TOKEN_WORD && find_unit(lexer->token.text)) {
        unit_name = lexer_take(lexer).text;
        literal->spelling = arena_printf(lexer->scope->arena, "%s%s", text, unit_name);
    }
    const struct unit *unit = *unit_name ? find_unit(unit_name) : &units[0];
    if (!unit)
        return lexer_fail(lexer, token,
                          "unknown unit '%.20s'; write KiB, MiB, GiB or TiB for powers of 1024, "
                          "and kB, MB, GB, TB, GB/s or GFLOPS for powers of 1000",
                          unit_name);
    literal->unit = unit->factor > 1 ? unit : NULL;
    literal->rate = strchr(unit_name, '/') && !strstr(unit->name, "FLOPS");
    if (field->type != PB_VALUE_TYPE_FLOAT)
        return to_whole(text, end, real, unit->factor, field->type, &literal->low) ||
               wrong_type(lexer, token, name, field);
    /* Vulkan's numbers are floats: 0.1 must equal a device's 0.1. Measurements have names. */
    real *= (double)unit->factor;
    literal->low = item_from_double(*field->name ? real : (float)real);
    return true;
}

/* A part that is left off spans all its values. */
static bool parse_version(const char *text, const uint8_t *widths, struct literal *literal)
{
    unsigned shift = 0;
    for (const uint8_t *width = widths; *width; width++)
        shift += *width;
    literal->low = 0;
    for (; *widths && isdigit((unsigned char)*text); widths++) {
        char *end;
        unsigned long part = strtoul(text, &end, 10);
        if (part >> *widths)
            return false;
        shift -= *widths;
        literal->low |= (uint64_t)part << shift;
        literal->high = literal->low | ((1ULL << shift) - 1);
        if (*end != '.')
            return !*end;
        text = end + 1;
    }
    return false;
}

static bool parse_vendor(const struct lexer *lexer, const struct token *token, uint64_t *item)
{
    uint32_t id;
    if (vendor_id(token->text, &id)) {
        *item = id;
        return true;
    }
    struct nearest nearest = {.wanted = token->text};
    for (size_t i = 0; vendor_name_at(i); i++)
        nearest_offer(&nearest, vendor_name_at(i));
    return text_to_unsigned(token->text, item) ||
           lexer_unknown(lexer, token, "vendor", nearest.best);
}

/* A codec's level is written 5.1 or 5. The number behind it is only its place in a list. */
static bool parse_level(const struct lexer *lexer, const struct token *token,
                        const struct catalog_enum *levels, uint64_t *item)
{
    struct arena *arena = lexer->scope->arena;
    char *name = arena_printf(arena, "%s%s", token->text, strchr(token->text, '.') ? "" : "_0");
    if (strchr(name, '.'))
        *strchr(name, '.') = '_';
    return catalog_enum_value(levels, name, item) ||
           lexer_fail(lexer, token, "'%.20s' is no level of this codec; write one such as 4.1",
                      token->text);
}

static bool parse_name(const struct lexer *lexer, const struct token *token,
                       const struct field *field, uint64_t *item)
{
    const struct scope *scope = lexer->scope;
    const struct catalog_enum *names =
        field->type_name ? catalog_enum(scope->catalog, field->type_name) : NULL;
    if (catalog_enum_value(names, token->text, item))
        return true;
    if (names && text_starts_with(names->name, "StdVideo"))
        return parse_level(lexer, token, names, item);
    if (text_to_unsigned(token->text, item)) {
        bool samples = names && strcmp(names->name, "VkSampleCountFlags") == 0;
        return !samples || !*item || strpbrk(token->text, "xX") ||
               lexer_fail(lexer, token, "%.20s is no sample count; write 1, 2, 4, 8, 16, 32 or 64",
                          token->text);
    }
    struct nearest nearest = {.wanted = token->text};
    for (size_t i = 0; names && i < names->value_count; i++) {
        struct buffer brief = {.arena = scope->arena};
        catalog_enum_format(names, names->flags, names->values[i].value, &brief);
        bool in_full = strncasecmp(token->text, "VK_", 3) == 0;
        nearest_offer(&nearest, in_full ? names->values[i].name : buffer_text(&brief));
    }
    return lexer_unknown(lexer, token, names ? names->name : "value", nearest.best);
}

static bool parse_flags(struct lexer *lexer, struct token token, const struct field *field,
                        struct literal *literal)
{
    struct buffer spelling = {.arena = lexer->scope->arena};
    for (literal->low = 0;; token = lexer_take(lexer)) {
        uint64_t bits;
        if (!parse_name(lexer, &token, field, &bits))
            return false;
        literal->low |= bits;
        buffer_add_text(&spelling, token.text);
        if (field->list || !lexer_accept(lexer, "|"))
            break;
        if (lexer->token.type != TOKEN_WORD)
            return lexer_unexpected(lexer, "a flag");
        buffer_add_char(&spelling, '|');
    }
    literal->spelling = buffer_text(&spelling);
    return true;
}

static bool parse_item(struct lexer *lexer, const struct token *token, const char *name,
                       const struct field *field, struct literal *literal)
{
    int health;
    if (field->spelling == SPELL_VENDOR)
        return parse_vendor(lexer, token, &literal->low);
    if (field->spelling == SPELL_HEALTH) {
        if (!message_enum_value(&PbHealth_DESCRIPTOR, token->text, &health))
            return lexer_fail(lexer, token,
                              "health is passed, degraded, failed, inconclusive or unvalidated");
        literal->low = health;
        return true;
    }
    if (field->type == PB_VALUE_TYPE_ENUM)
        return parse_name(lexer, token, field, &literal->low);
    if (field->type == PB_VALUE_TYPE_FLAGS)
        return parse_flags(lexer, *token, field, literal);
    if (field->type == PB_VALUE_TYPE_BOOLEAN) {
        const char *word = token->text + (strncasecmp(token->text, "VK_", 3) == 0 ? 3 : 0);
        literal->low = !strcasecmp(word, "true") || !strcmp(word, "1");
        return literal->low || !strcasecmp(word, "false") || !strcmp(word, "0") ||
               wrong_type(lexer, token, name, field);
    }
    return token->type == TOKEN_WORD ? parse_number(lexer, token, name, field, literal)
                                     : wrong_type(lexer, token, name, field);
}

bool literal_parse(struct lexer *lexer, const char *name, const struct field *field,
                   struct literal *literal)
{
    static const uint8_t api_widths[] = {7, 10, 12, 0};
    static const uint8_t driver_widths[] = {16, 16, 16, 16, 0};
    if ((lexer->token.type != TOKEN_WORD && lexer->token.type != TOKEN_STRING) ||
        lexer_sees(lexer, "and") || lexer_sees(lexer, "or"))
        return lexer_unexpected(lexer, "a value");
    struct token token = lexer_take(lexer);
    *literal = (struct literal){.spelling = token.text};
    if (field_is_text(field)) {
        *literal = literal_of_text(lexer->scope->arena, token.text);
        return field->type == PB_VALUE_TYPE_TEXT ||
               !token.text[strspn(token.text, "0123456789abcdefABCDEF-")] ||
               lexer_fail(lexer, &token, "%s takes hexadecimal digits", name);
    }
    if (field->spelling == SPELL_API_VERSION || field->spelling == SPELL_DRIVER_VERSION) {
        bool api = field->spelling == SPELL_API_VERSION;
        if (parse_version(token.text, api ? api_widths : driver_widths, literal))
            return true;
        if (!api || !text_to_unsigned(token.text, &literal->low) ||
            literal->low < API_VERSION(1, 0))
            return lexer_fail(lexer, &token, "%s takes a version such as %s, not '%.80s'", name,
                              api ? "1.3 or 1.3.250" : "550.54", token.text);
    } else if (!parse_item(lexer, &token, name, field, literal)) {
        return false;
    }
    literal->high = literal->low;
    return true;
}
