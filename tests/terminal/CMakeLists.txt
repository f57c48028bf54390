huefax_test(terminal huefax_sim)
target_sources(test_terminal PRIVATE ../sim/calls.cpp)
