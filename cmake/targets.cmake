if(HUEFAX_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  set(HUEFAX_FUZZABLE ON)
endif()

function(huefax_warn target)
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
endfunction()

# Warnings and sanitizers. A program that is built in a subfolder finds the renderer through a link.
function(huefax_configure target)
  huefax_warn(${target})
  get_target_property(type ${target} TYPE)
  if(type STREQUAL "EXECUTABLE")
    file(CREATE_LINK ${PROJECT_BINARY_DIR}/huefax-render ${CMAKE_CURRENT_BINARY_DIR}/huefax-render SYMBOLIC)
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

# A lower level than the build type's, for code in which a call spends little of its time.
function(huefax_optimise target level)
  target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O${level}>)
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
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$|/document/renderer/[^/]*$")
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
  # Optimising checked code takes longer than the tests would gain, but for the inner loops.
  if(name MATCHES "^(call|t503|os|net|analysis|host|server|test_support|stations)$" AND HUEFAX_SANITIZE)
    huefax_optimise(huefax_${name} 0)
  elseif(name MATCHES "^(call|t503|os|net|analysis|host|server|test_support|stations)$")
    huefax_optimise(huefax_${name} g)
  elseif(name STREQUAL document)
    huefax_optimise(huefax_${name} 1)
  elseif(name MATCHES "^(t30|t38|terminal|sim)$" AND NOT HUEFAX_SANITIZE)
    huefax_optimise(huefax_${name} 2)
  endif()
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
