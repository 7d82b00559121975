add_library(made_up_fleet STATIC made_up_fleet.c random_fleet.c)
target_link_libraries(made_up_fleet PUBLIC gpucap_core PkgConfig::CMOCKA)
gpucap_unit_tests(made_up_fleet)
