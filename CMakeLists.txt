cmake_minimum_required(VERSION 3.18)
project(
  gpucap
  VERSION 1.1.0
  DESCRIPTION "Finds the GPUs in a fleet on which a Vulkan workload will really run"
  LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(GPUCAP_PROGRAMS "Build gpucapd, gpucap-probe and gpucap beside the library" ${top_level})
option(GPUCAP_INSTALL "Install gpucap's files with cmake --install" ${top_level})
option(GPUCAP_TESTS "Build the tests and benchmarks" OFF)
option(GPUCAP_WERROR "Treat warnings as errors" OFF)
set(GPUCAP_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(GPUCAP_TESTS AND NOT GPUCAP_PROGRAMS)
  message(FATAL_ERROR "The tests drive the programs. Set GPUCAP_PROGRAMS=ON or GPUCAP_TESTS=OFF.")
endif()
get_directory_property(inherited_options COMPILE_OPTIONS)
if(top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES
       AND NOT "${CMAKE_C_FLAGS};${inherited_options}" MATCHES "(^|[ ;:])-O")
  # The build type is the enclosing project's to choose. This reaches our own targets only.
  add_compile_options(-O2)
endif()

# C17 only corrects C11, and CMake knows it by name from 3.21 on.
set(CMAKE_C_STANDARD 17)
if(CMAKE_VERSION VERSION_LESS 3.21)
  set(CMAKE_C_STANDARD 11)
endif()
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Objects that hold only intermediate code cannot be joined into the static library.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(GPUCAP_GENERATED_DIR ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${GPUCAP_GENERATED_DIR})

# docs/install.md lists the oldest version of each dependency.
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PROTOBUF_C REQUIRED IMPORTED_TARGET libprotobuf-c>=1.3.3)
pkg_check_modules(JSON_C REQUIRED IMPORTED_TARGET json-c>=0.14)
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET expat>=2.2.10)
pkg_check_modules(NETTLE REQUIRED IMPORTED_TARGET nettle>=3.7)
pkg_check_modules(CURL REQUIRED IMPORTED_TARGET libcurl>=7.74)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)

# What every target of the project is compiled with.
add_library(gpucap_options INTERFACE)
target_include_directories(gpucap_options INTERFACE ${PROJECT_SOURCE_DIR}
                                                    ${PROJECT_SOURCE_DIR}/client/include)
target_include_directories(gpucap_options SYSTEM INTERFACE ${GPUCAP_GENERATED_DIR})
target_compile_definitions(gpucap_options INTERFACE _GNU_SOURCE GPUCAP_VERSION="${PROJECT_VERSION}")
target_compile_options(gpucap_options INTERFACE -Wall -Wextra -Wshadow -Wvla -Wmissing-prototypes
                                                $<$<BOOL:${GPUCAP_WERROR}>:-Werror>)
target_link_options(gpucap_options INTERFACE LINKER:--as-needed)
if(GPUCAP_SANITIZE)
  target_compile_options(gpucap_options INTERFACE -fsanitize=${GPUCAP_SANITIZE}
                                                  -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_link_options(gpucap_options INTERFACE -fsanitize=${GPUCAP_SANITIZE})
endif()

add_subdirectory(proto)
add_subdirectory(client)
include(cmake/ClientLibrary.cmake)
if(GPUCAP_PROGRAMS)
  include(cmake/VulkanTools.cmake)
  foreach(part layer db web daemon cli examples)
    add_subdirectory(${part})
  endforeach()
endif()

include(GNUInstallDirs)
if(GPUCAP_INSTALL)
  include(cmake/InstallLibrary.cmake)
endif()
if(GPUCAP_INSTALL AND GPUCAP_PROGRAMS)
  include(cmake/InstallPrograms.cmake)
endif()
if(GPUCAP_INSTALL AND top_level)
  include(cmake/DebianPackages.cmake)
endif()

if(GPUCAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
