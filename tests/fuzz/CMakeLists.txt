option(GPUCAP_FUZZ "Build the libFuzzer targets; needs clang. See tests/fuzz/run" OFF)

set(sample_set ${CMAKE_CURRENT_BINARY_DIR}/sample_set.pb)
add_custom_command(
  OUTPUT ${sample_set}
  COMMAND ${PROTOC_C} -I${PROJECT_SOURCE_DIR}/proto --encode=gpucap.v1.CapabilitySet
          gpucap/v1/capabilities.proto < ${CMAKE_CURRENT_SOURCE_DIR}/sample_set.txtpb > ${sample_set}
  DEPENDS sample_set.txtpb ${PROJECT_SOURCE_DIR}/proto/gpucap/v1/capabilities.proto
  VERBATIM)

add_library(fuzz_support STATIC sample.c exercise.c ${sample_set})
target_link_libraries(fuzz_support PUBLIC gpucap_core)
target_compile_definitions(fuzz_support PUBLIC SAMPLE_SET="${sample_set}")

add_executable(write_fuzz_seeds write_seeds.c)
target_link_libraries(write_fuzz_seeds PRIVATE fuzz_support)
add_custom_target(fuzzers DEPENDS write_fuzz_seeds)

file(GLOB sources CONFIGURE_DEPENDS fuzz_*.c)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  if(GPUCAP_FUZZ)
    add_executable(${name} ${source})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    # Compiled all the same, so that it keeps up with the library.
    add_library(${name} OBJECT ${source})
  endif()
  target_link_libraries(${name} PRIVATE fuzz_support)
  add_dependencies(fuzzers ${name})
endforeach()
