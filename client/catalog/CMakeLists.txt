find_file(
  GPUCAP_REGISTRY vk.xml
  HINTS $ENV{VULKAN_SDK}/share
  PATHS ${CMAKE_SYSTEM_PREFIX_PATH} ${CMAKE_PREFIX_PATH}
  PATH_SUFFIXES vulkan/registry share/vulkan/registry
  DOC "The Vulkan registry from which the built-in catalog is compiled")
if(NOT EXISTS "${GPUCAP_REGISTRY}")
  message(FATAL_ERROR "No Vulkan registry was found. Install libvulkan-dev, "
                      "or name the file with -DGPUCAP_REGISTRY=/path/to/vk.xml.")
endif()

# The supplement is embedded as text, because a registry given at run time needs it too.
file(GLOB supplement_files CONFIGURE_DEPENDS supplement/*.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${supplement_files})
set(SUPPLEMENT_FILES)
foreach(path IN LISTS supplement_files)
  get_filename_component(name ${path} NAME)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(APPEND SUPPLEMENT_FILES "    {\"${name}\", (const char[]){${bytes}0}},\n")
endforeach()
configure_file(supplement_files.c.in ${GPUCAP_GENERATED_DIR}/supplement_files.c @ONLY)

file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/open\\.c$")
add_library(gpucap_catalog_compiler OBJECT ${sources} ${GPUCAP_GENERATED_DIR}/supplement_files.c)
target_link_libraries(gpucap_catalog_compiler PRIVATE gpucap_base PkgConfig::EXPAT)

add_executable(write_catalog generator/write_catalog.c generator/image_writer.c
                             $<TARGET_OBJECTS:gpucap_catalog_compiler>)
target_link_libraries(write_catalog PRIVATE gpucap_base PkgConfig::EXPAT)
set_target_properties(write_catalog PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

add_custom_command(
  OUTPUT ${GPUCAP_GENERATED_DIR}/builtin_catalog.c
  COMMAND write_catalog ${GPUCAP_REGISTRY} ${GPUCAP_GENERATED_DIR}/builtin_catalog.c
  DEPENDS write_catalog ${GPUCAP_REGISTRY}
  COMMENT "Compiling the catalog from ${GPUCAP_REGISTRY}"
  VERBATIM)

add_library(gpucap_catalog STATIC open.c ${GPUCAP_GENERATED_DIR}/builtin_catalog.c
                                  $<TARGET_OBJECTS:gpucap_catalog_compiler>)
target_link_libraries(gpucap_catalog PUBLIC gpucap_base PkgConfig::EXPAT)
