"""Run in the lab: prints the name of each device that ggml's Vulkan back end takes and opens."""

import ctypes
import glob
import os

ggml = ctypes.CDLL(sorted(glob.glob("/usr/lib/*/libggml.so.*"))[0])


def function(name, result, *parameters):
    return ctypes.CFUNCTYPE(result, *parameters)((name, ggml))


pointer, text, size = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t
(path,) = glob.glob("/usr/lib/*/ggml/*/libggml-vulkan.so")
backend = function("ggml_backend_load", pointer, text)(path.encode())
for index in range(
    function("ggml_backend_reg_dev_count", size, pointer)(backend) if backend else 0
):
    device = function("ggml_backend_reg_dev_get", pointer, pointer, size)(backend, index)
    # On a device that it cannot use, this ends the process.
    if function("ggml_backend_dev_init", pointer, pointer, text)(device, None):
        print(function("ggml_backend_dev_description", text, pointer)(device).decode(), flush=True)
# Its destructors would wait for a card that executes nothing.
os._exit(0)
