huefax_test(t30 huefax_t30)
