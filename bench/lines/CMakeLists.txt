add_executable(bench_lines main.cpp v34.cpp)
target_link_libraries(bench_lines PRIVATE huefax_stations huefax_analysis fmt::fmt)
huefax_configure(bench_lines)
