pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.73)
pkg_check_modules(GNUTLS REQUIRED IMPORTED_TARGET gnutls)

# All of the daemon but main(), so that unit tests can link it.
file(GLOB sources CONFIGURE_DEPENDS *.c http/*.c metrics/*.c node/*.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(gpucap_daemon STATIC ${sources})
target_link_libraries(gpucap_daemon PUBLIC gpucap_fleet gpucap_runner gpucap_web gpucap_core
                                           PkgConfig::MICROHTTPD PkgConfig::GNUTLS)

add_executable(gpucapd main.c)
target_link_libraries(gpucapd PRIVATE gpucap_daemon)
