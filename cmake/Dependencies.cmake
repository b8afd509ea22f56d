# Finds everything that the library links. The installed package includes this file too.
set(MPI_CXX_SKIP_MPICXX ON)
set(HDF5_PREFER_PARALLEL OFF)
if(NOT DEFINED BLA_VENDOR AND NOT DEFINED ENV{BLA_VENDOR})
  set(BLA_VENDOR OpenBLAS)
endif()
enable_language(C) # FindHDF5 needs it.
if(LARIAT_MPI)
  find_package(MPI REQUIRED COMPONENTS CXX)
  set(lariat_mpi $<LINK_ONLY:MPI::MPI_CXX>)
endif()
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C HL)
find_package(BLAS REQUIRED)
find_package(LAPACK REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_library(LARIAT_CERF cerf REQUIRED)
# By their files, because Debian's package file for libzip demands programs that its package lacks.
foreach(library_and_header zip:zip.h pugixml:pugixml.hpp readstat:readstat.h utf8proc:utf8proc.h)
  string(REPLACE ":" ";" pair ${library_and_header})
  list(POP_FRONT pair library header)
  find_library(LARIAT_LIBRARY_${library} ${library} REQUIRED)
  find_path(LARIAT_INCLUDE_${library} ${header} REQUIRED)
  list(APPEND lariat_reader_libraries ${LARIAT_LIBRARY_${library}})
  list(APPEND lariat_reader_includes ${LARIAT_INCLUDE_${library}})
endforeach()
set(lariat_hdf5 ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES})
# Debian's shared HDF5 loads curl and a dozen TLS libraries, which take longer than a whole small run. A shared library
# can't use the static ones, which are not relocatable. A program that does must lend their functions to HDF5's plug-ins.
get_filename_component(hdf5_directory "${HDF5_C_LIBRARY_hdf5}" DIRECTORY)
include(CMakeDependentOption)
cmake_dependent_option(LARIAT_STATIC_HDF5 "Link programs with HDF5's static libraries" ON "EXISTS ${hdf5_directory}/libhdf5_hl.a" OFF)
if(LARIAT_STATIC_HDF5)
  set(is_program "$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>")
  set(hdf5_static "${hdf5_directory}/libhdf5_hl.a" "${hdf5_directory}/libhdf5.a" -Wl,--export-dynamic-symbol=H5*
                  -Wl,--undefined=H5Epush1 -Wl,--as-needed sz z curl crypto)
  # Debian's LZF plug-in does not link the library that it calls.
  find_library(LARIAT_LZF lzf)
  if(LARIAT_LZF)
    list(APPEND hdf5_static -Wl,--no-as-needed ${LARIAT_LZF} -Wl,--as-needed)
  endif()
  list(TRANSFORM hdf5_static REPLACE ".+" "$<${is_program}:\\0>")
  list(TRANSFORM lariat_hdf5 REPLACE ".+" "$<$<NOT:${is_program}>:\\0>")
  list(APPEND lariat_hdf5 ${hdf5_static})
endif()

if(NOT TARGET lariat::dependencies)
  add_library(lariat::dependencies INTERFACE IMPORTED GLOBAL)
  target_link_libraries(
    lariat::dependencies INTERFACE ${lariat_mpi} ${lariat_hdf5} LAPACK::LAPACK BLAS::BLAS Threads::Threads ZLIB::ZLIB fmt::fmt
                                   hwy::hwy hwy::hwy_contrib ${LARIAT_CERF} ${lariat_reader_libraries} ${CMAKE_DL_LIBS})
endif()
