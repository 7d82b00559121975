#include "daemon/peers/transfers.h"

#include <sys/epoll.h>
#include <unistd.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"

enum {
    EVENTS_AT_ONCE = 128
};

struct transfers {
    CURLM *multi;
    int epoll;
    int64_t timer_at; /* when libcurl wants to run next, by the steady clock */
};

static int watch_socket(CURL *handle, curl_socket_t socket, int what, void *shared, void *watched)
{
    (void)handle;
    struct transfers *transfers = shared;
    if (what == CURL_POLL_REMOVE) {
        epoll_ctl(transfers->epoll, EPOLL_CTL_DEL, socket, NULL);
        return 0;
    }
    struct epoll_event event = {
        .events = (what & CURL_POLL_IN ? EPOLLIN : 0) | (what & CURL_POLL_OUT ? EPOLLOUT : 0),
        .data.fd = socket,
    };
    /* If this fails too, the transfer times out. */
    if (!watched || epoll_ctl(transfers->epoll, EPOLL_CTL_MOD, socket, &event) != 0)
        epoll_ctl(transfers->epoll, EPOLL_CTL_ADD, socket, &event);
    curl_multi_assign(transfers->multi, socket, transfers);
    return 0;
}

static int set_timer(CURLM *multi, long timeout_ms, void *shared)
{
    (void)multi;
    struct transfers *transfers = shared;
    transfers->timer_at = timeout_ms < 0 ? INT64_MAX : clock_steady() + timeout_ms;
    return 0;
}

struct transfers *transfers_new(long connections, gpucap_error *error)
{
    int epoll = epoll_create1(EPOLL_CLOEXEC);
    if (epoll < 0) {
        error_errno(error, "cannot wait for peers");
        return NULL;
    }
    struct transfers *transfers = MEMORY_NEW(struct transfers);
    transfers->epoll = epoll;
    transfers->timer_at = INT64_MAX;
    CURLM *multi = transfers->multi = memory_checked(curl_multi_init());
    curl_multi_setopt(multi, CURLMOPT_SOCKETFUNCTION, watch_socket);
    curl_multi_setopt(multi, CURLMOPT_SOCKETDATA, transfers);
    curl_multi_setopt(multi, CURLMOPT_TIMERFUNCTION, set_timer);
    curl_multi_setopt(multi, CURLMOPT_TIMERDATA, transfers);
    curl_multi_setopt(multi, CURLMOPT_MAXCONNECTS, connections);
    return transfers;
}

void transfers_free(struct transfers *transfers)
{
    if (!transfers)
        return;
    curl_multi_cleanup(transfers->multi);
    close(transfers->epoll);
    free(transfers);
}

void transfers_add(struct transfers *transfers, CURL *handle, void *owner)
{
    curl_easy_setopt(handle, CURLOPT_PRIVATE, owner);
#if CURL_AT_LEAST_VERSION(7, 87, 0)
    /* Otherwise a transfer that times out waits for its name lookup, and all others with it. */
    curl_easy_setopt(handle, CURLOPT_QUICK_EXIT, 1L);
#endif
    if (curl_multi_add_handle(transfers->multi, handle) != CURLM_OK)
        abort();
}

void transfers_cancel(struct transfers *transfers, CURL *handle)
{
    curl_multi_remove_handle(transfers->multi, handle);
}

void transfers_run(struct transfers *transfers, int64_t timeout_ms)
{
    int64_t now = clock_steady();
    if (transfers->timer_at < now + timeout_ms)
        timeout_ms = transfers->timer_at - now;
    struct epoll_event events[EVENTS_AT_ONCE];
    int count =
        epoll_wait(transfers->epoll, events, EVENTS_AT_ONCE, timeout_ms > 0 ? (int)timeout_ms : 0);
    int running;
    for (int i = 0; i < count; i++) {
        uint32_t ready = events[i].events;
        int mask = (ready & (EPOLLIN | EPOLLHUP) ? CURL_CSELECT_IN : 0) |
                   (ready & EPOLLOUT ? CURL_CSELECT_OUT : 0) |
                   (ready & EPOLLERR ? CURL_CSELECT_ERR : 0);
        curl_multi_socket_action(transfers->multi, events[i].data.fd, mask, &running);
    }
    if (transfers->timer_at > clock_steady())
        return;
    /* libcurl's clock is finer, and it does not set a timer again that has not changed. */
    long left_ms = -1;
    curl_multi_socket_action(transfers->multi, CURL_SOCKET_TIMEOUT, 0, &running);
    curl_multi_timeout(transfers->multi, &left_ms);
    set_timer(transfers->multi, left_ms, transfers);
}

void *transfers_next_ended(struct transfers *transfers, CURLcode *result)
{
    int queued;
    const CURLMsg *message = curl_multi_info_read(transfers->multi, &queued);
    if (!message)
        return NULL;
    char *owner = NULL;
    *result = message->data.result;
    curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &owner);
    curl_multi_remove_handle(transfers->multi, message->easy_handle);
    return owner;
}
