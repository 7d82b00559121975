find_package(SQLite3 REQUIRED)
add_executable(bench_match bench_match.c varied_fleet.c sqlite_peer.c)
target_link_libraries(bench_match PRIVATE gpucap_core SQLite::SQLite3)
