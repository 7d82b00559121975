# For the programs that start with each job. The catalog holds some 25,000 pointers, and their
# relocations take 12 KiB instead of 600 when packed, which needs binutils 2.38 and glibc 2.36.
include(CheckCSourceCompiles)
include(CMakePushCheckState)

add_library(gpucap_quick_start INTERFACE)
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LINK_OPTIONS LINKER:-z,pack-relative-relocs LINKER:--fatal-warnings)
check_c_source_compiles(
  "#include <features.h>
   _Static_assert(__GLIBC_PREREQ(2, 36), \"\");
   int main(void) { return 0; }"
  GPUCAP_PACKED_RELOCATIONS)
cmake_pop_check_state()
if(GPUCAP_PACKED_RELOCATIONS)
  target_link_options(gpucap_quick_start INTERFACE LINKER:-z,pack-relative-relocs)
endif()
