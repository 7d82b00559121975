file(GLOB base_sources CONFIGURE_DEPENDS base/*.c)
add_library(gpucap_base STATIC ${base_sources})
target_link_libraries(gpucap_base PUBLIC gpucap_proto PkgConfig::JSON_C Threads::Threads m)

add_subdirectory(catalog)

# The library with its internal functions in reach, for the project's own programs.
file(GLOB core_sources CONFIGURE_DEPENDS api/*.c audit/*.c facts/*.c input/*.c language/*.c
     match/*.c profile/*.c remote/*.c report/*.c snapshot/*.c)
add_library(gpucap_core STATIC ${core_sources})
target_link_libraries(gpucap_core PUBLIC gpucap_catalog gpucap_base PkgConfig::NETTLE
                                         PkgConfig::CURL)
