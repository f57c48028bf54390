add_executable(bench_capacity main.cpp ends.cpp heap.cpp)
target_link_libraries(bench_capacity PRIVATE huefax::huefax huefax_stations fmt::fmt hwy::hwy)
huefax_configure(bench_capacity)
