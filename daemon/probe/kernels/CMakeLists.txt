# shaders/NAME.STAGE becomes shaders/NAME.STAGE.h, which defines the words NAME_STAGE.
file(GLOB shaders CONFIGURE_DEPENDS shaders/*.comp shaders/*.vert shaders/*.frag)
file(GLOB shader_includes CONFIGURE_DEPENDS shaders/*.glsl)
file(MAKE_DIRECTORY ${GPUCAP_GENERATED_DIR}/shaders)
set(compiled_shaders)
foreach(shader IN LISTS shaders)
  get_filename_component(name ${shader} NAME)
  string(MAKE_C_IDENTIFIER ${name} variable)
  set(header ${GPUCAP_GENERATED_DIR}/shaders/${name}.h)
  # Only subgroup operations and rays need more than the SPIR-V that every device takes.
  set(environment vulkan1.0)
  if(name MATCHES "^subgroup")
    set(environment vulkan1.1)
  elseif(name MATCHES "^ray")
    set(environment vulkan1.2)
  endif()
  add_custom_command(
    OUTPUT ${header}
    COMMAND ${GLSLANG} --quiet --target-env ${environment} --vn ${variable} -o ${header} ${shader}
    DEPENDS ${shader} ${shader_includes}
    COMMENT "Compiling the shader ${name}"
    VERBATIM)
  list(APPEND compiled_shaders ${header})
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *.c common/*.c engine/*.c)
add_library(gpucap_kernels STATIC ${sources} ${compiled_shaders})
target_link_libraries(gpucap_kernels PUBLIC gpucap_core)
# Vulkan's chains are walked as VkBaseOutStructure, whatever their real types.
target_compile_options(gpucap_kernels PRIVATE -fno-strict-aliasing)
