pkg_check_modules(LCMS REQUIRED IMPORTED_TARGET lcms2)

add_executable(bench_colour main.cpp)
target_link_libraries(bench_colour PRIVATE huefax_t42 PkgConfig::LCMS fmt::fmt)
huefax_configure(bench_colour)
