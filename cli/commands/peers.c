/* gpucap peers: the daemons that a hub follows. */
#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/table.h"

enum {
    DAEMON_PAGE_LIMIT = 10000
};

static const struct option options[] = {
    {"format", OPTION_CHOICE, "table|json", "How to print the list"},
    {0},
};

static PbPeerList *fetch(struct call *call)
{
    PbPeerList *whole = PB_NEW(call->arena, PbPeerList);
    for (;;) {
        const char *path = arena_printf(call->arena, "/v1/peers?limit=%d&offset=%zu",
                                        DAEMON_PAGE_LIMIT, whole->n_peers);
        const PbPeerList *page = DAEMON_GET(call, PbPeerList, path);
        for (size_t i = 0; i < page->n_peers; i++)
            PB_APPEND(call->arena, whole, peers, page->peers[i]);
        whole->problem = page->problem;
        if (page->n_peers != DAEMON_PAGE_LIMIT)
            return whole;
    }
}

static void print_table(struct arena *arena, const PbPeerList *list)
{
    struct table *table = table_new(arena, "ADDRESS\tSTATE\t>NODES\tNODE\tANSWERED\tPROBLEM");
    for (size_t i = 0; i < list->n_peers; i++) {
        const PbPeer *peer = list->peers[i];
        const char *conflict = peer->duplicate ? "another host claims a node's name" : "";
        TABLE_ROW(table, peer->address, PB_WORD(PbPeerState, peer->state),
                  cell_number(arena, peer->node_count), peer->node,
                  cell_time(arena, peer->answered_at), peer->error[0] ? peer->error : conflict);
    }
    table_print(table);
    if (!list->n_peers)
        fputs("No peers; 'gpucapd --peers FILE' makes a daemon a hub.\n", stderr);
}

static enum exit_status run(struct call *call)
{
    const PbPeerList *list = fetch(call);
    if (list->problem[0])
        warn("%s", list->problem);
    if (option_is(call, "format", "json"))
        output_json(call, list);
    else
        print_table(call->arena, list);
    return EXIT_FINE;
}

const struct command peers_command = {
    .name = "peers",
    .summary = "List the daemons that a hub follows",
    .usage = "[OPTION]...",
    .description = "Lists a hub's peers, and how each last answered. A peer that has never "
                   "answered has no node, so it appears only here.",
    .examples = "gpucap peers --from hub:7411",
    .options = {options, daemon_options, connection_options},
    .run = run,
};
