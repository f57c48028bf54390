find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(SOFIA REQUIRED IMPORTED_TARGET GLOBAL sofia-sip-ua)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET GLOBAL libpcap)
pkg_check_modules(SNDFILE REQUIRED IMPORTED_TARGET GLOBAL sndfile)
huefax_library(net PUBLIC huefax_os huefax_terminal PRIVATE PkgConfig::SOFIA PkgConfig::PCAP PkgConfig::SNDFILE OpenSSL::SSL)
# libpcap and Sofia-SIP each define INVALID_SOCKET.
huefax_compile_alone(capture.cpp)
