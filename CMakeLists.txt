cmake_minimum_required(VERSION 3.22)
project(lariat VERSION 0.4.0 DESCRIPTION "Sparse regression with honest error bars" LANGUAGES CXX)

option(LARIAT_CUDA "Build the CUDA back end where the toolkit is found" ON)
option(LARIAT_MPI "Build for several ranks. Without it a run has threads and a GPU." ON)
option(LARIAT_PYTHON "Build the Python package, which needs nanobind" OFF)
option(LARIAT_TESTS "Build the tests and benchmarks" OFF)
option(LARIAT_UNITY "Compile each folder as one file: a faster first build, and slower ones after an edit" ON)
option(LARIAT_WARNINGS_AS_ERRORS "Fail on any compiler warning" OFF)
set(LARIAT_SANITIZE "" CACHE STRING "Sanitizers, as in address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON) # So that the library can be part of a shared one
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

find_program(CCACHE ccache)
if(CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  # With the build's own folder as the base, builds in other folders find the same objects.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_SLOPPINESS=pch_defines,time_macros
                                  CCACHE_BASEDIR=${CMAKE_BINARY_DIR} ${CCACHE})
  set(CMAKE_CUDA_COMPILER_LAUNCHER ${CCACHE})
endif()

# pip builds with whatever the system has.
if(SKBUILD AND LARIAT_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
  set(LARIAT_MPI ${MPI_FOUND})
endif()

include(GNUInstallDirs)
set(LARIAT_MODULE_DIRECTORY ${CMAKE_INSTALL_LIBDIR}/lariat)
include(cmake/Dependencies.cmake)
find_package(Eigen3 REQUIRED NO_MODULE) # Given a version, Eigen would refuse any later major one.
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Lariat needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
endif()
find_package(Boost 1.74 REQUIRED NO_MODULE)
find_package(CLI11 REQUIRED)
find_path(LARIAT_INCLUDE_date date/date.h REQUIRED)
find_path(LARIAT_INCLUDE_fast_float fast_float/fast_float.h REQUIRED)
find_package(nlohmann_json REQUIRED)

add_library(lariat_options INTERFACE)
target_compile_definitions(lariat_options INTERFACE LARIAT_VERSION="${PROJECT_VERSION}")
set(warnings -Wall -Wextra -Wshadow -Wswitch-enum -Wno-missing-field-initializers $<$<BOOL:${LARIAT_WARNINGS_AS_ERRORS}>:-Werror>)
target_compile_options(lariat_options INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${warnings};-fno-math-errno;-fno-semantic-interposition>")
if(LARIAT_SANITIZE)
  target_compile_options(lariat_options INTERFACE -fsanitize=${LARIAT_SANITIZE} -fno-sanitize-recover=all -g1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(lariat_options INTERFACE -fsanitize=${LARIAT_SANITIZE})
endif()
include(cmake/Cuda.cmake)

# What the library's own sources, its tests and its benchmarks compile with.
add_library(lariat_internals INTERFACE)
target_include_directories(lariat_internals INTERFACE include src kernels)
target_include_directories(lariat_internals SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS} ${lariat_reader_includes}
                           ${LARIAT_INCLUDE_date} ${LARIAT_INCLUDE_fast_float})
target_compile_definitions(lariat_internals INTERFACE EIGEN_USE_BLAS EIGEN_DONT_PARALLELIZE ONLY_C_LOCALE=1)
target_link_libraries(lariat_internals INTERFACE lariat_options lariat::dependencies Eigen3::Eigen Boost::headers
                                                 nlohmann_json::nlohmann_json)

file(GLOB kernel_sources CONFIGURE_DEPENDS kernels/cpu/*.cpp)
add_library(lariat_kernels OBJECT ${kernel_sources} kernels/cuda/plugin.cpp)
target_link_libraries(lariat_kernels PRIVATE lariat_internals)
target_compile_options(lariat_kernels PRIVATE -ffp-contract=fast)
target_compile_definitions(
  lariat_kernels
  PRIVATE HWY_COMPILE_ALL_ATTAINABLE
          "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
set_property(SOURCE kernels/cuda/plugin.cpp PROPERTY COMPILE_DEFINITIONS LARIAT_HAS_CUDA=${LARIAT_HAS_CUDA}
             LARIAT_MODULE_DIRECTORY="${LARIAT_MODULE_DIRECTORY}" LARIAT_INSTALL_PREFIX="${CMAKE_INSTALL_PREFIX}")

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER library_sources EXCLUDE REGEX "src/cli/[^/]*$|src/runtime/(communicator|without_mpi).cpp$")
# Only this file sees MPI, so the builds with and without it share every other object.
if(LARIAT_MPI)
  add_library(lariat_ranks OBJECT src/runtime/communicator.cpp)
  target_link_libraries(lariat_ranks PRIVATE MPI::MPI_CXX)
else()
  add_library(lariat_ranks OBJECT src/runtime/without_mpi.cpp)
endif()
target_link_libraries(lariat_ranks PRIVATE lariat_internals)
add_library(lariat STATIC ${library_sources} $<TARGET_OBJECTS:lariat_kernels> $<TARGET_OBJECTS:lariat_ranks>)
add_library(lariat::lariat ALIAS lariat)
target_include_directories(lariat PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(lariat PUBLIC cxx_std_20)
target_link_libraries(lariat PRIVATE $<BUILD_INTERFACE:lariat_internals> lariat::dependencies)
# Whole folders gain little from a precompiled header, and ccache cannot share what uses one between builds.
if(NOT LARIAT_UNITY)
  target_precompile_headers(lariat PRIVATE <Eigen/Core> <fmt/format.h> <functional> <map> <memory> <mutex> <optional> <set>
                            <span> <thread> <variant>)
endif()

file(GLOB program_sources CONFIGURE_DEPENDS src/cli/*.cpp)
add_executable(lariat_program ${program_sources})
set_target_properties(lariat_program PROPERTIES OUTPUT_NAME lariat)
target_link_libraries(lariat_program PRIVATE lariat lariat_internals CLI11::CLI11)
target_compile_options(lariat_program PRIVATE -O1) # Flags and printing are never hot, and CLI11 is slow to optimise.

# A folder's files compile as one, so that they share their instances of Eigen's templates.
set_target_properties(lariat lariat_program PROPERTIES UNITY_BUILD ${LARIAT_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS library_sources program_sources)
  string(REGEX REPLACE ".*/src/(methods/)?([a-z]+)/.*" "\\2" folder ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
# These folders only arrange work and report it, and take a third less time to compile so.
foreach(folder api formats)
  set_property(SOURCE ${CMAKE_BINARY_DIR}/CMakeFiles/lariat.dir/Unity/unity_${folder}_cxx.cxx PROPERTY COMPILE_OPTIONS -O1)
endforeach()
# At -O2, GCC vectorises only loops of a known length, and the summaries make long passes of any length.
set_property(SOURCE ${CMAKE_BINARY_DIR}/CMakeFiles/lariat.dir/Unity/unity_results_cxx.cxx
             PROPERTY COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=dynamic>)

# For R, whose own build links the library.
set(link_files $<TARGET_FILE:lariat> ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES} ${LAPACK_LIBRARIES} ${ZLIB_LIBRARIES} ${LARIAT_CERF}
               ${lariat_reader_libraries} $<TARGET_FILE:fmt::fmt> $<TARGET_FILE:hwy::hwy_contrib> $<TARGET_FILE:hwy::hwy> ${MPI_CXX_LIBRARIES})
list(JOIN link_files " " link_files)
file(GENERATE OUTPUT link_flags.txt CONTENT "${link_files} -pthread -ldl -Wl,--exclude-libs,ALL\n")

include(cmake/Install.cmake)
if(LARIAT_PYTHON OR SKBUILD)
  add_subdirectory(bindings/python)
endif()

if(LARIAT_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
