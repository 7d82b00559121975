#include "daemon/http/requirement_input.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/snapshot/message_json.h"
#include "daemon/base/memory.h"
#include "daemon/http/parameters.h"

/* In a request `profiles` holds documents; in a document it holds profiles by name. */
static bool is_profiles_file(json_object *json)
{
    json_object *profiles = json_member(json, "profiles", json_type_object);
    return json_object_object_get_ex(json, "capabilities", NULL) ||
           (profiles && !json_member(profiles, "profiles", json_type_object));
}

static json_object *as_text(json_object *document)
{
    if (!json_object_is_type(document, json_type_object))
        return json_object_get(document);
    return memory_checked(
        json_object_new_string(json_object_to_json_string_ext(document, JSON_C_TO_STRING_PLAIN)));
}

/* Takes over `value`. */
static void put(json_object *object, const char *key, json_object *value)
{
    if (json_object_object_add(object, key, value) != 0)
        memory_checked(NULL);
}

static bool rename_member(json_object *object, const char *from, const char *to,
                          gpucap_error *error)
{
    json_object *value;
    if (!json_object_object_get_ex(object, from, &value))
        return true;
    if (json_object_object_get_ex(object, to, NULL))
        return error_invalid(error, "the body has both '%s' and '%s'; keep one", from, to);
    put(object, to, json_object_get(value));
    json_object_object_del(object, from);
    return true;
}

/* A blank expression would match every device, and is most often an unset variable. */
static bool check_not_blank(const char *expression, gpucap_error *error)
{
    return expression[strspn(expression, " \t\r\n\f\v")] ||
           error_invalid(error, "the expression is blank; write a condition, or leave it out");
}

/* Generated clients spell out an empty `expression` beside a profile or a workload. */
static bool check_expression_member(struct request *request, json_object *json)
{
    json_object *short_form = json_member(json, "q", json_type_string);
    if (short_form)
        return check_not_blank(json_object_get_string(short_form), request->error);
    json_object *long_form = json_member(json, "expression", json_type_string);
    bool alone = !json_object_object_get(json, "profiles") &&
                 !json_object_object_get(json, "spirv") && !parameter_text(request, "workload");
    return !long_form || !alone ||
           check_not_blank(json_object_get_string(long_form), request->error);
}

/* Turns the short forms into the fields of a Requirement. */
static bool spell_out(struct request *request, json_object *json)
{
    if (!rename_member(json, "profile", "profiles", request->error) ||
        !check_expression_member(request, json) ||
        !rename_member(json, "q", "expression", request->error))
        return false;
    json_object *profiles = json_object_object_get(json, "profiles");
    if (json_object_is_type(profiles, json_type_object)) {
        put(json, "profiles", as_text(profiles));
        return true;
    }
    for (size_t i = 0; i < json_length(profiles); i++)
        json_object_array_put_idx(profiles, i, as_text(json_object_array_get_idx(profiles, i)));
    return true;
}

/* Moves a requirement that stands in a workload itself to where it belongs. */
static bool spell_out_workload(struct request *request, json_object *json)
{
    static const char *const fields[] = {"expression", "profiles", "profileName", "profile_name"};
    if (!json_object_is_type(json, json_type_object))
        return true;
    json_object *requirement;
    if (json_object_object_get_ex(json, "requirement", &requirement))
        return spell_out(request, requirement);
    if (!spell_out(request, json))
        return false;
    requirement = memory_checked(json_object_new_object());
    put(json, "requirement", requirement);
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        json_object *value;
        if (json_object_object_get_ex(json, fields[i], &value)) {
            put(requirement, fields[i], json_object_get(value));
            json_object_object_del(json, fields[i]);
        }
    }
    return true;
}

void *requirement_body(struct request *request, const ProtobufCMessageDescriptor *descriptor)
{
    if (!request->body_size || request_body_is_protobuf(request))
        return request_body_message(request, descriptor);
    json_object *json = request_body_json(request);
    if (!json)
        return NULL;
    if (is_profiles_file(json)) {
        json_object *file = json;
        json = memory_checked(json_object_new_object());
        json_give(request->arena, json);
        put(json, "profiles", as_text(file));
    }
    bool workload = descriptor == &PbWorkload_DESCRIPTOR;
    if (!(workload ? spell_out_workload : spell_out)(request, json))
        return NULL;
    return message_from_json(request->arena, request->backend->catalog, descriptor, json, NULL,
                             request->error);
}

void requirement_parameters(struct request *request, char **expression, char **profile_name)
{
    const char *short_form = parameter_text(request, "q");
    const char *long_form = parameter_text(request, "expression");
    if (short_form && long_form)
        parameter_refuse(request, "q", "it is short for 'expression'; keep one of them");
    if (short_form || long_form) {
        if (**expression)
            parameter_refuse(request, "q", "the body has an expression too; join them with 'and'");
        *expression = (char *)(short_form ? short_form : long_form);
        if (!request_failed(request))
            check_not_blank(*expression, request->error);
    }
    const char *name = parameter_text(request, "profile_name");
    if (name)
        *profile_name = (char *)name;
}

void requirement_blame_client(struct request *request)
{
    if (request->error->code == GPUCAP_ERROR_NOT_FOUND)
        request->error->code = GPUCAP_ERROR_INVALID;
}
