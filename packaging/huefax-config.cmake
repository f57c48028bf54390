# Gives huefax::core, and huefax::huefax unless Huefax was built without files. Each is also a component.
include(${CMAKE_CURRENT_LIST_DIR}/huefax-targets.cmake)

foreach(huefax_component IN LISTS huefax_FIND_COMPONENTS)
  if(TARGET huefax::${huefax_component})
    set(huefax_${huefax_component}_FOUND TRUE)
  elseif(huefax_FIND_REQUIRED_${huefax_component})
    set(huefax_FOUND FALSE)
    set(huefax_NOT_FOUND_MESSAGE "This Huefax has no library huefax::${huefax_component}.")
  endif()
endforeach()
