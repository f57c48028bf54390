pkg_check_modules(RENDERING REQUIRED IMPORTED_TARGET poppler>=22.12 gdk-pixbuf-2.0 fontconfig freetype2 pangocairo cairo-pdf)
find_path(UTFCPP_INCLUDE_DIR utf8/unchecked.h PATH_SUFFIXES utf8cpp REQUIRED)
string(REGEX REPLACE "^([0-9]+)\\.([0-9][0-9]).*" "\\1\\2" poppler_release ${RENDERING_poppler_VERSION})

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(huefax_render ${sources})
set_target_properties(huefax_render PROPERTIES OUTPUT_NAME huefax-render RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(huefax_render PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(huefax_render SYSTEM PRIVATE ${UTFCPP_INCLUDE_DIR})
target_compile_definitions(huefax_render PRIVATE POPPLER_RELEASE=${poppler_release} _GLIBCXX_ASSERTIONS)
target_link_libraries(huefax_render PRIVATE PkgConfig::RENDERING)
# It runs in a limited address space, where no sanitizer can.
huefax_warn(huefax_render)
huefax_optimise(huefax_render 1)
