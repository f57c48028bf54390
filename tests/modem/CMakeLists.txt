huefax_test(modem huefax_modem huefax_sim)
