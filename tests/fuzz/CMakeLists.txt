find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(TIFF REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp CMakeLists.txt)
add_executable(huefax_fuzz ${sources} ../support/jbigkit.cpp ../t88/stream_builder.cpp)
target_link_libraries(huefax_fuzz PRIVATE huefax_server
                                          huefax_made_pages nlohmann_json::nlohmann_json
                                          JPEG::JPEG PNG::PNG TIFF::TIFF jbig)
huefax_configure(huefax_fuzz)
target_compile_options(huefax_fuzz PRIVATE -O0)

# Other builds keep the program only so that clang-tidy finds its sources.
if(NOT HUEFAX_FUZZABLE)
  set_target_properties(huefax_fuzz PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()
target_link_options(huefax_fuzz PRIVATE -fsanitize=fuzzer)
# libFuzzer will not run with no edge to count.
if(NOT HUEFAX_GUIDE_FUZZER)
  target_compile_options(huefax_fuzz PRIVATE -fsanitize-coverage=inline-8bit-counters,pc-table)
endif()

# From the seeds alone, with a fixed random seed and number of runs, so that each gives the same result every time.
foreach(case t82:1000 t43:300 t4:500 t88:200 t503:500 session:200 t38:100 gateway:40 class1:100 terminal:150 document:300
             capture:200 text:1000 sip:300 audio:100 v34:100 report:300)
  string(REPLACE ":" ";" case ${case})
  list(POP_FRONT case name runs)
  add_test(NAME fuzz_${name} COMMAND huefax_fuzz --target=${name} --seeds=seeds/${name} -seed=1 -runs=${runs}
                                     -entropic=0 -verbosity=0 -print_funcs=0)
  set_tests_properties(fuzz_${name} PROPERTIES TIMEOUT 900)
endforeach()
