pkg_check_modules(SNDFILE REQUIRED IMPORTED_TARGET sndfile)
pkg_check_modules(SOXR REQUIRED IMPORTED_TARGET soxr)
huefax_library(recording PUBLIC huefax_net huefax_replay
                         PRIVATE PkgConfig::PCAP PkgConfig::SOFIA PkgConfig::SNDFILE PkgConfig::SOXR)
# libpcap and Sofia-SIP each define INVALID_SOCKET.
huefax_compile_alone(packet_reader.cpp)
