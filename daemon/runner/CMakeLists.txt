file(GLOB sources CONFIGURE_DEPENDS *.c ../host/*.c)
add_library(gpucap_runner STATIC ${sources})
target_link_libraries(gpucap_runner PUBLIC gpucap_core PRIVATE gpucap_kernels)
target_compile_definitions(gpucap_runner
                           PRIVATE GPUCAP_LIBRARY_ARCHITECTURE="${CMAKE_LIBRARY_ARCHITECTURE}")
add_dependencies(gpucap_runner gpucap-probe)
