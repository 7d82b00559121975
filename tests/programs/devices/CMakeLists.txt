# An ordinary Vulkan program, driven by tests/integration/support/job.py.
pkg_check_modules(VULKAN REQUIRED IMPORTED_TARGET vulkan)
add_executable(show_devices show_devices.c)
target_link_libraries(show_devices PRIVATE gpucap_options PkgConfig::VULKAN)
add_dependencies(show_devices gpucap_layer)
