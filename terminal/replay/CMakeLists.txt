huefax_library(replay PUBLIC huefax_terminal)
