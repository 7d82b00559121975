# Installs libgpucapclient and what its users build with. No file names the prefix, so the
# installed tree can be moved.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gpucap)

install(
  TARGETS gpucap_client gpucap_client_static
  EXPORT gpucap-targets
  LIBRARY COMPONENT library NAMELINK_COMPONENT development
  ARCHIVE COMPONENT development
  INCLUDES
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY client/include/gpucap TYPE INCLUDE COMPONENT development)
install(DIRECTORY proto/gpucap TYPE INCLUDE COMPONENT development FILES_MATCHING PATTERN *.proto)
install(FILES examples/scheduler.c DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/libgpucapclient-dev
        COMPONENT development)

install(FILES deploy/man/libgpucapclient.3 DESTINATION ${CMAKE_INSTALL_MANDIR}/man3
        COMPONENT development)

write_basic_package_version_file(gpucap-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT gpucap-targets NAMESPACE gpucap:: DESTINATION ${package_dir} COMPONENT development)
install(FILES cmake/gpucap-config.cmake ${PROJECT_BINARY_DIR}/gpucap-config-version.cmake
        DESTINATION ${package_dir} COMPONENT development)

file(RELATIVE_PATH pc_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" pc_prefix "${pc_prefix}")
file(RELATIVE_PATH pc_libdir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM GPUCAP_DEPENDENCY_NAMES PREPEND -l OUTPUT_VARIABLE pc_dependencies)
list(JOIN pc_dependencies " " pc_dependencies)
if(GPUCAP_SANITIZE)
  set(pc_sanitize -fsanitize=${GPUCAP_SANITIZE})
endif()
configure_file(cmake/gpucapclient.pc.in gpucapclient.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/gpucapclient.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
        COMPONENT development)
