/* write_varied_fleet SNAPSHOTS DEVICES SETS: prints a varied fleet as a protobuf snapshot.
 * Kernel results are left out, so that a daemon imports it quickly. */
#include <err.h>
#include <gpucap/requirement.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/match/compiled.h"
#include "client/snapshot/snapshot.h"
#include "tests/bench/match/varied_fleet.h"

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(2, "usage: write_varied_fleet SNAPSHOTS DEVICES SETS");
    gpucap_requirement *varied = compile_or_exit(FIVE_CONDITIONS);
    struct variety variety = variety_new(argv[1], varied->all, strtoul(argv[3], NULL, 10));
    variety.real->nodes[0]->devices[0]->views[0]->n_kernels = 0;
    gpucap_inventory *fleet = varied_fleet(&variety, strtoul(argv[2], NULL, 10));
    ProtobufCBinaryData packed = message_pack(
        variety.arena, snapshot_message(variety.arena, fleet->nodes, fleet->node_count));
    if (fwrite(packed.data, 1, packed.len, stdout) != packed.len || fflush(stdout) != 0)
        err(2, "cannot write the snapshot");
    inventory_release(fleet);
    variety_free(&variety);
    gpucap_requirement_free(varied);
    return 0;
}
