# Builds alone against an installed Huefax:  cmake -S . -B build && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(huefax_hosts LANGUAGES C CXX)

if(NOT TARGET huefax::huefax)
  find_package(huefax 0.1 REQUIRED)
endif()
find_package(Threads REQUIRED)

add_executable(softmodem softmodem.c)
target_link_libraries(softmodem PRIVATE huefax::huefax)

foreach(example group4_endpoint gateway gatekeeper)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE huefax::huefax)
endforeach()

add_executable(t38_host t38_host.c)
target_link_libraries(t38_host PRIVATE huefax::huefax Threads::Threads)

add_executable(interop_test interop_test.cpp)
target_link_libraries(interop_test PRIVATE huefax::huefax)
target_compile_features(interop_test PRIVATE cxx_std_17)
