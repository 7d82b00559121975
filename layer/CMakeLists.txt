include(GNUInstallDirs)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gpucap_layer MODULE ${sources})
set_target_properties(gpucap_layer PROPERTIES OUTPUT_NAME VkLayer_gpucap)
# The layer is loaded into other people's programs, so it takes gpucap_options but no sanitizer.
foreach(property INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS)
  get_target_property(values gpucap_options INTERFACE_${property})
  list(FILTER values EXCLUDE REGEX sanitize)
  set_property(TARGET gpucap_layer APPEND PROPERTY ${property} ${values})
endforeach()
target_compile_definitions(gpucap_layer PRIVATE VK_NO_PROTOTYPES)
target_link_libraries(gpucap_layer PRIVATE Threads::Threads)
target_link_options(gpucap_layer PRIVATE LINKER:--no-undefined LINKER:--as-needed)

# The build folder is laid out like a prefix, so that the programs find the layer in both.
set(library_path ../../../lib/libVkLayer_gpucap.so)
configure_file(manifest.json.in
               ${PROJECT_BINARY_DIR}/share/vulkan/implicit_layer.d/VkLayer_gpucap.json @ONLY)

install(TARGETS gpucap_layer LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT layer)
configure_file(InstallManifest.cmake.in InstallManifest.cmake @ONLY)
install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/InstallManifest.cmake COMPONENT layer)
