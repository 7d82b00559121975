/* Loads libcurl when it is first called. It brings some thirty libraries with it,
 * and loading them takes longer than most commands that need no network.
 *
 * These definitions take the place of libcurl's in this program alone. A function
 * that is missing here still works: the linker then adds libcurl as usual. */
#ifdef CURL_SONAME
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libcurl's names vary. */

/* Its first parameter became const at some version, so its declaration is set aside. */
#define curl_url_get declared_curl_url_get
#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>
#undef curl_url_get
CURLUcode curl_url_get(CURLU *url, CURLUPart what, char **part, unsigned flags);

#include <dlfcn.h>
#include <stdarg.h>

#include "cli/complain.h"

static void *find(const char *name)
{
    static void *library;
    if (!library)
        library = dlopen(CURL_SONAME, RTLD_LAZY);
    void *function = library ? dlsym(library, name) : NULL;
    if (!function)
        fail("talking to a daemon needs libcurl: %s", dlerror());
    return function;
}

#define REAL(name) ((__typeof__(&(name)))find(#name))

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and lists. */
#define FORWARD(type, name, parameters, arguments)                                                 \
    type name parameters                                                                           \
    {                                                                                              \
        return REAL(name) arguments;                                                               \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
FORWARD(CURLcode, curl_global_init, (long flags), (flags))
FORWARD(void, curl_free, (void *p), (p))
FORWARD(CURL *, curl_easy_init, (void), ())
FORWARD(void, curl_easy_cleanup, (CURL *curl), (curl))
FORWARD(CURLcode, curl_easy_perform, (CURL *curl), (curl))
FORWARD(const char *, curl_easy_strerror, (CURLcode error), (error))
FORWARD(CURLM *, curl_multi_init, (void), ())
FORWARD(CURLMcode, curl_multi_cleanup, (CURLM *multi), (multi))
FORWARD(CURLMcode, curl_multi_add_handle, (CURLM *multi, CURL *curl), (multi, curl))
FORWARD(CURLMcode, curl_multi_remove_handle, (CURLM *multi, CURL *curl), (multi, curl))
FORWARD(CURLMcode, curl_multi_perform, (CURLM *multi, int *running), (multi, running))
FORWARD(CURLMsg *, curl_multi_info_read, (CURLM *multi, int *queued), (multi, queued))
FORWARD(CURLMcode, curl_multi_wakeup, (CURLM *multi), (multi))
FORWARD(CURLMcode, curl_multi_poll,
        (CURLM *multi, struct curl_waitfd extra[], unsigned count, int timeout, int *ready),
        (multi, extra, count, timeout, ready))
FORWARD(struct curl_slist *, curl_slist_append, (struct curl_slist *list, const char *data),
        (list, data))
FORWARD(void, curl_slist_free_all, (struct curl_slist *list), (list))
FORWARD(CURLU *, curl_url, (void), ())
FORWARD(void, curl_url_cleanup, (CURLU *url), (url))
FORWARD(CURLUcode, curl_url_set, (CURLU *url, CURLUPart what, const char *part, unsigned flags),
        (url, what, part, flags))
FORWARD(CURLUcode, curl_url_get, (CURLU *url, CURLUPart what, char **part, unsigned flags),
        (url, what, part, flags))
/* clang-format on */

/* These take one further argument: a long, a curl_off_t or a pointer. On 64-bit
 * Linux all three are passed alike. */
_Static_assert(sizeof(void *) == sizeof(long) && sizeof(void *) == sizeof(curl_off_t), "not LP64");

#define FORWARD_SETTING(type, name, handle_type, key_type)                                         \
    type(name)(handle_type handle, key_type key, ...)                                              \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, key);                                                                       \
        void *value = va_arg(rest, void *);                                                        \
        va_end(rest);                                                                              \
        return REAL(name)(handle, key, value);                                                     \
    }

FORWARD_SETTING(CURLcode, curl_easy_setopt, CURL *, CURLoption)
FORWARD_SETTING(CURLcode, curl_easy_getinfo, CURL *, CURLINFO)
FORWARD_SETTING(CURLMcode, curl_multi_setopt, CURLM *, CURLMoption)

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
#endif
