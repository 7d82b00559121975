// Written by proto/openapi/generate.py. Do not edit.
declare namespace Api {
  /** A string of digits where a number would round; see parseExactJson(). */
  type Integer64 = number | string;
  type Area =
    | "device"
    | "property"
    | "feature"
    | "extension"
    | "memory"
    | "queue"
    | "format"
    | "image"
    | "external"
    | "other"
    | "kernel"
    | "video";
  type Attention = {
    kind?: AttentionKind;
    node?: string;
    device?: string;
    name?: string;
    reason?: string;
  };
  type AttentionKind =
    | "store"
    | "failed"
    | "stale"
    | "missing"
    | "conflict"
    | "driver_fault"
    | "peer"
    | "slow"
    | "degraded"
    | "source"
    | "overdue";
  type Audit = {
    devices: DeviceAudit[];
    total: number;
    devicesWithFindings: number;
    findingCount: number;
    nextOffset: number;
  };
  type CapabilityChange = {
    name?: string;
    before?: string;
    after?: string;
  };
  type CapabilitySet = {
    recorded: Part[];
    properties: Structures;
    propertiesSchema: StructureDescriptions;
    features: Structures;
    featuresSchema: StructureDescriptions;
    extensions: Extension[];
    instanceExtensions: Extension[];
    unknownExtensions: string[];
    memoryHeaps: MemoryHeap[];
    memoryTypes: MemoryType[];
    queueFamilies: QueueFamily[];
    formats: Format[];
    images: ImageSupport[];
    nvExternalImages: ImageSupport[];
    externalBuffers: ExternalBuffer[];
    externalSemaphores: ExternalSemaphore[];
    externalFences: ExternalFence[];
    timeDomains: VulkanEnum[];
    multisampleGrids: MultisampleGrid[];
    sparseFormats: SparseFormat[];
    cooperativeMatrices: CooperativeMatrix[];
    nvCooperativeMatrices: CooperativeMatrix[];
    layeredApis: LayeredApi[];
    unsupportedFormats: VulkanEnum[];
    gaps: string[];
    videoProfiles: VideoProfile[];
    videoOperations: VulkanFlags;
  };
  type CatalogEnum = {
    name?: string;
    flags: boolean;
    values: string[];
  };
  type CatalogListing = {
    registryVersion?: string;
    apiVersion?: string;
    names: CatalogName[];
    enums: CatalogEnum[];
    total: number;
    nextOffset: number;
  };
  type CatalogName = {
    name?: string;
    kind?: NameKind;
    type?: ValueType;
    typeName?: string;
    comparison?: Comparison;
    count: number;
    components: string[];
    structure?: string;
    providers: string[];
    summary?: string;
  };
  type Change = {
    condition?: string;
    replacement?: string;
  };
  type CheckRequestInput = {
    expression?: string;
    profiles?: string[];
    profileName?: string;
    spirv?: ShadersInput;
  };
  type CheckResponse = {
    results: CheckResult[];
    nextOffset: number;
    warnings: string[];
  };
  type CheckResult = {
    node?: string;
    device?: string;
    name?: string;
    profile?: string;
    verdict?: Verdict;
    shortfallCount: number;
    shortfalls: Shortfall[];
    modules?: ModuleCounts;
  };
  type ClearRequestInput = {
    reason?: string;
  };
  type Clearance = {
    device?: string;
    reason?: string;
    clearedAt?: string;
  };
  type Comparison =
    | "larger"
    | "smaller"
    | "exact"
    | "superset"
    | "range"
    | "larger_power_of_two"
    | "smaller_power_of_two"
    | "divisor";
  type ConditionCount = {
    condition?: string;
    passed: number;
    failed: number;
    unknown: number;
    failedAlone: number;
    remaining: number;
  };
  type CooperativeMatrix = {
    m: number;
    n: number;
    k: number;
    aType: VulkanEnum;
    bType: VulkanEnum;
    cType: VulkanEnum;
    resultType: VulkanEnum;
    saturating: boolean;
    scope: VulkanEnum;
  };
  type CordonRequestInput = {
    reason?: string;
  };
  type Device = {
    id?: string;
    name?: string;
    health?: Health;
    pciAddress?: string;
    numaNode: number;
    primaryNode?: string;
    renderNode?: string;
    views: DriverView[];
    cordoned: boolean;
    nvidiaNode?: string;
    sensors: Sensor[];
  };
  type DeviceAudit = {
    node?: string;
    device?: string;
    name?: string;
    manifest?: string;
    apiVersion?: string;
    checked: number;
    unchecked: number;
    findingCount: number;
    findings: Finding[];
  };
  type DeviceCordon = {
    device?: string;
    reason?: string;
    via: Integer64[];
  };
  type DeviceDetail = {
    node?: string;
    id?: string;
    name?: string;
    health?: Health;
    view: number;
    summary?: DeviceRow;
    device?: Device;
    capabilities?: CapabilitySet;
  };
  type DeviceDiff = {
    before?: Subject;
    after?: Subject;
    better: number;
    worse: number;
    changed: number;
    differences: Difference[];
    notCompared: string[];
  };
  type DeviceGroup = {
    manifest?: string;
    devices: string[];
    subsetAllocation: boolean;
  };
  type DeviceList = {
    devices: DeviceRow[];
    total: number;
    nextOffset: number;
  };
  type DeviceRow = {
    node?: string;
    id?: string;
    name?: string;
    health?: Health;
    nodeState?: NodeState;
    type?: string;
    vendor?: string;
    driverName?: string;
    driverVersion?: string;
    apiVersion?: string;
    memoryBytes: Integer64;
    pciAddress?: string;
    uuid?: string;
    viewCount: number;
    slow: boolean;
    imported: boolean;
    capabilityHash?: string;
    cordoned: boolean;
    validatedAt?: string;
    overdue: boolean;
  };
  type Diff = {
    devices: DeviceDiff[];
    total: number;
    unchanged: number;
    nextOffset: number;
  };
  type Difference = {
    area?: Area;
    name?: string;
    before?: string;
    after?: string;
    kind?: DifferenceKind;
    effect?: Effect;
    detail?: string;
    alike: number;
  };
  type DifferenceKind =
    | "gained"
    | "lost"
    | "altered";
  type DriverCount = {
    name?: string;
    version?: string;
    count: number;
  };
  type DriverReport = {
    manifest?: string;
    library?: string;
    status?: DriverStatus;
    detail?: string;
    signal: number;
    deadlineMs: number;
  };
  type DriverStatus =
    | "ok"
    | "no_devices"
    | "error"
    | "crashed"
    | "timed_out";
  type DriverView = {
    manifest?: string;
    driverName?: string;
    driverVersion?: string;
    deviceName?: string;
    capabilityHash?: string;
    health?: Health;
    identity?: Identity;
    heapBudgets: Integer64[];
    kernels: KernelResult[];
    measurements: Measurement[];
    index: number;
    validatedAt?: string;
    overdue: boolean;
    healthWithoutCordon?: Health;
  };
  type DrmModifier = {
    modifier: Integer64;
    planeCount: number;
    features: VulkanFlags;
  };
  type Effect =
    | "better"
    | "worse"
    | "changed";
  type Event = {
    id: Integer64;
    occurredAt?: string;
    kind?: EventKind;
    node?: string;
    device?: string;
    workload?: string;
    summary?: string;
    before?: string;
    after?: string;
    changeCount: number;
    changes: CapabilityChange[];
    cause?: EventCause;
  };
  type EventCause = {
    id: Integer64;
    kind?: EventKind;
    device?: string;
    summary?: string;
  };
  type EventKind =
    | "node_added"
    | "node_gone"
    | "node_stale"
    | "node_back"
    | "node_state_changed"
    | "node_cordoned"
    | "node_uncordoned"
    | "labels_changed"
    | "name_conflict"
    | "name_conflict_ended"
    | "device_added"
    | "device_gone"
    | "device_missing"
    | "driver_changed"
    | "driver_fault"
    | "driver_recovered"
    | "capability_gained"
    | "capability_lost"
    | "capability_altered"
    | "validation_changed"
    | "workload_saved"
    | "workload_deleted"
    | "workload_gained"
    | "workload_lost"
    | "device_cordoned"
    | "device_uncordoned"
    | "evidence_cleared"
    | "validation_overdue"
    | "link_narrowed"
    | "link_restored"
    | "uncorrectable_error"
    | "kernel_log";
  type Explanation = {
    conditions: ConditionCount[];
    nearest: NearMiss[];
    relaxation?: Relaxation;
    nodesIfFree: number;
  };
  type Extension = {
    name?: string;
    revision: number;
  };
  type ExternalBuffer = {
    handleType: VulkanEnum;
    usage: VulkanFlags;
    memory?: ExternalMemory;
  };
  type ExternalFence = {
    handleType: VulkanEnum;
    features: VulkanFlags;
    compatibleTypes: VulkanFlags;
    exportFromImportedTypes: VulkanFlags;
  };
  type ExternalMemory = {
    features: VulkanFlags;
    compatibleTypes: VulkanFlags;
    exportFromImportedTypes: VulkanFlags;
  };
  type ExternalSemaphore = {
    handleType: VulkanEnum;
    timeline: boolean;
    features: VulkanFlags;
    compatibleTypes: VulkanFlags;
    exportFromImportedTypes: VulkanFlags;
  };
  type FactList = {
    node?: string;
    device?: string;
    name?: string;
    manifest?: string;
    facts: FactRow[];
  };
  type FactRow = {
    name?: string;
    area?: Area;
    structure?: string;
    value?: string;
    type?: ValueType;
    typeName?: string;
    comparison?: Comparison;
    bound?: string;
    violates: boolean;
    withdrawnBy?: string;
    disputed: boolean;
  };
  type FaultKind =
    | "wrong_value"
    | "breakdown"
    | "refusal"
    | "site_check";
  type Finding = {
    area?: Area;
    limit?: string;
    value?: string;
    bound?: string;
    reason?: string;
    alike: number;
  };
  type FleetSummary = {
    gpucapVersion?: string;
    node?: string;
    nodeCount: number;
    deviceCount: number;
    nodeStates?: StateCounts;
    deviceHealth?: HealthCounts;
    cordonedNodes: number;
    conflictingNodes: number;
    slowDevices: number;
    missingDevices: number;
    driverFaults: number;
    models: ModelCount[];
    drivers: DriverCount[];
    attention: Attention[];
    attentionCount: number;
    store?: StoreStatus;
    staleDevices: number;
    lostDevices: number;
    cordonedDevices: number;
    overdueDevices: number;
  };
  type FleetUpdate = {
    cursor?: string;
    reset: boolean;
    more: boolean;
    nodes: Node[];
    removed: NodeAge[];
    ages: NodeAge[];
  };
  type Format = {
    format: VulkanEnum;
    linear: VulkanFlags;
    optimal: VulkanFlags;
    buffer: VulkanFlags;
    legacy?: LegacyFormatFeatures;
    modifiers: DrmModifier[];
    subpassResolveOptimal: boolean;
  };
  type Health =
    | "passed"
    | "degraded"
    | "failed"
    | "inconclusive"
    | "unvalidated";
  type HealthCounts = {
    passed: number;
    degraded: number;
    failed: number;
    inconclusive: number;
    unvalidated: number;
  };
  type History = {
    events: Event[];
    nextBefore: Integer64;
    gaps: HistoryGap[];
  };
  type HistoryGap = {
    startedAt?: string;
    endedAt?: string;
  };
  type Identity = {
    deviceUuid?: string;
    deviceLuid?: string;
    deviceLuidValid: boolean;
    deviceNodeMask: number;
    pciDomain: number;
    pciBus: number;
    pciDevice: number;
    pciFunction: number;
    primaryMajor: Integer64;
    primaryMinor: Integer64;
    renderMajor: Integer64;
    renderMinor: Integer64;
  };
  type ImageAnswer = {
    node?: string;
    device?: string;
    image?: ImageSupport;
    cached: boolean;
  };
  type ImageLimits = {
    maxWidth: number;
    maxHeight: number;
    maxDepth: number;
    maxMipLevels: number;
    maxArrayLayers: number;
    sampleCounts: VulkanFlags;
    maxResourceSize: Integer64;
    ycbcrDescriptorCount: number;
    filterCubic: boolean;
    filterCubicMinmax: boolean;
    gatherLodBias: boolean;
    androidUsage: Integer64;
    external?: ExternalMemory;
  };
  type ImageSupport = {
    formats: VulkanEnum[];
    type: VulkanEnum;
    tiling: VulkanEnum;
    flags: VulkanFlags;
    usages: VulkanFlags[];
    handleType: VulkanFlags;
    drmModifier: Integer64;
    supported: boolean;
    limits?: ImageLimits;
  };
  type KernelLogEntry = {
    pciAddress?: string;
    device?: string;
    kind?: string;
    count: number;
    line?: string;
    loggedAt?: string;
  };
  type KernelResult = {
    name?: string;
    status?: KernelStatus;
    detail?: string;
    durationUs: number;
    basic: boolean;
    withdrawals: Withdrawal[];
    ranAt?: string;
    fault?: FaultKind;
    standsUntil?: string;
  };
  type KernelStatus =
    | "passed"
    | "failed"
    | "skipped"
    | "inconclusive";
  type LabelsRequestInput = {
    labels?: Record<string, string>;
    remove?: string[];
  };
  type LayeredApi = {
    api: VulkanEnum;
    vendorId: number;
    deviceId: number;
    deviceName?: string;
    properties: Structures;
    propertiesSchema: StructureDescriptions;
  };
  type LeftOut = {
    unselected: number;
    excluded: number;
    conflicting: number;
    cordoned: number;
    stale: number;
    failed: number;
    cpu: number;
  };
  type LegacyFormatFeatures = {
    linear: VulkanFlags;
    optimal: VulkanFlags;
    buffer: VulkanFlags;
  };
  type MatchRequestInput = {
    expression?: string;
    profiles?: string[];
    profileName?: string;
    count?: number;
    prefer?: string[];
    bestFit?: boolean;
    same?: string[];
    share?: string;
    exclude?: string[];
    labels?: string[];
    allowCpu?: boolean;
    allowFailed?: boolean;
    allowStale?: boolean;
    limit?: number;
    offset?: number;
    explain?: boolean;
    spirv?: ShadersInput;
  };
  type MatchResponse = {
    matches: NodeMatch[];
    matchingNodes: number;
    matchingDevices: number;
    consideredDevices: number;
    unknownDevices: number;
    leftOut?: LeftOut;
    nextOffset: number;
    unjudged: string[];
    explanation?: Explanation;
    unmatchedExclusions: string[];
    unmatchedExclusionCount: number;
    warnings: string[];
  };
  type MatchedDevice = {
    id?: string;
    name?: string;
    health?: Health;
    uuid?: string;
    pciAddress?: string;
    manifest?: string;
    vendorId: number;
    deviceId: number;
    index: number;
    renderNode?: string;
    driverDependent: boolean;
  };
  type Measurement = {
    name?: string;
    value: number;
    unit?: string;
    slow: boolean;
    measuredAt?: string;
    kernel?: string;
  };
  type MeasurementHistory = {
    node?: string;
    device?: string;
    series: Series[];
    driverChanges: Event[];
  };
  type MemoryHeap = {
    size: Integer64;
    flags: VulkanFlags;
    sharedWithHost: boolean;
  };
  type MemoryType = {
    heap: number;
    flags: VulkanFlags;
  };
  type MissingDevice = {
    pciAddress?: string;
    vendorId: number;
    deviceId: number;
    cause?: string;
    id?: string;
    name?: string;
    lostAt?: string;
  };
  type ModelCount = {
    name?: string;
    count: number;
  };
  type ModuleCounts = {
    total: number;
    runnable: number;
    unknown: number;
    obstacles: Obstacle[];
  };
  type MultisampleGrid = {
    samples: number;
    width: number;
    height: number;
  };
  type NameKind =
    | "property"
    | "feature"
    | "extension"
    | "derived"
    | "table"
    | "kernel"
    | "requirement";
  type NamedCapabilitySet = {
    hash?: string;
    capabilities?: CapabilitySet;
  };
  type NearMiss = {
    node?: string;
    device?: string;
    name?: string;
    alike: number;
    shortfallCount: number;
    shortfalls: Shortfall[];
  };
  type Need = {
    condition?: string;
    module?: string;
    cause?: string;
    constants: string[];
    moduleCount: number;
    specializedCount: number;
  };
  type Node = {
    name?: string;
    state?: NodeState;
    reason?: string;
    instance?: string;
    imported: boolean;
    labels: Record<string, string>;
    cordoned: boolean;
    cordonReason?: string;
    probedAt?: string;
    probeDurationMs: number;
    gpucapVersion?: string;
    devices: Device[];
    drivers: DriverReport[];
    missingDevices: MissingDevice[];
    deviceGroups: DeviceGroup[];
    deviceCordons: DeviceCordon[];
    cordonVia: Integer64[];
    clearances: Clearance[];
    kernelLog: KernelLogEntry[];
  };
  type NodeAge = {
    name?: string;
    instance?: string;
    probeAgeMs: Integer64;
    via: Integer64[];
  };
  type NodeList = {
    nodes: NodeRow[];
    total: number;
    nextOffset: number;
    problems: string[];
  };
  type NodeMatch = {
    node?: string;
    devices: MatchedDevice[];
  };
  type NodeRow = {
    name?: string;
    state?: NodeState;
    reason?: string;
    instance?: string;
    imported: boolean;
    cordoned: boolean;
    conflicting: boolean;
    labels: Record<string, string>;
    probedAt?: string;
    deviceCount: number;
    deviceHealth?: HealthCounts;
    models: string[];
    missingCount: number;
    faultCount: number;
    lostCount: number;
    cordonedDevices: number;
  };
  type NodeState =
    | "ok"
    | "degraded"
    | "failed"
    | "stale";
  type Obstacle = {
    shortfall?: Shortfall;
    moduleCount: number;
    modules: string[];
  };
  type Part =
    | "structures"
    | "extensions"
    | "instance_extensions"
    | "memory"
    | "queues"
    | "formats"
    | "format_flags2"
    | "images"
    | "external"
    | "time_domains"
    | "multisample"
    | "sparse"
    | "cooperative_matrices"
    | "layered_apis"
    | "video";
  type Peer = {
    address?: string;
    state?: PeerState;
    error?: string;
    failures: number;
    answeredAt?: string;
    node?: string;
    nodeCount: number;
    duplicate: boolean;
    labels: Record<string, string>;
  };
  type PeerList = {
    peers: Peer[];
    problem?: string;
    total: number;
    nextOffset: number;
  };
  type PeerState =
    | "pending"
    | "ok"
    | "failing";
  type Preset = {
    name?: string;
    summary?: string;
    expression?: string;
    matchingDevices: number;
    unknownDevices: number;
    consideredDevices: number;
  };
  type PresetList = {
    presets: Preset[];
  };
  type ProbeResponse = {
    node?: Node;
    stored: boolean;
    warning?: string;
  };
  type Problem = {
    type?: string;
    title?: string;
    status: number;
    detail?: string;
    column: number;
  };
  type QueueFamily = {
    flags: VulkanFlags;
    count: number;
    timestampValidBits: number;
    transferGranularity: number[];
    properties: Structures;
    propertiesSchema: StructureDescriptions;
  };
  type Relaxation = {
    changes: Change[];
    node?: string;
  };
  type Requirement = {
    expression?: string;
    profiles: string[];
    profileName?: string;
  };
  type RequirementInput = {
    expression?: string;
    profiles?: string[];
    profileName?: string;
  };
  type Sensor = {
    name?: string;
    value: number;
    unit?: string;
  };
  type Series = {
    name?: string;
    unit?: string;
    manifest?: string;
    points: SeriesPoint[];
  };
  type SeriesPoint = {
    measuredAt?: string;
    value: number;
  };
  type ServiceStatus = {
    status?: string;
    warning?: string;
  };
  type ShaderEntryPoint = {
    name?: string;
    stage?: string;
  };
  type ShaderFile = {
    name?: string;
    data?: string;
  };
  type ShaderFileInput = {
    name?: string;
    data?: string;
  };
  type ShaderModule = {
    name?: string;
    file?: string;
    offset: Integer64;
    size: Integer64;
    spirvVersion?: string;
    entryPoints: ShaderEntryPoint[];
    needs: Need[];
  };
  type ShaderNeeds = {
    expression?: string;
    needs: Need[];
    modules: ShaderModule[];
  };
  type Shaders = {
    files: ShaderFile[];
    constants: string[];
  };
  type ShadersInput = {
    files?: ShaderFileInput[];
    constants?: string[];
  };
  type Shortfall = {
    condition?: string;
    fact?: string;
    wanted?: string;
    found?: string;
    verdict?: Verdict;
  };
  type Snapshot = {
    formatVersion: number;
    nodes: Node[];
    capabilitySets: NamedCapabilitySet[];
  };
  type SparseFormat = {
    formats: VulkanEnum[];
    type: VulkanEnum;
    samples: number;
    usage: VulkanFlags;
    aspects: VulkanFlags;
    flags: VulkanFlags;
    granularity: number[];
  };
  type StateCounts = {
    ok: number;
    degraded: number;
    failed: number;
    stale: number;
  };
  type StoreStatus = {
    writable: boolean;
    problem?: string;
    unsavedNodes: number;
    sizeBytes: Integer64;
    schemaVersion: number;
  };
  type StructureDescriptions = Record<string, Record<string, unknown>>;
  type Structures = Record<string, Record<string, unknown>>;
  type Subject = {
    node?: string;
    device?: string;
    name?: string;
    manifest?: string;
  };
  type ValueType =
    | "boolean"
    | "unsigned"
    | "signed"
    | "float"
    | "enum"
    | "flags"
    | "text"
    | "bytes";
  type Verdict =
    | "yes"
    | "no"
    | "unknown";
  type VideoFormat = {
    usage: VulkanFlags;
    properties: Structures;
    propertiesSchema: StructureDescriptions;
  };
  type VideoProfile = {
    name?: string;
    variant?: string;
    operation: VulkanEnum;
    profile: Structures;
    profileSchema: StructureDescriptions;
    capabilities: Structures;
    capabilitiesSchema: StructureDescriptions;
    formats: VideoFormat[];
    qualityLevels: VideoQualityLevel[];
  };
  type VideoQualityLevel = {
    properties: Structures;
    propertiesSchema: StructureDescriptions;
  };
  type VulkanEnum = string | number;
  type VulkanFlags = VulkanEnum[];
  type Withdrawal = {
    name?: string;
    bits: Integer64;
    fallback: boolean;
  };
  type Workload = {
    name?: string;
    requirement?: Requirement;
    count: number;
    allowCpu: boolean;
    savedAt?: string;
    matchingNodes: number;
    matchingDevices: number;
    problem?: string;
    file?: string;
    spirv?: Shaders;
    fileProblem?: string;
  };
  type WorkloadInput = {
    name?: string;
    requirement?: RequirementInput;
    count?: number;
    allowCpu?: boolean;
    savedAt?: string;
    matchingNodes?: number;
    matchingDevices?: number;
    problem?: string;
    file?: string;
    spirv?: ShadersInput;
    fileProblem?: string;
  };
  type WorkloadList = {
    workloads: Workload[];
    problems: string[];
  };
}
