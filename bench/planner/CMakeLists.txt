add_executable(bench_planner main.cpp)
target_link_libraries(bench_planner PRIVATE huefax_document huefax_test_support fmt::fmt)
huefax_configure(bench_planner)
