add_subdirectory(kernels)

file(GLOB sources CONFIGURE_DEPENDS *.c base/*.c survey/*.c)
add_executable(gpucap-probe ${sources})
target_link_libraries(gpucap-probe PRIVATE gpucap_kernels gpucap_core ${CMAKE_DL_LIBS})
# Vulkan's chains link structures of many types.
target_compile_options(gpucap-probe PRIVATE -fno-strict-aliasing)
