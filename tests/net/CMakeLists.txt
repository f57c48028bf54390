huefax_test(net huefax_net)
