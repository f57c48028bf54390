find_package(OpenSSL 3 REQUIRED)
huefax_library(host PUBLIC huefax_document huefax_net huefax_sim PRIVATE OpenSSL::Crypto)
