add_executable(bench_codec main.cpp memory.cpp)
target_link_libraries(bench_codec PRIVATE huefax_document huefax_t43 huefax_os huefax_test_support hwy::hwy)
huefax_configure(bench_codec)
