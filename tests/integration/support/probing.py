"""Runs `gpucap probe`, and finds things in its snapshot."""

import json


class Probed:
    """The snapshot of one probe of `manifests`, or of the drivers that it finds itself."""

    def __init__(self, gpucap, *manifests, flags=(), validate=False, status=0, env=None):
        arguments = ["probe", "--format", "json", *flags]
        for manifest in manifests:
            arguments += ["--driver", manifest]
        if not validate:
            arguments.append("--no-validate")
        result = gpucap(*arguments, status=status, env=env)
        self.text, self.errors = result.stdout, result.stderr
        self.snapshot = json.loads(self.text)
        (self.node,) = self.snapshot["nodes"]
        self.devices = self.node["devices"]

    @property
    def ids(self):
        """The id of each device, by its name."""
        return {device["name"]: device["id"] for device in self.devices}

    def device(self, name=None):
        """The only device, or the only one of that name."""
        (device,) = [device for device in self.devices if name in (None, device["name"])]
        return device

    def view(self, name=None):
        return self.device(name)["views"][0]

    def kernels(self, name=None):
        return {kernel["name"]: kernel for kernel in self.view(name)["kernels"]}

    def capabilities(self, name=None):
        sets = {entry["hash"]: entry["capabilities"] for entry in self.snapshot["capabilitySets"]}
        return sets[self.view(name)["capabilityHash"]]

    def report(self, manifest):
        (report,) = [entry for entry in self.node["drivers"] if entry["manifest"] == str(manifest)]
        return report


def image_rows(rows, format_name, usage, tiling="OPTIMAL", **more):
    """The rows that answer for a 2D image. `usage` is short names joined by `|`."""
    bits = {f"VK_IMAGE_USAGE_{name}_BIT" for name in usage.split("|")}
    wanted = {
        "type": "VK_IMAGE_TYPE_2D",
        "tiling": f"VK_IMAGE_TILING_{tiling}",
        "flags": [],
        "handleType": [],
        **more,
    }
    return [
        row
        for row in rows
        if f"VK_FORMAT_{format_name}" in row["formats"]
        and bits in map(set, row["usages"])
        and all(row[key] == value for key, value in wanted.items())
    ]
