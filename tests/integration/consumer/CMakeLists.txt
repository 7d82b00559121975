# A scheduler's project. It finds an installed gpucap, or fetches the one at GPUCAP_URL.
cmake_minimum_required(VERSION 3.20)
project(consumer C CXX)

if(GPUCAP_URL)
  include(FetchContent)
  FetchContent_Declare(gpucap GIT_REPOSITORY ${GPUCAP_URL} GIT_TAG main)
  FetchContent_MakeAvailable(gpucap)
else()
  find_package(gpucap 1.0 REQUIRED)
endif()

foreach(library client client_static)
  foreach(language c cpp)
    add_executable(${language}-${library} consumer.${language})
    target_link_libraries(${language}-${library} PRIVATE gpucap::${library})
  endforeach()
endforeach()
