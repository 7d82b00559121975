file(GLOB sources CONFIGURE_DEPENDS *.c ../host/*.c)
add_library(gpucap_runner STATIC ${sources} ../probe/base/pages.c ${PROJECT_SOURCE_DIR}/layer/name.c)
target_link_libraries(gpucap_runner PUBLIC gpucap_core PRIVATE gpucap_kernels ${CMAKE_DL_LIBS})
target_compile_definitions(gpucap_runner
                           PRIVATE GPUCAP_LIBRARY_ARCHITECTURE="${CMAKE_LIBRARY_ARCHITECTURE}")
add_dependencies(gpucap_runner gpucap-probe gpucap_layer)

include(GNUInstallDirs)
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
set_source_files_properties(../host/confinement.c PROPERTIES COMPILE_DEFINITIONS
                                                             GPUCAP_BIN_TO_DATA="${bin_to_data}")
