find_package(Threads REQUIRED)
find_path(ASIO_INCLUDE_DIR asio/io_context.hpp REQUIRED)
huefax_library(os PUBLIC huefax_base Threads::Threads)
target_include_directories(huefax_os SYSTEM PUBLIC ${ASIO_INCLUDE_DIR})
