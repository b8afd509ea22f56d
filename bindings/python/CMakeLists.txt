find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS core.cpp)
target_link_libraries(_core PRIVATE lariat lariat_internals)
# Another module may bring its own Eigen or fmt, and neither must see the other's.
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)

if(SKBUILD)
  install(TARGETS _core DESTINATION lariat COMPONENT python)
  install(TARGETS lariat_program DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
  if(TARGET lariat_cuda)
    add_dependencies(_core lariat_cuda) # pip builds only the module and the program.
    install(TARGETS lariat_cuda DESTINATION lariat COMPONENT python)
    install(TARGETS lariat_cuda DESTINATION ${SKBUILD_DATA_DIR}/${LARIAT_MODULE_DIRECTORY} COMPONENT python)
  endif()
else()
  # The package, ready to import from python/ in the build's folder.
  set(package ${PROJECT_BINARY_DIR}/python/lariat)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/lariat lariat/*.py*)
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/lariat/${module} ${package}/${module} SYMBOLIC)
  endforeach()
  if(TARGET lariat_cuda)
    file(CREATE_LINK ${PROJECT_BINARY_DIR}/liblariat_cuda.so ${package}/liblariat_cuda.so SYMBOLIC)
  endif()
endif()
