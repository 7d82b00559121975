#include "client/language/expression.h"

#include <string.h>

#include "client/audit/builtin_requirements.h"
#include "client/base/array.h"
#include "client/language/literal.h"
#include "client/language/presets.h"
#include "client/language/term_parser.h"

/* A built-in profile or a preset is up to some hundred conditions, so a short text could grow huge.
 */
enum {
    PROFILE_USE_LIMIT = 32
};

struct parser {
    struct lexer lexer;
    unsigned profile_uses;
};

static const struct {
    const char *sign;
    enum relation relation;
} relations[] = {
    {">=", AT_LEAST}, {">", ABOVE}, {"<=", AT_MOST},      {"<", BELOW},    {"==", EQUALS},
    {"!=", DIFFERS},  {"has", HAS}, {"divides", DIVIDES}, {"~", CONTAINS}, {"in", EQUALS},
};

static bool is_number(const struct field *field)
{
    bool counts = field->type == PB_VALUE_TYPE_ENUM && field->comparison == PB_COMPARISON_LARGER;
    return !field->list &&
           (field->type == PB_VALUE_TYPE_UNSIGNED || field->type == PB_VALUE_TYPE_SIGNED ||
            field->type == PB_VALUE_TYPE_FLOAT || counts);
}

static bool allows(const struct field *field, enum relation relation)
{
    switch (relation) {
    case IS_TRUE:
        return field->type == PB_VALUE_TYPE_BOOLEAN && !field->list;
    case HAS:
        return field->list || field->type == PB_VALUE_TYPE_FLAGS ||
               (field->type == PB_VALUE_TYPE_UNSIGNED &&
                field->comparison == PB_COMPARISON_SUPERSET);
    case CONTAINS:
        return field->type == PB_VALUE_TYPE_TEXT;
    case EQUALS:
    case DIFFERS:
        return !field->list;
    default:
        return is_number(field);
    }
}

/* Says what the term is, and how it can be tested. */
static bool fail_type(const struct lexer *lexer, const struct token *at, const struct term *term)
{
    const struct field *field = &term->field;
    const char *name = term->name;
    if (field->list && term->fact && term->fact->count)
        return lexer_fail(lexer, at, "%s holds %u values; test one, such as %s", name,
                          term->fact->count,
                          term_of_fact(lexer->scope->arena, term->fact, 0)->name);
    if (field->list || field->type == PB_VALUE_TYPE_FLAGS)
        return lexer_fail(lexer, at, "%s is a %s; test it with 'has'", name,
                          field->list ? "list" : "set of flags");
    const struct field *fields = term->source->fields;
    if (field->type == PB_VALUE_TYPE_BOOLEAN && !*field->name && fields && fields[1].name)
        return lexer_fail(lexer, at,
                          "%s is true or false; write it alone, or test a field such as %s.%s",
                          name, name, fields[1].name);
    if (field->type == PB_VALUE_TYPE_BOOLEAN)
        return lexer_fail(lexer, at, "%s is true or false; write it alone, or after 'not'", name);
    if (is_number(field))
        return lexer_fail(lexer, at, "%s is a number; compare it, such as '%s %s VALUE'", name,
                          name, comparison_prefers_smaller(field->comparison) ? "<=" : ">=");
    return lexer_fail(lexer, at, "%s is %s; test it with ==, != or 'in'%s", name,
                      field_is_text(field) ? "text" : "a name",
                      field->type == PB_VALUE_TYPE_TEXT ? ", or with ~ for a part" : "");
}

static bool parse_literals(struct lexer *lexer, struct test *test, const char *separator)
{
    struct literal *literals = NULL;
    do {
        struct literal literal;
        if (!literal_parse(lexer, test->term->name, &test->term->field, &literal))
            return false;
        ARENA_APPEND(lexer->scope->arena, literals, test->literal_count, literal);
    } while (separator && lexer_accept(lexer, separator));
    test->literals = literals;
    return true;
}

static bool parse_choice(struct lexer *lexer, struct test *test)
{
    bool square = lexer_accept(lexer, "[");
    return (square || lexer_expect(lexer, "(")) && parse_literals(lexer, test, ",") &&
           lexer_expect(lexer, square ? "]" : ")");
}

static const struct condition *negation_of(struct arena *arena, const struct condition *inner)
{
    struct condition *negation = condition_group(arena, CONDITION_NOT);
    condition_add(arena, negation, inner);
    return negation;
}

/* "driverVersion >= 535" would hold for nearly every driver, whatever its version. */
static bool check_packed(const struct lexer *lexer, const struct token *name,
                         const struct test *test)
{
    enum {
        LEAST_PACKED = 1 << 12
    };
    const struct catalog_fact *fact = test->term->fact;
    if (!fact || !test->literals || test->relation < AT_LEAST || test->relation > BELOW ||
        strcmp(fact->name, "driverVersion") != 0 || test->literals->low <= 1 ||
        test->literals->low >= LEAST_PACKED)
        return true;
    return lexer_fail(lexer, name,
                      "driverVersion is Vulkan's packed number; did you mean 'driver.version'?");
}

static const struct condition *parse_test(struct lexer *lexer, const struct token *name)
{
    struct test test = {.term = term_parse(lexer, name), .relation = IS_TRUE};
    if (!test.term)
        return NULL;
    struct token sign = lexer->token;
    bool negated = lexer_accept(lexer, "not");
    bool choice = lexer_sees(lexer, "in");
    bool negatable = choice || lexer_sees(lexer, "has") || lexer_sees(lexer, "~");
    if ((negated && !negatable) || sign.type == TOKEN_INVALID) {
        lexer_unexpected(lexer, "'in', 'has' or '~'");
        return NULL;
    }
    for (size_t i = 0; i < COUNT_OF(relations) && test.relation == IS_TRUE; i++)
        if (lexer_accept(lexer, relations[i].sign))
            test.relation = negated && choice ? DIFFERS : relations[i].relation;

    bool parsed = true;
    if (!allows(&test.term->field, test.relation))
        parsed = fail_type(lexer, test.relation == IS_TRUE ? name : &sign, test.term);
    else if (choice)
        parsed = parse_choice(lexer, &test);
    else if (test.relation != IS_TRUE)
        parsed = parse_literals(lexer, &test, test.term->field.list ? "|" : NULL);
    if (!parsed || !check_packed(lexer, name, &test))
        return NULL;
    const struct condition *condition = condition_test(lexer->scope->arena, &test);
    return negated && !choice ? negation_of(lexer->scope->arena, condition) : condition;
}

static const char *find_builtin(const struct lexer *lexer, const struct token *token)
{
    struct nearest nearest = {.wanted = token->text};
    const char *name;
    for (size_t i = 0; (name = builtin_requirement_name(i)); i++) {
        if (strcasecmp(name, token->text) == 0)
            return name;
        nearest_offer(&nearest, name);
    }
    if (strncasecmp(token->text, "VP_", 3) == 0)
        lexer_fail(lexer, token, "%.120s is not built in; give its file with --profile",
                   token->text);
    else
        lexer_unknown(lexer, token, "built-in profile", nearest.best);
    return NULL;
}

static bool take_argument(struct lexer *lexer, const char *what, struct token *token)
{
    *token = lexer->token;
    if (token->type != TOKEN_WORD && token->type != TOKEN_STRING)
        return lexer_unexpected(lexer, what);
    lexer_take(lexer);
    return true;
}

static bool count_use(struct parser *parser, const struct token *token)
{
    return ++parser->profile_uses <= PROFILE_USE_LIMIT ||
           lexer_fail(&parser->lexer, token, "more than the limit of %d profiles and presets",
                      PROFILE_USE_LIMIT);
}

static const struct condition *parse_preset(struct parser *parser)
{
    struct lexer *lexer = &parser->lexer;
    struct token token;
    if (!take_argument(lexer, "the name of a preset", &token) || !count_use(parser, &token))
        return NULL;
    struct nearest nearest = {.wanted = token.text};
    const struct preset *preset = presets;
    for (; preset->name && strcasecmp(preset->name, token.text) != 0; preset++)
        nearest_offer(&nearest, preset->name);
    if (!preset->name && nearest.best)
        lexer_unknown(lexer, &token, "preset", nearest.best);
    else if (!preset->name)
        lexer_fail(lexer, &token, "unknown preset '%.120s'; 'gpucap presets' lists them",
                   token.text);
    if (!preset->name || !lexer_expect(lexer, ")"))
        return NULL;
    gpucap_error error = {0};
    const struct condition *condition = expression_compile(lexer->scope, preset->text, &error);
    if (!condition)
        lexer_fail(lexer, &token, "the preset %s needs a newer registry: %s", preset->name,
                   error.message);
    return condition;
}

static const struct condition *parse_unknown(struct parser *parser)
{
    struct lexer *lexer = &parser->lexer;
    struct token token;
    if (!take_argument(lexer, "text that says what is unknown", &token) ||
        !lexer_expect(lexer, ")"))
        return NULL;
    return condition_unjudged(lexer->scope->arena, token.text);
}

static const struct condition *parse_profile(struct parser *parser)
{
    struct lexer *lexer = &parser->lexer;
    const struct scope *scope = lexer->scope;
    struct token token;
    if (!take_argument(lexer, "the name of a built-in profile", &token) ||
        !count_use(parser, &token))
        return NULL;
    const char *name = find_builtin(lexer, &token);
    const char **texts;
    size_t count;
    if (!name || !lexer_expect(lexer, ")") ||
        !builtin_requirement(scope->arena, name, &texts, &count))
        return NULL;
    struct condition *all = condition_group(scope->arena, CONDITION_ALL);
    for (size_t i = 0; i < count; i++) {
        /* A registry of the user's may lack a name that the table uses. */
        const struct condition *part = expression_compile(scope, texts[i], NULL);
        condition_add(scope->arena, all, part ? part : condition_unjudged(scope->arena, texts[i]));
    }
    return all;
}

static const struct condition *parse_group(struct parser *parser, enum condition_form form);
static const struct condition *parse_unary(struct parser *parser);

static const struct condition *parse_nested(struct parser *parser)
{
    struct lexer *lexer = &parser->lexer;
    if (lexer_accept(lexer, "(")) {
        const struct condition *inner = parse_group(parser, CONDITION_ANY);
        return inner && lexer_expect(lexer, ")") ? inner : NULL;
    }
    lexer_take(lexer);
    const struct condition *inner = parse_unary(parser);
    return inner ? negation_of(lexer->scope->arena, inner) : NULL;
}

static const struct condition *parse_unary(struct parser *parser)
{
    struct lexer *lexer = &parser->lexer;
    if (lexer_sees(lexer, "(") || lexer_sees(lexer, "not")) {
        if (lexer->depth == EXPRESSION_DEPTH_LIMIT) {
            lexer_fail(lexer, &lexer->token, "nested deeper than the limit of %d",
                       EXPRESSION_DEPTH_LIMIT);
            return NULL;
        }
        lexer->depth++;
        const struct condition *nested = parse_nested(parser);
        lexer->depth--;
        return nested;
    }
    if (lexer_accept(lexer, "true"))
        return condition_group(lexer->scope->arena, CONDITION_ALL);
    if (lexer_accept(lexer, "false"))
        return condition_group(lexer->scope->arena, CONDITION_ANY);
    if (lexer->token.type != TOKEN_WORD || lexer_sees(lexer, "and") || lexer_sees(lexer, "or")) {
        lexer_unexpected(lexer, "a condition");
        return NULL;
    }
    struct token name = lexer_take(lexer);
    static const struct {
        const char *name;
        const struct condition *(*parse)(struct parser *);
    } calls[] = {{"profile", parse_profile}, {"preset", parse_preset}, {"unknown", parse_unknown}};
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        if (strcasecmp(name.text, calls[i].name) == 0 && lexer_accept(lexer, "("))
            return calls[i].parse(parser);
    return parse_test(lexer, &name);
}

static const struct condition *parse_group(struct parser *parser, enum condition_form form)
{
    struct arena *arena = parser->lexer.scope->arena;
    struct condition *group = NULL;
    for (;;) {
        const struct condition *part =
            form == CONDITION_ANY ? parse_group(parser, CONDITION_ALL) : parse_unary(parser);
        bool more = part && lexer_accept(&parser->lexer, form == CONDITION_ANY ? "or" : "and");
        if (!part || (!more && !group))
            return part;
        group = group ? group : condition_group(arena, form);
        condition_add(arena, group, part);
        if (!more)
            return group;
    }
}

const struct condition *expression_compile(const struct scope *scope, const char *text,
                                           gpucap_error *error)
{
    struct parser parser = {0};
    if (!lexer_start(&parser.lexer, scope, text, error))
        return NULL;
    const struct condition *condition = parse_group(&parser, CONDITION_ANY);
    if (condition && parser.lexer.token.type != TOKEN_END) {
        lexer_unexpected(&parser.lexer, "'and', 'or' or the end");
        return NULL;
    }
    return condition;
}

bool preference_compile(const struct scope *scope, const char *text, struct preference *preference,
                        gpucap_error *error)
{
    struct lexer lexer;
    if (!lexer_start(&lexer, scope, text, error))
        return false;
    *preference = (struct preference){.smaller = lexer_sees(&lexer, "lowest")};
    if (lexer_accept(&lexer, "lowest") || lexer_accept(&lexer, "highest")) {
        if (!lexer_expect(&lexer, "("))
            return false;
        struct token name = lexer.token;
        preference->term = term_parse_next(&lexer);
        return preference->term &&
               (is_number(&preference->term->field) ||
                lexer_fail(&lexer, &name, "%s is not a number", preference->term->name)) &&
               lexer_expect(&lexer, ")") &&
               (lexer.token.type == TOKEN_END || lexer_unexpected(&lexer, "the end"));
    }
    lexer.error = NULL;
    bool keyword = lexer_sees(&lexer, "not") || lexer_sees(&lexer, "profile");
    const struct term *term = keyword ? NULL : term_parse_next(&lexer);
    if (term && lexer.token.type == TOKEN_END && is_number(&term->field)) {
        preference->term = term;
        preference->smaller = comparison_prefers_smaller(term->field.comparison);
        return true;
    }
    preference->condition = expression_compile(scope, text, error);
    return preference->condition;
}
