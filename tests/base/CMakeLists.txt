huefax_test(base)
