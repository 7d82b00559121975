pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3>=3.34)

file(GLOB migrations CONFIGURE_DEPENDS migrations/*.sql)
set(embedded ${GPUCAP_GENERATED_DIR}/schema_migrations.c)
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} -DDIRECTORY=${CMAKE_CURRENT_SOURCE_DIR}/migrations -DOUTPUT=${embedded}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/EmbedMigrations.cmake
  DEPENDS ${migrations} EmbedMigrations.cmake
  COMMENT "Embedding the SQL migrations"
  VERBATIM)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gpucap_db STATIC ${sources} ${embedded})
target_link_libraries(gpucap_db PUBLIC gpucap_base PkgConfig::SQLITE)
