#include "client/language/term_parser.h"

#include <string.h>

#include "client/audit/builtin_requirements.h"
#include "client/facts/names.h"
#include "client/language/literal.h"
#include "client/language/video_parser.h"

/* Gives `*text` its proper spelling where the parameter names a kernel or a rule. */
static bool check_word(const struct lexer *lexer, const struct token *token, const char *parameter,
                       const char **text)
{
    *text = token->text;
    if (strcmp(parameter, "KERNEL") == 0) {
        *text = scope_kernel(lexer->scope, token->text);
        return *text || lexer_unknown(lexer, token, "kernel", scope_nearest_kernel(token->text));
    }
    if (strcmp(parameter, "RULE") != 0)
        return true;
    struct nearest nearest = {.wanted = token->text};
    for (size_t i = 0; (*text = builtin_rule_name(i)); i++) {
        if (strcasecmp(*text, token->text) == 0)
            return true;
        nearest_offer(&nearest, *text);
    }
    return lexer_unknown(lexer, token, "rule", nearest.best);
}

struct call {
    uint64_t arguments[ARGUMENT_LIMIT];
    size_t count;
    const char *text;
};

static bool parse_argument(struct lexer *lexer, const struct source *source, struct call *call)
{
    const struct parameter *parameter = &source->parameters[call->count];
    uint64_t *argument = &call->arguments[call->count++];
    if (source->wildcards && lexer_accept(lexer, "*")) {
        *argument = ARGUMENT_ANY;
        return true;
    }
    struct token token = lexer->token;
    struct field field = {.name = "", .type = parameter->type, .type_name = parameter->type_name};
    struct literal literal;
    if (!literal_parse(lexer, parameter->name, &field, &literal))
        return false;
    *argument = literal.low;
    if (parameter->type != PB_VALUE_TYPE_UNSIGNED && literal.low > UINT32_MAX)
        return lexer_fail(lexer, &token, "%s does not fit 32 bits", parameter->name);
    if (strcmp(parameter->name, "USAGE") == 0 && !literal.low)
        return lexer_fail(lexer, &token, "USAGE needs at least one flag");
    return !literal.text || check_word(lexer, &token, parameter->name, &call->text);
}

static bool parse_arguments(struct lexer *lexer, const struct source *source, struct call *call)
{
    bool fits = true;
    lexer_take(lexer);
    do {
        fits = call->count < ARGUMENT_LIMIT && source->parameters[call->count].name;
        if (fits && !lexer_sees(lexer, ")") && !parse_argument(lexer, source, call))
            return false;
    } while (fits && lexer_accept(lexer, ","));
    if (!fits || (call->count < source->required && lexer_sees(lexer, ")")))
        return lexer_fail(lexer, &lexer->token, "too %s arguments; write %s", fits ? "few" : "many",
                          source_signature(lexer->scope->arena, source));
    return lexer_expect(lexer, ")");
}

/* The word after a call or an index, such as ".optimal", without its dot. */
static struct token take_field(struct lexer *lexer)
{
    if (lexer->token.type != TOKEN_WORD || *lexer->token.text != '.')
        return (struct token){TOKEN_WORD, "", lexer->token.start};
    struct token token = lexer_take(lexer);
    token.text++;
    token.start++;
    return token;
}

static struct term *queue_member(const struct scope *scope, struct term *queue, const char *name)
{
    for (size_t i = 0; i < scope->catalog->structure_count; i++) {
        const struct catalog_structure *structure = &scope->catalog->structures[i];
        const struct catalog_member *member =
            structure->role == ROLE_QUEUE_FAMILY && structure->type
                ? catalog_member(structure, name)
                : NULL;
        if (!member || member->fact->component_count)
            continue;
        const struct catalog_fact *fact = member->fact;
        queue->source = &queue_member_source;
        queue->field = (struct field){
            "", fact->type, fact->comparison, fact->type_name, SPELL_PLAIN, fact->count != 1};
        queue->text = member->name;
        queue->key = queue->name = arena_printf(scope->arena, "%s.%s", queue->name, member->name);
        return field_is_text(&queue->field) ? NULL : queue;
    }
    return NULL;
}

static struct term *select_field(const struct lexer *lexer, const struct source *source,
                                 const struct call *call, const struct token *field)
{
    const struct scope *scope = lexer->scope;
    bool by_default = !*field->text && source->required;
    struct buffer choices = {.arena = scope->arena};
    for (size_t i = 0; source->fields[i].name; i++)
        if (by_default || strcasecmp(source->fields[i].name, field->text) == 0)
            return term_of_source(scope->arena, scope->catalog, source, i, call->arguments,
                                  call->count, call->text);
    if (strcmp(source->name, "queue") == 0) {
        struct term *queue = term_of_source(scope->arena, scope->catalog, source, 0,
                                            call->arguments, call->count, NULL);
        if (queue_member(scope, queue, field->text))
            return queue;
    }
    struct nearest nearest = {.wanted = field->text};
    for (const struct field *known = source->fields; known->name; known++) {
        if (*known->name) {
            nearest_offer(&nearest, known->name);
            buffer_printf(&choices, "%s%s", choices.size ? ", " : "", known->name);
        }
    }
    if (nearest.best && *field->text)
        lexer_unknown(lexer, field, "field", nearest.best);
    else if (!*field->text && choices.size)
        lexer_fail(lexer, field, "%s needs a field after a dot: %s", source->name, choices.data);
    else
        lexer_fail(lexer, field, "%s has no field '%.80s'; it has %s", source->name, field->text,
                   choices.size ? choices.data : "none");
    return NULL;
}

static struct term *parse_element(struct lexer *lexer, const struct token *name,
                                  const struct catalog_fact *fact)
{
    struct term *whole = term_of_fact(lexer->scope->arena, fact, WHOLE_FACT);
    struct token bracket = lexer->token;
    if (!lexer_accept(lexer, "["))
        return whole;
    uint64_t index;
    if (!whole->field.list || !fact->count)
        lexer_fail(lexer, &bracket, "%s is not an array", name->text);
    else if (!text_to_unsigned(lexer->token.text, &index) || index >= fact->count)
        lexer_fail(lexer, &lexer->token, "%s has the elements [0] to [%u]", name->text,
                   fact->count - 1);
    else if (lexer_take(lexer).type == TOKEN_WORD && lexer_expect(lexer, "]"))
        return term_of_fact(lexer->scope->arena, fact, index);
    else if (lexer_sees(lexer, "]"))
        lexer_fail(lexer, &bracket, "an index is a plain number");
    return NULL;
}

/* "maxFragmentSize.width" */
static struct term *find_component(const struct scope *scope, const char *name)
{
    const char *dot = strrchr(name, '.');
    const struct catalog_fact *fact =
        dot ? scope_fact(scope, arena_copy(scope->arena, name, dot - name)) : NULL;
    for (size_t i = 0; fact && i < fact->component_count && i < fact->count; i++)
        if (strcasecmp(fact->components[i], dot + 1) == 0)
            return term_of_fact(scope->arena, fact, i);
    return NULL;
}

static void fail_unknown(const struct lexer *lexer, const struct token *name)
{
    const struct scope *scope = lexer->scope;
    const struct source *table = source_find(name->text, strlen(name->text), true);
    const char *dot = strrchr(name->text, '.');
    const struct catalog_fact *member = dot ? catalog_fact(scope->catalog, dot + 1) : NULL;
    if (table)
        lexer_fail(lexer, name, "%s needs arguments; write %s", table->name,
                   source_signature(scope->arena, table));
    else if (member && strncasecmp(name->text, "Vk", 2) == 0)
        lexer_fail(lexer, name, "%s belongs in %s; did you mean '%s'?", member->member,
                   member->structure, member->name);
    else
        lexer_unknown(lexer, name, "capability",
                      member ? member->name : scope_nearest(scope, name->text));
}

static struct term *parse_plain(struct lexer *lexer, const struct token *name)
{
    const struct scope *scope = lexer->scope;
    const char *text = name->text;
    size_t length = strlen(text);
    const struct source *source = source_find(text, length, false);
    if (!source)
        source = source_find(text, length = strcspn(text, "."), false);
    if (source) {
        length += text[length] == '.';
        struct token field = {TOKEN_WORD, text + length, name->start + length};
        return select_field(lexer, source, &(struct call){0}, &field);
    }
    if (strncasecmp(text, "VK_", 3) == 0) {
        const char *extension = scope_extension(scope, text);
        if (extension)
            return term_of_extension(scope->arena, scope->catalog, extension, false);
    } else {
        /* A component first: only a name that fails needs a search of the fleet. */
        const struct catalog_fact *fact = catalog_fact(scope->catalog, text);
        struct term *component = fact ? NULL : find_component(scope, text);
        if (component)
            return component;
        fact = fact ? fact : scope_fact(scope, text);
        if (fact)
            return parse_element(lexer, name, fact);
    }
    fail_unknown(lexer, name);
    return NULL;
}

static struct term *parse_video(struct lexer *lexer, const struct source *source)
{
    struct video_choice choice;
    if (!video_parse_choice(lexer, source, &choice))
        return NULL;
    struct token field = take_field(lexer);
    return video_select_field(lexer, &choice, &field);
}

static struct term *parse_named(struct lexer *lexer, const struct token *name)
{
    if (!lexer_sees(lexer, "("))
        return parse_plain(lexer, name);
    const struct source *source = source_find(name->text, strlen(name->text), true);
    if (!source) {
        lexer_unknown(lexer, name, "table", scope_nearest(lexer->scope, name->text));
        return NULL;
    }
    if (source_is_video(source))
        return parse_video(lexer, source);
    struct call call = {0};
    if (!parse_arguments(lexer, source, &call))
        return NULL;
    struct token field = take_field(lexer);
    return select_field(lexer, source, &call, &field);
}

static struct term *parse_next(struct lexer *lexer,
                               struct term *(*parse)(struct lexer *, const struct token *))
{
    if (lexer->token.type != TOKEN_WORD) {
        lexer_unexpected(lexer, "a capability");
        return NULL;
    }
    struct token name = lexer_take(lexer);
    return parse(lexer, &name);
}

struct term *term_parse(struct lexer *lexer, const struct token *name)
{
    if (strcasecmp(name->text, "advertised") != 0 || !lexer_accept(lexer, "("))
        return parse_named(lexer, name);
    struct term *term = parse_next(lexer, parse_named);
    if (!term || !lexer_expect(lexer, ")"))
        return NULL;
    term->advertised = true;
    term->name = arena_printf(lexer->scope->arena, "advertised(%s)", term->name);
    term->key = arena_printf(lexer->scope->arena, "advertised %s", term->key);
    return term;
}

struct term *term_parse_next(struct lexer *lexer)
{
    return parse_next(lexer, term_parse);
}

struct term *term_compile(const struct scope *scope, const char *text, gpucap_error *error)
{
    struct lexer lexer;
    struct term *term = lexer_start(&lexer, scope, text, error) ? term_parse_next(&lexer) : NULL;
    if (term && lexer.token.type != TOKEN_END) {
        lexer_unexpected(&lexer, "one name alone");
        return NULL;
    }
    return term;
}
