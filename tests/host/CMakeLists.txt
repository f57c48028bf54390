huefax_command_test(host huefax_net)
