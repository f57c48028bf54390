find_package(ZLIB REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
add_executable(bench_limits main.cpp ${PROJECT_SOURCE_DIR}/tests/document/forgeries.cpp)
target_link_libraries(bench_limits PRIVATE huefax_service_rig huefax_document huefax_net huefax_test_support fmt::fmt ZLIB::ZLIB
                                           nlohmann_json::nlohmann_json)
target_compile_definitions(bench_limits PRIVATE HUEFAX_COMMAND="$<TARGET_FILE:huefax>")
add_dependencies(bench_limits huefax)
huefax_configure(bench_limits)
# It only starts and times the command.
target_compile_options(bench_limits PRIVATE -O0)
