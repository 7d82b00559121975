"""`gpucap classads`, and the card that a job sees under a real HTCondor."""

import re

import pytest

from support import paths
from support.condor import Condor
from support.daemon import Daemon
from support.driver import Driver, Gpu
from support.job import Seen

SMALL = Gpu(name="Small", memory=8 << 30, pci="0000:01:00.0", uuid="a1" * 16)
BROKEN = Gpu(
    name="Broken", memory=24 << 30, pci="0000:02:00.0", uuid="b2" * 16, faults={"int32": "corrupt"}
)
BIG = Gpu(name='Big "x" \\', memory=24 << 30, pci="0000:03:00.0", uuid="c3" * 16)


def ids(text, name):
    return re.search(rf'^{name} = "(.*)"$', text, re.MULTILINE)[1].split(", ")


def test_a_cordoned_card_is_offline_and_cards_of_one_uuid_go_by_address(gpucap, tmp_path):
    twins = [Gpu(pci=f"0000:0{bus}:00.0", uuid="d4" * 16) for bus in (4, 5)]
    driver = Driver(tmp_path / "driver", [SMALL, *twins, Gpu(type="cpu")])
    with Daemon("--node", "a", "--driver", driver.manifest, "--level", "none") as daemon:
        daemon.put("/v1/workloads/any", q="apiVersion >= 1.0")
        daemon.post("/v1/nodes/a/devices/pci-0000-05-00.0/cordon")
        text = gpucap("classads", "--from", daemon.url).stdout
        uuid = "GPU-a1a1a1a1-a1a1-a1a1-a1a1-a1a1a1a1a1a1"
        assert ids(text, "DetectedGPUs") == [uuid, "0000:04:00.0", "0000:05:00.0"]
        assert ids(text, "OfflineGPUs") == ["0000:05:00.0"]
        assert text.count('Workloads = "any"') == 2

        daemon.post("/v1/nodes/a/cordon")
        text = gpucap("classads", "--from", daemon.url).stdout
        assert ids(text, "OfflineGPUs") == ids(text, "DetectedGPUs")
        nothing = gpucap("classads", "--from", daemon.url, "--not-offered", "nvidia").stdout
        assert nothing == "DetectedGPUs = 0\n"


@pytest.mark.heavy
@pytest.mark.lab
def test_a_job_is_given_the_card_that_fits_and_sees_no_other(gpucap):
    with Condor() as pool:
        folder = pool.folder
        twins = [Gpu(name=f"Twin {bus}", pci=f"0000:0{bus}:00.0", uuid="d4" * 16) for bus in (4, 5)]
        driver = Driver(folder / "driver", [SMALL, BROKEN, BIG, *twins])
        output = ["--format", "protobuf", "--output", folder / "node.pb"]
        gpucap("probe", "--driver", driver.manifest, *output, status=None)
        (folder / "llm.expr").write_text("verified(fp16) and memory.deviceLocal >= 20GiB")
        inventory = f"{folder}/bin/gpucap classads --from {folder}/node.pb"
        inventory += f" --workloads {folder}/llm.expr"
        shipped = (paths.ROOT / "deploy/htcondor/50-gpucap.conf").read_text()
        pool.start(shipped.replace("/usr/bin/gpucap classads", inventory))

        variables = f"VK_DRIVER_FILES={driver.manifest} XDG_DATA_DIRS={folder}/share:/usr/share"
        environment = f'environment = "{variables} VK_LOADER_LAYERS_DISABLE=~implicit~"'
        requests = {
            "llm": ["request_gpus = 1", 'require_gpus = stringListMember("llm", Workloads)'],
            "small": ["request_gpus = 1", "require_gpus = GlobalMemoryMb == 8192"],
            "twin": ["request_gpus = 1", 'require_gpus = DeviceName == "Twin 5"'],
            "none": [],
            "all": ["request_gpus = 4"],
        }
        for name, lines in requests.items():
            pool.submit(name, environment, *lines)
        assert {name: sorted(Seen(pool.output(name)).names) for name in requests} == {
            "llm": [BIG.name],
            "small": ["Small"],
            "twin": ["Twin 5"],
            "none": [],
            "all": [BIG.name, "Small", "Twin 4", "Twin 5"],
        }
