add_executable(bench_gateway main.cpp)
target_link_libraries(bench_gateway PRIVATE huefax_stations fmt::fmt)
huefax_configure(bench_gateway)
