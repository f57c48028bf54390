huefax_test(t38 huefax_t38 huefax_sim huefax_net)
