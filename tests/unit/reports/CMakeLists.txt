add_library(device_builder STATIC device_builder.c)
target_link_libraries(device_builder PUBLIC gpucap_core PkgConfig::CMOCKA)
gpucap_unit_tests(device_builder)
