pkg_check_modules(SPANDSP REQUIRED IMPORTED_TARGET spandsp)
add_executable(spandsp-fax ${PROJECT_SOURCE_DIR}/examples/peers/spandsp-fax.c)
target_link_libraries(spandsp-fax PRIVATE PkgConfig::SPANDSP)
huefax_warn(spandsp-fax)

huefax_command_test(testers)
target_compile_definitions(test_testers PRIVATE SPANDSP_COMMAND="$<TARGET_FILE:spandsp-fax>")
add_dependencies(test_testers spandsp-fax)
