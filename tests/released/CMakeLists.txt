huefax_command_test(released)
add_dependencies(test_released huefax_shared_huefax)

# A release's host is compiled while the test runs, since ../shared may come and go after configuring.
target_compile_definitions(test_released PRIVATE HUEFAX_C_COMPILER="${CMAKE_C_COMPILER}"
                                                 HUEFAX_CXX_COMPILER="${CMAKE_CXX_COMPILER}"
                                                 HUEFAX_LIBRARY="$<TARGET_FILE:huefax::huefax>")
if(HUEFAX_SANITIZE)
  target_compile_definitions(test_released PRIVATE HUEFAX_SANITIZERS="address,undefined")
elseif(HUEFAX_SANITIZE_THREADS)
  target_compile_definitions(test_released PRIVATE HUEFAX_SANITIZERS="thread")
endif()
