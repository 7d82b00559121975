#include "daemon/base/settings.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"
#include "client/report/offers.h"
#include "daemon/base/log.h"
#include "daemon/base/settings_table.h"

#define VARIABLE_PREFIX "GPUCAP_"

enum {
    CONFIG_SIZE_LIMIT = 1 << 20,
    DEFAULT_STALE_AFTER_MS = 900 * 1000,
    DEFAULT_WORKER_LIMIT = 4
};

/* In the order in which they are read: the strongest first. */
enum source {
    SOURCE_NONE,
    SOURCE_FLAG,
    SOURCE_VARIABLE,
    SOURCE_FILE
};

struct reader {
    struct arena *arena;
    struct settings *settings;
    gpucap_error *error;
    /* By row of the table: who gave the setting, and where, for messages. */
    enum source sources[SETTING_LIMIT];
    const char *places[SETTING_LIMIT];
    unsigned lines[SETTING_LIMIT];
};

/* A value that a stronger source overrides is still checked, so that it is no trap for later. */
static bool give(struct reader *reader, const struct setting *setting, enum source source,
                 const char *place, const char *value)
{
    size_t row = setting - setting_table;
    struct settings overridden = {0};
    struct settings *settings = &overridden;
    if (reader->sources[row] == SOURCE_NONE || reader->sources[row] == source) {
        reader->sources[row] = source;
        reader->places[row] = place;
        settings = reader->settings;
    }
    return setting_store(reader->arena, setting, value, settings, reader->error) ||
           error_prefix(reader->error, "%s", place);
}

static bool refuse_name(struct reader *reader, const char *noun, const char *dashes,
                        const char *name)
{
    const char *nearest = setting_nearest(reader->arena, name);
    if (nearest)
        return error_invalid(reader->error, "unknown %s '%s%s'; did you mean '%s%s'?", noun, dashes,
                             name, dashes, nearest);
    return error_invalid(reader->error, "unknown %s '%s%s'; 'gpucapd --help' lists them", noun,
                         dashes, name);
}

static bool read_flags(struct reader *reader, int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        const char *flag = strcmp(argv[i], "-h") == 0 ? "--help" : argv[i];
        if (!text_starts_with(flag, "--"))
            return error_invalid(reader->error,
                                 "unexpected argument '%s'; 'gpucapd --help' lists the options",
                                 flag);
        char *inline_value = arena_text(reader->arena, flag + 2);
        const char *name = strsep(&inline_value, "=");
        const struct setting *setting = setting_find(name);
        if (!setting)
            return refuse_name(reader, "option", "--", name);

        const char *value = inline_value ? inline_value : "true";
        if (!inline_value && setting->argument) {
            if (i + 1 == argc || text_starts_with(argv[i + 1], "--"))
                return error_invalid(reader->error, "--%s needs a value: --%s %s", name, name,
                                     setting->argument);
            value = argv[++i];
        }
        if (!give(reader, setting, SOURCE_FLAG, arena_printf(reader->arena, "--%s", name), value))
            return false;
    }
    return true;
}

/* Other programs use the prefix too, so an unknown variable is no error. */
static void warn_if_misspelt(struct reader *reader, const char *variable)
{
    const char *name = variable + strlen(VARIABLE_PREFIX);
    const char *nearest = setting_nearest(reader->arena, name);
    if (nearest && labs((long)strlen(nearest) - (long)strlen(name)) <= 1)
        log_warning("%s is no setting and is ignored; the nearest is --%s", variable, nearest);
}

static bool read_variable(struct reader *reader, const char *assignment)
{
    char *rest = arena_text(reader->arena, assignment);
    const char *variable = strsep(&rest, "=");
    const struct setting *setting = setting_find(variable + strlen(VARIABLE_PREFIX));
    if (!setting)
        warn_if_misspelt(reader, variable);
    if (!setting || setting->type == SETTING_ACTION)
        return true;
    for (char *value; (value = strsep(&rest, setting_is_list(setting) ? "," : ""));) {
        value = text_trim(value);
        if (*value && !give(reader, setting, SOURCE_VARIABLE, variable, value))
            return false;
    }
    return true;
}

static bool read_variables(struct reader *reader)
{
    for (char **assignment = environ; *assignment; assignment++) {
        if (text_starts_with(*assignment, VARIABLE_PREFIX) && !read_variable(reader, *assignment))
            return false;
    }
    return true;
}

/* Takes away quotes, or else a comment that follows a space. NULL if a quote is not closed. */
static char *unquote(char *value)
{
    if (*value == '"' || *value == '\'') {
        char *end = strchr(value + 1, *value);
        const char *after = end ? text_trim(end + 1) : "";
        if (!end || (*after && *after != '#'))
            return NULL;
        *end = '\0';
        return value + 1;
    }
    for (char *mark = value; (mark = strchr(mark, '#')); mark++) {
        if (mark == value || mark[-1] == ' ' || mark[-1] == '\t') {
            *mark = '\0';
            break;
        }
    }
    return text_trim(value);
}

/* A relative path in the config file starts at that file's folder. */
static const char *resolve(struct reader *reader, const struct setting *setting, const char *value)
{
    const char *config = reader->settings->config;
    const char *slash = strrchr(config, '/');
    bool path = setting->type == SETTING_PATH || setting->type == SETTING_PATHS;
    if (!path || !slash || !*value || *value == '/')
        return value;
    return arena_printf(reader->arena, "%.*s/%s", (int)(slash - config), config, value);
}

static bool read_line(struct reader *reader, char *line, unsigned number)
{
    const char *place = arena_printf(reader->arena, "%s:%u", reader->settings->config, number);
    line += text_starts_with(line, "--") ? 2 : 0;
    size_t length = strcspn(line, " \t=:");
    const char *name = arena_copy(reader->arena, line, length);
    const struct setting *setting = setting_find(name);
    if (!setting) {
        refuse_name(reader, "setting", "", name);
        return error_prefix(reader->error, "%s", place);
    }
    if (setting->type == SETTING_ACTION || strcmp(setting->name, "config") == 0)
        return error_invalid(reader->error, "%s: '%s' cannot be set in the file", place, name);

    unsigned *earlier = &reader->lines[setting - setting_table];
    if (*earlier && !setting_is_list(setting))
        return error_invalid(reader->error, "%s: '%s' is already set on line %u; keep one", place,
                             name, *earlier);
    *earlier = number;

    char *rest = text_trim(line + length);
    bool assigned = *rest == '=' || line[length] == ':';
    const char *value = unquote(text_trim(rest + assigned));
    if (!value)
        return error_invalid(reader->error, "%s: the quotes must enclose the whole value", place);
    if (!assigned && !*value && !setting->argument)
        value = "true";
    return give(reader, setting, SOURCE_FILE, arena_printf(reader->arena, "%s: %s", place, name),
                resolve(reader, setting, value));
}

/* Text that is pasted from a web page has no-break spaces. */
static void make_spaces_plain(char *text)
{
    for (char *space; (space = strstr(text, "\xc2\xa0"));) {
        *space = ' ';
        memmove(space + 1, space + 2, strlen(space + 2) + 1);
        text = space;
    }
}

static bool read_config(struct reader *reader)
{
    const char *path = reader->settings->config;
    if (!path)
        return true;
    char *rest = file_read_text(reader->arena, path, CONFIG_SIZE_LIMIT, reader->error);
    if (!rest)
        return error_prefix(reader->error, "--config");
    for (unsigned number = 1; rest; number++) {
        char *line = strsep(&rest, "\n");
        make_spaces_plain(line);
        line = text_trim(line);
        if (*line && *line != '#' && *line != ';' && !read_line(reader, line, number))
            return false;
    }
    return true;
}

static bool is_given(const struct reader *reader, const struct setting *setting)
{
    const void *member = (const char *)reader->settings + setting->offset;
    return reader->sources[setting - setting_table] != SOURCE_NONE &&
           (setting->type != SETTING_SWITCH || *(const bool *)member);
}

static bool is_need_met(const struct reader *reader, const char *need)
{
    /* The settings for asking peers serve that hub too. */
    return is_given(reader, setting_find(need)) ||
           (strcmp(need, "peers") == 0 && reader->settings->feature_hub);
}

static bool check_combinations(struct reader *reader)
{
    for (size_t row = 0; row < setting_count; row++) {
        const struct setting *setting = &setting_table[row];
        if (setting->needs && is_given(reader, setting) && !is_need_met(reader, setting->needs))
            return error_invalid(reader->error, "%s needs --%s too", reader->places[row],
                                 setting->needs);
    }
    if (reader->settings->no_probe && reader->settings->feature_file)
        return error_invalid(reader->error, "--feature-file describes the daemon's own node, and "
                                            "with --no-probe there is none; drop one of them");
    return true;
}

static uint64_t default_workers(void)
{
    cpu_set_t cores;
    int count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    return count < DEFAULT_WORKER_LIMIT ? count : DEFAULT_WORKER_LIMIT;
}

static bool fill_defaults(struct reader *reader)
{
    struct settings *settings = reader->settings;
    for (size_t row = 0; row < setting_count; row++) {
        const struct setting *setting = &setting_table[row];
        if (setting->preset && reader->sources[row] == SOURCE_NONE &&
            !setting_store(reader->arena, setting, setting->preset, settings, reader->error))
            return false;
    }
    if (!settings->workers)
        settings->workers = default_workers();
    if (!settings->node)
        settings->node = host_name(reader->arena);
    if (!settings->stale_after)
        settings->stale_after = 3 * settings->interval > DEFAULT_STALE_AFTER_MS
                                    ? 3 * settings->interval
                                    : DEFAULT_STALE_AFTER_MS;
    if (!settings->no_probe && settings->stale_after <= settings->interval)
        log_warning("--stale-after is no longer than --interval, so this node will turn stale "
                    "between its probes");
    return true;
}

/* As a label it reaches every hub and client, of any version. */
static bool label_not_offered(struct reader *reader)
{
    const struct text_list *cards = &reader->settings->not_offered;
    struct buffer label = {.arena = reader->arena};
    for (size_t i = 0; i < cards->count; i++)
        buffer_printf(&label, "%s%s", i ? "," : NOT_OFFERED_LABEL "=", cards->items[i]);
    return !label.size ||
           setting_store(reader->arena, setting_find("label"), label.data, reader->settings,
                         reader->error) ||
           error_prefix(reader->error, "--not-offered");
}

bool settings_read(struct arena *arena, int argc, char **argv, struct settings *settings,
                   gpucap_error *error)
{
    *settings = (struct settings){0};
    struct reader reader = {.arena = arena, .settings = settings, .error = error};
    if (!read_flags(&reader, argc, argv))
        return false;
    if (settings->help || settings->version)
        return true;
    return read_variables(&reader) && read_config(&reader) && check_combinations(&reader) &&
           fill_defaults(&reader) && label_not_offered(&reader);
}

struct transport_params settings_peer_transport(const struct settings *settings)
{
    return (struct transport_params){
        .token_file = settings->peer_token_file,
        .ca_file = settings->peer_ca,
        .certificate_file = settings->peer_certificate,
        .key_file = settings->peer_key,
        .insecure = settings->peer_insecure,
        .timeout_ms = settings->peer_timeout < INT32_MAX ? settings->peer_timeout : INT32_MAX,
    };
}
