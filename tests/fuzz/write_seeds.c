/* Writes the seeds that are made from sample_set.txtpb, into FOLDER/TARGET/. */
#include <stdio.h>

#include "client/base/file.h"
#include "client/snapshot/message_json.h"
#include "client/snapshot/set_tables.h"
#include "tests/fuzz/fuzz.h"

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: write_fuzz_seeds FOLDER\n", stderr);
        return 2;
    }
    struct arena *arena = arena_new();
    const gpucap_inventory *inventory = sample_inventory();
    ProtobufCBinaryData set =
        capability_set_encoded(arena, inventory->nodes[0]->devices[0].views[0].kind->set);
    PbSnapshot *snapshot = snapshot_message(arena, inventory->nodes, inventory->node_count);
    ProtobufCBinaryData packed = message_pack(arena, snapshot);
    struct buffer json = message_to_json(arena, inventory->catalog, snapshot, false);

    gpucap_error error;
    bool written = file_replace(arena, arena_printf(arena, "%s/capability_set/sample.pb", argv[1]),
                                set.data, set.len, &error) &&
                   file_replace(arena, arena_printf(arena, "%s/snapshot/sample.pb", argv[1]),
                                packed.data, packed.len, &error) &&
                   file_replace(arena, arena_printf(arena, "%s/snapshot/sample.json", argv[1]),
                                json.data, json.size, &error);
    if (!written)
        fprintf(stderr, "error: %s\n", error.message);
    arena_free(arena);
    return written ? 0 : 1;
}
