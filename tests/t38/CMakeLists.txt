huefax_test(t38 huefax_t38 huefax_sim huefax_net)
target_sources(test_t38 PRIVATE ../sim/calls.cpp)
