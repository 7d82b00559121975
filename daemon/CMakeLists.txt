add_subdirectory(probe)
add_subdirectory(runner)

pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.72)
pkg_check_modules(GNUTLS REQUIRED IMPORTED_TARGET gnutls>=3.7)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1>=0.2.2)
option(GPUCAP_NATS "Build the link to NATS if libnats is installed" ON)
if(GPUCAP_NATS)
  pkg_check_modules(NATS IMPORTED_TARGET libnats>=3.4)
endif()

# All of the daemon but main(), so that unit tests can link it.
file(GLOB sources CONFIGURE_DEPENDS service.c base/*.c fleet/*.c history/*.c http/*.c
     http/routes/*.c metrics/*.c model/*.c node/*.c peers/*.c)
file(GLOB nats_sources CONFIGURE_DEPENDS nats/*.c)
if(TARGET PkgConfig::NATS)
  list(FILTER nats_sources EXCLUDE REGEX "/absent\\.c$")
else()
  set(nats_sources nats/absent.c)
endif()
add_library(gpucap_daemon STATIC ${sources} ${nats_sources})
target_link_libraries(
  gpucap_daemon PUBLIC gpucap_db gpucap_runner gpucap_web gpucap_core PkgConfig::MICROHTTPD
                       PkgConfig::GNUTLS
                PRIVATE PkgConfig::YAML $<TARGET_NAME_IF_EXISTS:PkgConfig::NATS>)

add_executable(gpucapd main.c)
target_link_libraries(gpucapd PRIVATE gpucap_daemon)
