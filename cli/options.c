#include "cli/options.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cli/complain.h"
#include "cli/hints.h"
#include "client/base/clock.h"
#include "client/base/text.h"
#include "client/remote/address.h"

const struct option general_options[] = {
    {"registry", OPTION_TEXT, "FILE", "Use this vk.xml in place of the built-in catalog"},
    {"help", OPTION_SWITCH, NULL, "Show this help"},
    {0},
};

/* A word that is no option and no option's value. */
struct word {
    const char *text;
    const struct option *follows; /* the OPTION_SOURCES whose row it continues, or NULL */
    size_t place;                 /* among the arguments */
    bool source;
};

struct parser {
    struct call *call;
    char *const *arguments;
    size_t count, next;
    struct word *words;
    size_t word_count;
    struct given_option *by_place; /* for each argument; most stay empty */
};

static const struct option *find_in(const struct option *table, const char *name,
                                    struct nearest *nearest)
{
    for (; table && table->name; table++) {
        if (strcmp(table->name, name) == 0)
            return table;
        if (nearest)
            nearest_offer(nearest, table->name);
    }
    return NULL;
}

static const struct option *find_option(const struct command *command, const char *name,
                                        struct nearest *nearest)
{
    const struct option *option = find_in(general_options, name, nearest);
    for (size_t i = 0; !option && i < OPTION_TABLE_LIMIT; i++)
        option = find_in(command->options[i], name, nearest);
    return option;
}

static const struct option *need_option(const struct call *call, const char *spelling)
{
    const char *name = spelling + strspn(spelling, "-");
    struct nearest nearest = {.wanted = name};
    const struct option *option = find_option(call->command, name, &nearest);
    if (option && name == spelling + strlen("--"))
        return option;
    if (strcmp(name, "token") == 0)
        fail_usage(call, "other users can read a command line; give the token through "
                         "--token-file or GPUCAP_TOKEN");
    const char *hint = option ? NULL : hints_for_option(call, name);
    if (hint)
        fail_usage(call, "unknown option '%s'; %s", spelling, hint);
    if (option || nearest.best)
        fail_usage(call, "unknown option '%s'; did you mean '--%s'?", spelling,
                   option ? option->name : nearest.best);
    fail_usage(call, "unknown option '%s'", spelling);
}

static const char *read_choice(const struct call *call, const struct option *option,
                               const char *value)
{
    char *choices = arena_text(call->arena, option->argument);
    for (const char *choice; (choice = strsep(&choices, "|"));)
        if (strcasecmp(choice, value) == 0)
            return choice;
    fail_usage(call, "--%s takes %s, not '%s'", option->name, option->argument, value);
}

static int64_t read_number(const struct call *call, const struct option *option, const char *value)
{
    unsigned least = option->kind == OPTION_POSITIVE;
    uint64_t number;
    if (!text_to_unsigned(value, &number) || number < least || number > UINT32_MAX)
        fail_usage(call, "--%s takes a whole number from %u to %u, not '%s'", option->name, least,
                   UINT32_MAX, value);
    return (int64_t)number;
}

static int64_t read_duration(const struct call *call, const struct option *option,
                             const char *value)
{
    gpucap_error error;
    int64_t duration;
    if (!clock_parse_duration(value, &duration, &error))
        fail_usage(call, "--%s: %s", option->name, error.message);
    if (duration <= 0 || duration > UINT32_MAX)
        fail_usage(call, "--%s takes from 1 ms to 49 days, not '%s'", option->name, value);
    return duration;
}

static struct given_option read_value(const struct call *call, const struct option *option,
                                      const char *value)
{
    struct given_option given = {option, value, 0};
    if (option->kind == OPTION_CHOICE)
        given.value = read_choice(call, option, value);
    else if (option->kind == OPTION_NUMBER || option->kind == OPTION_POSITIVE)
        given.number = read_number(call, option, value);
    else if (option->kind == OPTION_DURATION)
        given.number = read_duration(call, option, value);
    return given;
}

/* --json is --format json, and so for each format whose name is no option. */
static const char *spell_out(const struct call *call, const char *argument)
{
    const struct option *format = find_option(call->command, "format", NULL);
    if (!format || !text_starts_with(argument, "--") ||
        find_option(call->command, argument + 2, NULL))
        return argument;
    char *choices = arena_text(call->arena, format->argument);
    for (const char *choice; (choice = strsep(&choices, "|"));)
        if (strcmp(choice, argument + 2) == 0)
            return arena_printf(call->arena, "--format=%s", choice);
    return argument;
}

static const struct option *parse_option(struct parser *parser)
{
    const struct call *call = parser->call;
    size_t place = parser->next++;
    char *value = arena_text(call->arena, spell_out(call, parser->arguments[place]));
    const struct option *option = need_option(call, strsep(&value, "="));
    if (option->kind == OPTION_SWITCH) {
        if (value)
            fail_usage(call, "--%s takes no value", option->name);
        parser->by_place[place] = (struct given_option){option, "", 0};
        return option;
    }
    bool has_next = parser->next < parser->count;
    if (!value && has_next && !text_starts_with(parser->arguments[parser->next], "--"))
        value = parser->arguments[parser->next++];
    if (!value || !*value)
        fail_usage(call, "--%s needs a value: %s", option->name, option->argument);
    parser->by_place[place] = read_value(call, option, value);
    return option;
}

static void split_arguments(struct parser *parser)
{
    const struct option *row = NULL;
    bool options_ended = false;
    while (parser->next < parser->count) {
        const char *text = parser->arguments[parser->next];
        if (options_ended || text[0] != '-' || !text[1]) {
            struct word word = {.text = text, .follows = row, .place = parser->next++};
            ARENA_APPEND(parser->call->arena, parser->words, parser->word_count, word);
        } else if (strcmp(text, "--") == 0) {
            options_ended = true;
            row = NULL;
            parser->next++;
        } else {
            const struct option *option = parse_option(parser);
            row = option->kind == OPTION_SOURCES ? option : NULL;
        }
    }
}

static bool looks_like_source(const char *text)
{
    return address_is_explicit(text) || access(text, F_OK) == 0 || text[0] == '/' ||
           text_starts_with(text, "./") || text_starts_with(text, "../") ||
           text_ends_with(text, ".json") || text_ends_with(text, ".pb");
}

/* In `--from a b c`, the sources run to the last word that looks like one. The
 * boundary then moves as far as the command's number of operands demands. */
static void tell_sources_from_operands(struct parser *parser)
{
    const struct command *command = parser->call->command;
    struct word *words = parser->words;
    size_t operands = 0;
    for (size_t i = parser->word_count; i--;) {
        bool before_source = i + 1 < parser->word_count && words[i + 1].source &&
                             words[i + 1].place == words[i].place + 1;
        words[i].source = words[i].follows && (before_source || looks_like_source(words[i].text));
        operands += !words[i].source;
    }
    for (size_t i = parser->word_count; i-- && operands < command->least_operands;) {
        operands += words[i].source;
        words[i].source = false;
    }
    for (size_t i = 0;
         i < parser->word_count && operands > command->most_operands + command->node_operand; i++) {
        /* Without a slash or a dot it is more likely a word of an unquoted expression. */
        if (words[i].follows && !words[i].source && strpbrk(words[i].text, "/.")) {
            words[i].source = true;
            operands--;
        }
    }
}

static void add_given(struct call *call, struct given_option given)
{
    enum option_kind kind = given.option->kind;
    bool repeatable = kind == OPTION_SWITCH || kind == OPTION_LIST || kind == OPTION_SOURCES;
    if (!repeatable && option_given(call, given.option->name))
        fail_usage(call, "--%s is given twice", given.option->name);
    ARENA_APPEND(call->arena, call->given, call->given_count, given);
}

static const char *hint_for_operand(const struct command *command, const char *text)
{
    if (looks_like_source(text) && find_option(command, "from", NULL))
        return "; a file or a URL goes after --from";
    return strstr(command->usage, "EXPR") ? "; put an expression in quotes" : "";
}

static void take_node_operand(struct call *call)
{
    const struct option *device_option = find_option(call->command, "device", NULL);
    char *device = arena_text(call->arena, call->operands[0]);
    const char *node = strsep(&device, "/");
    if (!*node || (device && (!*device || !device_option)))
        fail_usage(call, "'%s' is no node's name; 'gpucap show' takes NODE/DEVICE",
                   call->operands[0]);
    add_given(call, (struct given_option){find_option(call->command, "node", NULL), node, 0});
    if (device)
        add_given(call, (struct given_option){device_option, device, 0});
    call->operands++;
    call->operand_count--;
}

void options_parse(struct call *call, char *const *arguments, size_t count)
{
    struct parser parser = {.call = call, .arguments = arguments, .count = count};
    parser.by_place = ARENA_ARRAY(call->arena, struct given_option, count);
    split_arguments(&parser);
    tell_sources_from_operands(&parser);
    for (size_t i = 0; i < parser.word_count; i++) {
        const struct word *word = &parser.words[i];
        if (word->source)
            parser.by_place[word->place] = (struct given_option){word->follows, word->text, 0};
        else
            ARENA_APPEND(call->arena, call->operands, call->operand_count, word->text);
    }
    for (size_t i = 0; i < count; i++)
        if (parser.by_place[i].option)
            add_given(call, parser.by_place[i]);

    const struct command *command = call->command;
    /* A node may have the name of a file or folder that happens to be here. */
    if (command->node_operand && call->operand_count &&
        !(strpbrk(call->operands[0], "./:") && looks_like_source(call->operands[0])))
        take_node_operand(call);
    if (call->operand_count > command->most_operands)
        fail_usage(call, "unexpected argument '%s'%s", call->operands[command->most_operands],
                   hint_for_operand(command, call->operands[command->most_operands]));
    if (call->operand_count < command->least_operands)
        fail_usage(call, "an argument is missing: gpucap %s %.*s", command->name,
                   (int)strcspn(command->usage, "\n"), command->usage);
}

static const struct given_option *find_given(const struct call *call, const char *name)
{
    for (size_t i = 0; i < call->given_count; i++)
        if (strcmp(call->given[i].option->name, name) == 0)
            return &call->given[i];
    return NULL;
}

bool option_given(const struct call *call, const char *name)
{
    return find_given(call, name) != NULL;
}

const char *option_text(const struct call *call, const char *name)
{
    const struct given_option *given = find_given(call, name);
    return given ? given->value : NULL;
}

int64_t option_number(const struct call *call, const char *name, int64_t fallback)
{
    const struct given_option *given = find_given(call, name);
    return given ? given->number : fallback;
}

bool option_is(const struct call *call, const char *name, const char *word)
{
    const struct option *option = find_option(call->command, name, NULL);
    const char *value = option_text(call, name);
    if (!value && option)
        value = option->argument;
    return value && strcspn(value, "|") == strlen(word) && text_starts_with(value, word);
}

char **option_list(const struct call *call, const char *name, size_t *count)
{
    char **values = NULL;
    *count = 0;
    for (size_t i = 0; i < call->given_count; i++)
        if (strcmp(call->given[i].option->name, name) == 0)
            ARENA_APPEND(call->arena, values, *count,
                         arena_text(call->arena, call->given[i].value));
    return values;
}

char **option_words(const struct call *call, const char *name, size_t *count)
{
    size_t value_count;
    char **values = option_list(call, name, &value_count);
    char **words = NULL;
    *count = 0;
    for (size_t i = 0; i < value_count; i++)
        while (values[i])
            ARENA_APPEND(call->arena, words, *count, text_trim(strsep(&values[i], ",")));
    return words;
}

void options_exclude(const struct call *call, const char *name, const char *other)
{
    if (option_given(call, name) && option_given(call, other))
        fail_usage(call, "--%s and --%s cannot be used together", name, other);
}

const char *operand(const struct call *call, size_t index)
{
    return index < call->operand_count ? call->operands[index] : NULL;
}
