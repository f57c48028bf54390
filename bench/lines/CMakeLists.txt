add_executable(bench_lines main.cpp plot.cpp v34.cpp)
target_link_libraries(bench_lines PRIVATE huefax_stations huefax_os fmt::fmt)
huefax_configure(bench_lines)
