file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gpucap_test_driver MODULE ${sources})
target_link_libraries(gpucap_test_driver PRIVATE gpucap_catalog gpucap_base ${CMAKE_DL_LIBS})
target_compile_definitions(gpucap_test_driver PRIVATE VK_NO_PROTOTYPES)
# The loader opens and closes a driver several times; its settings are read once.
target_link_options(gpucap_test_driver PRIVATE LINKER:-z,nodelete LINKER:--no-undefined)
# Vulkan's chains are walked as VkBaseOutStructure, whatever their real types.
target_compile_options(gpucap_test_driver PRIVATE -fno-strict-aliasing)
