if(HUEFAX_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  set(HUEFAX_FUZZABLE ON)
endif()

# Warnings and sanitizers, for every target of ours.
function(huefax_configure target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                                           -Wno-missing-field-initializers)
  # In a unity build g++ takes each source for a header, and so warns of its unnamed namespace.
  if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
  endif()
  # g++ 12 sees overlapping copies in "text" + std::string (its bug 105329).
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
  if(HUEFAX_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(HUEFAX_SANITIZE)
    target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all
                                             -fno-omit-frame-pointer)
    target_link_options(${target} PRIVATE -fsanitize=address,undefined)
  endif()
  if(HUEFAX_SANITIZE_THREADS)
    target_compile_options(${target} PRIVATE -fsanitize=thread)
    target_link_options(${target} PRIVATE -fsanitize=thread)
  endif()
endfunction()

# What guides libFuzzer through a library in a long run. It would slow every test, so the brief runs go without.
# In the folders that loop over pixels, tracing comparisons would cost a run most of its speed.
function(huefax_guide_fuzzer name)
  if(NOT HUEFAX_FUZZABLE OR NOT HUEFAX_GUIDE_FUZZER
     OR NOT name IN_LIST HUEFAX_FOLDERS)
    return()
  endif()
  target_compile_options(huefax_${name} PRIVATE -fsanitize-coverage=inline-8bit-counters,pc-table)
  # clang 14 cannot assemble a coroutine that has both counters and the check of function pointers' types.
  if(name MATCHES "^(t30|modem)$")
    target_compile_options(huefax_${name} PRIVATE -fno-sanitize=function)
  endif()
  if(NOT name MATCHES "^(base|t42|t82|t4|t88|page)$")
    target_compile_options(huefax_${name} PRIVATE -fsanitize-coverage=trace-cmp)
  endif()
endfunction()

# The sources in and under the calling folder as the library huefax_NAME. Further arguments go to target_link_libraries.
function(huefax_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.hpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(huefax_${name} STATIC ${sources})
  set_target_properties(huefax_${name} PROPERTIES LINKER_LANGUAGE CXX POSITION_INDEPENDENT_CODE ON
                                                  UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
  target_compile_features(huefax_${name} PUBLIC cxx_std_20)
  target_compile_options(huefax_${name} PRIVATE -fno-semantic-interposition)
  target_include_directories(huefax_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(huefax_${name} ${ARGN})
  huefax_configure(huefax_${name})
  huefax_guide_fuzzer(${name})
endfunction()

# In a unity build, makes each of these subfolders a unit of its own.
function(huefax_compile_apart)
  foreach(folder IN LISTS ARGN)
    file(GLOB_RECURSE sources ${folder}/*.cpp)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()

# Keeps sources out of unity builds. Highway includes a file once for each instruction set, so it needs this.
function(huefax_compile_alone)
  set_source_files_properties(${ARGN} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

function(huefax_test_program name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp CMakeLists.txt)
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE huefax_test_main ${ARGN})
  huefax_configure(test_${name})
  # Boost.Test's macros take far longer to optimise than to run.
  target_compile_options(test_${name} PRIVATE -O0)
endfunction()

# The calling folder's sources as the test program test_NAME. Further arguments are libraries.
function(huefax_test name)
  huefax_test_program(${name} ${ARGN})
  add_test(NAME ${name} COMMAND test_${name} --report_level=short)
  set_tests_properties(${name} PROPERTIES TIMEOUT 900)
endfunction()

# The same for tests that run the command in real time, and so mostly wait. CTest runs their cases side by side,
# each as a process of its own, under the label "live".
function(huefax_live_test name)
  huefax_test_program(${name} ${ARGN})
  target_compile_definitions(test_${name} PRIVATE HUEFAX_COMMAND="$<TARGET_FILE:huefax>")
  add_dependencies(test_${name} huefax)
  set(listing ${CMAKE_CURRENT_BINARY_DIR}/cases.cmake)
  file(GENERATE OUTPUT ${listing} CONTENT "set(name ${name})
set(program \"$<TARGET_FILE:test_${name}>\")
include(\"${PROJECT_SOURCE_DIR}/cmake/live_cases.cmake\")
")
  set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${listing})
endfunction()
