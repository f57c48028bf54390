find_package(Threads REQUIRED)
huefax_library(os PUBLIC huefax_base Threads::Threads)
