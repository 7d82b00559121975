"""/metrics, and the Prometheus configuration, alerts and Grafana dashboard in deploy/."""

import contextlib
import json
import re
import shutil
import socket
import subprocess
import time
import urllib.parse
import urllib.request

import pytest
import yaml

from support import paths, sample_fleet
from support.daemon import DEADLINE, Daemon, wait_until
from support.driver import Driver
from support.ports import free_ports

DEPLOY = paths.ROOT / "deploy/prometheus"
LABEL = re.compile(r'(\w+)="((?:[^"\\]|\\.)*)"')


class Scrape:
    """The samples of one answer of /metrics."""

    def __init__(self, daemon):
        response = daemon.request("GET", "/metrics")
        assert response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
        self.text = response.text
        self.samples = {}
        for name, labels, value in re.findall(r"^gpucap_(\w+)(.*) (\S+)$", self.text, re.M):
            pairs = ((key, json.loads(f'"{text}"')) for key, text in LABEL.findall(labels))
            series = (name, frozenset(pairs))
            assert series not in self.samples
            self.samples[series] = float(value)

    def find(self, wanted_name, **wanted):
        return [
            (dict(labels), value)
            for (name, labels), value in self.samples.items()
            if name == wanted_name and labels >= wanted.items()
        ]

    def value(self, name, **labels):
        ((_, value),) = self.find(name, **labels)
        return value


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    with sample_fleet.upgraded_node(tmp_path_factory.mktemp("node")) as daemon:
        yield daemon


@pytest.fixture(scope="module")
def absent_peer():
    """A port that is ours, and refuses connections."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{unused.getsockname()[1]}"


@pytest.fixture(scope="module")
def hub(node, absent_peer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hub")
    fleet = sample_fleet.write_troubled_fleet(node.get("/v1/snapshot"), folder / "fleet.json")
    (folder / "peers").write_text(f"{node.url}\n{absent_peer}\n")
    with Daemon("--no-probe", "--peers", folder / "peers", "--import", fleet) as daemon:
        daemon.put("/v1/workloads/any", q="shaderInt64")
        wait_until(lambda: "pending" not in json.dumps(daemon.get("/v1/peers")), "the first polls")
        wait_until(lambda: daemon.get("/v1/nodes", node="alpha")["total"], "the node")
        wait_until(lambda: daemon.get("/v1/summary")["slowDevices"], "the slow device")
        yield daemon


def test_a_node_reports_its_devices_kernels_and_rates(node):
    scrape = Scrape(node)
    healthy, broken = node.get("/v1/nodes/alpha")["devices"]
    assert scrape.value("device_info", device=broken["id"], model=sample_fleet.MARKUP) == 1
    assert scrape.value("device_info", device=healthy["id"], driver_version="2.0.0") == 1
    assert scrape.value("device_memory_bytes", device=healthy["id"]) == 8 << 30
    assert scrape.value("device_health", device=broken["id"], health="degraded") == 1
    assert scrape.value("device_health", device=broken["id"], health="passed") == 0

    (view,) = broken["views"]
    results = scrape.find("kernel_result", device=broken["id"])
    by_kernel = {labels["kernel"]: labels["result"] for labels, _ in results}
    assert by_kernel == {kernel["name"]: kernel["status"] for kernel in view["kernels"]}
    assert by_kernel["fp16"] == "failed"

    measured = {item["name"]: item["value"] for item in view["measurements"]}
    upload = scrape.value(
        "device_bandwidth_bytes_per_second", device=broken["id"], transfer="upload"
    )
    assert upload == measured["uploadBandwidth"]
    fp32 = scrape.value("device_throughput_flops", device=broken["id"], precision="fp32")
    assert fp32 == measured["fp32Throughput"]
    assert scrape.value("workload_matching_devices", workload="tiles") == 0


def test_a_crashing_driver_is_counted_and_is_no_good_probe(tmp_path):
    driver = Driver(tmp_path / "driver")
    started = time.time()
    with Daemon("--node", "alpha", "--driver", driver.manifest) as daemon:
        good = Scrape(daemon).value("last_good_probe_timestamp_seconds")
        assert started < good <= time.time()

        driver.write(faults={"load": "crash"})
        daemon.post("/v1/probe")
        scrape = Scrape(daemon)
        assert scrape.value("last_good_probe_timestamp_seconds") == good
        assert scrape.value("node_last_probe_timestamp_seconds") > good
        assert scrape.value("node_driver_faults", fault="crashed") == 1
        assert scrape.value("node_driver_faults", fault="timed_out") == 0
        assert scrape.value("node_state", state="failed") == 1


def test_requests_are_counted_by_route_and_never_by_a_clients_text(node):
    for number in range(3):
        node.request("GET", f"/v1/nodes/stranger-{number}")
        node.request("GET", f"/stranger-{number}")
        node.request("STRANGER", "/v1/nodes")
    scrape = Scrape(node)
    assert scrape.value("http_requests_total", route="/v1/nodes/{node}", code="404") == 3
    assert "stranger" not in scrape.text.lower()


def test_a_hub_reports_its_peers_and_the_trouble_in_its_fleet(hub, node, absent_peer):
    scrape = Scrape(hub)
    assert scrape.value("peer_up", peer=node.url) == 1
    assert scrape.value("peer_up", peer=absent_peer) == 0
    assert scrape.value("peers", state="failing") == 1
    assert scrape.value("fleet_nodes", state="failed") == 1
    assert scrape.value("fleet_devices", health="failed") == 1
    assert scrape.value("fleet_missing_devices") == 1
    assert scrape.value("fleet_driver_faults") == 1
    assert scrape.value("device_slow", node="slow") == 1
    assert scrape.value("device_slow", node="sound-0") == 0
    assert scrape.value("fleet_omitted_nodes") == 0
    matching = hub.get("/v1/match", workload="any")["matchingDevices"]
    assert scrape.value("workload_matching_devices", workload="any") == matching > 0


def test_a_stale_nodes_old_results_are_not_exported_as_current(hub):
    scrape = Scrape(hub)
    assert scrape.value("node_state", node="stale", state="stale") == 1
    assert scrape.value("fleet_stale_devices") == 1
    assert scrape.find("device_health", node="stale") == []


def test_no_series_appears_twice_whatever_nodes_report(node, tmp_path):
    snapshot = node.get("/v1/snapshot")
    twins = [sample_fleet.copy_of(snapshot["nodes"][0], "twin", instance=name) for name in "ab"]
    for twin in twins:
        views = twin["devices"][0]["views"]
        views[0]["kernels"] += [*views[0]["kernels"], {"name": "invented", "status": "passed"}]
        views += [views[0], views[0] | {"manifest": "/etc/second.json"}]
    (tmp_path / "twins.json").write_text(json.dumps(snapshot | {"nodes": twins}))
    with Daemon("--no-probe", "--import", tmp_path / "twins.json") as daemon:
        scrape = Scrape(daemon)
    assert scrape.value("fleet_conflicting_nodes") == 2
    assert len(scrape.find("device_health", health="passed")) == 1
    assert len(scrape.find("kernel_result", kernel="int32")) == 2
    assert "invented" not in scrape.text


def test_ten_thousand_nodes_make_few_series_and_the_failed_one_is_among_them(node, tmp_path):
    fleet = sample_fleet.write_large_fleet(node.get("/v1/snapshot"), tmp_path / "fleet.json")
    with Daemon("--no-probe", "--import", fleet) as daemon:
        scrape = Scrape(daemon)
    assert len(scrape.samples) < 4000
    assert scrape.value("node_state", node="node-09999", state="failed") == 1
    assert scrape.value("fleet_nodes", state="ok") == 9999
    assert scrape.value("fleet_omitted_nodes") == 10_000 - 256
    models = [count for _, count in scrape.find("fleet_model_devices")]
    assert (len(models), sum(models)) == (101, 10_000)


def test_the_manual_names_every_metric_and_the_alerts_use_only_those():
    source = (paths.ROOT / "daemon/metrics/families.def").read_text()
    families = set(re.findall(r"^FAMILY\((\w+)", source, re.M))
    manual = (paths.ROOT / "docs/monitoring.md").read_text()
    assert set(re.findall(r"`gpucap_(\w+)`", manual)) == families
    assert set(re.findall(r"gpucap_(\w+)", (DEPLOY / "alerts.yml").read_text())) <= families


@pytest.mark.heavy
def test_promtool_accepts_the_metrics(node, hub):
    for daemon in (node, hub):
        text = Scrape(daemon).text
        subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)


@pytest.mark.heavy
def test_every_alert_fires_when_it_should_and_only_then():
    subprocess.run(["promtool", "test", "rules", DEPLOY / "alerts_test.yml"], check=True)
    alerts = re.findall(r"alert: (\w+)", (DEPLOY / "alerts.yml").read_text())
    tested = re.findall(r"alertname: (\w+)", (DEPLOY / "alerts_test.yml").read_text())
    assert set(alerts) == set(tested)


@contextlib.contextmanager
def running_prometheus(folder):
    address = f"127.0.0.1:{free_ports(1)[0]}"
    command = [
        "prometheus",
        f"--config.file={folder / 'prometheus.yml'}",
        f"--storage.tsdb.path={folder / 'data'}",
        f"--web.listen-address={address}",
        "--scrape.discovery-reload-interval=100ms",
    ]
    with subprocess.Popen(command) as process:
        try:
            yield address
        finally:
            process.kill()


@pytest.fixture(scope="module")
def query(hub, tmp_path_factory):
    """Asks a Prometheus that runs the shipped configuration, at a faster pace."""
    folder = tmp_path_factory.mktemp("prometheus")
    shipped = (DEPLOY / "prometheus.yml").read_text()
    config = yaml.safe_load(shipped.replace("127.0.0.1:7411", f"127.0.0.1:{hub.port}"))
    config["global"]["scrape_interval"] = "1s"
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    shutil.copy(DEPLOY / "alerts.yml", folder)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(expression):
        url = f"http://{address}/api/v1/query?{urllib.parse.urlencode({'query': expression})}"
        with opener.open(url, timeout=DEADLINE) as reply:
            return json.load(reply)["data"]["result"]

    def is_up():
        with contextlib.suppress(OSError):
            return ask("vector(1)")

    with running_prometheus(folder) as address:
        wait_until(is_up, "Prometheus to start")
        yield ask


@pytest.mark.heavy
def test_prometheus_finds_a_hubs_nodes_and_reads_their_labels_intact(query, node):
    target = f'job="gpucap-nodes", instance="127.0.0.1:{node.port}"'
    devices = wait_until(lambda: query(f"gpucap_device_info{{{target}}}"), "a scrape of the node")
    found = {(series["metric"]["node"], series["metric"]["model"]) for series in devices}
    assert found == {("alpha", "Test GPU"), ("alpha", sample_fleet.MARKUP)}
    assert not [name for name in devices[0]["metric"] if name.startswith("exported_")]


@pytest.mark.heavy
def test_every_query_of_the_grafana_dashboard_finds_data(query):
    dashboard = json.loads((DEPLOY / "grafana-dashboard.json").read_text())
    values = {"$__rate_interval": "1m"}
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            found = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"])
            series = wait_until(lambda: query(found[1]), variable["query"])
            values[f"${variable['name']}"] = variable.get("allValue", series[0]["metric"][found[2]])

    targets = [target for panel in dashboard["panels"] for target in panel["targets"]]
    assert targets
    for target in targets:
        expression = re.sub(r"\$\w+", lambda name: values[name[0]], target["expr"])
        series = wait_until(lambda: query(expression), expression)
        legend_labels = re.findall(r"{{(\w+)}}", target.get("legendFormat", ""))
        assert set(legend_labels) <= series[0]["metric"].keys(), expression
