/* <gpucap/taken.h>: the devices that a scheduler has given out. */
#include <gpucap/taken.h>

#include "client/match/taken.h"

gpucap_taken *gpucap_taken_new(gpucap_error *error)
{
    return taken_new(error);
}

bool gpucap_taken_add(gpucap_taken *taken, const char *node, const char *device,
                      gpucap_error *error)
{
    return taken_add(taken, node, device, error);
}

bool gpucap_taken_remove(gpucap_taken *taken, const char *node, const char *device)
{
    return taken_remove(taken, node, device);
}

void gpucap_taken_free(gpucap_taken *taken)
{
    taken_free(taken);
}
