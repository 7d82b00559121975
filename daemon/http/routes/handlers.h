/* The routes' handlers, by the file that holds them. docs/http-api.md describes each. */
#pragma once

#include "daemon/http/request.h"

/* route_nodes.c */
struct reply *get_snapshot(struct request *request);
struct reply *get_summary(struct request *request);
struct reply *list_nodes(struct request *request);
struct reply *get_node(struct request *request);
struct reply *get_node_snapshot(struct request *request);

/* route_devices.c */
struct reply *list_devices(struct request *request);
struct reply *get_device(struct request *request);
struct reply *get_device_facts(struct request *request);
struct reply *get_device_audit(struct request *request);
struct reply *get_audit(struct request *request);
struct reply *get_catalog(struct request *request);

/* route_image.c */
struct reply *ask_about_image(struct request *request);

/* route_match.c */
struct reply *find_matches(struct request *request);
struct reply *check_profiles(struct request *request);
struct reply *get_needs(struct request *request);
struct reply *list_presets(struct request *request);
struct reply *get_baseline(struct request *request);

/* route_workloads.c */
struct reply *list_workloads(struct request *request);
struct reply *get_workload(struct request *request);
struct reply *put_workload(struct request *request);
struct reply *delete_workload(struct request *request);

/* route_history.c */
struct reply *get_history(struct request *request);
struct reply *get_measurements(struct request *request);
struct reply *get_diff(struct request *request);

/* route_admin.c */
struct reply *cordon_node(struct request *request);
struct reply *uncordon_node(struct request *request);
struct reply *label_node(struct request *request);
struct reply *forget_node(struct request *request);
struct reply *get_backup(struct request *request);

/* cards.c */
struct reply *start_probe(struct request *request);
struct reply *cordon_device(struct request *request);
struct reply *uncordon_device(struct request *request);
struct reply *clear_device(struct request *request);

/* route_sync.c */
struct reply *get_fleet_update(struct request *request);
struct reply *get_capability_set(struct request *request);
struct reply *list_peers(struct request *request);
struct reply *list_targets(struct request *request);

/* route_service.c */
struct reply *get_liveness(struct request *request);
struct reply *get_readiness(struct request *request);
struct reply *get_metrics(struct request *request);
struct reply *get_asset(struct request *request);
