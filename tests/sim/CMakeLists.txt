huefax_test(sim huefax_sim)
