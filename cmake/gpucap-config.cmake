# For find_package(gpucap). Gives gpucap::client, the shared library, and gpucap::client_static.
include("${CMAKE_CURRENT_LIST_DIR}/gpucap-targets.cmake")
