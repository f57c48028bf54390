find_package(Threads REQUIRED)
pkg_check_modules(SOFIA REQUIRED IMPORTED_TARGET sofia-sip-ua)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
find_package(OpenSSL 3 REQUIRED)
huefax_library(net PUBLIC huefax_terminal Threads::Threads PRIVATE PkgConfig::SOFIA PkgConfig::PCAP OpenSSL::SSL)
# libpcap and Sofia-SIP each define INVALID_SOCKET.
huefax_compile_alone(capture.cpp)
add_subdirectory(recording)
