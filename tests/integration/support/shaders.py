"""The compiled shaders of tests/shaders, and small modules made word by word."""

import json
import struct

from support import paths
from support.commands import run

MAGIC = 0x07230203


def compile_all(folder):
    """Each module's path, by its name without `.spv`."""
    run(paths.ROOT / "tests/shaders/compile", folder)
    return {path.stem: path for path in folder.glob("*.spv")}


def instruction(opcode, *operands):
    return [(len(operands) + 1) << 16 | opcode, *operands]


def string(text):
    data = text.encode() + b"\0" * (4 - len(text.encode()) % 4)
    return struct.unpack(f"<{len(data) // 4}I", data)


def pack(words):
    return struct.pack(f"<{len(words)}I", *words)


def empty_module(capabilities=(), extensions=(), minor=0, entry="main"):
    """A compute shader that declares these and does nothing."""
    words = [MAGIC, 0x10000 | minor << 8, 0, 5, 0]
    for number in (1, *capabilities):
        words += instruction(17, number)  # OpCapability
    for name in extensions:
        words += instruction(10, *string(name))  # OpExtension
    words += instruction(14, 0, 1)  # OpMemoryModel Logical GLSL450
    words += instruction(15, 5, 1, *string(entry))  # OpEntryPoint GLCompute
    words += instruction(16, 1, 17, 1, 1, 1)  # OpExecutionMode LocalSize
    words += instruction(19, 2) + instruction(33, 3, 2)  # OpTypeVoid, OpTypeFunction
    words += instruction(54, 2, 1, 0, 3) + instruction(248, 4)  # OpFunction, OpLabel
    return pack(words + instruction(253) + instruction(56))  # OpReturn, OpFunctionEnd


def constant_options(constants):
    return [word for constant in constants for word in ("--constant", constant)]


def needs(gpucap, *arguments):
    return json.loads(gpucap("needs", "--format", "json", *arguments).stdout)


def conditions(gpucap, *arguments):
    return {need["condition"] for need in needs(gpucap, *arguments)["needs"]}
