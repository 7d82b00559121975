add_library(fleet_test_support STATIC bed.c)
target_link_libraries(fleet_test_support PUBLIC gpucap_daemon PkgConfig::CMOCKA)
gpucap_unit_tests(fleet_test_support)
