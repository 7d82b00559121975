#include "daemon/http/listener.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "client/base/error.h"
#include "client/base/text.h"
#include "client/remote/address.h"

void socket_address_text(char out[SOCKET_TEXT_SIZE], const struct sockaddr *address)
{
    bool six = address->sa_family == AF_INET6;
    char host[SOCKET_TEXT_SIZE - sizeof "[]:65535"] = "?";
    char port[sizeof "65535"] = "?";
    getnameinfo(address, six ? sizeof(struct sockaddr_in6) : sizeof(struct sockaddr_in), host,
                sizeof host, port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(out, SOCKET_TEXT_SIZE, six ? "[%s]:%s" : "%s:%s", host, port);
}

static bool is_loopback(const struct sockaddr_storage *address)
{
    if (address->ss_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static bool is_digits(const char *text)
{
    return *text && !text[strspn(text, "0123456789")];
}

/* Splits `text` in place. False if it has none of the accepted forms. */
static bool split_address(char *text, const char **host, const char **port)
{
    *host = text;
    *port = DEFAULT_PORT;
    char *colon = strchr(text, ':');
    if (is_digits(text)) {
        *host = "127.0.0.1";
        *port = text;
    } else if (*text == '[') {
        char *end = strchr(text, ']');
        if (!end || (end[1] && end[1] != ':'))
            return false;
        *host = text + 1;
        *port = end[1] ? end + 2 : DEFAULT_PORT;
        *end = '\0';
    } else if (colon && colon == strrchr(text, ':')) {
        *host = colon == text ? "0.0.0.0" : text;
        *port = colon + 1;
        *colon = '\0';
    }
    uint64_t number;
    return !strchr(*host, '/') && is_digits(*port) && text_to_unsigned(*port, &number) &&
           number <= UINT16_MAX;
}

bool listener_resolve(struct listener *listener, const char *address, gpucap_error *error)
{
    *listener = (struct listener){.socket = -1};
    char text[NI_MAXHOST];
    const char *host;
    const char *port;
    if (snprintf(text, sizeof text, "%s", address) >= (int)sizeof text ||
        !split_address(text, &host, &port))
        return error_invalid(error,
                             "--listen: '%s' is not an address and a port up to 65535; write such "
                             "as 127.0.0.1:7411 or [::1]:7411",
                             address);

    struct addrinfo *found;
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int status = getaddrinfo(host, port, &hints, &found);
    if (status != 0)
        return error_invalid(error, "--listen: cannot resolve '%s': %s; give an IP address", host,
                             gai_strerror(status));
    /* Of a name's addresses, the IPv4 one is what most clients try. */
    const struct addrinfo *chosen = found;
    for (const struct addrinfo *other = found->ai_next; other; other = other->ai_next) {
        if (other->ai_family == AF_INET && chosen->ai_family != AF_INET)
            chosen = other;
    }
    memcpy(&listener->address, chosen->ai_addr, chosen->ai_addrlen);
    listener->address_size = chosen->ai_addrlen;
    freeaddrinfo(found);
    listener->loopback = is_loopback(&listener->address);
    socket_address_text(listener->text, (struct sockaddr *)&listener->address);
    return true;
}

static const char *remedy(int cause)
{
    switch (cause) {
    case EADDRINUSE:
        return "stop the program that has the port, or choose another with --listen";
    case EACCES:
        return "choose a port above 1023 with --listen";
    default:
        return "give --listen an address of this machine";
    }
}

bool listener_open(struct listener *listener, gpucap_error *error)
{
    const int on = 1;
    struct sockaddr *address = (struct sockaddr *)&listener->address;
    listener->socket = socket(address->sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener->socket < 0 ||
        setsockopt(listener->socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(listener->socket, address, listener->address_size) != 0 ||
        listen(listener->socket, SOMAXCONN) != 0 ||
        getsockname(listener->socket, address, &listener->address_size) != 0)
        return error_set(error, GPUCAP_ERROR_SYSTEM, "cannot listen on %s: %s; %s", listener->text,
                         strerror(errno), remedy(errno));
    socket_address_text(listener->text, address);
    return true;
}

void listener_close(struct listener *listener)
{
    if (listener->socket >= 0)
        close(listener->socket);
    listener->socket = -1;
}
