huefax_test(t82 huefax_t82)
