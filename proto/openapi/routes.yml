# The routes of proto/openapi.json. After a change here or in a .proto file, run generate.py.
#
# A route has a `summary`, and may have:
#   access      open, read (the default) or admin
#   parameters  names from the table below; `name=key` takes the entry `key` under another name
#   body        the message that it takes
#   gives       the message that it gives, or schemas by media type; without it, status 204

parameters:
  node: {description: A node's name}
  id: {description: "A device's id, PCI address or UUID"}
  name: {description: A workload's name}
  hash: {description: "The SHA-256 of a capability set, in hexadecimal"}

  pretty: {type: boolean, description: Indent the JSON}
  limit: {type: integer, description: "Items on a page: 1000 if absent or 0, and at most 10000"}
  offset: {type: integer, description: The nextOffset of the page before}
  at: {description: "Answer for the fleet as it was: RFC 3339, a date, or an age such as 7d"}
  since: {description: "The earliest time: RFC 3339, a date, or an age such as 7d"}
  until: {description: "The latest time: RFC 3339, a date, or an age such as 7d"}

  instance: {description: Picks one of two nodes that claim the same name}
  view: {description: "Picks one of a device's drivers by place, manifest or name"}
  search: {description: Words that must all be found}
  label: {repeated: true, description: "KEY or KEY=VALUE, which a node must have"}
  state: {repeated: true, description: "Node states: ok, degraded, failed or stale"}
  health:
    repeated: true
    description: "Device health: passed, degraded, failed, inconclusive or unvalidated"
  slow: {type: boolean, description: Only devices that measure far below others of their kind}
  node_sort: {description: "name, state, devices or probed; a leading - reverses"}
  device_sort: {description: "node, name, health, driver, api or memory; a leading - reverses"}
  capabilities: {type: boolean, description: With false the capability set is left out}
  findings_only: {type: boolean, description: Leave out devices without a finding}
  name_kind: {description: "A kind of name, such as property, feature or extension"}
  baseline_name: {description: The name of the profile that is written}

  q: {description: "An expression, such as: shaderFloat16 and apiVersion >= 1.2"}
  expression: {description: The same as q}
  profile_name: {description: "The profile to meet, where the body holds several"}
  constant: {repeated: true, description: "A specialization constant of the shaders, as ID=VALUE"}
  file: {description: What to call a shader file that is the whole body}
  every_obstacle: {type: boolean, description: "For shaders, list every obstacle and its modules"}
  workload: {description: A saved workload's name}
  count: {type: integer, description: Devices wanted on one node}
  same: {repeated: true, description: A fact that the chosen devices must agree on}
  share: {description: A handle type that the chosen devices must be able to share}
  prefer: {repeated: true, description: A condition or a numeric fact to rank by}
  best_fit: {type: boolean, description: Rank the least capable device that suffices first}
  exclude:
    repeated: true
    description: Nodes, NODE/DEVICE or devices to leave out; lists and Slurm ranges too
  allow_cpu: {type: boolean, description: Also consider CPU devices}
  allow_failed: {type: boolean, description: Also consider devices that failed validation}
  allow_stale: {type: boolean, description: Also consider stale nodes}
  explain: {type: boolean, description: "Add counts, nearest misses and the smallest relaxation"}

  format: {required: true, description: "A VkFormat, such as R8G8B8A8_UNORM"}
  usage: {required: true, description: "Image usages, such as SAMPLED|STORAGE"}
  type: {description: "1D, 2D (the default) or 3D"}
  tiling: {description: A VkImageTiling; optimal by default}
  flags: {description: "Image creation flags, such as CUBE_COMPATIBLE"}
  handle_type: {description: "An external memory handle type, such as DMA_BUF"}
  drm_modifier: {description: A DRM format modifier}

  device: {description: A device's id}
  probed_device: {description: "Only this card, by id, PCI address or UUID"}
  kind: {repeated: true, description: "A kind of event such as driver_changed, or its first words"}
  cause: {repeated: true, description: The kind of event that made a workload gain or lose a node}
  history_limit: {type: integer, description: "Events on a page: 100 if absent, and at most 1000"}
  before: {type: integer, description: The nextBefore of the page before}
  from: {description: "NODE/DEVICE or NODE; without it, the whole fleet at two times"}
  to: {description: "The second device; without it, the first is compared with itself"}

  level: {description: "How much to validate: default or deep"}
  reason: {description: Why the node is cordoned}
  cursor: {description: The cursor of the update before}
  wait: {type: number, description: "Seconds to wait for a change, at most 300"}

routes:
  Fleet:
    GET /v1/snapshot:
      summary: This node, whole, with its capability sets
      gives: Snapshot
    GET /v1/summary:
      summary: Counts, models, drivers and what needs attention
      gives: FleetSummary
    GET /v1/nodes:
      summary: List nodes
      parameters: node search label state health slow sort=node_sort limit offset at
      gives: NodeList
    GET /v1/nodes/{node}:
      summary: A node with its devices and drivers
      parameters: instance at
      gives: Node
    GET /v1/nodes/{node}/snapshot:
      summary: A node, whole, with its capability sets
      parameters: instance at
      gives: Snapshot
    GET /v1/devices:
      summary: List devices
      parameters: node search label state health slow sort=device_sort limit offset at
      gives: DeviceList
    GET /v1/audit:
      summary: Audit devices against the specification
      parameters: node device findings_only limit offset at
      gives: Audit
    GET /v1/baseline:
      summary: The Vulkan Profile that every selected device meets
      parameters: >
        node search label state health slow q name=baseline_name
        allow_cpu allow_failed allow_stale at
      gives:
        application/json: {type: object, required: [capabilities, profiles]}
    GET /v1/catalog:
      summary: The names that an expression can use
      parameters: search kind=name_kind limit offset
      gives: CatalogListing

  Device:
    GET /v1/nodes/{node}/devices/{id}:
      summary: A device with its capabilities
      parameters: view instance at capabilities
      gives: DeviceDetail
    GET /v1/nodes/{node}/devices/{id}/facts:
      summary: Every fact as text, each limit beside the specification's bound
      parameters: view instance at search
      gives: FactList
    GET /v1/nodes/{node}/devices/{id}/audit:
      summary: Where a device falls short of the specification
      parameters: view instance at
      gives: DeviceAudit
    GET /v1/nodes/{node}/devices/{id}/measurements:
      summary: Bandwidth and throughput over time
      parameters: since until
      gives: MeasurementHistory
    GET /v1/nodes/{node}/devices/{id}/image:
      summary: Ask the driver about one exact image combination
      parameters: view instance format usage type tiling flags handle_type drm_modifier
      gives: ImageAnswer

  Matching:
    GET /v1/match:
      summary: The nodes that meet an expression
      parameters: >
        q expression profile_name workload count same share prefer best_fit exclude label
        labels=label allow_cpu allow_failed allow_stale explain limit offset at
      gives: MatchResponse
    POST /v1/match:
      summary: The nodes that meet an expression, a profile or shaders
      description: >-
        A parameter wins over the body. A Vulkan Profiles file, a SPIR-V module or a program with
        modules embedded can be the whole body.
      parameters: >
        q expression profile_name constant file workload count same share prefer best_fit exclude
        label labels=label allow_cpu allow_failed allow_stale explain limit offset at
      body: MatchRequest
      gives: MatchResponse
    POST /v1/check:
      summary: Every device against each profile, or each SPIR-V module, of the body
      description: A Vulkan Profiles file or a shader file can be the whole body.
      parameters: profile_name constant file explain=every_obstacle node limit offset at
      body: CheckRequest
      gives: CheckResponse
    POST /v1/needs:
      summary: What SPIR-V shaders need, as an expression and module by module
      description: A SPIR-V module, or a program with modules embedded, can be the whole body.
      parameters: constant file
      body: Shaders
      gives: ShaderNeeds
    GET /v1/presets:
      summary: The built-in requirements of well-known programs, and how many devices meet each
      parameters: allow_cpu allow_failed allow_stale at
      gives: PresetList

  History:
    GET /v1/history:
      summary: Events, the newest first
      parameters: node device kind cause workload since until limit=history_limit before
      gives: History
    GET /v1/diff:
      summary: What differs between two devices or two times
      parameters: from to from_at=at to_at=at from_view=view to_view=view limit offset
      gives: Diff
    GET /v1/workloads:
      summary: Saved workloads, with how many nodes and devices match each
      gives: WorkloadList
    GET /v1/workloads/{name}:
      summary: A saved workload
      gives: Workload
    PUT /v1/workloads/{name}:
      summary: Save a workload
      access: admin
      parameters: q expression profile_name constant file count allow_cpu
      body: Workload
      gives: Workload
    DELETE /v1/workloads/{name}:
      summary: Delete a workload
      access: admin

  Administration:
    POST /v1/probe:
      summary: Probe and validate now, also on busy cards
      access: admin
      parameters: level device=probed_device
      gives: ProbeResponse
    POST /v1/nodes/{node}/cordon:
      summary: Stop a node from matching
      access: admin
      parameters: reason
      body: CordonRequest
      gives: Node
    DELETE /v1/nodes/{node}/cordon:
      summary: Let a node match again
      access: admin
      gives: Node
    POST /v1/nodes/{node}/devices/{id}/cordon:
      summary: Stop one card from matching
      access: admin
      parameters: reason
      body: CordonRequest
      gives: Node
    DELETE /v1/nodes/{node}/devices/{id}/cordon:
      summary: Let a card match again
      access: admin
      gives: Node
    POST /v1/nodes/{node}/devices/{id}/clear:
      summary: Forget the evidence on a card and probe it again; only its own node can
      access: admin
      parameters: instance reason
      body: ClearRequest
      gives: ProbeResponse
    PUT /v1/nodes/{node}/labels:
      summary: Set and remove labels
      access: admin
      body: LabelsRequest
      gives: Node
    DELETE /v1/nodes/{node}:
      summary: Forget a node, and keep its history
      access: admin
    GET /v1/backup:
      summary: A consistent copy of the SQLite database
      access: admin
      gives:
        application/vnd.sqlite3: {}

  Following:
    GET /v1/fleet:
      summary: What changed after a cursor
      parameters: since=cursor wait
      gives: FleetUpdate
    GET /v1/capability-sets/{hash}:
      summary: A capability set, whose protobuf form has that SHA-256
      gives: CapabilitySet
    GET /v1/peers:
      summary: The daemons that a hub follows
      parameters: limit offset
      gives: PeerList
    GET /v1/targets:
      summary: The same daemons, for Prometheus's http_sd_configs
      gives:
        application/json:
          type: array
          items:
            type: object
            required: [targets]
            properties:
              targets: {type: array, items: {type: string}}
              labels: {type: object, additionalProperties: {type: string}}

  Service:
    GET /healthz:
      summary: Whether the daemon runs
      access: open
      gives: ServiceStatus
    GET /readyz:
      summary: Whether the first probe has ended; 503 before
      access: open
      gives: ServiceStatus
    GET /metrics:
      summary: Prometheus metrics
      gives:
        text/plain: {type: string}
    GET /openapi.json:
      summary: This description
      access: open
      gives:
        application/json: {type: object, required: [openapi, paths]}
    GET /:
      summary: The dashboard
      access: open
      gives:
        text/html: {type: string}
