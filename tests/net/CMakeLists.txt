huefax_command_test(net huefax_net huefax_sim huefax_document huefax_spandsp_modems)
target_sources(test_net PRIVATE ../modem/class1/bench.cpp)
