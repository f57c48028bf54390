function(huefax_interface_objects name)
  add_library(${name} OBJECT ${ARGN})
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${name} PRIVATE include)
  target_compile_options(${name} PRIVATE -fno-semantic-interposition)
  # scripts/check-abi reads the types from these objects' debugging information.
  if(HUEFAX_TESTS AND NOT HUEFAX_SANITIZE)
    target_compile_options(${name} PRIVATE -g)
  endif()
  huefax_configure(${name})
  huefax_optimise(${name} 1)
endfunction()

# The shared library lib${file_name}, known to hosts as huefax::${name}. Further arguments are its contents.
function(huefax_shared_library name file_name node unless_core)
  set(target huefax_shared_${name})
  set(exports ${CMAKE_CURRENT_BINARY_DIR}/${file_name}.map)
  configure_file(exports.map.in ${exports} @ONLY)

  add_library(${target} SHARED)
  add_library(huefax::${name} ALIAS ${target})
  target_link_libraries(${target} PRIVATE ${ARGN})
  target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  target_link_options(${target} PRIVATE LINKER:--version-script=${exports} LINKER:--as-needed)
  # A sanitizer's runtime is left to the program.
  if(NOT HUEFAX_SANITIZE AND NOT HUEFAX_SANITIZE_THREADS AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    target_link_options(${target} PRIVATE LINKER:--no-undefined)
  endif()
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${file_name} EXPORT_NAME ${name} LINK_DEPENDS ${exports}
                                             VERSION ${PROJECT_VERSION} SOVERSION 0
                                             LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  huefax_configure(${target})
endfunction()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/(files|simulation)\\.cpp$")
huefax_interface_objects(huefax_capi ${sources})
target_link_libraries(huefax_capi PUBLIC huefax_terminal)
target_compile_definitions(huefax_capi PRIVATE HUEFAX_PROJECT_VERSION="${PROJECT_VERSION}")
huefax_shared_library(core huefax-core HUEFAX_CORE "# " huefax_capi)

if(HUEFAX_FILES)
  huefax_interface_objects(huefax_capi_files files.cpp simulation.cpp)
  target_link_libraries(huefax_capi_files PUBLIC huefax_document huefax_sim)
  huefax_shared_library(huefax huefax HUEFAX "" huefax_capi huefax_capi_files)
endif()
