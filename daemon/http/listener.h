/* The listening socket, from an address as people write it. */
#pragma once

#include <gpucap/common.h>
#include <netdb.h>
#include <sys/socket.h>

enum {
    SOCKET_TEXT_SIZE = 96
};

struct listener {
    struct sockaddr_storage address;
    socklen_t address_size;
    bool loopback;               /* only this machine can connect */
    char text[SOCKET_TEXT_SIZE]; /* such as [::1]:7411; once open, with the real port */
    int socket;                  /* -1 until open */
};

/* Reads HOST:PORT, [IPv6]:PORT, HOST (port 7411), PORT (on loopback) or :PORT
 * (on every IPv4 interface). */
bool listener_resolve(struct listener *listener, const char *address, gpucap_error *error);
bool listener_open(struct listener *listener, gpucap_error *error);
void listener_close(struct listener *listener);

/* Writes an address and its port as a URL has them. */
void socket_address_text(char out[SOCKET_TEXT_SIZE], const struct sockaddr *address);
