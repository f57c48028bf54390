find_package(nlohmann_json 3.11 REQUIRED)
add_executable(bench_service main.cpp callers.cpp ${PROJECT_SOURCE_DIR}/tests/server/rig.cpp
                             ${PROJECT_SOURCE_DIR}/tests/server/trials.cpp)
target_link_libraries(bench_service PRIVATE huefax_document huefax_net huefax_test_support fmt::fmt
                                            nlohmann_json::nlohmann_json)
target_compile_definitions(bench_service PRIVATE HUEFAX_COMMAND="$<TARGET_FILE:huefax>")
add_dependencies(bench_service huefax)
huefax_configure(bench_service)
