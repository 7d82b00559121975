# Built as a user would build it, on the public library alone. Not installed.
add_executable(example_scheduler scheduler.c)
target_link_libraries(example_scheduler PRIVATE gpucap::client gpucap_options Threads::Threads)
set_target_properties(example_scheduler PROPERTIES OUTPUT_NAME scheduler
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
