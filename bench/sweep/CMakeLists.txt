add_executable(bench_sweep main.cpp)
target_link_libraries(bench_sweep PRIVATE huefax_sweep fmt::fmt)
huefax_configure(bench_sweep)
