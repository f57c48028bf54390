find_package(OpenSSL REQUIRED COMPONENTS Crypto)

huefax_library(test_support PUBLIC huefax_base Boost::unit_test_framework PRIVATE OpenSSL::Crypto jbig)
target_compile_definitions(huefax_test_support PRIVATE HUEFAX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

add_library(huefax_test_main OBJECT main.cpp)
target_link_libraries(huefax_test_main PUBLIC huefax_test_support)
huefax_configure(huefax_test_main)
