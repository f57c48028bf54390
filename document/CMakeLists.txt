find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(LCMS2 REQUIRED IMPORTED_TARGET lcms2)
find_library(JBIG_LIBRARY jbig REQUIRED)

huefax_library(document PUBLIC huefax_page huefax_os
               PRIVATE fmt::fmt nlohmann_json::nlohmann_json JPEG::JPEG PNG::PNG TIFF::TIFF ZLIB::ZLIB
                       PkgConfig::LCMS2 ${JBIG_LIBRARY})

add_subdirectory(renderer)
add_dependencies(huefax_document huefax_render)
include(GNUInstallDirs)
foreach(place BIN LIB)
  file(RELATIVE_PATH path ${CMAKE_INSTALL_FULL_${place}DIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/huefax)
  target_compile_definitions(huefax_document PRIVATE HUEFAX_LIBEXEC_FROM_${place}="${path}")
endforeach()
