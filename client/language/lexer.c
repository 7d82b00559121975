#include "client/language/lexer.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/pasted.h"

static const char word_characters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                      "0123456789_.-+/:";

/* Longer signs come first. Text pasted from a document brings the last three. */
static const struct {
    const char *written, *meant;
} signs[] = {
    {">=", ">="},     {"<=", "<="},     {"==", "=="},     {"!=", "!="}, {"&&", "and"}, {"||", "or"},
    {"!", "not"},     {"=", "=="},      {">", ">"},       {"<", "<"},   {"~", "~"},    {"|", "|"},
    {"(", "("},       {")", ")"},       {"[", "["},       {"]", "]"},   {",", ","},    {"*", "*"},
    {"\u2265", ">="}, {"\u2264", "<="}, {"\u2260", "!="},
};

static const struct {
    const char *open, *close;
} quotes[] = {{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};

/* A comment ends with its line, whichever character a pasted text ends lines with. */
static const char *skip_comment(const char *text)
{
    while (*text && !strchr("\r\n\v\f", *text) && pasted_at(text).kind != PASTED_LINE_END)
        text++;
    return text;
}

static const char *skip_blank(const char *text)
{
    for (;;) {
        text += strspn(text, " \t\r\n\v\f");
        if (*text == '#')
            text = skip_comment(text);
        else if (*text & 0x80 && pasted_is_blank(pasted_at(text)))
            text += pasted_at(text).size;
        else
            return text;
    }
}

/* What is wrong with a character inside quotes, or NULL. Text that only looks like the
 * device's would turn `!=` into a yes. */
static const char *doubt_in_string(struct arena *arena, const char *at)
{
    if (*at == '\n' || *at == '\r')
        return "this quote is not closed on its line";
    if (!text_character_size(at, strnlen(at, 4)))
        return "the text is not UTF-8; it may be in a legacy code page: save it as UTF-8";
    struct pasted pasted = pasted_at(at);
    if (!pasted.kind)
        return NULL;
    return arena_printf(arena,
                        "the text holds %s, probably from pasting; type it again, or put a "
                        "backslash before it if it is meant",
                        pasted_describe(arena, pasted));
}

/* A backslash takes the next character as it is. */
static struct token scan_string(struct lexer *lexer, const char *start, size_t quote)
{
    struct buffer text = {.arena = lexer->scope->arena};
    const char *at = start + strlen(quotes[quote].open);
    while (*at && !text_starts_with(at, quotes[quote].close)) {
        bool escaped = *at == '\\' && at[1];
        at += escaped;
        const char *doubt = escaped ? NULL : doubt_in_string(text.arena, at);
        if (doubt)
            return (struct token){TOKEN_INVALID, doubt, *at & 0x80 ? at : start};
        size_t size = text_character_size(at, strnlen(at, 4));
        buffer_add(&text, at, size ? size : 1);
        at += size ? size : 1;
    }
    if (!*at)
        return (struct token){TOKEN_INVALID, "this quote is never closed", start};
    lexer->rest = at + strlen(quotes[quote].close);
    return (struct token){TOKEN_STRING, buffer_text(&text), start};
}

static struct token pasted_token(struct arena *arena, const char *at)
{
    const char *what = pasted_describe(arena, pasted_at(at));
    return (struct token){
        TOKEN_INVALID,
        arena_printf(arena, "here is %s, probably from pasting; type it again", what), at};
}

static struct token scan(struct lexer *lexer)
{
    struct arena *arena = lexer->scope->arena;
    const char *start = lexer->rest = skip_blank(lexer->rest);
    if (!*start)
        return (struct token){TOKEN_END, "", start};
    size_t length = strspn(start, word_characters);
    struct pasted next = pasted_at(start + length);
    /* It would cut one word in two. */
    bool inside_word = length && next.kind == PASTED_INVISIBLE &&
                       strspn(start + length + next.size, word_characters);
    if (inside_word || next.kind == PASTED_DASH)
        return pasted_token(arena, start + length);
    if (length) {
        lexer->rest += length;
        return (struct token){TOKEN_WORD, arena_copy(arena, start, length), start};
    }
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (*start == *signs[i].written && text_starts_with(start, signs[i].written)) {
            lexer->rest += strlen(signs[i].written);
            return (struct token){TOKEN_SIGN, signs[i].meant, start};
        }
    }
    for (size_t i = 0; i < COUNT_OF(quotes); i++)
        if (text_starts_with(start, quotes[i].open))
            return scan_string(lexer, start, i);
    length = text_character_size(start, strnlen(start, 4));
    return (struct token){
        TOKEN_INVALID,
        arena_printf(arena, "unexpected character '%.*s'", length ? (int)length : 1, start), start};
}

bool lexer_start(struct lexer *lexer, const struct scope *scope, const char *expression,
                 gpucap_error *error)
{
    if (!expression)
        return error_invalid(error, "no expression was given");
    if (strnlen(expression, EXPRESSION_LENGTH_LIMIT + 1) > EXPRESSION_LENGTH_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "the expression is longer than the limit of %d KiB",
                         EXPRESSION_LENGTH_LIMIT >> 10);
    *lexer = (struct lexer){scope, error, expression, .rest = expression};
    lexer->token = scan(lexer);
    return true;
}

struct token lexer_take(struct lexer *lexer)
{
    struct token token = lexer->token;
    if (token.type != TOKEN_INVALID)
        lexer->token = scan(lexer);
    return token;
}

bool lexer_sees(const struct lexer *lexer, const char *text)
{
    const struct token *token = &lexer->token;
    return (token->type == TOKEN_WORD || token->type == TOKEN_SIGN) &&
           !strcasecmp(token->text, text);
}

bool lexer_accept(struct lexer *lexer, const char *text)
{
    if (!lexer_sees(lexer, text))
        return false;
    lexer_take(lexer);
    return true;
}

bool lexer_expect(struct lexer *lexer, const char *text)
{
    return lexer_accept(lexer, text) ||
           lexer_unexpected(lexer, arena_printf(lexer->scope->arena, "'%s'", text));
}

bool lexer_fail(const struct lexer *lexer, const struct token *token, const char *format, ...)
{
    if (!lexer->error)
        return false;
    char message[sizeof lexer->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    error_invalid(lexer->error, "%s", message);
    lexer->error->column = 1;
    for (const char *at = lexer->expression; at < token->start; at++)
        lexer->error->column += (*at & 0xc0) != 0x80;
    return false;
}

bool lexer_unexpected(const struct lexer *lexer, const char *what)
{
    const struct token *token = &lexer->token;
    if (token->type == TOKEN_INVALID)
        return lexer_fail(lexer, token, "%s", token->text);
    if (token->type == TOKEN_END)
        return lexer_fail(lexer, token, "expected %s, but the expression ends", what);
    return lexer_fail(lexer, token, "expected %s, but found '%.80s'", what, token->text);
}

bool lexer_unknown(const struct lexer *lexer, const struct token *token, const char *what,
                   const char *nearest)
{
    if (nearest)
        return lexer_fail(lexer, token, "unknown %s '%.120s'; did you mean '%s'?", what,
                          token->text, nearest);
    return lexer_fail(lexer, token, "unknown %s '%.120s'; 'gpucap show --list' lists the names",
                      what, token->text);
}
