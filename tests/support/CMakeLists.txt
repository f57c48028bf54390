find_package(OpenSSL REQUIRED COMPONENTS Crypto)

huefax_library(test_support PUBLIC huefax_base Boost::unit_test_framework PRIVATE OpenSSL::Crypto jbig)
target_compile_definitions(huefax_test_support PRIVATE HUEFAX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

add_library(huefax_test_main OBJECT main.cpp)
target_link_libraries(huefax_test_main PUBLIC huefax_test_support)
huefax_configure(huefax_test_main)

# What every test program includes, parsed once.
find_package(Threads REQUIRED)
target_link_libraries(huefax_test_main PUBLIC Threads::Threads)
file(CONFIGURE OUTPUT empty.cpp CONTENT "int main() {}\n")
add_executable(huefax_test_headers ${CMAKE_CURRENT_BINARY_DIR}/empty.cpp)
target_link_libraries(huefax_test_headers PRIVATE Boost::unit_test_framework fmt::fmt Threads::Threads)
target_precompile_headers(huefax_test_headers PRIVATE <boost/test/unit_test.hpp> <fmt/format.h> <algorithm> <chrono>
                          <filesystem> <fstream> <functional> <map> <memory> <random> <ranges> <set> <span> <thread> <variant>)
target_compile_options(huefax_test_headers PRIVATE -O0)
huefax_configure(huefax_test_headers)
