# Finds Khronos's headers and shader compiler, and refuses those that are too old. Where the
# system's are, the environment variable VULKAN_SDK can name a newer set.
set(newer "Install a newer one, or set VULKAN_SDK and configure a new build folder.")

find_path(
  GPUCAP_VULKAN_HEADERS vulkan/vulkan_core.h
  HINTS $ENV{VULKAN_SDK}/include
  DOC "The folder that holds Khronos's vulkan/" REQUIRED)
file(STRINGS ${GPUCAP_VULKAN_HEADERS}/vulkan/vulkan_core.h lines REGEX "^#define VK_HEADER_VERSION ")
string(REGEX MATCH "[0-9]+" revision "${lines}")
if(revision LESS 239)
  message(FATAL_ERROR "gpucap needs the Vulkan headers 1.3.239 or newer, and those in "
                      "${GPUCAP_VULKAN_HEADERS} are revision ${revision}. ${newer}")
endif()
if(NOT GPUCAP_VULKAN_HEADERS IN_LIST CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES)
  target_include_directories(gpucap_options INTERFACE ${GPUCAP_VULKAN_HEADERS})
endif()

find_program(GLSLANG NAMES glslangValidator glslang NAMES_PER_DIR HINTS $ENV{VULKAN_SDK}/bin REQUIRED)
execute_process(COMMAND ${GLSLANG} --version OUTPUT_VARIABLE banner)
if(banner MATCHES "Glslang Version: [0-9]+:([0-9.]+)" AND CMAKE_MATCH_1 VERSION_LESS 12)
  message(FATAL_ERROR "gpucap needs glslang 12 or newer, and ${GLSLANG} is ${CMAKE_MATCH_1}. ${newer}")
endif()
