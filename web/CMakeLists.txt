# The dashboard is embedded as it is written, so building it needs no Node.js.
file(GLOB_RECURSE assets CONFIGURE_DEPENDS assets/*.css assets/*.js assets/*.svg)
set(table ${GPUCAP_GENERATED_DIR}/web/asset_table.h)

add_custom_command(
  OUTPUT ${table}
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DOUTPUT=${table} -P
          ${CMAKE_CURRENT_SOURCE_DIR}/EmbedAssets.cmake
  DEPENDS ${assets} index.html ${PROJECT_SOURCE_DIR}/proto/openapi.json EmbedAssets.cmake
  COMMENT "Embedding the dashboard"
  VERBATIM)

add_library(gpucap_web STATIC assets.c ${table})
target_link_libraries(gpucap_web PUBLIC gpucap_options)
