# demodulator.cpp rests on the private state of this version.
pkg_check_modules(spandsp REQUIRED IMPORTED_TARGET GLOBAL spandsp=0.0.6)
huefax_library(modem PUBLIC huefax_t30 PkgConfig::spandsp)
