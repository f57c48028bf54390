find_package(Threads REQUIRED)

# Apart from the command, so that tests and benchmarks can lend threads to the codecs too.
add_library(huefax_thread_pool STATIC thread_pool.cpp)
target_link_libraries(huefax_thread_pool PUBLIC huefax_base Threads::Threads)
huefax_configure(huefax_thread_pool)
