# libgpucapclient, shared and static, from the objects that the programs link too.
set(parts gpucap_core gpucap_spirv gpucap_catalog gpucap_catalog_compiler gpucap_base gpucap_proto)
list(TRANSFORM parts REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)
# Raised with each change that scripts/abi refuses.
set(GPUCAP_SOVERSION 1)
set(version_script ${CMAKE_CURRENT_LIST_DIR}/libgpucapclient.map)

set(dependency_files Threads::Threads m)
set(GPUCAP_DEPENDENCY_NAMES pthread m)
foreach(dependency PROTOBUF_C JSON_C EXPAT NETTLE CURL ZLIB)
  list(APPEND dependency_files ${${dependency}_LINK_LIBRARIES})
  list(APPEND GPUCAP_DEPENDENCY_NAMES ${${dependency}_LIBRARIES})
endforeach()
list(REMOVE_DUPLICATES GPUCAP_DEPENDENCY_NAMES)

add_library(gpucap_client SHARED ${objects})
target_link_libraries(gpucap_client PRIVATE ${dependency_files})
target_link_options(gpucap_client PRIVATE LINKER:--version-script=${version_script}
                    LINKER:--as-needed LINKER:--gc-sections)
if(NOT GPUCAP_SANITIZE)
  # Clang leaves a sanitizer's symbols for the program to define.
  target_link_options(gpucap_client PRIVATE LINKER:--no-undefined)
endif()
set_target_properties(
  gpucap_client PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${GPUCAP_SOVERSION}
                           LINK_DEPENDS ${version_script})

# An archive of the objects as they are would offer arena_new and its like to the
# user's linker. Joined into one object, they can be made local.
set(joined ${PROJECT_BINARY_DIR}/gpucapclient.o)
add_custom_command(
  OUTPUT ${joined}
  COMMAND ${CMAKE_C_COMPILER} -r -nostdlib -o ${joined} ${objects}
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden --wildcard --keep-global-symbol=gpucap_* ${joined}
  DEPENDS ${parts} ${objects}
  COMMENT "Joining the objects of the static library"
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(gpucap_client_static STATIC ${joined})
target_link_libraries(gpucap_client_static INTERFACE "$<BUILD_INTERFACE:${dependency_files}>"
                                                     "$<INSTALL_INTERFACE:${GPUCAP_DEPENDENCY_NAMES}>")

foreach(name client client_static)
  add_library(gpucap::${name} ALIAS gpucap_${name})
  add_dependencies(gpucap_${name} ${parts})
  set_target_properties(gpucap_${name} PROPERTIES OUTPUT_NAME gpucapclient EXPORT_NAME ${name}
                                                  LINKER_LANGUAGE C)
  target_include_directories(gpucap_${name}
                             INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/client/include>)
  if(GPUCAP_SANITIZE)
    target_link_options(gpucap_${name} PUBLIC -fsanitize=${GPUCAP_SANITIZE})
  endif()
endforeach()
