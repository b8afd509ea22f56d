# A project of its own, because it needs Clang. tests/fuzz/run.sh builds it.
cmake_minimum_required(VERSION 3.22)
project(lariat_fuzz LANGUAGES CXX)
set(root ${PROJECT_SOURCE_DIR}/../..)
include(${root}/cmake/Dependencies.cmake)
find_package(Eigen3 REQUIRED NO_MODULE)

file(GLOB_RECURSE sources ${root}/src/data/*.cpp)
list(FILTER sources EXCLUDE REGEX "(shares|sufficient_statistics|row_sums).cpp$") # They need a team of ranks.
set(others base/algebra/matrix base/algebra/offload base/memory base/record base/result base/text/text base/text/unicode
    api/settings/words matrix/sparse runtime/checkpoint_file runtime/staged_file methods/network/graph)
list(TRANSFORM others REPLACE ".+" "${root}/src/\\0.cpp")
list(APPEND sources ${others})
# The algebra needs these. They read no input, so they are built as quickly as can be.
add_library(plain_kernels STATIC ${root}/kernels/cpu/dispatch.cpp ${root}/kernels/cpu/root_polynomial.cpp)
target_compile_features(plain_kernels PRIVATE cxx_std_20)
target_include_directories(plain_kernels PRIVATE ${root}/include ${root}/kernels)
target_compile_definitions(plain_kernels PRIVATE HWY_COMPILE_ONLY_SCALAR)
target_link_libraries(plain_kernels PRIVATE hwy::hwy)
add_executable(fuzz_parsers parsers.cpp ${sources})
target_compile_features(fuzz_parsers PRIVATE cxx_std_20)
target_include_directories(fuzz_parsers PRIVATE ${root}/include ${root}/src ${root}/kernels ${HDF5_INCLUDE_DIRS})
target_compile_options(fuzz_parsers PRIVATE -O1 -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer,address,undefined)
target_link_libraries(fuzz_parsers PRIVATE plain_kernels lariat::dependencies Eigen3::Eigen)
set_target_properties(fuzz_parsers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 13)
