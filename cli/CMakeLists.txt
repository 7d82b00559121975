file(GLOB sources CONFIGURE_DEPENDS *.c commands/*.c)
add_executable(gpucap ${sources})
target_link_libraries(gpucap PRIVATE gpucap_runner gpucap_core)
