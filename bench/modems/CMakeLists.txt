add_executable(bench_modems main.cpp ideal.cpp)
target_link_libraries(bench_modems PRIVATE huefax_analysis huefax_spandsp_modems fmt::fmt)
huefax_configure(bench_modems)
