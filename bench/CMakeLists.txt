# Each subfolder is one benchmark, which `bench/run NAME` builds and runs as the program bench_NAME.
find_package(hwy REQUIRED)
file(GLOB benchmarks CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(TRANSFORM benchmarks REPLACE "/CMakeLists.txt" "")
foreach(benchmark IN LISTS benchmarks)
  add_subdirectory(${benchmark})
endforeach()
