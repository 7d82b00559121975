# Writes OUTPUT, a header that gives protobuf-c's names short forms: PbNode for
# Gpucap__V1__Node, PB_HEALTH_PASSED for GPUCAP__V1__HEALTH__HEALTH_PASSED.
# Run with cmake -DDIRECTORY=... -DNAMES=a,b -DOUTPUT=... -P.
string(REPLACE "," ";" names "${NAMES}")
set(text "#pragma once\n")
foreach(name IN LISTS names)
  file(READ "${DIRECTORY}/gpucap/v1/${name}.pb-c.h" header)
  string(APPEND text "#include \"gpucap/v1/${name}.pb-c.h\"\n")

  string(REGEX MATCHALL "gpucap__v1__[a-z0-9_]+__init\n *\\(Gpucap__V1__[A-Za-z0-9_]+" messages
               "${header}")
  foreach(message IN LISTS messages)
    string(REGEX MATCH "(.*)__init\n *\\(Gpucap__V1__(.*)" _ "${message}")
    set(prefix "${CMAKE_MATCH_1}")
    set(long "${CMAKE_MATCH_2}")
    string(REPLACE "__" "" short "${long}")
    string(TOUPPER "${prefix}" upper)
    string(APPEND text "typedef Gpucap__V1__${long} Pb${short};\n"
           "#define Pb${short}_DESCRIPTOR ${prefix}__descriptor\n"
           "#define Pb${short}_INIT ${upper}__INIT\n")
  endforeach()

  string(REGEX MATCHALL "typedef enum _Gpucap__V1__[A-Za-z0-9]+" enums "${header}")
  foreach(enum IN LISTS enums)
    string(REGEX REPLACE ".*__" "" short "${enum}")
    string(REGEX REPLACE "([a-z0-9])([A-Z])" "\\1_\\2" snake "${short}")
    string(TOLOWER "${snake}" snake)
    string(APPEND text "typedef Gpucap__V1__${short} Pb${short};\n"
           "#define Pb${short}_DESCRIPTOR gpucap__v1__${snake}__descriptor\n")
  endforeach()

  string(REGEX MATCHALL "GPUCAP__V1__[A-Z0-9_]+ = " values "${header}")
  foreach(value IN LISTS values)
    string(REGEX MATCH "(.*__(.*)) = " _ "${value}")
    string(APPEND text "#define PB_${CMAKE_MATCH_2} ${CMAKE_MATCH_1}\n")
  endforeach()
endforeach()
file(WRITE "${OUTPUT}" "${text}")
