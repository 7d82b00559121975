# Alerts for gpucapd. A node and its hub both report the node, so the rules about nodes and
# devices take the maximum over their sources, and fire once.
groups:
  - name: gpucap-devices
    rules:
      - alert: GpucapDeviceFailed
        expr: |
          max by (node, device) (gpucap_device_health{health="failed"}) == 1
          unless on (node, device) gpucap_device_cordoned == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.node }}/{{ $labels.device }} failed validation and matches no job"

      - alert: GpucapKernelFailed
        expr: |
          max by (node, device, kernel) (gpucap_kernel_result{result="failed"})
          unless on (node, device) gpucap_device_health{health="failed"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Kernel {{ $labels.kernel }} fails on {{ $labels.node }}/{{ $labels.device }}"

      - alert: GpucapDeviceSlow
        expr: max by (node, device) (gpucap_device_slow) == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}/{{ $labels.device }} measures far below others of its kind"

      - alert: GpucapLinkNarrowed
        expr: |
          min by (node, device) (gpucap_device_pcie_lanes < gpucap_device_pcie_max_lanes)
          unless on (node, device) gpucap_device_cordoned == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}/{{ $labels.device }} has only {{ $value }} PCIe lanes"

      # A large hub starts to export a node only once it has such errors, so a count that
      # appears above zero is as new as one that grows.
      - alert: GpucapUncorrectableErrors
        expr: |
          max by (node, device) (
            increase(gpucap_device_ecc_errors_total{severity="uncorrectable"}[1h]) > 0
            or increase(gpucap_device_pcie_errors_total{severity!="correctable"}[1h]) > 0
            or (gpucap_device_ecc_errors_total{severity="uncorrectable"} > 0
                unless gpucap_device_ecc_errors_total offset 1h)
            or (gpucap_device_pcie_errors_total{severity!="correctable"} > 0
                unless gpucap_device_pcie_errors_total offset 1h)
          )
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.node }}/{{ $labels.device }} has new uncorrectable ECC or PCIe errors"

      - alert: GpucapDeviceOverdue
        expr: max by (node, device) (gpucap_device_overdue) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}/{{ $labels.device }} has had no conclusive run for too long"

      - alert: GpucapDeviceLost
        expr: max by (node, device) (gpucap_device_lost) == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.node }}/{{ $labels.device }} was seen before and is gone"

      - alert: GpucapDeviceMissing
        expr: max by (node) (gpucap_node_missing_devices) > 0 unless on (node) gpucap_device_lost
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No driver shows {{ $value }} of the GPUs on {{ $labels.node }}"

      - alert: GpucapDriverFault
        expr: max by (node, fault) (gpucap_node_driver_faults) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A driver on {{ $labels.node }} is at fault: {{ $labels.fault }}"

  - name: gpucap-nodes
    rules:
      - alert: GpucapNodeFailed
        expr: max by (node) (gpucap_node_state{state="failed"}) == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.node }} has no working device"

      - alert: GpucapNodeStale
        expr: |
          max by (node) (gpucap_node_state{state="stale"}) == 1
          unless on (node) gpucap_node_cordoned == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }} has no recent probe and matches no job"

      # A hub has series for only so many nodes; its totals cover them all.
      - alert: GpucapManyNodesStale
        expr: |
          sum without (state) (gpucap_fleet_nodes{state="stale"})
          > clamp_min(sum without (state) (gpucap_fleet_nodes) / 10, 2)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} nodes of {{ $labels.instance }} are stale, over a tenth of all"

      - alert: GpucapNameConflict
        expr: gpucap_fleet_conflicting_nodes > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} nodes of {{ $labels.instance }} share a name and match no job"

      # Only hubs: a single node that does not meet a workload is no incident.
      - alert: GpucapWorkloadRunsNowhere
        expr: |
          gpucap_workload_matching_nodes == 0
          and on (job, instance) sum by (job, instance) (gpucap_fleet_nodes) > 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "No node of {{ $labels.instance }} meets workload {{ $labels.workload }}"

  - name: gpucap-daemons
    rules:
      - alert: GpucapDaemonDown
        expr: up{job=~"gpucap.*"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "gpucapd at {{ $labels.instance }} cannot be scraped"

      - alert: GpucapHistoryNotWritten
        expr: gpucap_store_writable == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot write its history; check its disk"

      - alert: GpucapPeersFileBroken
        expr: gpucap_peers_file_valid == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps its old peers, because the file has a mistake"

      - alert: GpucapWorkloadFileBroken
        expr: gpucap_workload_files_valid == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} did not take a workload's file; see gpucap workload list"

      - alert: GpucapNatsDown
        expr: gpucap_nats_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot reach NATS"
