/* One HTTP request after another on a curl handle; declared in transport.h. */
#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/base/json_reader.h"
#include "client/base/text.h"
#include "client/remote/transport_settings.h"

enum {
    PROBLEM_SIZE_LIMIT = 64 * 1024
};

struct exchange {
    const struct transport *transport;
    CURL *handle;
    struct buffer reply; /* its arena lasts for one request */
    struct exchange_request request;
    bool too_large, exhausted;
    char detail[CURL_ERROR_SIZE];
};

static long status_of(const struct exchange *exchange)
{
    long status = 0;
    curl_easy_getinfo(exchange->handle, CURLINFO_RESPONSE_CODE, &status);
    return status;
}

static bool is_success(long status)
{
    return status >= 200 && status < 300;
}

static bool keep(struct exchange *exchange, const char *data, size_t size)
{
    if (ARENA_EXHAUSTED(exchange->reply.arena)) {
        exchange->exhausted = true;
        return false;
    }
    buffer_add(&exchange->reply, data, size);
    return true;
}

static size_t receive(char *data, size_t one, size_t size, void *context)
{
    (void)one;
    struct exchange *exchange = context;
    if (exchange->request.sink && is_success(status_of(exchange)))
        return exchange->request.sink(exchange->request.sink_context, data, size) ? size : 0;
    exchange->too_large = exchange->reply.size + size > exchange->transport->params.reply_limit;
    return !exchange->too_large && keep(exchange, data, size) ? size : 0;
}

static bool set_up_tls(CURL *handle, const struct transport_params *params)
{
    /* A named authority replaces the system's; it does not add to them. */
    if (params->ca_file) {
        if (curl_easy_setopt(handle, CURLOPT_CAINFO, params->ca_file))
            return false;
        curl_easy_setopt(handle, CURLOPT_CAPATH, NULL);
    }
    /* Without a password to try, OpenSSL would prompt on the terminal. */
    if (params->key_file || params->certificate_file)
        curl_easy_setopt(handle, CURLOPT_KEYPASSWD, "");
    curl_easy_setopt(handle, CURLOPT_SSL_VERIFYPEER, params->insecure ? 0L : 1L);
    curl_easy_setopt(handle, CURLOPT_SSL_VERIFYHOST, params->insecure ? 0L : 2L);
    return !curl_easy_setopt(handle, CURLOPT_SSLCERT, params->certificate_file) &&
           !curl_easy_setopt(handle, CURLOPT_SSLKEY, params->key_file);
}

static bool set_up(struct exchange *exchange)
{
    CURL *handle = exchange->handle;
    const struct transport_params *params = &exchange->transport->params;
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_CONNECTTIMEOUT_MS, (long)params->timeout_ms);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, exchange);
    curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, exchange->detail);
#if CURL_AT_LEAST_VERSION(7, 85, 0)
    CURLcode restricted = curl_easy_setopt(handle, CURLOPT_PROTOCOLS_STR, "http,https");
#else
    CURLcode restricted =
        curl_easy_setopt(handle, CURLOPT_PROTOCOLS, (long)(CURLPROTO_HTTP | CURLPROTO_HTTPS));
#endif
    return !restricted && !curl_easy_setopt(handle, CURLOPT_ACCEPT_ENCODING, "gzip") &&
           !curl_easy_setopt(handle, CURLOPT_USERAGENT, "gpucap/" GPUCAP_VERSION) &&
           set_up_tls(handle, params);
}

struct exchange *exchange_new(const struct transport *transport)
{
    struct exchange *exchange = calloc(1, sizeof *exchange);
    if (!exchange)
        return NULL;
    exchange->transport = transport;
    exchange->handle = curl_easy_init();
    if (exchange->handle && set_up(exchange))
        return exchange;
    exchange_free(exchange);
    return NULL;
}

void exchange_free(struct exchange *exchange)
{
    if (!exchange)
        return;
    curl_easy_cleanup(exchange->handle);
    arena_free(exchange->reply.arena);
    free(exchange);
}

CURL *exchange_handle(const struct exchange *exchange)
{
    return exchange->handle;
}

static long allowed_ms(const struct exchange *exchange)
{
    return (long)exchange->transport->params.timeout_ms + exchange->request.wait_ms;
}

/* A download of any size may take any time, as long as it moves. */
static void set_bounds(struct exchange *exchange)
{
    CURL *handle = exchange->handle;
    bool download = exchange->request.sink != NULL;
    curl_off_t size = download ? 0 : (curl_off_t)exchange->transport->params.reply_limit;
    curl_easy_setopt(handle, CURLOPT_MAXFILESIZE_LARGE, size);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, download ? 0L : allowed_ms(exchange));
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_LIMIT, download ? 1L : 0L);
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_TIME,
                     download ? allowed_ms(exchange) / 1000 + 1 : 0);
}

static bool set_method(struct exchange *exchange)
{
    CURL *handle = exchange->handle;
    const struct exchange_request *request = &exchange->request;
    const struct transport *transport = exchange->transport;
    if (!request->method || strcmp(request->method, "GET") == 0) {
        curl_easy_setopt(handle, CURLOPT_HTTPGET, 1L);
        curl_easy_setopt(handle, CURLOPT_HTTPHEADER, transport->headers);
    } else {
        const void *body = arena_copy(exchange->reply.arena, request->body, request->body_size);
        curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body_size);
        curl_easy_setopt(handle, CURLOPT_POSTFIELDS, body);
        curl_easy_setopt(handle, CURLOPT_HTTPHEADER, transport->headers_with_body);
    }
    return !curl_easy_setopt(handle, CURLOPT_CUSTOMREQUEST, request->method);
}

bool exchange_prepare(struct exchange *exchange, const char *url,
                      const struct exchange_request *request, gpucap_error *error)
{
    arena_free(exchange->reply.arena);
    exchange->reply = (struct buffer){.arena = arena_new()};
    if (!exchange->reply.arena)
        return error_memory(error);
    if (ARENA_EXHAUSTED(exchange->reply.arena))
        return error_memory(error);
    exchange->request = *request;
    exchange->too_large = exchange->exhausted = false;
    exchange->detail[0] = '\0';
    set_bounds(exchange);
    /* A proxy from the environment would reach its own loopback, not ours. */
    const char *proxy = address_is_loopback(url) ? "" : NULL;
    const char *whole = arena_printf(exchange->reply.arena, "%s%s", url, request->path);
    if (curl_easy_setopt(exchange->handle, CURLOPT_PROXY, proxy) ||
        curl_easy_setopt(exchange->handle, CURLOPT_URL, whole) || !set_method(exchange))
        return error_memory(error);
    return true;
}

static bool connection_failed(const struct exchange *exchange, gpucap_error *error)
{
    long number = 0;
    char text[128];
    curl_easy_getinfo(exchange->handle, CURLINFO_OS_ERRNO, &number);
    return error_set(error, GPUCAP_ERROR_NETWORK, "cannot connect%s%s; is gpucapd running there?",
                     number ? ": " : "", number ? strerror_r((int)number, text, sizeof text) : "");
}

static bool transfer_failed(const struct exchange *exchange, CURLcode result, gpucap_error *error)
{
    const struct transport_params *params = &exchange->transport->params;
    const char *detail = exchange->detail[0] ? exchange->detail : curl_easy_strerror(result);
    if (exchange->exhausted || result == CURLE_OUT_OF_MEMORY)
        return error_memory(error);
    if (exchange->too_large || result == CURLE_FILESIZE_EXCEEDED)
        return error_set(error, GPUCAP_ERROR_LIMIT, "the reply is larger than the limit of %zu KiB",
                         params->reply_limit >> 10);
    if (result == CURLE_COULDNT_CONNECT)
        return connection_failed(exchange, error);
    if (result == CURLE_OPERATION_TIMEDOUT)
        return error_set(error, GPUCAP_ERROR_NETWORK, "no answer within %u ms", params->timeout_ms);
    if (result == CURLE_PEER_FAILED_VERIFICATION)
        return error_set(error, GPUCAP_ERROR_DENIED,
                         "%s; name the authority that signed the daemon's certificate, and use "
                         "a host name that it lists",
                         detail);
    if (result == CURLE_SSL_CERTPROBLEM || result == CURLE_SSL_CACERT_BADFILE)
        return error_invalid(error, "%s", detail);
    if (result == CURLE_GOT_NOTHING || result == CURLE_UNSUPPORTED_PROTOCOL)
        return error_set(error, GPUCAP_ERROR_NETWORK,
                         "no HTTP reply; if the daemon uses TLS, write https://");
    return error_set(error, GPUCAP_ERROR_NETWORK, "%s",
                     result == CURLE_PARTIAL_FILE ? "the reply was cut short" : detail);
}

static gpucap_error_code code_of(long status)
{
    if (status == 401 || status == 403)
        return GPUCAP_ERROR_DENIED;
    if (status == 404)
        return GPUCAP_ERROR_NOT_FOUND;
    if (status == 413 || status == 429)
        return GPUCAP_ERROR_LIMIT;
    return status >= 500 ? GPUCAP_ERROR_NETWORK : GPUCAP_ERROR_INVALID;
}

static bool request_refused(struct exchange *exchange, long status, gpucap_error *error)
{
    struct buffer *body = &exchange->reply;
    if (ARENA_EXHAUSTED(body->arena))
        return error_memory(error);
    json_object *problem = body->size && body->size <= PROBLEM_SIZE_LIMIT
                               ? json_parse(body->arena, body->data, body->size, NULL)
                               : NULL;
    const char *detail = json_member_text(problem, "detail");
    if (!detail)
        detail = json_member_text(problem, "title");
    if (!detail)
        return error_set(error, code_of(status), "HTTP status %ld%s", status,
                         status == 404 ? "; is this a gpucap daemon?" : "");
    error_set(error, code_of(status), "%s", detail);
    uint64_t column;
    json_object *given = json_member(problem, "column", json_type_int);
    if (error && given && json_to_unsigned(given, &column) && column <= UINT32_MAX)
        error->column = (unsigned)column;
    return false;
}

static bool redirect_refused(const struct exchange *exchange, gpucap_error *error)
{
    const char *target = NULL;
    curl_easy_getinfo(exchange->handle, CURLINFO_REDIRECT_URL, &target);
    return error_invalid(error,
                         "redirects are not followed; if %s is the daemon, give that address",
                         target ? target : "their target");
}

bool exchange_finish(struct exchange *exchange, CURLcode result, struct exchange_reply *reply,
                     gpucap_error *error)
{
    if (result != CURLE_OK)
        return transfer_failed(exchange, result, error);
    long status = status_of(exchange);
    if (status >= 300 && status < 400)
        return redirect_refused(exchange, error);
    if (!is_success(status))
        return request_refused(exchange, status, error);
    *reply = (struct exchange_reply){exchange->reply.data ? exchange->reply.data : "",
                                     exchange->reply.size};
    return true;
}

bool exchange_perform(struct exchange *exchange, const char *url,
                      const struct exchange_request *request, struct exchange_reply *reply,
                      gpucap_error *error)
{
    return exchange_prepare(exchange, url, request, error) &&
           exchange_finish(exchange, curl_easy_perform(exchange->handle), reply, error);
}
