add_executable(bench_t38 main.cpp)
target_link_libraries(bench_t38 PRIVATE huefax_stations fmt::fmt)
huefax_configure(bench_t38)
