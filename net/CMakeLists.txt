find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(SOFIA REQUIRED IMPORTED_TARGET GLOBAL sofia-sip-ua)
pkg_check_modules(SRTP REQUIRED IMPORTED_TARGET GLOBAL libsrtp2)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET GLOBAL libpcap)
pkg_check_modules(SNDFILE REQUIRED IMPORTED_TARGET GLOBAL sndfile)
huefax_library(net PUBLIC huefax_os huefax_terminal
               PRIVATE PkgConfig::SOFIA PkgConfig::SRTP PkgConfig::PCAP PkgConfig::SNDFILE OpenSSL::SSL resolv)
huefax_compile_apart(sip)
# Sofia-SIP's headers clash with libpcap's and the resolver's.
huefax_compile_alone(sip/parser.cpp)
