find_package(nlohmann_json 3.11 REQUIRED)
huefax_test(cli nlohmann_json::nlohmann_json)
target_compile_definitions(test_cli PRIVATE HUEFAX_COMMAND="$<TARGET_FILE:huefax>")
add_dependencies(test_cli huefax)
