find_program(PROTOC_C protoc-c REQUIRED)
file(GLOB schemas CONFIGURE_DEPENDS gpucap/v1/*.proto)

set(generated ${GPUCAP_GENERATED_DIR}/gpucap/v1/messages.h)
set(names)
foreach(schema IN LISTS schemas)
  get_filename_component(name ${schema} NAME_WE)
  list(APPEND names ${name})
  list(APPEND generated ${GPUCAP_GENERATED_DIR}/gpucap/v1/${name}.pb-c.c
       ${GPUCAP_GENERATED_DIR}/gpucap/v1/${name}.pb-c.h)
endforeach()
list(JOIN names "," names)

add_custom_command(
  OUTPUT ${generated}
  COMMAND ${PROTOC_C} -I${CMAKE_CURRENT_SOURCE_DIR} --c_out=${GPUCAP_GENERATED_DIR} ${schemas}
  COMMAND
    ${CMAKE_COMMAND} -DDIRECTORY=${GPUCAP_GENERATED_DIR} -DNAMES=${names}
    -DOUTPUT=${GPUCAP_GENERATED_DIR}/gpucap/v1/messages.h -P
    ${PROJECT_SOURCE_DIR}/cmake/ShortMessageNames.cmake
  DEPENDS ${schemas} ${PROJECT_SOURCE_DIR}/cmake/ShortMessageNames.cmake
  COMMENT "Compiling the protobuf schema"
  VERBATIM)

add_library(gpucap_proto STATIC ${generated})
target_link_libraries(gpucap_proto PUBLIC gpucap_options PkgConfig::PROTOBUF_C)
