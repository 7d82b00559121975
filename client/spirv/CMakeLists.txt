find_path(
  GPUCAP_SPIRV_HEADERS spirv/unified1/spirv.core.grammar.json
  HINTS $ENV{VULKAN_SDK}/include
  DOC "The folder that holds Khronos's spirv/unified1")
if(NOT GPUCAP_SPIRV_HEADERS)
  message(FATAL_ERROR "The SPIR-V headers were not found. Install spirv-headers, "
                      "or name their include folder with -DGPUCAP_SPIRV_HEADERS=/path.")
endif()
set(grammar ${GPUCAP_SPIRV_HEADERS}/spirv/unified1/spirv.core.grammar.json)
# The headers carry no date, so this looks for the newest name that is used.
file(STRINGS ${grammar} newest REGEX "TaskPayloadWorkgroupEXT")
if(NOT newest)
  message(FATAL_ERROR "gpucap needs the SPIR-V headers of Vulkan 1.3.239 or newer, and those in "
                      "${GPUCAP_SPIRV_HEADERS} are older. Name others with -DGPUCAP_SPIRV_HEADERS.")
endif()

add_executable(write_capabilities generator/write_capabilities.c)
target_link_libraries(write_capabilities PRIVATE gpucap_base)
set_target_properties(write_capabilities PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                                    ${CMAKE_CURRENT_BINARY_DIR})

set(table ${GPUCAP_GENERATED_DIR}/spirv_capabilities.c)
add_custom_command(
  OUTPUT ${table}
  COMMAND write_capabilities ${grammar} ${table}
  DEPENDS write_capabilities ${grammar}
  COMMENT "Listing the capabilities of ${grammar}"
  VERBATIM)

file(GLOB sources CONFIGURE_DEPENDS *.c module/*.c rules/*.c)
add_library(gpucap_spirv OBJECT ${sources} ${table})
target_include_directories(gpucap_spirv SYSTEM PRIVATE ${GPUCAP_SPIRV_HEADERS})
target_link_libraries(gpucap_spirv PRIVATE gpucap_base)
