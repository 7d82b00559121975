pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
option(GPUCAP_NATS "Build the link to NATS if libnats is installed" ON)
if(GPUCAP_NATS)
  pkg_check_modules(NATS IMPORTED_TARGET libnats)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c)
if(TARGET PkgConfig::NATS)
  list(FILTER sources EXCLUDE REGEX "/nats_absent\\.c$")
else()
  list(FILTER sources EXCLUDE REGEX "/nats[a-z_]*\\.c$")
  list(APPEND sources nats_absent.c)
endif()

add_library(gpucap_fleet STATIC ${sources})
target_link_libraries(gpucap_fleet PUBLIC gpucap_db gpucap_core
                      PRIVATE PkgConfig::YAML $<TARGET_NAME_IF_EXISTS:PkgConfig::NATS>)
