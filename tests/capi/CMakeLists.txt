find_package(Threads REQUIRED)
huefax_test(capi huefax::huefax huefax_stations nlohmann_json::nlohmann_json Threads::Threads ${CMAKE_DL_LIBS})

add_subdirectory(${PROJECT_SOURCE_DIR}/examples/hosts hosts)
foreach(example softmodem group4_endpoint gateway gatekeeper t38_host interop_test)
  huefax_configure(${example})
  set_target_properties(${example} PROPERTIES UNITY_BUILD OFF)
  # The library's checks need the C++ part of the sanitizers' runtime.
  if(HUEFAX_SANITIZE OR HUEFAX_SANITIZE_THREADS)
    set_target_properties(${example} PROPERTIES LINKER_LANGUAGE CXX)
  endif()
endforeach()
target_compile_definitions(test_capi PRIVATE HUEFAX_CORE_LIBRARY="$<TARGET_FILE:huefax::core>"
                                             HUEFAX_SOFTMODEM="$<TARGET_FILE:softmodem>"
                                             HUEFAX_PROJECT_VERSION="${PROJECT_VERSION}")
add_dependencies(test_capi huefax_shared_core softmodem)

add_test(NAME examples/interop_test COMMAND interop_test)
add_test(NAME examples/hosts COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run-hosts $<TARGET_FILE_DIR:gateway>
                                     $<TARGET_FILE:huefax>)
add_test(NAME examples/t38_host COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run-t38-host $<TARGET_FILE:t38_host>)
set_tests_properties(examples/t38_host PROPERTIES LABELS live TIMEOUT 240)
