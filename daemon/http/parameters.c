#include "daemon/http/parameters.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/http/routes.h"

struct known_name {
    const char *name;
    bool repeats;
};

struct reading {
    struct request *request;
    struct known_name *names;
    size_t name_count;
};

/* best_fit, best-fit and bestFit are one name. */
static bool same_name(const char *left, const char *right)
{
    for (;; left++, right++) {
        left += *left == '_' || *left == '-';
        right += *right == '_' || *right == '-';
        if (tolower((unsigned char)*left) != tolower((unsigned char)*right))
            return false;
        if (!*left)
            return true;
    }
}

static void list_names(struct reading *reading)
{
    struct arena *arena = reading->request->arena;
    char *names = arena_text(arena, reading->request->route->parameters);
    size_t most = 2;
    for (const char *letter = names; *letter; letter++)
        most += *letter == ' ';
    reading->names = ARENA_ARRAY(arena, struct known_name, most);
    for (char *name = names, *end; *name; name = end) {
        for (end = name; *end && *end != ' ' && *end != '.';)
            end++;
        if (end > name)
            reading->names[reading->name_count++] = (struct known_name){name, *end == '.'};
        while (*end == ' ' || *end == '.')
            *end++ = '\0';
    }
    reading->names[reading->name_count++] = (struct known_name){"pretty", false};
}

static void refuse_name(const struct reading *reading, const char *name)
{
    struct nearest nearest = {.wanted = name};
    struct buffer all = {.arena = reading->request->arena};
    for (size_t i = 0; i < reading->name_count; i++) {
        nearest_offer(&nearest, reading->names[i].name);
        buffer_printf(&all, "%s%s", i ? ", " : "", reading->names[i].name);
    }
    if (nearest.best)
        error_fill(reading->request->error, GPUCAP_ERROR_INVALID,
                   "unknown parameter '%.100s'; did you mean '%s'?", name, nearest.best);
    else
        error_fill(reading->request->error, GPUCAP_ERROR_INVALID,
                   "unknown parameter '%.100s'; this route takes %s", name, all.data);
}

static enum MHD_Result read_one(void *context, enum MHD_ValueKind kind, const char *name,
                                size_t name_size, const char *value, size_t value_size)
{
    (void)kind;
    struct reading *reading = context;
    struct request *request = reading->request;
    if (!name_size && !value_size)
        return MHD_YES;
    const struct known_name *known = NULL;
    for (size_t i = 0; !known && i < reading->name_count; i++)
        known = same_name(name, reading->names[i].name) ? &reading->names[i] : NULL;

    if (!known || strlen(name) != name_size)
        refuse_name(reading, name);
    else if (value && strlen(value) != value_size)
        parameter_refuse(request, known->name, "the value has a zero byte");
    else if (!known->repeats && parameter_text(request, known->name))
        parameter_refuse(request, known->name, "it is given twice; keep one");
    else
        ARENA_APPEND(request->arena, request->parameters, request->parameter_count,
                     (struct parameter){known->name, value ? value : ""});
    return request_failed(request) ? MHD_NO : MHD_YES;
}

bool parameters_read(struct request *request, struct MHD_Connection *handle)
{
    struct reading reading = {.request = request};
    request->parameters = NULL;
    request->parameter_count = 0;
    if (!request->route->parameters)
        return true;
    list_names(&reading);
    MHD_get_connection_values_n(handle, MHD_GET_ARGUMENT_KIND, read_one, &reading);
    parameter_switch(request, "pretty", false);
    return !request_failed(request);
}

static enum MHD_Result note_time(void *found, enum MHD_ValueKind kind, const char *name,
                                 const char *value)
{
    (void)kind, (void)value;
    *(bool *)found = same_name(name, "at");
    return *(bool *)found ? MHD_NO : MHD_YES;
}

bool parameters_ask_for_the_past(struct MHD_Connection *handle)
{
    bool found = false;
    MHD_get_connection_values(handle, MHD_GET_ARGUMENT_KIND, note_time, &found);
    return found;
}

void parameter_refuse(struct request *request, const char *name, const char *format, ...)
{
    if (request_failed(request))
        return;
    char text[sizeof request->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    error_fill(request->error, GPUCAP_ERROR_INVALID, "parameter '%s': %s", name, text);
}

const char *parameter_text(const struct request *request, const char *name)
{
    for (size_t i = 0; i < request->parameter_count; i++) {
        if (strcmp(request->parameters[i].name, name) == 0)
            return request->parameters[i].value;
    }
    return NULL;
}

struct text_list parameter_list(const struct request *request, const char *name)
{
    struct text_list list = {0};
    for (size_t i = 0; i < request->parameter_count; i++) {
        if (strcmp(request->parameters[i].name, name) == 0)
            ARENA_APPEND(request->arena, list.items, list.count, request->parameters[i].value);
    }
    return list;
}

bool parameter_switch(struct request *request, const char *name, bool preset)
{
    const char *text = parameter_text(request, name);
    if (!text)
        return preset;
    if (!*text || strcasecmp(text, "true") == 0 || strcmp(text, "1") == 0)
        return true;
    if (strcasecmp(text, "false") != 0 && strcmp(text, "0") != 0)
        parameter_refuse(request, name, "'%.100s' is neither true nor false", text);
    return false;
}

uint64_t parameter_number(struct request *request, const char *name, uint64_t preset, uint64_t most)
{
    const char *text = parameter_text(request, name);
    uint64_t number = preset;
    if ((!text || text_to_unsigned(text, &number)) && number <= most)
        return number;
    parameter_refuse(request, name, "'%.100s' is not a whole number from 0 to %" PRIu64,
                     text ? text : arena_printf(request->arena, "%" PRIu64, preset), most);
    return 0;
}

int64_t parameter_time(struct request *request, const char *name)
{
    const char *text = parameter_text(request, name);
    if (!text)
        return 0;
    request->about_the_past = true;
    gpucap_error error;
    int64_t time = 0;
    if (!clock_parse_time(text, clock_now(), &time, &error))
        parameter_refuse(request, name, "%s", error.message);
    /* 0 would mean absent, and nothing was recorded before 1970. */
    return time > 0 ? time : 1;
}

int64_t parameter_duration(struct request *request, const char *name)
{
    const char *text = parameter_text(request, name);
    gpucap_error error;
    int64_t duration = 0;
    if (text && !clock_parse_duration(text, &duration, &error))
        parameter_refuse(request, name, "%s", error.message);
    return duration;
}

static void refuse_choice(struct request *request, const char *name, const char *word,
                          const ProtobufCEnumDescriptor *descriptor)
{
    struct buffer all = {.arena = request->arena};
    for (unsigned i = 1; i < descriptor->n_values; i++)
        buffer_printf(&all, "%s%s", all.size ? ", " : "",
                      message_enum_word(descriptor, descriptor->values[i].value).text);
    parameter_refuse(request, name, "'%.100s' is not one of %s", word, buffer_text(&all));
}

uint32_t parameter_choices(struct request *request, const char *name,
                           const ProtobufCEnumDescriptor *descriptor)
{
    uint32_t chosen = 0;
    struct text_list values = parameter_list(request, name);
    for (size_t i = 0; i < values.count; i++) {
        char *rest = arena_text(request->arena, values.items[i]);
        for (char *word; (word = strsep(&rest, ", "));) {
            int value;
            if (*word && message_enum_value(descriptor, word, &value))
                chosen |= 1U << value;
            else if (*word)
                refuse_choice(request, name, word, descriptor);
        }
    }
    return chosen;
}

size_t parameter_limit(struct request *request, uint64_t preset)
{
    uint64_t limit = parameter_number(request, "limit", preset, UINT32_MAX);
    if (!limit)
        return PAGE_DEFAULT;
    return limit < PAGE_LIMIT ? limit : PAGE_LIMIT;
}

size_t parameter_offset(struct request *request, uint64_t preset)
{
    return parameter_number(request, "offset", preset, INT32_MAX);
}
