# Run with `promtool test rules alerts_test.yml`. Each alert has a series that fires it and one
# that must not.
rule_files:
  - alerts.yml

tests:
  - name: a failed device fires once, and its kernels do not fire beside it
    interval: 1m
    input_series:
      - series: gpucap_device_health{instance="hub", node="a", device="0", health="failed"}
        values: 1x30
      - series: gpucap_device_health{instance="a", node="a", device="0", health="failed"}
        values: 1x30
      - series: gpucap_device_health{node="a", device="1", health="failed"}
        values: 0x30
      - series: gpucap_kernel_result{node="a", device="0", kernel="int32", result="failed"}
        values: 1x30
      - series: gpucap_kernel_result{node="a", device="1", kernel="fp16", result="failed"}
        values: 1x30
      - series: gpucap_kernel_result{node="a", device="1", kernel="fp64", result="skipped"}
        values: 1x30
    alert_rule_test:
      - {alertname: GpucapDeviceFailed, eval_time: 1m}
      - alertname: GpucapDeviceFailed
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, node: a, device: "0"}
            exp_annotations: {summary: a/0 failed validation and matches no job}
      - alertname: GpucapKernelFailed
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, node: a, device: "1", kernel: fp16}
            exp_annotations: {summary: Kernel fp16 fails on a/1}

  - name: a device that is only busy for a while is not slow
    interval: 1m
    input_series:
      - {series: 'gpucap_device_slow{node="a", device="0"}', values: 1x70}
      - {series: 'gpucap_device_slow{node="a", device="1"}', values: 0x40 1x30}
    alert_rule_test:
      - alertname: GpucapDeviceSlow
        eval_time: 65m
        exp_alerts:
          - exp_labels: {severity: warning, node: a, device: "0"}
            exp_annotations: {summary: a/0 measures far below others of its kind}

  - name: a lost or overdue card is named, and a failed one under repair is not
    interval: 1m
    input_series:
      - {series: 'gpucap_device_lost{node="a", device="0"}', values: 1x30}
      - {series: 'gpucap_node_missing_devices{node="a"}', values: 1x30}
      - {series: 'gpucap_device_overdue{node="a", device="1"}', values: 1x30}
      - {series: 'gpucap_device_overdue{node="a", device="2"}', values: 0x30}
      - {series: 'gpucap_device_health{node="a", device="2", health="failed"}', values: 1x30}
      - {series: 'gpucap_device_cordoned{node="a", device="2"}', values: 1x30}
    alert_rule_test:
      - alertname: GpucapDeviceLost
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, node: a, device: "0"}
            exp_annotations: {summary: a/0 was seen before and is gone}
      - {alertname: GpucapDeviceMissing, eval_time: 6m}
      - {alertname: GpucapDeviceFailed, eval_time: 6m}
      - alertname: GpucapDeviceOverdue
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, node: a, device: "1"}
            exp_annotations: {summary: a/1 has had no conclusive run for too long}

  - name: trouble on a node names the node
    interval: 1m
    input_series:
      - {series: 'gpucap_node_missing_devices{node="a"}', values: 2x10}
      - {series: 'gpucap_node_missing_devices{node="b"}', values: 0x10}
      - {series: 'gpucap_node_driver_faults{node="a", fault="crashed"}', values: 1x10}
      - {series: 'gpucap_node_driver_faults{node="a", fault="error"}', values: 0x10}
      - {series: 'gpucap_node_state{node="a", state="failed"}', values: 1x10}
      - {series: 'gpucap_node_state{node="b", state="failed"}', values: 0x10}
    alert_rule_test:
      - alertname: GpucapDeviceMissing
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, node: a}
            exp_annotations: {summary: No driver shows 2 of the GPUs on a}
      - alertname: GpucapDriverFault
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, node: a, fault: crashed}
            exp_annotations: {summary: "A driver on a is at fault: crashed"}
      - alertname: GpucapNodeFailed
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, node: a}
            exp_annotations: {summary: a has no working device}

  - name: a node that was cordoned for repair may go stale
    interval: 1m
    input_series:
      - {series: 'gpucap_node_state{node="a", state="stale"}', values: 1x10}
      - {series: 'gpucap_node_cordoned{node="a"}', values: 0x10}
      - {series: 'gpucap_node_state{node="b", state="stale"}', values: 1x10}
      - {series: 'gpucap_node_cordoned{node="b"}', values: 1x10}
    alert_rule_test:
      - alertname: GpucapNodeStale
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, node: a}
            exp_annotations: {summary: a has no recent probe and matches no job}

  - name: rules about a whole fleet spare single nodes and small losses
    interval: 1m
    input_series:
      - {series: 'gpucap_fleet_nodes{instance="hub", state="ok"}', values: 800x40}
      - {series: 'gpucap_fleet_nodes{instance="hub", state="stale"}', values: 200x40}
      - {series: 'gpucap_fleet_nodes{instance="calm", state="ok"}', values: 950x40}
      - {series: 'gpucap_fleet_nodes{instance="calm", state="stale"}', values: 50x40}
      - {series: 'gpucap_fleet_nodes{instance="a", state="stale"}', values: 1x40}
      - {series: 'gpucap_fleet_conflicting_nodes{instance="hub"}', values: 2x40}
      - {series: 'gpucap_fleet_conflicting_nodes{instance="calm"}', values: 0x40}
      - {series: 'gpucap_workload_matching_nodes{instance="hub", workload="llm"}', values: 0x40}
      - {series: 'gpucap_workload_matching_nodes{instance="calm", workload="llm"}', values: 9x40}
      - {series: 'gpucap_workload_matching_nodes{instance="a", workload="llm"}', values: 0x40}
    alert_rule_test:
      - alertname: GpucapManyNodesStale
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, instance: hub}
            exp_annotations: {summary: "200 nodes of hub are stale, over a tenth of all"}
      - alertname: GpucapWorkloadRunsNowhere
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, instance: hub, workload: llm}
            exp_annotations: {summary: No node of hub meets workload llm}
      - alertname: GpucapNameConflict
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: warning, instance: hub}
            exp_annotations: {summary: 2 nodes of hub share a name and match no job}

  - name: trouble in a daemon names the daemon
    interval: 1m
    input_series:
      - {series: 'up{job="gpucap-nodes", instance="a"}', values: 0x20}
      - {series: 'up{job="gpucap-hub", instance="hub"}', values: 1x20}
      - {series: 'up{job="other", instance="b"}', values: 0x20}
      - {series: 'gpucap_store_writable{instance="hub"}', values: 0x20}
      - {series: 'gpucap_store_writable{instance="calm"}', values: 1x20}
      - {series: 'gpucap_peers_file_valid{instance="hub"}', values: 0x20}
      - {series: 'gpucap_peers_file_valid{instance="calm"}', values: 1x20}
      - {series: 'gpucap_workload_files_valid{instance="hub"}', values: 0x20}
      - {series: 'gpucap_workload_files_valid{instance="calm"}', values: 1x20}
      - {series: 'gpucap_nats_up{instance="hub"}', values: 0x20}
      - {series: 'gpucap_nats_up{instance="calm"}', values: 1x20}
    alert_rule_test:
      - alertname: GpucapDaemonDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, job: gpucap-nodes, instance: a}
            exp_annotations: {summary: gpucapd at a cannot be scraped}
      - alertname: GpucapHistoryNotWritten
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: hub}
            exp_annotations: {summary: hub cannot write its history; check its disk}
      - alertname: GpucapPeersFileBroken
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: hub}
            exp_annotations: {summary: "hub keeps its old peers, because the file has a mistake"}
      - alertname: GpucapWorkloadFileBroken
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: hub}
            exp_annotations: {summary: "hub did not take a workload's file; see gpucap workload list"}
      - alertname: GpucapNatsDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: hub}
            exp_annotations: {summary: hub cannot reach NATS}

  - name: a narrowed link and new uncorrectable errors name their card
    interval: 1m
    input_series:
      - {series: 'gpucap_device_pcie_lanes{node="a", device="narrow"}', values: 4x200}
      - {series: 'gpucap_device_pcie_max_lanes{node="a", device="narrow"}', values: 16x200}
      - {series: 'gpucap_device_pcie_lanes{node="a", device="small slot"}', values: 8x200}
      - {series: 'gpucap_device_pcie_max_lanes{node="a", device="small slot"}', values: 8x200}
      - series: 'gpucap_device_ecc_errors_total{node="a", device="old", severity="uncorrectable"}'
        values: 2x200
      - series: 'gpucap_device_ecc_errors_total{node="a", device="ecc", severity="uncorrectable"}'
        values: 2x90 3x110
      - series: 'gpucap_device_pcie_errors_total{node="b", device="link", severity="fatal"}'
        values: _x90 1x110
      - series: 'gpucap_device_pcie_errors_total{node="a", device="old", severity="correctable"}'
        values: 0+5x200
    alert_rule_test:
      - alertname: GpucapLinkNarrowed
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, node: a, device: narrow}
            exp_annotations: {summary: a/narrow has only 4 PCIe lanes}
      - alertname: GpucapUncorrectableErrors
        eval_time: 100m
        exp_alerts:
          - exp_labels: {severity: critical, node: a, device: ecc}
            exp_annotations: {summary: a/ecc has new uncorrectable ECC or PCIe errors}
          - exp_labels: {severity: critical, node: b, device: link}
            exp_annotations: {summary: b/link has new uncorrectable ECC or PCIe errors}
      - alertname: GpucapUncorrectableErrors
        eval_time: 170m
        exp_alerts: []
