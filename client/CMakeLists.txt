file(GLOB base_sources CONFIGURE_DEPENDS base/*.c)
add_library(gpucap_base STATIC ${base_sources})
target_link_libraries(gpucap_base PUBLIC gpucap_proto PkgConfig::JSON_C Threads::Threads m)

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/catalog/CMakeLists.txt)
  add_subdirectory(catalog)
endif()

# The library with its internal functions in reach, for the project's own programs.
file(GLOB core_sources CONFIGURE_DEPENDS api/*.c audit/*.c match/*.c profile/*.c remote/*.c
     report/*.c snapshot/*.c)
if(core_sources AND TARGET gpucap_catalog)
  add_library(gpucap_core STATIC ${core_sources})
  target_link_libraries(gpucap_core PUBLIC gpucap_catalog gpucap_base PkgConfig::NETTLE
                                           PkgConfig::CURL)
endif()
