# Programs on the public library alone, driven by tests/integration/test_library_*.py.
foreach(program fleet_console fleet_threads)
  add_executable(${program} ${program}.c)
  target_link_libraries(${program} PRIVATE gpucap::client gpucap_options Threads::Threads)
endforeach()
