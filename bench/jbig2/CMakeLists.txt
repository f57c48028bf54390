pkg_check_modules(jbig2dec REQUIRED IMPORTED_TARGET jbig2dec)

add_executable(bench_jbig2 main.cpp)
target_link_libraries(bench_jbig2 PRIVATE huefax_t88 huefax_test_support PkgConfig::jbig2dec)
huefax_configure(bench_jbig2)
