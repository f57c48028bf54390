# The sources in and under the calling folder as the program test_NAME, but for subfolders that are targets of
# their own. Further arguments are libraries. CTest runs each case as a process, named NAME/SUITE/CASE.
function(huefax_test name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  file(GLOB own_targets */CMakeLists.txt)
  foreach(list_file IN LISTS own_targets)
    cmake_path(GET list_file PARENT_PATH folder)
    file(GLOB theirs ${folder}/*.cpp)
    list(REMOVE_ITEM sources ${theirs})
  endforeach()
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE huefax_test_main ${ARGN})
  huefax_configure(test_${name})
  # Boost.Test's macros take far longer to optimise than to run.
  target_compile_options(test_${name} PRIVATE -O0)
  target_precompile_headers(test_${name} REUSE_FROM huefax_test_headers)
  if(HUEFAX_SANITIZE)
    target_compile_definitions(test_${name} PRIVATE HUEFAX_SANITIZED)
  endif()

  set(listing ${CMAKE_CURRENT_BINARY_DIR}/cases.cmake)
  file(GENERATE OUTPUT ${listing} CONTENT "set(name ${name})
set(program \"$<TARGET_FILE:test_${name}>\")
include(\"${PROJECT_SOURCE_DIR}/cmake/cases.cmake\")
")
  set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${listing})
endfunction()

# The same for tests that run the command, and read its records.
function(huefax_command_test name)
  huefax_test(${name} nlohmann_json::nlohmann_json ${ARGN})
  target_compile_definitions(test_${name} PRIVATE HUEFAX_COMMAND="$<TARGET_FILE:huefax>")
  add_dependencies(test_${name} huefax)
endfunction()
