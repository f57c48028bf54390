huefax_test(t43 huefax_t43)
