# These are of the libraries as they are shipped.
if(HUEFAX_SANITIZE OR HUEFAX_SANITIZE_THREADS OR NOT HUEFAX_INSTALL)
  return()
endif()

set(cases install subdirectory core_alone exports help)
if(EXISTS /etc/debian_version)
  list(APPEND cases debian)
endif()
# What the stored description was made with.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  list(APPEND cases abi)
endif()
foreach(case IN LISTS cases)
  add_test(NAME packaging/${case} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run ${case} ${PROJECT_BINARY_DIR})
  set_tests_properties(packaging/${case} PROPERTIES TIMEOUT 600)
endforeach()
