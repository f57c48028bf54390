huefax_test(page huefax_sim huefax_document huefax_os)
