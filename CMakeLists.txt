cmake_minimum_required(VERSION 3.25)
project(huefax VERSION 0.1.0 LANGUAGES C CXX)

option(HUEFAX_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(HUEFAX_BENCH "Build the benchmarks" OFF)
option(HUEFAX_WERROR "Treat warnings as errors" OFF)
option(HUEFAX_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/targets.cmake)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)

# In the order of docs/architecture.md: a folder uses only those of earlier rows.
set(HUEFAX_FOLDERS base t42 t82 t4 t43 t88 t30 t503 modem t38 terminal document sim net cli)
foreach(folder IN LISTS HUEFAX_FOLDERS)
  add_subdirectory(${folder})
endforeach()

if(HUEFAX_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(HUEFAX_BENCH)
  add_subdirectory(bench)
endif()
