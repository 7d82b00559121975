# Driven by tests/integration/support/layer_judge.py.
pkg_check_modules(VULKAN REQUIRED IMPORTED_TARGET vulkan)
add_executable(judge_shaders judge_shaders.c)
target_link_libraries(judge_shaders PRIVATE gpucap_catalog PkgConfig::VULKAN)
target_compile_options(judge_shaders PRIVATE -fno-strict-aliasing)
