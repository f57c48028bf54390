include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Relative to the file itself, so that the installed tree can be put anywhere.
function(huefax_install_library name file_name pc_description)
  install(TARGETS huefax_shared_${name} EXPORT huefax INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(huefax.pc.in ${file_name}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${file_name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

huefax_install_library(core huefax-core "Fax terminal and codecs, without files")
if(HUEFAX_FILES)
  huefax_install_library(huefax huefax "${PROJECT_DESCRIPTION}")
  install(TARGETS huefax_render DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/huefax)
endif()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/capi/include/huefax TYPE INCLUDE)

# The libraries are shared and their interface is C, so a host needs none of our dependencies' packages.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/huefax)
install(EXPORT huefax NAMESPACE huefax:: FILE huefax-targets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(huefax-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES huefax-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/huefax-config-version.cmake
        DESTINATION ${package_folder})

install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/CHANGELOG.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/examples TYPE DOC PATTERN build EXCLUDE)

if(HUEFAX_COMMAND)
  install(TARGETS huefax)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/sim/conformance/suite DESTINATION ${CMAKE_INSTALL_DATADIR}/huefax)
  install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME huefax)
endif()
# It is made by running the command.
if(HUEFAX_COMMAND AND NOT CMAKE_CROSSCOMPILING AND NOT HUEFAX_SANITIZE AND NOT HUEFAX_SANITIZE_THREADS)
  set(manual ${CMAKE_CURRENT_BINARY_DIR}/huefax.1)
  add_custom_command(OUTPUT ${manual}
                     COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/make-manual $<TARGET_FILE:huefax> ${manual}
                     DEPENDS huefax make-manual huefax.1.in VERBATIM)
  add_custom_target(huefax_manual ALL DEPENDS ${manual})
  install(FILES ${manual} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(debian.cmake)
endif()
