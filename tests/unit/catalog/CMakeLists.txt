gpucap_unit_tests(gpucap_catalog)

# For tests/integration/test_catalog.py.
add_executable(dump_catalog dump_catalog.c)
target_link_libraries(dump_catalog PRIVATE gpucap_core)
