find_path(UTFCPP_INCLUDE_DIR utf8cpp/utf8.h REQUIRED)
huefax_library(base PUBLIC fmt::fmt)
target_include_directories(huefax_base SYSTEM PRIVATE ${UTFCPP_INCLUDE_DIR})
