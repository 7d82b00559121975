file(GLOB base_sources CONFIGURE_DEPENDS base/*.c)
add_library(gpucap_base STATIC ${base_sources})
target_link_libraries(gpucap_base PUBLIC gpucap_proto PkgConfig::JSON_C Threads::Threads m)

add_subdirectory(catalog)
add_subdirectory(spirv)

file(GLOB preset_files CONFIGURE_DEPENDS language/presets/*.expr)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${preset_files})
set(PRESETS)
foreach(path IN LISTS preset_files)
  get_filename_component(name ${path} NAME_WLE)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(APPEND PRESETS "    {\"${name}\", (const char[]){${bytes}0}},\n")
endforeach()
configure_file(language/presets.c.in ${GPUCAP_GENERATED_DIR}/presets.c @ONLY)

# The library with its internal functions in reach, for the project's own programs.
file(GLOB core_sources CONFIGURE_DEPENDS api/*.c audit/*.c facts/*.c input/*.c language/*.c
     match/*.c profile/*.c remote/*.c report/*.c snapshot/*.c)
add_library(gpucap_core STATIC ${core_sources} ${GPUCAP_GENERATED_DIR}/presets.c
                               $<TARGET_OBJECTS:gpucap_spirv>)
target_link_libraries(gpucap_core PUBLIC gpucap_catalog gpucap_base PkgConfig::NETTLE
                                         PkgConfig::CURL PkgConfig::ZLIB)
