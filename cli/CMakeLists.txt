file(GLOB sources CONFIGURE_DEPENDS *.c commands/*.c doctor/*.c job/*.c)
add_executable(gpucap ${sources})
target_link_libraries(gpucap PRIVATE gpucap_runner gpucap_core)

# Where libcurl is a shared library, lazy_curl.c loads it on first use.
get_filename_component(curl_library "${pkgcfg_lib_CURL_curl}" REALPATH)
if(curl_library MATCHES "/(libcurl[^/]*\\.so\\.[0-9]+)[.0-9]*$")
  set_source_files_properties(lazy_curl.c PROPERTIES COMPILE_DEFINITIONS
                                                     CURL_SONAME="${CMAKE_MATCH_1}")
  target_link_libraries(gpucap PRIVATE ${CMAKE_DL_LIBS})
endif()
