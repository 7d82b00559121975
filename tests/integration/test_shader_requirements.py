"""Shaders as a requirement: for match, check, run and workloads, and over the API."""

import json

import pytest

from support import job, paths, shaders
from support.daemon import PROTOBUF, Daemon
from support.driver import Driver, Gpu
from support.release import Release

FLEET = paths.ROOT / "examples/fleet"
# Of the example fleet. Only its newer cards have matrices, and neither of two has doubles.
WITH_MATRICES = {"navi31", "gfx1201", "ga102"}
WITHOUT_DOUBLES = {"a750", "m1"}
ALL = {path.stem for path in FLEET.glob("*.pb")}


@pytest.fixture(scope="module")
def modules(tmp_path_factory):
    return shaders.compile_all(tmp_path_factory.mktemp("shaders"))


@pytest.fixture(scope="module")
def daemon():
    imports = [word for path in FLEET.glob("*.pb") for word in ("--import", path)]
    with Daemon("--no-probe", *imports) as running:
        yield running


def nodes_of(answer):
    return {match["node"] for match in answer["matches"]}


def match(gpucap, source, *arguments):
    result = gpucap("match", "--from", source, "--format", "json", *arguments, status=None)
    assert result.returncode < 2, result.stderr
    return nodes_of(json.loads(result.stdout))


def upload(*files, constants=()):
    entries = [{"name": path.name, "data": path.read_bytes().hex()} for path in files]
    return {"files": entries, "constants": list(constants)}


def test_a_match_finds_the_cards_that_can_run_every_module(gpucap, daemon, modules):
    for source in (FLEET, daemon.url):
        assert match(gpucap, source, "--spirv", modules["double.comp"]) == ALL - WITHOUT_DOUBLES
        assert match(gpucap, source, "--spirv", modules["matrix"]) == WITH_MATRICES
        assert not match(gpucap, source, "--spirv", modules["matrix"], "--constant", "2=5")


def test_a_miss_names_the_feature_and_not_what_may_stand_in_for_it(gpucap, modules):
    options = ["--from", FLEET / "polaris10.pb", "--spirv", modules["half.comp"], "--explain"]
    assert " shaderFloat16: wanted true, found false" in gpucap("match", *options, status=1).stdout


def test_an_expression_beside_shaders_must_hold_too_and_cannot_undo_them(gpucap, modules):
    double = ["--spirv", modules["double.comp"]]
    assert match(gpucap, FLEET, *double, "node == m1 or node == navi21 # why") == {"navi21"}
    for broken in ("true) or (true", "node == 'm1", "true or"):
        gpucap("match", "--from", FLEET, *double, broken, status=2)
    assert (
        "--spirv" in gpucap("match", "--from", FLEET, "true", "--constant", "0=1", status=2).stderr
    )


def test_check_counts_the_modules_of_each_device_and_says_what_stops_the_rest(gpucap, modules):
    files = [modules[name] for name in ("plain.comp", "double.comp", "half.comp", "matrix")]
    check = ["check", "--from", FLEET, *(word for path in files for word in ("--spirv", path))]
    results = json.loads(gpucap(*check, "--format", "json").stdout)["results"]
    by_node = {result["node"]: result for result in results}
    runnable = {node: by_node[node]["modules"]["runnable"] for node in ("navi31", "navi21", "m1")}
    assert runnable == {"navi31": 4, "navi21": 3, "m1": 2}
    assert {node for node in ALL if by_node[node]["verdict"] == "yes"} == WITH_MATRICES
    first = by_node["polaris10"]["modules"]["obstacles"][0]
    assert (first["shortfall"]["fact"], first["moduleCount"]) == ("shaderFloat16", 2)

    (line,) = [line for line in gpucap(*check).stdout.splitlines() if line.startswith("polaris10")]
    assert "2 of 4" in line and "2 modules: shaderFloat16: wanted true, found false" in line
    assert "double.comp.spv): shaderFloat64" in gpucap(*check, "--explain").stdout
    assert "\tno\t4\t2\t0\n" in gpucap(*check, "--format", "tsv").stdout


def test_run_gives_the_job_the_card_that_its_shaders_fit(gpucap, modules, tmp_path):
    gpus = [
        Gpu(name="Without", pci="0000:01:00.0", values={"shaderFloat64": False}),
        Gpu(name="Small", pci="0000:02:00.0", values={"maxComputeSharedMemorySize": 16384}),
        Gpu(name="Fitting", pci="0000:03:00.0"),
    ]
    env = {"VK_DRIVER_FILES": str(Driver(tmp_path, gpus).manifest)}
    needs = ["--spirv", modules["double.comp"], "--spirv", modules["tiles.comp"]]
    with job.no_daemon() as env["GPUCAP_FROM"]:
        result = gpucap(
            "run", "--no-validate", *needs, "--constant", "2=80", "--", job.PROGRAM, env=env
        )
    assert job.Seen(result.stdout).names == ["Fitting"]


def test_a_withdrawn_feature_is_not_brought_back_by_a_vendors_extension(gpucap, modules, tmp_path):
    extensions = ["VK_AMD_gpu_shader_half_float"]
    gpus = [
        Gpu(name="Faulty", extensions=extensions, faults={"fp16": "corrupt"}),
        Gpu(name="Old", extensions=extensions, values={"shaderFloat16": False}),
    ]
    driver = Driver(tmp_path / "driver", gpus)
    snapshot = tmp_path / "node.pb"
    gpucap("probe", "--driver", driver.manifest, "--format", "protobuf", "--output", snapshot)
    float16 = 9
    (tmp_path / "a.spv").write_bytes(shaders.empty_module([float16]))
    check = gpucap("check", "--from", snapshot, "--spirv", tmp_path / "a.spv", "--format", "json")
    verdicts = {result["name"]: result["verdict"] for result in json.loads(check.stdout)["results"]}
    assert verdicts == {"Faulty": "no", "Old": "yes"}


def test_a_workload_keeps_what_its_shaders_need(gpucap, daemon, modules):
    gpucap("workload", "save", "--from", daemon.url, "solver", "--spirv", modules["double.comp"])
    assert match(gpucap, daemon.url, "--workload", "solver") == ALL - WITHOUT_DOUBLES
    both = match(gpucap, daemon.url, "--workload", "solver", "--spirv", modules["half.comp"])
    assert both == ALL - WITHOUT_DOUBLES - {"polaris10"}
    assert "capability Float64" in gpucap("workload", "show", "--from", daemon.url, "solver").stdout
    assert "apiVersion >= 1.0 and shaderFloat64" in gpucap("workload", "--from", daemon.url).stdout


def test_the_api_takes_a_shader_file_as_the_body(daemon, modules):
    matrix = modules["matrix"].read_bytes()
    assert nodes_of(daemon.post("/v1/match", matrix)) == WITH_MATRICES
    assert nodes_of(daemon.post("/v1/match", b"junk" + matrix, q="vendor == nvidia")) == {"ga102"}
    assert not nodes_of(daemon.post("/v1/match", matrix, constant=["0=16", "2=5"]))
    (result,) = daemon.post("/v1/check", matrix + shaders.empty_module(), node="m1")["results"]
    assert (result["modules"]["runnable"], result["modules"]["total"]) == (1, 2)
    assert daemon.post("/v1/needs", matrix, file="gemm.spv")["modules"][0]["name"] == "gemm.spv"
    assert daemon.put("/v1/workloads/gemm", matrix)["matchingNodes"] == len(WITH_MATRICES)


def test_the_api_takes_shaders_as_a_field(daemon, modules):
    spirv = upload(modules["double.comp"], modules["tiles.comp"], constants=["2=120"])
    answer = daemon.post("/v1/match", {"expression": "", "spirv": spirv})
    by_hand = daemon.get("/v1/match", q="shaderFloat64 and maxComputeSharedMemorySize >= 57604")
    assert nodes_of(answer) == nodes_of(by_hand) < ALL - WITHOUT_DOUBLES
    saved = daemon.put("/v1/workloads/tiles", {"expression": "vendor == amd", "spirv": spirv})
    assert "spirv" not in saved and saved["matchingNodes"] == answer["matchingNodes"] > 0
    assert "tiles.comp.spv: its shared memory" in daemon.post("/v1/needs", spirv)["expression"]


@pytest.mark.parametrize(
    "route, body, query, complaint",
    [
        ("/v1/match", shaders.empty_module()[:-4], {}, "bad SPIR-V at offset"),
        ("/v1/match", b"\x7fELF" + bytes(100), {}, "holds no SPIR-V module"),
        ("/v1/match", {"spirv": {}}, {}, "no shader was given"),
        ("/v1/match", None, {"q": "true", "constant": "0=1"}, "has no shaders"),
        ("/v1/match", shaders.empty_module([60000]), {"q": "true) or (true"}, "found ')'"),
        ("/v1/check", shaders.empty_module()[:-4], {}, "bad SPIR-V at offset"),
        ("/v1/needs", None, {}, "no shader was given"),
    ],
    ids=range(7),
)
def test_the_api_refuses_bad_shaders(daemon, route, body, query, complaint):
    response = daemon.request("POST", route, body, **query)
    assert response.status == 400 and complaint in response.json()["detail"]


@pytest.mark.heavy
def test_an_old_daemon_judges_shaders_rightly_or_refuses_them(gpucap, modules, tmp_path):
    (tmp_path / "new.spv").write_bytes(shaders.empty_module([60000]))
    imports = ["--import", FLEET / "navi31.pb", "--import", FLEET / "m1.pb"]
    with Release().daemon("--no-probe", *imports) as old:
        assert match(gpucap, old.url, "--spirv", modules["double.comp"]) == {"navi31"}
        gpucap("match", "--from", old.url, "--spirv", tmp_path / "new.spv", status=2)

        spirv = upload(modules["double.comp"])
        # Field 1 is an expression in a match and a name in a workload; then an empty `spirv`.
        in_match, in_workload = b"\x0a\x04true\x8a\x01\x00", b"\x0a\x01w\x52\x00"
        for method, path, body, headers in [
            ("POST", "/v1/match", modules["double.comp"].read_bytes(), {}),
            ("POST", "/v1/match", {"expression": "true", "spirv": spirv}, {}),
            ("POST", "/v1/match", in_match, {"Content-Type": PROTOBUF}),
            ("PUT", "/v1/workloads/w?q=true", {"spirv": spirv}, {}),
            ("PUT", "/v1/workloads/w?q=true", in_workload, {"Content-Type": PROTOBUF}),
        ]:
            assert old.request(method, path, body, headers).status == 400
