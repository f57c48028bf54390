find_package(nlohmann_json 3.11 REQUIRED)
huefax_test(replay huefax_analysis huefax_stations nlohmann_json::nlohmann_json)
target_compile_definitions(test_replay PRIVATE HUEFAX_COMMAND="$<TARGET_FILE:huefax>")
add_dependencies(test_replay huefax)
