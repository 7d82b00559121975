"""Sets gpucap's verdict on each module beside the validation layer's, on one of the lab's cards."""

import collections
import json
import re
import subprocess
from dataclasses import dataclass

from support import lab, paths
from support.shaders import constant_options, needs

# The judge's pipeline layout has only storage buffers, so other descriptors do not fit it.
OF_THE_LAYOUT = re.compile(r"layout-079(90|91)$")
# The layer is older than the drivers and the shaders, and cannot judge what it cannot name.
TOO_NEW = re.compile(r"Invalid capability operand|-08739 |-08741 ")


def ggml_library():
    (library,) = lab.root().glob("usr/lib/*/ggml/*/libggml-vulkan.so")
    return library


@dataclass
class Judged:
    name: str
    ours: str  # yes, no or unknown
    errors: list  # the layer's, each as "ID TEXT"

    @property
    def theirs(self):
        if any(TOO_NEW.search(error) for error in self.errors):
            return "too new"
        return "refuses" if self.errors else "accepts"


def tally(judged):
    return collections.Counter((module.ours, module.theirs) for module in judged)


class Card:
    def __init__(self, gpucap, name, folder):
        self.gpucap, self.name, self.folder = gpucap, name, folder
        self.snapshot = folder / f"{name}.pb"
        lab.gpucap(name)(
            "probe", "--no-validate", "--format", "protobuf", "--output", self.snapshot
        )

    def fact(self, name):
        return self.gpucap(
            "show", "--from", self.snapshot, "--fact", name, "--format", "value"
        ).stdout.strip()

    def our_verdicts(self, path, constants):
        """Of the modules that are not a yes, by name."""
        options = ["--spirv", path, *constant_options(constants), "--explain", "--format", "json"]
        (result,) = json.loads(self.gpucap("check", "--from", self.snapshot, *options).stdout)[
            "results"
        ]
        verdicts = {}
        for obstacle in result["modules"]["obstacles"]:
            for name in obstacle["modules"]:
                if verdicts.get(name) != "no":
                    verdicts[name] = obstacle["shortfall"]["verdict"]
        assert len(verdicts) == result["modules"]["total"] - result["modules"]["runnable"]
        return verdicts

    def layer_errors(self, lines):
        folders = {line[0].parent for line in lines}
        result = subprocess.run(
            lab.command(paths.TEST_BIN / "judge_shaders", card=self.name, bind=folders),
            input="".join("\t".join(map(str, line)) + "\n" for line in lines),
            capture_output=True,
            text=True,
            timeout=60 + 5 * len(lines) + 600,
        )
        assert result.returncode == 0, result.stderr
        answers, errors = [], []
        for kind, *fields in (line.split("\t") for line in result.stdout.splitlines()):
            if kind == "end":
                answers.append(errors)
                errors = []
            elif kind == "error" and not OF_THE_LAYOUT.search(fields[0]):
                errors.append(" ".join(fields))
        assert len(answers) == len(lines)
        return answers

    def judge(self, *cases, choose=list):
        """A case is a file or folder, then constants. `choose` picks among its modules."""
        names, ours, lines = [], [], []
        for path, *constants in cases:
            verdicts = self.our_verdicts(path, constants)
            for module in choose(needs(self.gpucap, path, *constant_options(constants))["modules"]):
                stage = module["entryPoints"][0]["stage"]
                place = [type(path)(module["file"]), module["offset"], module["size"]]
                lines.append([*place, "compute" if stage == "compute" else "other", *constants])
                names.append(" ".join([module["name"], *constants]))
                ours.append(verdicts.get(module["name"], "yes"))
        return [Judged(*row) for row in zip(names, ours, self.layer_errors(lines))]
