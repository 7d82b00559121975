/* Tells apart the forms in which nodes arrive, and loads each: snapshots in
 * protobuf or JSON, device reports, and folders of them. */
#pragma once

#include "client/snapshot/snapshot.h"

/* Each of these adds all of its input's nodes to `list`, or none. A file that has odd
 * values loads without them, and adds a problem for each. */
bool snapshot_load_message(struct node_list *list, const PbSnapshot *snapshot, gpucap_error *error);
/* A snapshot in protobuf or JSON, a Vulkan Profiles report, whose node is `report_name`, or a
 * JSON array of these. */
bool snapshot_load_bytes(struct node_list *list, const char *data, size_t size,
                         const char *report_name, gpucap_error *error);

/* A file, or a folder of them. In a folder a bad file becomes a problem and the
 * rest load; it fails only if none does. */
bool snapshot_load_path(struct node_list *list, const char *path, gpucap_error *error);

bool snapshot_load_file(struct node_list *list, const char *path, gpucap_error *error);

/* As snapshot_load_path(), with `load_one` in place of snapshot_load_file(). */
typedef bool file_loader(void *context, struct node_list *list, const char *path,
                         gpucap_error *error);
bool snapshot_load_path_with(struct node_list *list, const char *path, file_loader *load_one,
                             void *context, gpucap_error *error);
