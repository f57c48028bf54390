find_package(CLI11 2.1 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(huefax ${sources})
target_link_libraries(huefax PRIVATE huefax_server CLI11::CLI11)
target_compile_definitions(huefax PRIVATE HUEFAX_VERSION="${PROJECT_VERSION}")
set_target_properties(huefax PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
huefax_configure(huefax)
# It only reads flags and prints, and CLI11 takes a long time to optimise.
huefax_optimise(huefax 0)
